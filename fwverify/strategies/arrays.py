"""Well-behaved vectors and matrices. Their entries are small multiples of one unit, so ties are common."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from hypothesis import strategies as st

from fwverify.errors import InputError
from fwverify.numbers import Array

Size = int | tuple[int, int]  # or the least and the largest
# Tenths and thirds carry rounding dust, and the last two show an absolute tolerance.
_UNITS = st.sampled_from((1.0, 1.0, 1.0, 1 / 4, 0.1, 1 / 3, 2.0**-6, 16.0))
_SPREADS = st.sampled_from((2, 8, 8, 40))
_FRESH, _REPEATED, _IN_LINE = range(3)
_ROW_KINDS = st.sampled_from((_FRESH,) * 10 + (_REPEATED, _IN_LINE))


def vectors(size: Size = (1, 6), *, least: int | None = None) -> st.SearchStrategy[Array]:
    """With ``least=0`` no entry is negative, and with ``least=1`` all are positive."""
    return matrices(size, 1, least=least).map(np.ravel)


def matrices(
    rows: Size = (1, 6), columns: Size = (1, 4), *, least: int | None = None
) -> st.SearchStrategy[Array]:
    return _rows(_span(rows), _span(columns), least, st.just(_FRESH))


def point_sets(points: Size = (1, 12), dimension: Size = (1, 4)) -> st.SearchStrategy[Array]:
    """One point a row. Some repeat an earlier one, and some lie in line with two."""
    return _rows(_span(points), _span(dimension), None, _ROW_KINDS)


def _span(size: Size) -> tuple[int, int]:
    low, high = size if isinstance(size, tuple) else (size, size)
    if not 1 <= low <= high:
        raise InputError(f"a size is a number from 1 up, or the least and the largest, not {size}")
    return low, high


@st.composite
def _rows(
    draw: Callable[[Any], Any], rows: tuple[int, int], columns: tuple[int, int], least: int | None, kinds: Any
) -> Array:
    # Each row is drawn at full width, so that dropping a row or a column leaves the other numbers alone.
    width, unit, spread = draw(st.integers(*columns)), draw(_UNITS), draw(_SPREADS)
    entry = st.integers(-spread, spread) if least is None else st.integers(least, least + spread)
    made: list[Array] = []
    for kind, *entries in draw(
        st.lists(st.tuples(kinds, *[entry] * columns[1]), min_size=rows[0], max_size=rows[1])
    ):
        if kind == _FRESH or len(made) < kind:
            made.append(np.array(entries[-width:], dtype=float))
        else:
            earlier = made[entries[0] % len(made)]
            made.append(earlier if kind == _REPEATED else 2 * made[-1] - earlier)
    return unit * np.array(made)
