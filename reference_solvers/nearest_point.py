"""Least squares over the hull of some vertices, at once: the point of their residuals' hull nearest to 0."""

from __future__ import annotations

import contextlib
from typing import Any

import numpy as np
from scipy.linalg.lapack import dpotrs
from scipy.optimize import nnls

from fwverify.numbers import Array
from fwverify.objectives.matrices import dense

_MOST_EXCHANGES = 15
_NULL = 2.0**-48  # of the largest eigenvalue


def least_squares_weights(columns: Any, entries: Array, correlations: Array, square: float) -> Array | None:
    """For vertices with these columns of A and entries, given their A'b and b'b. None where SciPy gives up.

    With the residuals as the columns of P, the w >= 0 that minimises |Pw|² + s(Σw - 1)² is a multiple of the
    weights, for any s > 0. G is P'P / s + 1.
    """
    pulls = entries * correlations
    gram = dense(columns.T @ columns) * entries
    gram *= entries[:, None]
    gram -= pulls
    gram -= (pulls - square)[:, None]
    gram /= gram.diagonal().mean() or 1.0
    gram += 1
    if (weights := _by_exchanges(gram)) is None:
        try:
            weights = nnls(*_as_least_squares(gram), maxiter=10 * len(gram))[0]
        except (RuntimeError, ValueError):
            return None
    return weights / total if 0 < (total := weights.sum()) < np.inf else None


def _by_exchanges(gram: Array) -> Array | None:
    """The least w'Gw / 2 - Σw for w >= 0, if mending all wrong signs at once finds it. It mostly does."""
    free = np.ones(len(gram), dtype=bool)
    with contextlib.suppress(np.linalg.LinAlgError):
        for _ in range(_MOST_EXCHANGES):
            weights = np.zeros(len(gram))
            factor = np.linalg.cholesky(gram if free.all() else gram[free].compress(free, axis=1))
            weights[free] = dpotrs(factor.T, np.ones(len(factor)))[0]
            wrong = np.where(free, weights < 0, gram @ weights < 1)
            if not wrong.any():
                return weights
            free ^= wrong
    return None


def _as_least_squares(gram: Array) -> tuple[Array, Array]:
    """R and t with R'R = G and R't = 1, also where G is singular."""
    values, vectors = np.linalg.eigh(gram)
    roots, vectors = np.sqrt(values[kept := values > _NULL * values[-1]]), vectors[:, kept]
    return (vectors * roots).T, vectors.sum(axis=0) / roots
