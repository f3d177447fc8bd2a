"""An objective's matrix, which may be large or sparse."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from fwverify.errors import InputError, LimitError
from fwverify.numbers import Array, Data

LARGE = 2**17  # entries; up to here a matrix is copied, and multiplied whole
_MOST_WRITTEN_OUT = 10**7  # entries, as Fractions or in a file
_LONGEST_SIDE = 2000  # of a square matrix that is made dense for its eigenvalues


def is_sparse(matrix: Any) -> bool:
    return hasattr(matrix, "tocsr")


class MatrixData(Data):
    """Data whose first entry is a matrix. A sparse one stays sparse, and a large one is not copied."""

    left_product: Array | None = None  # the second entry times the matrix, if the check has given it for free

    def __init__(self, owner: str, **given: tuple[Any, int]) -> None:
        (name, (matrix, _)), *rest = given.items()
        large = isinstance(matrix, np.ndarray) and matrix.size > LARGE and matrix.dtype.kind in "fiu"
        self._owner, self._sources = owner, given if large or is_sparse(matrix) else None
        if self._sources is None:
            super().__init__(owner, **given)
        else:
            super().__init__(owner, **dict(rest))
            matrix = _shared(f"{owner}: {name}", matrix)
            if not self._is_finite(matrix, *self.floats[:1]):
                raise InputError(f"{owner}: {name} must be finite")
            self.floats = (matrix, *self.floats)
            self._sources = {name: (self.floats[0], 2)} | dict(rest)

    def _is_finite(self, matrix: Any, left: Array | None = None) -> bool:
        rows = matrix.shape[0]
        with np.errstate(all="ignore"):  # a product is the quickest pass, but it may overflow
            # BLAS may skip a 0.
            if left is not None and left.shape == (rows,) and (is_sparse(matrix) or left.all()):
                product = self.left_product = left @ matrix
            else:
                product = np.ones(rows) @ matrix
        entries = matrix.data if is_sparse(matrix) else matrix
        return bool(np.isfinite(product).all() or np.isfinite(entries).all())

    @cached_property
    def exact(self) -> tuple[Array, ...]:
        return super().exact if self._sources is None else self._written_out(self._sources).exact

    def to_json(self) -> dict[str, Any]:
        return super().to_json() if self._sources is None else self._written_out(self._sources).to_json()

    def _written_out(self, sources: dict[str, tuple[Any, int]]) -> Data:
        rows, columns = self.floats[0].shape
        if rows * columns > _MOST_WRITTEN_OUT:
            raise LimitError(
                f"{self._owner}: rationals and files take up to {_MOST_WRITTEN_OUT:,} entries, "
                f"not {rows:,} x {columns:,}"
            )
        return Data(self._owner, **sources)


def shape_of(owner: str, name: str, matrix: Any) -> tuple[int, ...]:
    """Without a pass over the entries, if it is an array already."""
    shape = getattr(matrix, "shape", ())
    return shape if len(shape) == 2 else MatrixData(owner, **{name: (matrix, 2)}).floats[0].shape


def _shared(name: str, matrix: Any) -> Any:
    if matrix.ndim != 2 or matrix.dtype.kind not in "fiub" or 0 in matrix.shape:
        raise InputError(f"{name} must be a matrix of real numbers, with rows and columns")
    if is_sparse(matrix):
        from scipy.sparse import csc_array, csr_array

        matrix = (csc_array if matrix.format == "csc" else csr_array)(matrix, dtype=float)
        if not matrix.has_canonical_format:
            matrix = matrix.copy()  # summing is done in place
            matrix.sum_duplicates()
    else:
        matrix = np.asarray(matrix, dtype=float)
        matrix = matrix.view() if matrix.flags.forc else matrix.copy()
        matrix.flags.writeable = False
    return matrix


def is_mostly_zero(x: Array) -> bool:
    """So that the columns for its other entries are quicker to pick than a whole matrix is to read."""
    return 24 * int(np.count_nonzero(x != 0)) < len(x)


def times(matrix: Any, x: Array) -> Array:
    """matrix @ x. Frank-Wolfe iterates have few nonzero entries, and then few columns need to be read."""
    if matrix.size > LARGE and getattr(matrix, "format", "csc") == "csc" and is_mostly_zero(x):
        support = np.flatnonzero(x != 0)
        return matrix[:, support] @ x[support]
    return matrix @ x


def dense(matrix: Any) -> Array:
    return matrix.toarray() if is_sparse(matrix) else matrix


def norm(matrix: Any) -> float:
    """The spectral norm; for a large sparse matrix, a bound on it from the sizes of the entries."""
    rows, columns = matrix.shape
    if rows * columns <= LARGE:
        return float(np.linalg.norm(dense(matrix), 2))
    if is_sparse(matrix) and min(rows, columns) > _LONGEST_SIDE:
        sizes = abs(matrix)
        return float((sizes.T @ (sizes @ np.ones(columns))).max()) ** 0.5
    gram = matrix @ matrix.T if rows < columns else matrix.T @ matrix
    return float(np.linalg.eigvalsh(dense(gram))[-1]) ** 0.5


def negative_eigenvalue(Q: Any, rounding: float) -> float | None:
    """An eigenvalue of the symmetric Q below -rounding. Of a large sparse Q, a slight one may be missed."""
    n = Q.shape[0]
    if is_sparse(Q):
        from scipy.sparse import identity
        from scipy.sparse.linalg import eigsh

        sums = abs(Q) @ np.ones(n)
        if (2 * Q.diagonal() >= sums - rounding).all():  # Gershgorin
            return None
        if n > _LONGEST_SIDE:
            start, top = np.random.default_rng(0).normal(size=n), sums.max()
            estimate = top - eigsh(top * identity(n) - Q, 1, which="LA", v0=start, tol=1e-3)[0][0]
            lowest = min(estimate, Q.diagonal().min())
            return float(lowest) if lowest < -rounding else None
    try:
        np.linalg.cholesky(dense(Q) + rounding * np.eye(n))  # several times quicker than the eigenvalues
    except np.linalg.LinAlgError:
        lowest = np.linalg.eigvalsh(dense(Q))[0]
        return float(lowest) if lowest < -rounding else None
    return None
