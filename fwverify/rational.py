"""Linear algebra and linear programming on arrays of Fractions."""

from __future__ import annotations

import numpy as np

from fwverify.errors import InputError
from fwverify.numbers import Array, as_exact


def pivot(table: Array, row: int, column: int) -> None:
    used = np.flatnonzero(table[row])  # most entries are 0, and arithmetic on a Fraction is slow
    table[row, used] /= table[row, column]
    for other in np.flatnonzero(table[:, column]):
        if other != row:
            table[other, used] -= table[other, column] * table[row, used]


def _reduce(matrix: Array, columns: int) -> tuple[Array, list[int]]:
    """The reduced row echelon form over the first ``columns`` columns, and its pivot columns."""
    table, pivots = as_exact(matrix), list[int]()
    for column in range(columns):
        row = len(pivots)
        if len(below := np.flatnonzero(table[row:, column])):
            table[[row, row + below[0]]] = table[[row + below[0], row]]
            pivot(table, row, column)
            pivots.append(column)
    return table, pivots


def solve(matrix: Array, right: Array) -> Array | None:
    """A solution of matrix @ x = right, if there is one."""
    table, pivots = _reduce(np.column_stack([matrix, right]), matrix.shape[1])
    if table[len(pivots) :, -1].any():
        return None
    x = as_exact(np.zeros(matrix.shape[1]))
    x[pivots] = table[: len(pivots), -1]
    return x


def null_space(matrix: Array) -> Array:
    """A basis, one vector a row."""
    n = matrix.shape[1]
    table, pivots = _reduce(matrix, n)
    free = [column for column in range(n) if column not in pivots]
    basis = as_exact(np.eye(n)[free])
    basis[:, pivots] = -table[: len(pivots), free].T
    return basis


def lowest_vertex(g: Array, A: Array, b: Array, D: Array, e: Array) -> Array:
    """A vertex of the polytope {Ax = b, Dx >= e} that minimises <g, x>, by the simplex method."""
    n, k = len(g), len(D)
    system = np.block([[A, np.zeros((len(A), k)), b[:, None]], [D, -np.eye(k), e[:, None]]])
    # The set is bounded, so its slacks s = Dx - e determine x; the other rows constrain s >= 0 alone.
    table, _ = _reduce(system, n)
    x_rows, rows = table[:n, n:], table[n:, n:]
    found = cheapest_basis(-(g @ x_rows[:, :-1]), rows[:, :-1], rows[:, -1])
    if found is None:
        raise InputError("the polytope is empty in exact arithmetic: write its data as fractions")
    return x_rows[:, -1] - x_rows[:, :-1] @ found[0]


def cheapest_basis(costs: Array, matrix: Array, right: Array) -> tuple[Array, list[int]] | None:
    """The z >= 0 with matrix @ z = right of least cost, and its basic columns. None if there is no such z."""
    m, n = matrix.shape
    rows = np.column_stack([matrix, right]) * np.where(right < 0, -1, 1)[:, None]
    table = as_exact(np.vstack([rows, np.append(costs, 0), -rows.sum(axis=0)]))
    basis = list(range(n, n + m))  # artificial variables
    _descend(table, basis, -1)
    if table[-1, -1] != 0:
        return None
    for row in [row for row in range(m) if basis[row] >= n]:  # those left in at 0
        if table[row, :-1].any():
            basis[row] = int(np.flatnonzero(table[row, :-1])[0])
            pivot(table, row, basis[row])
    _descend(table, basis, -2)
    z = as_exact(np.zeros(n + m))
    z[basis] = table[:m, -1]
    return z[:n], [column for column in basis if column < n]


def _descend(table: Array, basis: list[int], cost_row: int) -> None:
    """Bland's rule, which cannot cycle."""
    while len(improving := np.flatnonzero(table[cost_row, :-1] < 0)):
        column = int(improving[0])
        ratios = [
            (table[i, -1] / table[i, column], v, i) for i, v in enumerate(basis) if table[i, column] > 0
        ]
        row = min(ratios)[2]
        pivot(table, row, column)
        basis[row] = column
