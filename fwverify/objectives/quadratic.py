"""Quadratics, whose line search and curvature have closed forms."""

from __future__ import annotations

from abc import abstractmethod
from functools import cached_property
from typing import Any

import numpy as np

from fwverify.errors import InputError
from fwverify.numbers import Array, Number
from fwverify.objectives.base import Objective, widest
from fwverify.objectives.matrices import (
    LARGE,
    MatrixData,
    is_sparse,
    negative_eigenvalue,
    norm,
    shape_of,
    times,
)
from fwverify.polytopes.base import Polytope

_LARGEST_GRAM = 5000  # columns of a least-squares problem whose A'A is formed for an error bound


class _Parabolic(Objective):
    _data: MatrixData
    has_one_dip = True
    column_batch = 1  # how many columns of Q are worth computing at once

    @abstractmethod
    def hessian_times(self, d: Array) -> Array:
        """Qd, in floats."""

    @abstractmethod
    def hessian_columns(self, axes: list[int]) -> Any:
        """These columns of Q as the rows of an array, which is in CSR form for sparse data."""

    @abstractmethod
    def _bend(self, d: Array) -> Number:
        """d'Qd."""

    def _slope_and_bend(self, x: Array, d: Array) -> tuple[Number, Number]:
        return -(self.grad(x) @ d), self._bend(d)

    def line_search(self, x: Array, d: Array, max_step: Number) -> Number:
        slope, bend = self._slope_and_bend(x, d)
        if not slope > 0:
            return max_step if not self.convex and bend * max_step < 2 * slope else 0 * x[0]
        return min(slope / bend, max_step) if bend > 0 else max_step

    def to_spec(self) -> dict[str, Any]:
        return {"kind": self.kind, **self._data.to_json()} | ({} if self.convex else {"convex": False})


class Quadratic(_Parabolic):
    """x'Qx / 2 + c'x + constant, with Q symmetric, and positive semidefinite unless ``convex`` is false."""

    kind, has_domain = "quadratic", False

    def __init__(self, Q: Any, c: Any = None, constant: Any = 0, convex: bool = True) -> None:
        self.convex = bool(convex)
        c = np.zeros(shape_of(self.kind, "Q", Q)[0]) if c is None else c
        self._data = MatrixData(self.kind, Q=(Q, 2), c=(c, 1), constant=(constant, 0))
        self.Q, self.c, self.constant = *self._data.floats[:2], float(self._data.floats[2])
        self.n = len(self.c)
        if self.Q.shape != (self.n, self.n) or self.n == 0:
            raise InputError(f"quadratic: Q has shape {self.Q.shape}, but c has {self.n} entries")
        rounding = 2.0**-44 * self.n * abs(self.Q).max()
        if abs(self.Q - self.Q.T).max() > rounding:
            raise InputError("quadratic: Q is not symmetric; (Q + Q') / 2 gives the same function")
        if convex and (lowest := negative_eigenvalue(self.Q, rounding)):
            raise InputError(
                f"quadratic: f is not convex, since Q has the eigenvalue {lowest:.3g}; "
                "if that is meant, set convex to false"
            )

    def value(self, x: Array) -> Number:
        Q, c, constant = self._data.like(x)
        return x @ times(Q.T, x) / 2 + c @ x + constant.item()

    def grad(self, x: Array) -> Array:
        Q, c, _ = self._data.like(x)
        return times(Q.T, x) + c

    def _bend(self, d: Array) -> Number:
        return d @ times(self._data.like(d)[0].T, d)

    def hessian_times(self, d: Array) -> Array:
        return times(self.Q.T, d)

    def hessian_columns(self, axes: list[int]) -> Any:
        return self._by_rows[axes]

    @cached_property
    def _by_rows(self) -> Any:
        return self.Q.T if getattr(self.Q, "format", "") == "csc" else self.Q

    def curvature(self, polytope: Polytope, exact: bool = False) -> Number:
        if not self.convex:  # d'Qd need not be largest between two vertices
            return super().curvature(polytope, exact)
        return widest(self._data.exact[0] if exact else self.Q, polytope)

    def smoothness(self, polytope: Polytope) -> float:
        return norm(self.Q)

    def evaluate(self, points: Array) -> tuple[Array, Array]:
        products = points @ self.Q
        return np.einsum(
            "ij,ij->i", products, points
        ) / 2 + points @ self.c + self.constant, products + self.c

    def value_terms(self, sizes: Array) -> Array:
        return np.einsum("ij,ij->i", self.gradient_terms(sizes), sizes) + abs(self.constant)

    def gradient_terms(self, sizes: Array) -> Array:
        return sizes @ abs(self.Q) + np.abs(self.c)

    def compose(self, matrix: Array, offset: Array) -> Quadratic:
        return Quadratic(
            matrix.T @ self.Q @ matrix, self.grad(offset) @ matrix, self.value(offset), self.convex
        )


