"""An inferred expression, as text and as a function."""

from __future__ import annotations

import math
import unicodedata
from dataclasses import dataclass
from typing import Any

from . import _bridge, _values
from ._errors import InputError


@dataclass(frozen=True)
class Claim:
    """What the command needs to come back to one claim."""

    source: _bridge.Source
    place: list[int]
    # The dimensions of each parameter.
    ranks: dict[str, int]
    input: dict[str, Any]
    options: dict[str, Any]

    def ask(self, call: str, **arguments: Any) -> Any:
        request = {call: {"claim": self.place, **arguments}}
        return _bridge.ask(self.source, request, self.options)


class Answer(str):
    """The expression to paste over a `?`. Call it with inputs by name to get its value.

    An input that is left out comes from the `input` that `infer` was given, and only those that
    the expression mentions are needed. One with more dimensions than its parameter is swept,
    with NumPy's broadcasting: the result is then an array, with NaN wherever the input breaks
    `requires` or the expression is undefined.
    """

    _claim: Claim

    def __call__(self, /, **inputs: object) -> Any:
        ranks = self._claim.ranks
        # Python turns a keyword such as `ϵ` into `ε`.
        names = {unicodedata.normalize("NFKC", it): it for it in ranks} | {
            it: it for it in ranks
        }
        given = _values.encode_input(
            {names.get(name, name): it for name, it in inputs.items()}
        )
        swept = {
            name: value
            for name, value in given.items()
            if name in ranks and _values.rank(value) > ranks[name]
        }
        fixed = {
            name: it
            for name, it in {**self._claim.input, **given}.items()
            if name not in swept
        }
        if swept:
            return self._sweep(fixed, swept)
        return float(_bridge.unwrap(self._evaluate(fixed, [{}])[0]))

    def _sweep(self, fixed: dict[str, Any], swept: dict[str, Any]) -> Any:
        try:
            import numpy
        except ImportError as error:
            raise InputError(
                f"a sweep over `{next(iter(swept))}` needs NumPy"
            ) from error

        def axes(name: str) -> Any:
            # NumPy takes the outer dimensions only, and leaves each point as it is.
            outer = _values.rank(swept[name]) - self._claim.ranks[name]
            boxes = numpy.array(_boxed(swept[name], outer), dtype=object)
            if (
                all(
                    isinstance(it.value, list) and len(it.value) == 1
                    for it in boxes.flat
                )
                and boxes.size
            ):
                raise InputError(
                    f"`{name}` is a column; flatten it, as it would be a sweep over its cells"
                )
            return boxes

        arrays = [axes(name) for name in swept]
        try:
            grid = numpy.broadcast_arrays(*arrays)
        except ValueError as error:
            shapes = ", ".join(
                f"`{name}` {it.shape}" for name, it in zip(swept, arrays)
            )
            raise InputError(f"these sweeps do not broadcast: {shapes}") from error
        points = zip(*(it.flat for it in grid))
        changes = [
            {name: it.value for name, it in zip(swept, point)} for point in points
        ]
        values = [it.get("result", math.nan) for it in self._evaluate(fixed, changes)]
        return numpy.array(values, dtype=float).reshape(grid[0].shape)

    def _evaluate(self, fixed: dict[str, Any], changes: list[dict[str, Any]]) -> Any:
        return self._claim.ask(
            "evaluate", answer=str(self), input=fixed, changes=changes
        )


def answer(text: str | None, claim: Claim) -> Answer | None:
    if text is None:
        return None
    made = Answer(text)
    made._claim = claim
    return made


@dataclass(frozen=True)
class _Box:
    value: Any


def _boxed(value: Any, depth: int) -> Any:
    if depth == 0:
        return _Box(value)
    if not isinstance(value, list) or len({_shape(it, depth - 1) for it in value}) > 1:
        raise InputError("the values of a sweep must form a rectangular array")
    return [_boxed(it, depth - 1) for it in value]


def _shape(value: Any, depth: int) -> tuple[int, ...]:
    if depth == 0 or not isinstance(value, list):
        return ()
    return (len(value), *(_shape(value[0], depth - 1) if value else ()))
