"""Numbers and points as one would write them on paper."""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

LONGEST_POINT = 16


def number(value: Any, digits: int = 6) -> str:
    value = float(value)
    if math.isfinite(value) and abs(value) < 1e6 and Fraction(value).denominator <= 64:
        return str(Fraction(value))
    return f"{value:.{digits}g}"


def point(x: Iterable[Any], digits: int = 6) -> str:
    values = [float(value) for value in x]
    noise = 10.0 ** -max(digits + 2, 14) * max(filter(math.isfinite, map(abs, values)), default=0.0)
    entries = [number(0 if abs(value) < noise else value, digits) for value in values]
    rest = f", ... {len(entries) - LONGEST_POINT} more" if len(entries) > LONGEST_POINT else ""
    return f"({', '.join(entries[:LONGEST_POINT])}{rest})"


def count(amount: int, noun: str) -> str:
    return f"{amount:,} {noun}{'' if amount == 1 else 's'}"
