"""`import tamp`."""

import dataclasses
import doctest
import json
import math
import os
import pickle
import re
import signal
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import tamp
from conftest import PATIENCE, TAMP, eventually
from programs import COIN, GAP, RELEASE, VECTOR

ROOT = Path(__file__).parents[2]
INPUT = {"q": [4, 7, 1], "eps": 0.5, "p": 0.05}


def test_each_verdict_has_its_evidence():
    proved, refuted, unknown = tamp.verify(RELEASE + COIN + GAP)
    assert (proved.verdict, proved.proc, proved.line) == ("proved", "release", 3)
    assert (proved.axioms[0].cost, proved.witness) == ("p", None)
    assert (refuted.verdict, refuted.witness.input) == (
        "refuted",
        {"bias": Fraction(1, 3)},
    )
    assert (unknown.verdict, unknown.obstacle.lines) == ("unknown", [16, 20, 21])
    assert (
        tamp.run(COIN, refuted.witness.input).claims[0].interval[0]
        > refuted.witness.bound
    )
    assert str(proved).startswith("proved release (<string>:3)\n")
    with pytest.raises(tamp.Error, match="nothing was inferred"):
        proved(eps=1)


@pytest.mark.parametrize(
    "path",
    sorted((ROOT / "tests/evidence/rules").glob("*.tamp")),
    ids=lambda it: it.stem,
)
def test_a_result_has_every_field_of_the_json(path):
    def check(printed, value):
        if isinstance(printed, dict) and dataclasses.is_dataclass(value):
            for name in printed.keys() - {"seconds"}:
                check(printed[name], getattr(value, name))
        elif isinstance(printed, list):
            for pair in zip(printed, value, strict=True):
                check(*pair)
        else:
            assert printed == value

    ran = subprocess.run(
        [TAMP, "infer", "--json", path], capture_output=True, check=True
    )
    check([json.loads(it) for it in ran.stdout.splitlines()], tamp.infer(path))


def test_each_field_that_the_manual_lists_is_in_a_result():
    table = (ROOT / "docs/cli.md").read_text().partition("| Field | Present")[2]
    names = re.findall(
        r"`(\w+)`", " ".join(re.findall(r"^\| (`.*?) \|", table, re.MULTILINE))
    )
    assert set(names) == {it.name for it in dataclasses.fields(tamp.Result)}


def test_a_file_is_read_as_the_command_reads_it(tmp_path):
    path = tmp_path / "- ε.tamp"
    path.write_bytes(RELEASE.replace("eps", "ε").replace("\n", "\r\n").encode("utf-16"))
    assert [(it.verdict, it.file) for it in tamp.verify(path)] == [
        ("proved", str(path))
    ]
    with pytest.raises(FileNotFoundError):
        tamp.verify(tmp_path / "missing.tamp")
    with pytest.raises(tamp.InputError, match="pass Path"):
        tamp.verify("release.tamp")
    with pytest.raises(tamp.SourceError, match="larger than"):
        tamp.verify(Path("/dev/zero"))


def test_a_mistake_carries_its_diagnostic():
    with pytest.raises(tamp.SourceError, match=r"y ~ laplce\(x") as raised:
        tamp.verify(RELEASE.replace("laplace", "laplce"))
    diagnostic = pickle.loads(pickle.dumps(raised.value)).diagnostic
    assert (diagnostic.line, diagnostic.column) == (5, 9)
    assert diagnostic.help == "did you mean `laplace`?"
    for source, words in [(VECTOR, "cannot be proved as it stands"), ("", "proc")]:
        with pytest.raises(tamp.SourceError, match=words):
            tamp.verify(source)


def test_an_answer_is_text_and_a_function():
    [result] = tamp.infer(VECTOR, input=INPUT)
    assert result.inferred == "log(len(q) / p) / eps"
    assert result.value == result() == pytest.approx(math.log(60) / 0.5)
    assert result.inferred(eps=2) == pytest.approx(math.log(60) / 2)
    assert pickle.loads(pickle.dumps(result))(eps=2) == result(eps=2)
    with pytest.raises(tamp.InputError, match="does not satisfy this `requires`"):
        result(p=2)
    with pytest.raises(tamp.InputError, match="`epsilon` is not a parameter"):
        result(epsilon=[1, 2])


def test_an_answer_needs_only_the_inputs_that_it_mentions():
    [result] = tamp.infer(RELEASE.replace("log(1 / p) / eps", "?"))
    assert result.value is None
    assert result(eps=1, p=Fraction(1, 3)) == pytest.approx(math.log(3))
    with pytest.raises(tamp.InputError, match="no value for `p: real`"):
        result(eps=1)


def test_an_answer_sweeps_arrays():
    [result] = tamp.infer(VECTOR, input=INPUT)
    eps, p = np.array([0.5, 1, 2]), np.array([[0.1], [0.01]])
    np.testing.assert_allclose(result(eps=eps, p=p), np.log(3 / p) / eps)
    np.testing.assert_allclose(result(eps=[0, 1]), [math.nan, math.log(60)])
    np.testing.assert_allclose(result(q=[[0], [0, 0]]), np.log([20, 40]) * 2)
    assert result(eps=np.array([])).shape == (0,)
    for inputs, words in [
        ({"eps": [[1], [1, 2]]}, "rectangular"),
        ({"q": np.ones((3, 1))}, "is a column"),
        ({"eps": [1, 2], "p": [0.1, 0.2, 0.3]}, "do not broadcast"),
    ]:
        with pytest.raises(tamp.InputError, match=words):
            result(**inputs)


