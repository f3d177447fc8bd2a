"""The iterates of a run that another program wrote down."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from fwverify.errors import InputError, naming
from fwverify.formats.arrays import choose, read_array
from fwverify.formats.digits import resolution_of
from fwverify.formats.json_file import array, check_format, parse_json, read_bytes
from fwverify.formats.table import COORDINATE, Table, decode
from fwverify.numbers import Array, as_float
from fwverify.polytopes import Polytope

NAMES = ("iterates", "xs", "trace", "history", "x")
_COUNTERS = ("t", "k", "it", "iter", "iteration")
_ROUNDING = 2.0**-46  # a program may have computed x0


def read_trace(path: str | Path, polytope: Polytope, x0: Array | None = None) -> tuple[Array, Array]:
    """The iterates from x0, one a row, and a bound on the error of each entry."""
    with naming(path):
        # Of several arrays, `x` may be only the last point, and `history` only the values of f.
        complaints = []
        for first in range(len(NAMES)):
            try:
                return _read(Path(path), NAMES[first:] + NAMES[:first], polytope, x0)
            except InputError as error:
                complaints.append(error)
            if Path(path).suffix.lower() not in (".json", ".npz", ".mat"):
                break
        raise complaints[0]


def _read(path: Path, names: Sequence[str], polytope: Polytope, x0: Array | None) -> tuple[Array, Array]:
    is_json = path.suffix.lower() in (".json", ".jsonl", ".ndjson")
    points = _points(_from_json(path, names) if is_json else read_array(path, names), polytope)
    resolution = resolution_of(points, polytope.reach)
    if x0 is not None:
        given = bool((np.abs(points[0] - x0) <= resolution.max() + _ROUNDING * polytope.reach).all())
        points, resolution = np.vstack([x0, points[given:]]), np.vstack([0 * x0, resolution[given:]])
    if len(points) < 2:
        raise InputError("it holds no step, so nothing could be checked")
    return points, resolution


def _from_json(path: Path, names: Sequence[str]) -> Table:
    text = decode(read_bytes(path)).replace("\r\n", "\n").replace("\r", "\n")
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    # Either suffix is used for either form. In JSON Lines, the first line is a document of its own.
    if len(lines) > 1 and _is_json(lines[0][1]):
        rows = [parse_json(line, number) for number, line in lines]
    else:
        rows = parse_json(text)
        check_format(rows)
        rows = rows[choose(list(rows), names)] if isinstance(rows, dict) else rows
    if not isinstance(rows, list) or not rows:
        raise InputError("it must hold a list of iterates")
    points: list[Any] = [
        row[choose(list(row), ("x", "iterate"))] if isinstance(row, dict) else row for row in rows
    ]
    if not isinstance(points[0], list):
        raise InputError("each iterate must be a list of numbers")
    shape = [len(points), len(points[0])]
    if points[0] and isinstance(points[0][0], list):  # a column, or a matrix
        shape.append(len(points[0][0]))
    return Table(array(points, "the iterates", tuple(shape)))


def _is_json(text: str) -> bool:
    with contextlib.suppress(InputError):
        parse_json(text)
        return True
    return False


def _points(table: Table, polytope: Polytope) -> Array:
    values, n = as_float(table.values).copy(), polytope.n
    if values.ndim > 2 and math.prod(values.shape[1:]) == n:
        values = values.reshape(-1, n)  # iterates that are matrices
    if values.ndim == 1:
        values = values[:, None] if n == 1 else values[None, :]
    if values.ndim != 2 or not values.size:
        raise InputError(f"it holds an array of shape {values.shape}, not a table of iterates")
    for column in (values[:, j] for j, name in enumerate(table.header) if name in _COUNTERS):
        if not (column % 1).any() and (np.diff(column) >= 1).all() and (np.diff(column) > 1).any():
            raise InputError("its iteration column skips steps, and each step is judged from the one before")
    matches = map(COORDINATE.fullmatch, table.header)
    named = sorted((int(match[1]), column) for column, match in enumerate(matches) if match)
    if len(named) == n:
        return values[:, [column for _, column in named]]
    if named:
        raise InputError(f"its header names {len(named)} coordinates, but the problem has {n}")
    # pandas writes 0, 1, 2, ... as its header.
    if (
        len(values) > 1
        and values.shape[1] == n > 1
        and _counts(values[0])
        and not polytope.contains(values[0])
    ):
        values = values[1:]
    readings = [values, values.T] + [values[:, 1:], values[:, 1:].T] * _counts(values[:, 0])
    if table.header[:1] == ("",) and _counts(values[:, 0]):  # the row names of pandas and R
        readings = readings[2:]
    readings = [reading for reading in readings if reading.shape[1] == n and len(reading)]
    if not readings:
        raise InputError(
            f"it has {values.shape[0]} rows of {values.shape[1]} values, but an iterate has {n} coordinates: "
            f"name their columns x1 to x{n}"
        )
    if len(readings) == 1:
        return readings[0]
    # Rows, unless another reading alone puts every point in the polytope.
    return next((reading for reading in readings if _is_feasible(reading, polytope)), readings[0])


def _is_feasible(points: Array, polytope: Polytope) -> bool:
    loose = polytope.n * (resolution_of(points, polytope.reach).max() + _ROUNDING * polytope.reach.max())
    return all(polytope.contains(x, loose) for x in points)


def _counts(values: Array) -> bool:
    return values[0] in (0, 1) and bool((np.diff(values) == 1).all())
