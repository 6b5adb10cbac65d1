"""What a call raises when no claim could be tried."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Diagnostic:
    """A mistake in a program. Lines and columns count from 1, columns in characters."""

    file: str
    line: int
    column: int
    message: str
    help: str | None


class Error(Exception):
    """The base of tamp's exceptions."""


class SourceError(Error):
    """The program has a mistake, no claim, or a `?` outside `infer`."""

    def __init__(self, rendered: str, diagnostic: Diagnostic) -> None:
        super().__init__(rendered, diagnostic)
        self.diagnostic = diagnostic

    def __str__(self) -> str:
        return str(self.args[0])

    def _render_traceback_(self) -> list[str]:
        """IPython shows this alone, since the mistake is not in the Python code."""
        return str(self).splitlines()


class InputError(Error, ValueError):
    """An input does not fit the procedure or its `requires`, or an option is not valid."""


class SolverError(Error):
    """There is no solver to run."""
