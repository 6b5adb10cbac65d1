"""The entry points. Each takes a program's text, or the `Path` of its file."""

from __future__ import annotations

import operator
import os
import sys
import warnings
from collections.abc import Mapping
from numbers import Real
from typing import Any, SupportsIndex

from . import _values
from ._answer import Claim
from ._bridge import Source, ask
from ._errors import InputError
from ._result import Results, result
from ._simulation import Simulation, simulation


def verify(
    source: str | os.PathLike[str],
    input: Mapping[str, object] | None = None,
    *,
    timeout: float = 60,
    solver: str | None = None,
    jobs: int | None = None,
    cross_check: bool = False,
) -> Results:
    """Proves or refutes each claim, for all inputs. `input` is only for the report's plots.

    `timeout` is in seconds for each claim. The other options are those of the command.
    """
    return settle(Source.of(source), False, input, timeout, solver, jobs, cross_check)


def infer(
    source: str | os.PathLike[str],
    input: Mapping[str, object] | None = None,
    *,
    timeout: float = 60,
    solver: str | None = None,
    jobs: int | None = None,
    cross_check: bool = False,
) -> Results:
    """Like `verify`, but finds an expression for each `?`, and its `value` on `input`."""
    return settle(Source.of(source), True, input, timeout, solver, jobs, cross_check)


def run(
    source: str | os.PathLike[str],
    input: Mapping[str, object] | None = None,
    *,
    proc: str | None = None,
    runs: int = 10_000,
    seed: int = 0,
    timeout: float = 60,
) -> Simulation:
    """Simulates a procedure, by default the last, and counts how often each claim fails.

    `timeout` is in seconds for all the runs together. It warns if it makes fewer than `runs`.
    """
    call = {
        "proc": None if proc is None else str(proc),
        "input": _values.encode_input({} if input is None else input),
        "runs": _count("runs", runs, least=1),
        "seed": _count("seed", seed, least=0),
    }
    reply = ask(Source.of(source), {"run": call}, {"timeout": _seconds(timeout)})
    for warning in reply["warnings"]:
        warnings.warn(warning, RuntimeWarning, stacklevel=2)
    return simulation(reply)


def settle(
    source: Source,
    infer: bool,
    input: Mapping[str, object] | None,
    timeout: float,
    solver: str | None,
    jobs: int | None,
    cross_check: bool,
) -> Results:
    given = None if input is None else _values.encode_input(input)
    options = {
        "timeout": _seconds(timeout),
        "solver": None if solver is None else str(solver),
        "jobs": None if jobs is None else _count("jobs", jobs, least=1),
        "cross_check": bool(cross_check),
    }

    def claim(reply: dict[str, Any]) -> Claim:
        own = given if given and reply["is_input_used"] else {}
        return Claim(source, reply["claim"], reply["ranks"], own, options)

    replies = ask(source, {"settle": {"infer": infer, "input": given}}, options)
    return Results(result(it, claim(it)) for it in replies)


def _seconds(timeout: object) -> float:
    if not (isinstance(timeout, Real) and float(timeout) > 0):
        raise InputError(
            f"`timeout` must be a number of seconds above 0, not {timeout!r}"
        )
    return min(float(timeout), sys.float_info.max)


def _count(name: str, value: SupportsIndex, least: int) -> int:
    count = operator.index(value)
    if not least <= count < 2**64:
        raise InputError(f"`{name}` must be from {least} to 2**64 - 1, not {count}")
    return count
