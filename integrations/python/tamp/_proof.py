"""The parts of a result, each with the fields of its JSON object."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Axiom:
    """What a proof assumes of one sample or call, and a bound on the chance that it fails."""

    line: int
    statement: str
    assumed: str
    cost: str
    automaton: int
    remaining: str | None = None
    coins: list[dict[str, str]] = field(default_factory=list)


@dataclass(frozen=True)
class Loop:
    """What holds before each round of a loop."""

    line: int
    invariant: list[str]
    cost: str | None
    automaton: int
    potential: str | None = None
    counter: str | None = None


@dataclass(frozen=True)
class Concentration:
    """A bound on a sum of samples."""

    lines: list[int]
    inequality: str
    ghosts: str
    assumed: str
    cost: str
    automaton: int


@dataclass(frozen=True)
class Witness:
    """An input on which a claim is false. `tamp.run` takes that `input` as it is."""

    input: dict[str, Any]
    bound: float | None
    failure_at_least: float
    method: str
    explanation: str


@dataclass(frozen=True)
class Obstacle:
    """The path that is left when a claim is unknown."""

    lines: list[int]
    values: dict[str, Any]
