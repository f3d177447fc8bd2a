"""Linear programs by HiGHS, with one model for many costs."""

from __future__ import annotations

import highspy
import numpy as np
from scipy import sparse

from fwverify.errors import FwverifyError
from fwverify.numbers import Array

_Status = highspy.HighsModelStatus


class LinearProgram:
    """Minimises over {lower <= rows @ x <= upper}, with x free."""

    def __init__(self, rows: Array, lower: Array, upper: Array) -> None:
        self._highs = highspy.Highs()
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("solver", "simplex")  # which ends at a vertex
        self._highs.setOptionValue("dual_feasibility_tolerance", 1e-10)
        self._highs.setOptionValue("primal_feasibility_tolerance", 1e-10)
        (m, n), matrix = rows.shape, sparse.csr_matrix(rows)
        self._highs.addVars(n, np.full(n, -np.inf), np.full(n, np.inf))
        # The tolerances are absolute, so a set that is tiny or huge throughout is brought to unit size.
        sides = np.abs(np.append(lower, upper))
        sizes = sides[(sides > 0) & (sides < np.inf)]
        self._unit = 2.0 ** np.round(np.log2(np.clip(1, sizes.min(), sizes.max()))) if len(sizes) else 1.0
        lower, upper = lower / self._unit, upper / self._unit
        self._highs.addRows(m, lower, upper, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)

    def minimise(self, costs: Array) -> Array | None:
        """A basic optimal point; None if the program is infeasible or unbounded."""
        # HiGHS's tolerances are absolute, and it remembers its last basis unless it is cleared.
        columns = np.arange(len(costs), dtype=np.int32)
        self._highs.changeColsCost(len(costs), columns, costs / (np.abs(costs).max() or 1.0))
        self._highs.clearSolver()
        self._highs.run()
        status = self._highs.getModelStatus()
        if status in (_Status.kInfeasible, _Status.kUnbounded, _Status.kUnboundedOrInfeasible):
            return None
        if status != _Status.kOptimal:
            raise FwverifyError(f"HiGHS could not solve a linear program: {status.name}")
        return self._unit * np.array(self._highs.getSolution().col_value) + 0.0