class LeastSquares(_Parabolic):
    """|Ax - b|² / 2. ``Q`` and ``c`` give it as a quadratic, up to a constant."""

    kind, has_domain = "least-squares", False

    def __init__(self, A: Any, b: Any) -> None:
        self._data = MatrixData(self.kind, A=(A, 2), b=(b, 1))
        self.A: Any
        self.A, self.b = self._data.floats
        self.n: int = self.A.shape[1]
        if (rows := self.A.shape[0]) != len(self.b):
            raise InputError(f"least-squares: A has {rows} rows, but b has {len(self.b)} entries")
        if not is_sparse(self.A) and self.A.size > LARGE:
            self.column_batch = 24  # reading A costs as much as the arithmetic for many columns

    @cached_property
    def Q(self) -> Array:
        return self.A.T @ self.A

    @cached_property
    def c(self) -> Array:
        return -(self.b @ self.A if self._data.left_product is None else self._data.left_product)

    def value(self, x: Array) -> Number:
        residual = self._image(x) - self._data.like(x)[1]
        return residual @ residual / 2

    def grad(self, x: Array) -> Array:
        A, b = self._data.like(x)
        return (self._image(x) - b) @ A

    def _bend(self, d: Array) -> Number:
        image = self._image(d)
        return image @ image

    def _slope_and_bend(self, x: Array, d: Array) -> tuple[Number, Number]:
        """From Ax and Ad, which may need few columns of a large A, where the gradient reads them all."""
        if self.A.size <= LARGE or type(self).grad is not LeastSquares.grad:
            return super()._slope_and_bend(x, d)
        image = self._image(d)
        return (self._data.like(x)[1] - self._image(x)) @ image, image @ image

    def _image(self, x: Array) -> Array:
        return times(self._data.like(x)[0], x)

    def hessian_times(self, d: Array) -> Array:
        return self._image(d) @ self.A

    def hessian_columns(self, axes: list[int]) -> Any:
        return self.columns(axes).T @ self._by_rows

    def columns(self, axes: list[int] | Array) -> Any:
        return self._by_columns[:, axes]

    @cached_property
    def _by_columns(self) -> Any:
        return self.A.tocsc() if is_sparse(self.A) else self.A

    @cached_property
    def _by_rows(self) -> Any:
        return self.A.tocsr() if is_sparse(self.A) else self.A

    def curvature(self, polytope: Polytope, exact: bool = False) -> Number:
        return widest(self._data.exact[0] if exact else self.A, polytope, squared=True)

    def smoothness(self, polytope: Polytope) -> float:
        return norm(self.A) ** 2

    def evaluate(self, points: Array) -> tuple[Array, Array]:
        residuals = points @ self.A.T - self.b
        return (residuals**2).sum(axis=1) / 2, residuals @ self.A

    def value_terms(self, sizes: Array) -> Array:
        return ((sizes @ abs(self.A).T + np.abs(self.b)) ** 2).sum(axis=1)

    def gradient_terms(self, sizes: Array) -> Array:
        magnitudes = abs(self.A)
        return (sizes @ magnitudes.T + np.abs(self.b)) @ magnitudes

    def gradient_shift(self, sizes: Array, errors: Array) -> Array:
        # The columns' signs cancel in A'A, which is therefore much the smaller.
        return errors @ abs(self.Q) if self.n <= _LARGEST_GRAM else super().gradient_shift(sizes, errors)

    def compose(self, matrix: Array, offset: Array) -> LeastSquares:
        return LeastSquares(self.A @ matrix, self.b - self.A @ offset)
