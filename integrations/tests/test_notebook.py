"""tamp in a real Jupyter kernel."""

from pathlib import Path

import nbformat
from conftest import PATIENCE
from nbclient import execute
from programs import RELEASE, VECTOR


def test_the_example_runs_and_its_assertions_hold():
    notebook = nbformat.read(
        Path(__file__).parents[1] / "python/histogram.ipynb", as_version=4
    )
    cells = execute(notebook, timeout=5 * PATIENCE).cells
    shown = [
        output.get("data", {}) for cell in cells for output in cell.get("outputs", [])
    ]
    assert any("badge proved" in it.get("text/html", "") for it in shown)
    assert sum("image/png" in it for it in shown) == 2


def test_the_magic_verifies_a_cell():
    sources = [
        "%load_ext tamp\nscores = [4, 7, 1]",
        f"%%tamp\n{RELEASE}",
        f'%%tamp input={{"q": scores, "eps": 1, "p": 0.1}}, timeout=100\n{VECTOR}',
        "round(_[0].value, 2)",
        f"%%tamp\n{RELEASE.replace('laplace', 'laplce')}",
        f"%%tamp --timeout 5\n{RELEASE}",
    ]
    notebook = nbformat.v4.new_notebook(
        cells=[nbformat.v4.new_code_cell(it) for it in sources]
    )
    cells = execute(notebook, timeout=PATIENCE, allow_errors=True).cells
    [proved], [inferred], [value], [mistake], [misuse] = (
        it.outputs for it in cells[1:]
    )
    assert proved.data["text/plain"].startswith("proved release (<cell>:4)")
    assert "q = [4, 7, 1]" in inferred.data["text/html"]
    assert value.data["text/plain"] == "3.4"
    assert mistake.ename == "SourceError" and "<cell>:6:9" in mistake.traceback[1]
    assert "keyword arguments" in misuse.evalue
