"""Numbers and points as one would write them on paper."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

LONGEST_POINT = 16
_LONGEST_VALUE = 1000  # characters


def number(value: Any, digits: int = 6) -> str:
    value = float(value)
    if math.isfinite(value) and abs(value) < 1e6 and Fraction(value).denominator <= 64:
        return str(Fraction(value))
    return f"{value:.{digits}g}"


def apart(first: float, second: float, digits: int = 6) -> tuple[str, str]:
    """With enough digits to differ, and one more to show by how much."""
    needed = next((k for k in range(1, 17) if f"{first:.{k}g}" != f"{second:.{k}g}"), 16) + 1
    digits = digits if first == second else max(digits, needed)
    return number(first, digits), number(second, digits)


def point(x: Iterable[Any], digits: int = 6, dust: bool = False) -> str:
    """Entries of rounding size read 0, unless the ``dust`` is what matters."""
    values = [float(value) for value in x]
    noise = 10.0 ** -max(digits + 2, 14) * max(filter(math.isfinite, map(abs, values)), default=0.0)
    values = values if dust else [0.0 if abs(value) < noise else value for value in values]
    shown = list(enumerate(values))
    if sparse := len(values) > LONGEST_POINT and 2 * values.count(0.0) > len(values):
        shown = sorted(((i, value) for i, value in shown if value), key=lambda entry: -abs(entry[1]))
    entries = [
        f"x{i + 1} = " * sparse + (_with_dust(value, digits) if dust else number(value, digits))
        for i, value in shown[: LONGEST_POINT // 2 if sparse else LONGEST_POINT]
    ]
    if len(shown) > len(entries):
        entries.append(f"... {len(shown) - len(entries)} more")
    return f"({', '.join(entries + ['the rest 0'] * sparse)})"


def digits_apart(x: Iterable[Any], y: Iterable[Any]) -> int:
    """With which two points print differently."""
    return next((k for k in (4, 8, 12) if point(x, k) != point(y, k)), 17)


def _with_dust(value: float, digits: int) -> str:
    """In full, where rounding would pass it off as a round number."""
    rounded = float(f"{value:.{digits}g}")
    return repr(value) if rounded != value and rounded * 64 % 1 == 0 else number(value, digits)


def count(amount: int, noun: str) -> str:
    return f"{amount:,} {noun}{'' if amount == 1 else 's'}"


def data_text(data: Mapping[str, Any]) -> str:
    """A solver's own data, such as "points (0, 0), (1, 0); C 2"."""
    return (
        "; ".join(f"{name} {_value(value, True)}"[:_LONGEST_VALUE] for name, value in data.items()) or "none"
    )


def _value(value: Any, outermost: bool = False) -> str:
    value = value.toarray() if hasattr(value, "toarray") else value
    if hasattr(value, "adj") and hasattr(value, "edges"):  # a graph
        return f"nodes {list(value)} and edges {list(value.edges(data=True))}"
    if hasattr(value, "to_dict"):  # a table
        return str(value.to_dict())
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, float):
        return number(value)
    if type(value) not in (list, tuple):
        return repr(value) if isinstance(value, str) else str(value)
    text = ", ".join(map(_value, value))
    return text if outermost and value and isinstance(value[0], list | tuple) else f"({text})"
