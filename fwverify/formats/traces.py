"""The iterates of a run that another program wrote down, and how many digits they really have."""

from __future__ import annotations

import contextlib
import math
import re
from pathlib import Path
from typing import Any

import numpy as np

from fwverify.errors import InputError, naming
from fwverify.formats.arrays import choose, read_array
from fwverify.formats.json_file import array, check_format, parse_json, read_bytes
from fwverify.formats.table import Table, decode
from fwverify.numbers import Array, as_float
from fwverify.polytopes import Polytope

NAMES = ("iterates", "x", "xs", "trace", "history")
_SHORT_DIGITS = 6  # credited to a run that holds only numbers such as 0.5, which need few


def read_trace(path: str | Path, polytope: Polytope, x0: Array | None = None) -> tuple[Array, float]:
    """The iterates from x0, one a row, and a bound on the error of a coordinate."""
    path = Path(path)
    with naming(path):
        table = (
            _from_json(path)
            if path.suffix.lower() in (".json", ".jsonl", ".ndjson")
            else read_array(path, NAMES)
        )
        points = _points(table, polytope)
        resolution = _resolution(points)
        if x0 is not None and np.abs(points[0] - x0).max() > resolution:
            points = np.vstack([x0, points])
        elif x0 is not None:
            points[0] = x0
        if len(points) < 2:
            raise InputError("it holds no step, so nothing could be checked")
        return points, resolution


def _from_json(path: Path) -> Table:
    text = decode(read_bytes(path)).replace("\r\n", "\n").replace("\r", "\n")
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    # Either suffix is used for either form. In JSON Lines, the first line is a document of its own.
    if len(lines) > 1 and _is_json(lines[0][1]):
        rows = [parse_json(line, number) for number, line in lines]
    else:
        rows = parse_json(text)
        check_format(rows)
        rows = rows[choose(list(rows), NAMES)] if isinstance(rows, dict) else rows
    if not isinstance(rows, list) or not rows:
        raise InputError("it must hold a list of iterates")
    points: list[Any] = [
        row[choose(list(row), ("x", "iterate"))] if isinstance(row, dict) else row for row in rows
    ]
    if not isinstance(points[0], list):
        raise InputError("each iterate must be a list of numbers")
    return Table(array(points, "the iterates", (len(points), len(points[0]))))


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
    matches = (re.fullmatch(r"x[_ .\[(]?(\d+)[\])]?", name) for name in table.header)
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
    readings = [values, values.T] + [values[:, 1:]] * _counts(values[:, 0])
    readings = [reading for reading in readings if reading.shape[1] == n]
    if not readings:
        raise InputError(
            f"it has {values.shape[0]} rows of {values.shape[1]} values, but an iterate has {n} coordinates: "
            f"name their columns x1 to x{n}"
        )
    if len(readings) == 1:
        return readings[0]
    # Rows, unless another reading alone puts every point in the polytope.
    loose = polytope.n * _resolution(values)
    return next((r for r in readings if all(polytope.contains(x, loose) for x in r)), readings[0])


def _counts(values: Array) -> bool:
    return values[0] in (0, 1) and bool((np.diff(values) == 1).all())


def _resolution(points: Array) -> float:
    """Half a unit in the last place of the largest entry. That serves for fixed decimals too."""
    largest = float(np.abs(points).max()) or 1.0
    digits = max(map(_digits, points.flat))
    if not (points * 1024 % 1).any():
        digits = max(digits, _SHORT_DIGITS)
    resolution = 0.5 * 10.0 ** (math.floor(math.log10(largest)) - digits + 1)
    single = all(map(_may_be_single, points.flat))
    return max(resolution, single * 4 * float(np.finfo(np.float32).eps) * largest)


def _digits(value: float) -> int:
    return len(np.format_float_scientific(value, trim="-").partition("e")[0].strip("-").replace(".", ""))


def _may_be_single(value: float) -> bool:
    """Whether a float32, printed to as many digits, reads so."""
    with np.errstate(over="ignore"):
        single = float(np.float32(value))
    return single == value or float(f"{single:.{_digits(value) - 1}e}") == value
