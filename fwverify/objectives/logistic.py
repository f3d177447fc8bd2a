"""The logistic loss."""

from __future__ import annotations

from typing import Any

import numpy as np

from fwverify.errors import InputError
from fwverify.numbers import Array, Number, fraction, is_exact
from fwverify.objectives.base import Objective, widest
from fwverify.objectives.matrices import MatrixData, norm, times
from fwverify.polytopes.base import Polytope


class Logistic(Objective):
    """The sum of log(1 + exp(-y_i (<a_i, x> + intercept_i))), plus c'x, for labels y_i of -1 or 1."""

    kind = "logistic"

    def __init__(self, A: Any, y: Any, c: Any = None, intercept: Any = None) -> None:
        rows, self.n = MatrixData(self.kind, A=(A, 2)).floats[0].shape
        c, intercept = (
            np.zeros(self.n) if c is None else c,
            np.zeros(rows) if intercept is None else intercept,
        )
        self._data = MatrixData(self.kind, A=(A, 2), y=(y, 1), c=(c, 1), intercept=(intercept, 1))
        self.A, self.y, self.c, self.intercept = self._data.floats
        if (len(self.y), len(self.intercept), len(self.c)) != (rows, rows, self.n):
            raise InputError(
                f"logistic: A is {rows} x {self.n}: y and intercept go with its rows, c with its columns"
            )
        if not (np.abs(self.y) == 1).all():
            raise InputError("logistic: each label in y must be -1 or 1")

    def _margins(self, x: Array) -> Array:
        if is_exact(x):
            raise InputError("the logistic loss is not rational: solve it in floats")
        return self.y * (times(self.A, x) + self.intercept)

    def value(self, x: Array) -> Number:
        return np.logaddexp(0, -self._margins(x)).sum() + self.c @ x

    def grad(self, x: Array) -> Array:
        return self.c - (self.y * np.exp(-np.logaddexp(0, self._margins(x)))) @ self.A

    def curvature(self, polytope: Polytope, exact: bool = False) -> Number:
        bound = widest(self.A, polytope, squared=True) / 4
        return fraction(bound) if exact else bound

    def smoothness(self, polytope: Polytope) -> float:
        return norm(self.A) ** 2 / 4

    def term_sizes(self, reach: Array) -> tuple[float, float]:
        terms = 1 + abs(self.A) @ reach + np.abs(self.intercept)
        return float(terms.sum() + np.abs(self.c) @ reach), float(
            (terms @ abs(self.A) + np.abs(self.c)).max()
        )

    def compose(self, matrix: Array, offset: Array) -> Logistic:
        """Up to the constant c'offset."""
        return Logistic(self.A @ matrix, self.y, self.c @ matrix, self.intercept + self.A @ offset)

    def to_spec(self) -> dict[str, Any]:
        return {"kind": self.kind, **self._data.to_json()}
