"""A quadratic's products Qv with the vertices, in a cache of bounded size."""

from __future__ import annotations

from collections import OrderedDict
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg.blas import daxpy
from scipy.sparse import issparse

from fwverify.numbers import Array
from reference_solvers.forms import AxisForm, Form
from reference_solvers.vertices import AxisVertex, Vertex

CACHE_BYTES = 2**27
_ENTRY_BYTES = 512  # of the Python objects around a product
_MOST_FITTED = 100  # cached axes; by then a run has settled, and its own gradient is the better guide
# SciPy and NumPy each bring a BLAS. Past this length SciPy's starts threads, which would fight with NumPy's.
_LONGEST_AXPY = 10_000


def add_multiple(target: Array, factor: float, vector: Array) -> None:
    """In place and in one pass, for a contiguous target."""
    if len(target) <= _LONGEST_AXPY:
        daxpy(vector, target, len(target), factor)
    else:
        for start in range(0, len(target), _LONGEST_AXPY):
            piece = slice(start, start + _LONGEST_AXPY)
            add_multiple(target[piece], factor, vector[piece])


class _Product(NamedTuple):
    support: Array | None  # None for all coordinates
    entries: Array
    size: int


class Products:
    """The product that was used longest ago leaves first. The two vertices on an axis share one."""

    def __init__(self, objective: Any, form: Form) -> None:
        self.objective, self.form, self.size = objective, form, 0
        self._cache: OrderedDict[Hashable, _Product] = OrderedDict()

    def add(self, target: Array, factor: float, vertex: Vertex, g: Array) -> None:
        """target += factor * Qv. The gradient g tells which vertices may be asked for next."""
        key: Hashable
        if isinstance(vertex, AxisVertex):
            key, factor = vertex.axis, factor * vertex.entry
            if key not in self._cache:
                self._fetch_columns(vertex.axis, g)
        elif (key := vertex.key) not in self._cache:
            self._keep(key, None, self.objective.hessian_times(vertex.array))
        self._cache.move_to_end(key)
        support, entries, _ = self._cache[key]
        if support is None:
            add_multiple(target, factor, entries)
        else:
            target[support] += factor * entries

    def _fetch_columns(self, axis: int, g: Array) -> None:
        """Guesses go along where a batch is cheap, but never push out a product that was asked for."""
        assert isinstance(self.form, AxisForm)
        room = (CACHE_BYTES - self.size) // (g.nbytes + _ENTRY_BYTES)
        guesses = min(self.objective.column_batch, room) - 1
        axes = [axis]
        if guesses > 0:
            likely = self.form.best_vertices(self._outlook(g), len(self._cache) + guesses + 1)[0].tolist()
            axes += [other for other in likely if other != axis and other not in self._cache][:guesses]
        columns = self.objective.hessian_columns(axes)
        for row, key in enumerate(axes):
            if issparse(columns):
                span = slice(*columns.indptr[row : row + 2])
                self._keep(key, columns.indices[span].copy(), columns.data[span].copy())
            else:
                self._keep(key, None, columns[row].copy())  # a view would keep the whole batch alive

    def _outlook(self, g: Array) -> Array:
        """The gradient at the least point in the span of the cached axes: it shows which are still missing.

        Early in a run, g itself is swamped by the few vertices that make up x.
        """
        axes, c = np.array(list(self._cache)), self.objective.c
        if not 0 < len(axes) <= _MOST_FITTED:
            return g if len(axes) else c
        columns, outlook = [product.entries for product in self._cache.values()], c.copy()
        try:
            fit = np.linalg.solve([column[axes] for column in columns], -c[axes])
        except np.linalg.LinAlgError:
            return g
        for share, column in zip(fit.tolist(), columns, strict=True):
            add_multiple(outlook, share, column)
        return outlook

    def _keep(self, key: Hashable, support: Array | None, entries: Array) -> None:
        size = _ENTRY_BYTES + entries.nbytes + (0 if support is None else support.nbytes)
        size += len(key) if isinstance(key, bytes) else 0
        while self._cache and self.size + size > CACHE_BYTES:
            self.size -= self._cache.popitem(last=False)[1].size
        self._cache[key] = _Product(support, entries, size)
        self.size += size