def test_a_keyword_that_python_respells_names_its_parameter():
    [result] = tamp.infer(RELEASE.replace("log(1 / p) / eps", "?").replace("eps", "ϵ"))
    assert result(ϵ=2, p=0.1) == pytest.approx(math.log(10) / 2)
    assert (
        json.loads(json.dumps(dataclasses.asdict(result)))["inferred"]
        == "log(1 / p) / ϵ"
    )


def test_a_limit_on_an_input_is_a_function_of_the_others():
    source = VECTOR.replace("?", "5").replace("eps > 0", "eps >= ?")
    [result] = tamp.infer(source, input={"q": np.zeros(3), "p": 0.05})
    assert result.value == pytest.approx(math.log(60) / 5)
    assert result(p=0.5) == pytest.approx(math.log(6) / 5)


ECHO = """proc echo(m: [[real]], on: [bool], n: int, x: real)
    -> (m2: [[real]], on2: [bool], n2: int, x2: real) { m2 = m; on2 = on; n2 = n; x2 = x; }"""


def test_numpy_values_arrive_as_they_are_written():
    given = {
        "m": np.array([[0.1, 2], [3, 4]], dtype=np.float32).T,
        "on": np.array([True, False]),
        "n": np.uint64(2**64 - 1),
        "x": Fraction(1, 3),
    }
    results = tamp.run(ECHO, given, runs=np.int32(1)).results
    assert list(results.values()) == [
        [[0.1, 3], [2, 4]],
        [True, False],
        2**64 - 1,
        Fraction(1, 3),
    ]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"input": {**INPUT, "q": np.array([1, np.nan])}}, r"`q\[1\]` must be finite"),
        ({"input": {**INPUT, "q": np.eye(2)}}, r"`q\[0\]` must be a number"),
        ({"input": {**INPUT, "q": {1, 2}}}, "not set"),
        ({"input": {**INPUT, "eps": -1}}, "does not satisfy"),
        ({"input": {"eps": 1}}, "no value for `q"),
        ({"solver": "z4"}, "not a known solver"),
        ({"timeout": math.nan}, "above 0"),
        ({"timeout": None}, "above 0"),
        ({"input": {**INPUT, "q": b"12"}}, "not bytes"),
        ({"jobs": 0}, "must be from 1"),
    ],
)
def test_a_bad_input_or_option_names_its_cause(options, words):
    with pytest.raises(tamp.InputError, match=words):
        tamp.infer(VECTOR, **options)


def test_runs_repeat_with_their_seed_and_warn_when_cut_short():
    given = {"x": 0, "eps": 1, "p": 0.1}
    first, again, other = (
        tamp.run(RELEASE + COIN, given, proc="release", seed=it) for it in (1, 1, 2)
    )
    assert first == again != other
    [estimate] = first.claims
    assert (first.runs, estimate.bound) == (10_000, 0.1) and 0.08 < estimate.rate < 0.12
    with pytest.warns(RuntimeWarning, match="no run tests it"):
        tamp.run(VECTOR, INPUT, runs=1)
    with pytest.warns(RuntimeWarning, match="timed out"):
        assert tamp.run(RELEASE, given, runs=10**12, timeout=2).runs < 10**12


def test_a_result_displays_as_its_report():
    results = tamp.infer(VECTOR + COIN.replace("{", "{ // <script>"), input=INPUT)
    page = results._repr_html_()
    for part in [
        "Radius against probability",
        "q = [4, 7, 1]",
        "badge refuted",
        "&lt;script&gt;",
    ]:
        assert part in page
    assert results[0]._repr_html_() == results[:1]._repr_html_() in page
    # No rule may reach the notebook around it.
    style = re.search(r"<style>(.*?)</style>", page, re.DOTALL)[1]
    outermost = re.findall(r"^(\S.*?) \{", style, re.MULTILINE)
    assert outermost and all(".tamp" in it or "@media" in it for it in outermost)


def python(code, **environment):
    command = [sys.executable, "-c", f"import tamp\n{code}"]
    return subprocess.Popen(
        command, env=environment, stdout=subprocess.PIPE, text=True, cwd="/"
    )


def test_it_works_with_an_empty_environment_and_without_numpy():
    source = RELEASE.replace("log(1 / p) / eps", "?")
    code = f"import sys; print(tamp.infer({source!r})[0](eps=1, p=1), 'numpy' in sys.modules)"
    assert python(code).communicate(timeout=PATIENCE)[0] == "0.0 False\n"


def test_a_missing_solver_says_how_to_get_one(monkeypatch):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(tamp.SolverError, match="install cvc5"):
        tamp.verify(RELEASE, solver="cvc5")


def test_ctrl_c_ends_the_solver_and_python_goes_on(solver):
    solver.hang()
    code = f"""
import signal
signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    tamp.verify({RELEASE!r}, solver="z3", timeout=1000)
except KeyboardInterrupt:
    print("interrupted", flush=True)
    signal.pause()"""
    with python(code, TAMP_SOLVER_DIR=str(solver.folder)) as process:
        try:
            eventually(solver.running)
            os.kill(process.pid, signal.SIGINT)
            assert process.stdout.readline() == "interrupted\n"
            assert solver.running() == []
        finally:
            process.kill()


def test_no_solver_outlives_a_python_that_is_killed(solver):
    solver.hang()
    code = f"tamp.verify({RELEASE!r}, solver='z3', timeout=1000)"
    with python(code, TAMP_SOLVER_DIR=str(solver.folder)) as process:
        eventually(solver.running)
        process.kill()
    eventually(lambda: not solver.running())


def test_the_manual_shows_what_the_package_does():
    blocks = re.findall(
        r"```pycon\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL
    )
    examples = doctest.DocTestParser().get_doctest(
        "\n".join(blocks), {}, "python.md", None, 0
    )
    outcome = doctest.DocTestRunner().run(examples)
    assert outcome.attempted > 0 and outcome.failed == 0
