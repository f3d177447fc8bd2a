"""SciPy's graph matching, ``quadratic_assignment(method="faq")``, which returns only a permutation."""

from __future__ import annotations

import sys
from typing import Any

from fwverify.observe.declaration import solver


@solver(
    "vanilla", "line-search", model="graph-matching", watch="_quadratic_assignment_faq:P", name="scipy-faq"
)
def faq(problem: Any) -> Any:
    from scipy.optimize import quadratic_assignment

    A, B = problem.data["A"], problem.data["B"]
    # It refuses a cap of 0, and its tol is one for the length of a step.
    limits = {"maxiter": max(problem.max_iter, 1), "tol": sys.float_info.min}
    return quadratic_assignment(A, B, "faq", {"maximize": True, "P0": problem.x0.reshape(A.shape), **limits})
