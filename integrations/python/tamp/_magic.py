"""The cell magic `%%tamp`."""

from __future__ import annotations

import inspect
import sys
from typing import Any

from ._bridge import Source
from ._calls import infer, settle
from ._errors import InputError
from ._result import Results


def load_ipython_extension(shell: Any) -> None:
    """Defines `%%tamp`. `%load_ext tamp` calls this."""

    from IPython.core.magic import no_var_expand

    def tamp(line: str, cell: str) -> Results:
        """Verifies the cell, and fills each `?` in it.

        The rest of the first line is keyword arguments of `tamp.infer`, such as
        `%%tamp input={"q": scores, "eps": 0.5}, timeout=10`.
        """
        try:
            options = shell.ev(f"(lambda **options: options)({line}\n)")
            call = inspect.signature(infer).bind(cell, **options)
        except (SyntaxError, TypeError) as error:
            example = '%%tamp solver="z3", timeout=10'
            raise InputError(
                f"options are keyword arguments of `tamp.infer`, as in `{example}`"
            ) from error
        call.apply_defaults()
        # The magic is line 1 of the cell.
        source = Source("<cell>", Source.of(f"\n{cell}").content)
        return settle(source, True, *call.args[1:], **call.kwargs)

    # IPython would otherwise put Python's variables for the braces of a dict.
    shell.register_magic_function(no_var_expand(tamp), magic_kind="cell")


def register_if_interactive() -> None:
    ipython = sys.modules.get("IPython")
    if ipython and (shell := ipython.get_ipython()):
        load_ipython_extension(shell)
