"""Linear programs in standard form, with their duals, in floats or in Fractions."""

from __future__ import annotations

import numpy as np

from fwverify import rational
from fwverify.numbers import Array, as_exact, is_exact


def minimise(costs: Array, matrix: Array, right: Array) -> tuple[Array, Array] | None:
    """The z >= 0 with matrix @ z = right of least cost, and the rows' prices. None if there is no such z."""
    return (_in_fractions if is_exact(matrix) else _in_floats)(costs, matrix, right)


def _in_floats(costs: Array, matrix: Array, right: Array) -> tuple[Array, Array] | None:
    import highspy

    highs, (m, n) = highspy.Highs(), matrix.shape
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("presolve", "off")  # it takes longer than these small programs do
    for side in ("primal", "dual"):
        highs.setOptionValue(f"{side}_feasibility_tolerance", 1e-10)
    highs.addVars(n, np.zeros(n), np.full(n, np.inf))
    highs.changeColsCost(n, np.arange(n, dtype=np.int32), costs)
    rows, columns = np.nonzero(matrix)
    starts = np.searchsorted(rows, np.arange(m)).astype(np.int32)
    highs.addRows(m, right, right, len(rows), starts, columns.astype(np.int32), matrix[rows, columns])
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    solution = highs.getSolution()
    return np.maximum(solution.col_value, 0.0), np.array(solution.row_dual)


def _in_fractions(costs: Array, matrix: Array, right: Array) -> tuple[Array, Array] | None:
    m, n = matrix.shape
    rows = np.column_stack([matrix, right]) * np.where(right < 0, -1, 1)[:, None]
    table = as_exact(np.vstack([rows, np.append(costs, 0), -rows.sum(axis=0)]))
    basis = list(range(n, n + m))
    rational.descend(table, basis, -1)
    if table[-1, -1] != 0:
        return None
    for row in [row for row in range(m) if basis[row] >= n]:  # artificial variables, left in at 0
        if table[row, :-1].any():
            basis[row] = int(np.flatnonzero(table[row, :-1])[0])
            rational.pivot(table, row, basis[row])
    rational.descend(table, basis, -2)
    z, basic = as_exact(np.zeros(n + m)), [column for column in basis if column < n]
    z[basis] = table[:m, -1]
    prices = rational.solve(matrix[:, basic].T, costs[basic])
    assert prices is not None  # the columns of a basis are independent
    return z[:n], prices
