"""Between Python's values and those of tamp's JSON."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

from ._errors import InputError

# The most dimensions of an array in the language, and as many again for a sweep.
_MOST_DIMENSIONS = 16


def encode_input(given: Mapping[str, object]) -> dict[str, Any]:
    """An input by parameter name."""
    if not isinstance(given, Mapping):
        raise TypeError(
            f"an input is a dict by parameter name, not {type(given).__name__}"
        )
    return {str(name): _encode(value, str(name), 0) for name, value in given.items()}


def _encode(value: Any, place: str, depth: int) -> Any:
    """A float stands for its shortest decimal, so `0.1` is one tenth."""
    if hasattr(value, "__array__"):
        value = _cells(value if hasattr(value, "tolist") else value.__array__(), place)
    if isinstance(value, float) and not math.isfinite(value):
        raise InputError(f"`{place}` must be finite, but the input gives {value}")
    if isinstance(value, (bool, int, float, str)):
        return value
    if isinstance(value, (Fraction, Decimal)):
        return str(value)
    is_array = isinstance(value, Sequence) and not isinstance(value, (bytes, bytearray))
    if is_array and depth < _MOST_DIMENSIONS:
        return [_encode(it, f"{place}[{i}]", depth + 1) for i, it in enumerate(value)]
    raise InputError(
        f"`{place}` must be a number, a bool or an array of them, not {type(value).__name__}"
    )


def _cells(array: Any, place: str) -> Any:
    dtype = getattr(array, "dtype", None)
    kind = getattr(dtype, "kind", None)
    if kind in ("m", "M"):
        raise InputError(f"`{place}` holds times, which have no one value as numbers")
    # The shortest decimal of a float32 is not that of the double with its value.
    if kind == "f" and getattr(dtype, "itemsize", 8) != 8:
        array = array.astype(str).astype(float)
    return array.tolist()


def decode(value: Any) -> Any:
    """With each fraction, which JSON has as a string, as a `Fraction`."""
    if isinstance(value, dict):
        return {name: decode(it) for name, it in value.items()}
    if isinstance(value, list):
        return [decode(it) for it in value]
    return Fraction(value) if isinstance(value, str) and "/" in value else value


def rank(value: Any) -> int:
    """How many dimensions an encoded value has at least."""
    if not isinstance(value, list):
        return 0
    return 1 + max(map(rank, value), default=0)
