"""Quadratics, whose line search and curvature have closed forms."""

from __future__ import annotations

from abc import abstractmethod
from functools import cached_property
from typing import Any

import numpy as np

from fwverify.errors import InputError
from fwverify.numbers import Array, Data, Number
from fwverify.objectives.base import Objective, norm, widest
from fwverify.polytopes.base import Polytope


class _Parabolic(Objective):
    _data: Data

    @abstractmethod
    def _bend(self, d: Array) -> Number:
        """d'Qd."""

    def line_search(self, x: Array, d: Array, max_step: Number) -> Number:
        slope, bend = -(self.grad(x) @ d), self._bend(d)
        if not slope > 0:
            return 0 * x[0]
        return min(slope / bend, max_step) if bend > 0 else max_step

    def to_spec(self) -> dict[str, Any]:
        return {"kind": self.kind, **self._data.to_json()}


class Quadratic(_Parabolic):
    """x'Qx / 2 + c'x + constant, with Q symmetric and positive semidefinite."""

    kind = "quadratic"

    def __init__(self, Q: Any, c: Any, constant: Any = 0) -> None:
        self._data = Data(self.kind, Q=(Q, 2), c=(c, 1), constant=(constant, 0))
        self.Q, self.c, self.constant = *self._data.floats[:2], float(self._data.floats[2])
        self.n = len(self.c)
        if self.Q.shape != (self.n, self.n) or self.n == 0:
            raise InputError(f"quadratic: Q has shape {self.Q.shape}, but c has {self.n} entries")
        rounding = 2.0**-44 * self.n * np.abs(self.Q).max()
        if np.abs(self.Q - self.Q.T).max() > rounding:
            raise InputError("quadratic: Q is not symmetric; (Q + Q') / 2 gives the same function")
        lowest, self._highest = np.linalg.eigvalsh(self.Q)[[0, -1]].tolist()
        if lowest < -rounding:
            raise InputError(f"quadratic: f is not convex, since Q has the eigenvalue {lowest:.3g}")

    def value(self, x: Array) -> Number:
        Q, c, constant = self._data.like(x)
        return x @ (Q @ x) / 2 + c @ x + constant.item()

    def grad(self, x: Array) -> Array:
        Q, c, _ = self._data.like(x)
        return Q @ x + c

    def _bend(self, d: Array) -> Number:
        return d @ (self._data.like(d)[0] @ d)

    def curvature(self, polytope: Polytope, exact: bool = False) -> Number:
        return widest(self._data.exact[0] if exact else self.Q, polytope)

    def smoothness(self, polytope: Polytope) -> float:
        return self._highest

    def term_sizes(self, reach: Array) -> tuple[float, float]:
        terms = np.abs(self.Q) @ reach + np.abs(self.c)
        return float(terms @ reach) + abs(self.constant), float(terms.max())

    def compose(self, matrix: Array, offset: Array) -> Quadratic:
        return Quadratic(matrix.T @ self.Q @ matrix, self.grad(offset) @ matrix, self.value(offset))


class LeastSquares(_Parabolic):
    """|Ax - b|² / 2. ``Q`` and ``c`` give it as a quadratic, up to a constant."""

    kind = "least-squares"

    def __init__(self, A: Any, b: Any) -> None:
        self._data = Data(self.kind, A=(A, 2), b=(b, 1))
        self.A, self.b = self._data.floats
        self.n = self.A.shape[1]
        if len(self.A) != len(self.b):
            raise InputError(f"least-squares: A has {len(self.A)} rows, but b has {len(self.b)} entries")

    @cached_property
    def Q(self) -> Array:
        return self.A.T @ self.A

    @cached_property
    def c(self) -> Array:
        return -self.b @ self.A

    def value(self, x: Array) -> Number:
        A, b = self._data.like(x)
        residual = A @ x - b
        return residual @ residual / 2

    def grad(self, x: Array) -> Array:
        A, b = self._data.like(x)
        return (A @ x - b) @ A

    def _bend(self, d: Array) -> Number:
        image = self._data.like(d)[0] @ d
        return image @ image

    def curvature(self, polytope: Polytope, exact: bool = False) -> Number:
        return widest(self._data.exact[0].T @ self._data.exact[0] if exact else self.Q, polytope)

    def smoothness(self, polytope: Polytope) -> float:
        return norm(self.A) ** 2

    def term_sizes(self, reach: Array) -> tuple[float, float]:
        terms = np.abs(self.A) @ reach + np.abs(self.b)
        return float(terms @ terms), float((terms @ np.abs(self.A)).max())

    def compose(self, matrix: Array, offset: Array) -> LeastSquares:
        return LeastSquares(self.A @ matrix, self.b - self.A @ offset)
