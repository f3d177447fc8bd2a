"""Floats and exact rationals behind one array type.

An array of dtype ``object`` holds Fractions and is *exact*; any other holds floats. Polytopes and
objectives answer in the arithmetic of their argument, so the same code runs in both.
"""

from __future__ import annotations

from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fwverify.errors import InputError

Array: TypeAlias = NDArray[Any]
# A float or a Fraction. A union would make every line of shared arithmetic a type error.
Number: TypeAlias = Any


def is_exact(array: Array) -> bool:
    return array.dtype.kind == "O"


def fraction(value: Any) -> Fraction:
    """The exact value of an integer, a float, a Fraction or a string such as ``"5/24"``."""
    if isinstance(value, np.generic):
        value = value.item()  # a Fraction built on np.int64 overflows silently
    return value if type(value) is Fraction else Fraction(value)


def as_exact(values: Any) -> Array:
    source = np.asarray(values, dtype=object)
    return np.array([fraction(value) for value in source.flat], dtype=object).reshape(source.shape)


def as_float(values: Any) -> Array:
    source = np.asarray(values)
    return (as_exact(values) if source.dtype.kind in "OU" else source).astype(float, copy=False)


def like(model: Array, values: Any) -> Array:
    """``values`` in the arithmetic of ``model``."""
    return as_exact(values) if is_exact(model) else as_float(values)


def zeros_like(model: Array) -> Array:
    """With Fractions where the model has them."""
    return np.full(model.shape, Fraction(0)) if is_exact(model) else np.zeros(model.shape)


def to_json(values: Any) -> Any:
    """Nested lists of integers and ``"p/q"`` strings that read back as exactly the same numbers."""
    if isinstance(values, np.ndarray):
        return to_json(values.tolist())
    if isinstance(values, list | tuple):
        return [to_json(value) for value in values]
    number = fraction(values)
    if number.denominator == 1 and abs(number.numerator) <= 2**53:
        return number.numerator
    # Decimal prints integers of any length, where str() stops at 4,300 digits.
    numerator, denominator = (f"{Decimal(part):f}" for part in number.as_integer_ratio())
    return numerator if number.denominator == 1 else f"{numerator}/{denominator}"


class Data:
    """Named numbers as they were given, with their float and exact forms."""

    def __init__(self, owner: str, **given: tuple[Any, int]) -> None:
        """Each keyword is (values, number of dimensions)."""
        self._given = {name: _checked(f"{owner}: {name}", *entry) for name, entry in given.items()}
        self.floats = tuple(as_float(values) for values in self._given.values())

    @cached_property
    def exact(self) -> tuple[Array, ...]:
        return tuple(as_exact(values) for values in self._given.values())

    def like(self, model: Array) -> tuple[Array, ...]:
        return self.exact if is_exact(model) else self.floats

    def to_json(self) -> dict[str, Any]:
        return {name: to_json(values) for name, values in self._given.items()}


def _checked(name: str, values: Any, ndim: int) -> Array:
    shape = ("a number", "a list of numbers", "a list of equally long rows of numbers")[ndim]
    try:
        array = np.array(values.toarray() if hasattr(values, "toarray") else values)
        # One layout, since it decides the order of a sum: a saved problem must round as its original did.
        array = array.astype(float, order="C") if array.dtype.kind in "fiu" else as_exact(values)
        finite = np.isfinite(as_float(array)).all()
    except (ValueError, TypeError, ArithmeticError):
        raise InputError(f"{name} must be {shape}, and finite") from None
    if array.ndim != ndim or not finite:
        raise InputError(f"{name} must be {shape}, and finite")
    return array


def whole(name: str, value: Any) -> int:
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or value < 1:
        raise InputError(f"{name} must be a whole number, 1 or more, not {value}")
    return int(value)
