"""The logistic loss."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from fwverify.errors import InputError
from fwverify.numbers import Array, Number, fraction, is_exact
from fwverify.objectives.base import widest
from fwverify.objectives.composite import Composite
from fwverify.objectives.domain import Line
from fwverify.objectives.matrices import LARGE, MatrixData, is_mostly_zero, is_sparse, norm, shape_of, times
from fwverify.polytopes.base import Polytope


class Logistic(Composite):
    """The sum of log(1 + exp(-y_i (<a_i, x> + intercept_i))), plus c'x, for labels y_i of -1 or 1.

    Among labels 0 and 1, 0 stands for -1.
    """

    kind, has_domain = "logistic", False

    def __init__(self, A: Any, y: Any, c: Any = None, intercept: Any = None) -> None:
        rows, self.n = shape_of(self.kind, "A", A)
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
            if not np.isin(self.y, (0, 1)).all():
                raise InputError("logistic: the labels in y must be -1 and 1, or 0 and 1")
            Logistic.__init__(self, A, 2 * self.y - 1, c, intercept)

    def image(self, x: Array) -> Array:
        """The margins."""
        if is_exact(x):
            raise InputError("the logistic loss is not rational: solve it in floats")
        return self.y * (times(self.A, x) + self.intercept)

    def image_rate(self, d: Array) -> Array:
        return self.y * times(self._by_columns if is_mostly_zero(d) else self.A, d)

    @cached_property
    def _by_columns(self) -> Any:
        A: Any = self.A
        return A.tocsc() if is_sparse(A) and A.size > LARGE else A

    def value_from(self, image: Array, x: Array) -> Number:
        return np.logaddexp(0, -image).sum() + self.c @ x

    def grad_from(self, image: Array) -> Array:
        return self.c - (self.y * np.exp(-np.logaddexp(0, image))) @ self.A

    def evaluate(self, points: Array) -> tuple[Array, Array]:
        margins = self.y * (points @ self.A.T + self.intercept)
        values = np.logaddexp(0, -margins).sum(axis=1) + points @ self.c
        return values, self.c - (self.y * np.exp(-np.logaddexp(0, margins))) @ self.A

    def slope_from(self, image: Array, rate: Array, tilt: float) -> Line:
        from scipy.special import expit

        losses = -image
        return lambda step: tilt - float(expit(losses - step * rate).dot(rate))

    def curvature(self, polytope: Polytope, exact: bool = False) -> Number:
        bound = widest(self.A, polytope, squared=True) / 4
        return fraction(bound) if exact else bound

    def smoothness(self, polytope: Polytope) -> float:
        return norm(self.A) ** 2 / 4

    def value_terms(self, sizes: Array) -> Array:
        return self._margin_terms(sizes).sum(axis=1) + sizes @ np.abs(self.c)

    def gradient_terms(self, sizes: Array) -> Array:
        return self._margin_terms(sizes) @ abs(self.A) + np.abs(self.c)

    def _margin_terms(self, sizes: Array) -> Array:
        return 1 + sizes @ abs(self.A).T + np.abs(self.intercept)

    def compose(self, matrix: Array, offset: Array) -> Logistic:
        """Up to the constant c'offset."""
        return Logistic(self.A @ matrix, self.y, self.c @ matrix, self.intercept + self.A @ offset)

    def to_spec(self) -> dict[str, Any]:
        return {"kind": self.kind, **self._data.to_json()}
