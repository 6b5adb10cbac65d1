"""What many runs on one input showed."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from . import _values


@dataclass(frozen=True)
class Estimate:
    """How often one claim's runs failed, with the fields of `tamp run --json`."""

    line: int
    failures: int
    cut_off: int
    rate: float
    interval: tuple[float, float]
    bound: float | None
    failing_run: str | None


@dataclass(frozen=True)
class Simulation:
    """`results` are those of the first run that reached the end, by name."""

    file: str
    proc: str
    runs: int
    results: dict[str, Any] | None
    claims: list[Estimate]
    _text: str = field(repr=False, compare=False)

    def __str__(self) -> str:
        """As the command prints it."""
        return self._text.rstrip()

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))


def simulation(reply: dict[str, Any]) -> Simulation:
    """From what the command says."""
    claims = [
        Estimate(
            line=it["line"],
            failures=it["failures"],
            cut_off=it["cut_off"],
            rate=it["rate"],
            interval=(it["interval"][0], it["interval"][1]),
            bound=it["bound"],
            failing_run=it["failing_run"],
        )
        for it in reply["objects"]
        if "failures" in it
    ]
    first = reply["objects"][0]
    results = _values.decode(first["results"])
    return Simulation(
        first["file"], first["proc"], first["runs"], results, claims, reply["text"]
    )
