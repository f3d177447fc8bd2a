"""Linear algebra and linear programming on arrays of Fractions."""

from __future__ import annotations

import numpy as np

from fwverify.errors import InputError
from fwverify.numbers import Array, as_exact


def pivot(table: Array, row: int, column: int) -> None:
    table[row] = table[row] / table[row, column]
    for other in np.flatnonzero(table[:, column]):
        if other != row:
            table[other] = table[other] - table[other, column] * table[row]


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
    rows[rows[:, -1] < 0] *= -1
    costs = np.append(-(g @ x_rows[:, :-1]), 0)
    table = as_exact(np.vstack([rows, costs, -rows.sum(axis=0)]))
    basis = list(range(k, k + len(rows)))  # artificial variables
    descend(table, basis, -1)
    if table[-1, -1] != 0:
        raise InputError("the polytope is empty in exact arithmetic: write its data as fractions")
    for row, variable in enumerate(basis):
        if variable >= k and len(columns := np.flatnonzero(table[row, :-1])):
            pivot(table, row, columns[0])
            basis[row] = int(columns[0])
    descend(table, basis, -2)
    slacks = as_exact(np.zeros(k + len(basis)))
    slacks[basis] = table[: len(basis), -1]
    return x_rows[:, -1] - x_rows[:, :-1] @ slacks[:k]


def descend(table: Array, basis: list[int], cost_row: int) -> None:
    """Bland's rule, which cannot cycle."""
    while len(improving := np.flatnonzero(table[cost_row, :-1] < 0)):
        column = int(improving[0])
        ratios = [
            (table[i, -1] / table[i, column], v, i) for i, v in enumerate(basis) if table[i, column] > 0
        ]
        row = min(ratios)[2]
        pivot(table, row, column)
        basis[row] = column
