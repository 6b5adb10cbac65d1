"""What became of a claim."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, SupportsIndex, overload

from . import _values
from ._answer import Answer, Claim, answer
from ._errors import Error
from ._proof import Axiom, Concentration, Loop, Obstacle, Witness


@dataclass(frozen=True)
class _Display:
    """How a result is shown. Its plots take a simulation, so they wait until they are seen."""

    text: str
    around_plots: list[str]
    plots: dict[str, Any]
    claim: Claim

    @cached_property
    def html(self) -> str:
        plots: str = self.claim.ask("plot", plots=self.plots)
        return plots.join(self.around_plots)


class _Displayed:
    """Keeps the display out of the fields, which `dataclasses.asdict` and pandas list."""

    _display: _Display


@dataclass(frozen=True, repr=False)
class Result(_Displayed):
    """One claim's verdict, with the fields of `tamp verify --json`.

    A field that the verdict does not have is `None`, or empty if it is a list.
    """

    format: int
    file: str
    proc: str
    line: int
    verdict: Literal["proved", "refuted", "unknown"]
    seconds: float = field(compare=False)
    solver: str
    queries: int
    warnings: list[str]
    inferred: Answer | None = None
    exact: Answer | None = None
    value: float | None = None
    tightest: float | None = None
    witness: Witness | None = None
    reason: str | None = None
    obstacle: Obstacle | None = None
    solver_failed: bool = False
    axioms: list[Axiom] = field(default_factory=list)
    loops: list[Loop] = field(default_factory=list)
    concentration: list[Concentration] = field(default_factory=list)
    blocks: list[dict[str, Any]] = field(default_factory=list)
    rewrites: list[str] = field(default_factory=list)
    totals: list[str] = field(default_factory=list)
    cases: list[str | None] = field(default_factory=list)
    bound: str | None = None
    enumeration: dict[str, int] | None = None
    independence: bool | None = None
    assumes: list[dict[str, Any]] = field(default_factory=list)

    def __call__(self, /, **inputs: object) -> Any:
        """The value of `inferred` on these inputs."""
        if self.inferred is None:
            raise Error(
                f"nothing was inferred for the {self.verdict} claim at line {self.line}"
            )
        return self.inferred(**inputs)

    def __repr__(self) -> str:
        answer = f": {self.inferred}" if self.inferred else ""
        return f"<{self.verdict} {self.proc} ({self.file}:{self.line}){answer}>"

    def __str__(self) -> str:
        """As the command prints it."""
        return "\n".join(
            [self._display.text.rstrip(), *(f"warning: {it}" for it in self.warnings)]
        )

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    def _repr_html_(self) -> str:
        return self._display.html


class Results(list[Result]):
    """A result for each claim, in source order. A notebook shows them all."""

    @overload
    def __getitem__(self, index: SupportsIndex) -> Result: ...
    @overload
    def __getitem__(self, index: slice) -> Results: ...
    def __getitem__(self, index: SupportsIndex | slice) -> Result | Results:
        if isinstance(index, slice):
            return Results(super().__getitem__(index))
        return super().__getitem__(index)

    def __str__(self) -> str:
        return "\n\n".join(map(str, self))

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    def _repr_html_(self) -> str:
        return "".join(it._repr_html_() for it in self)


def result(reply: dict[str, Any], claim: Claim) -> Result:
    """From what the command says of one claim."""
    fields = dict(reply["object"])
    display = _Display(reply["text"], reply["html"], reply["plots"], claim)
    for name in ("inferred", "exact"):
        fields[name] = answer(fields.get(name), claim)
    for name, step in (
        ("axioms", Axiom),
        ("loops", Loop),
        ("concentration", Concentration),
    ):
        fields[name] = [step(**it) for it in fields.get(name, [])]
    if witness := fields.get("witness"):
        fields["witness"] = Witness(
            **{**witness, "input": _values.decode(witness["input"])}
        )
    if obstacle := fields.get("obstacle"):
        fields["obstacle"] = Obstacle(**obstacle)
    made = Result(**fields)
    object.__setattr__(made, "_display", display)
    return made
