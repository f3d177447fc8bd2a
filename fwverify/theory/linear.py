"""Linear programs in standard form, with their duals, in floats or in Fractions."""

from __future__ import annotations

import numpy as np

from fwverify import rational
from fwverify.numbers import Array, is_exact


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
    if (found := rational.cheapest_basis(costs, matrix, right)) is None:
        return None
    z, basic = found
    prices = rational.solve(matrix[:, basic].T, costs[basic])
    assert prices is not None  # the columns of a basis are independent
    return z, prices
