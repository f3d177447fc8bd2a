"""Floats and exact rationals behind one array type.

An array of dtype ``object`` holds Fractions and is *exact*; any other holds floats. Polytopes and
objectives answer in the arithmetic of their argument, so the same code runs in both.
"""

from __future__ import annotations

from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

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
