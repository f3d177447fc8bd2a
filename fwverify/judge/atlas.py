"""The vertices that a run has used, each under a number."""

from __future__ import annotations

import numpy as np

from fwverify.judge.run import Run
from fwverify.numbers import Array

_BLOCK = 64  # iterates whose scores are computed at once: one product is far quicker than many


class Atlas:
    def __init__(self, run: Run) -> None:
        self._run = run
        self.vertices: list[Array] = []
        self._numbers: dict[bytes, int] = {}
        # The same vertex may come with other last digits. A projection finds it without comparing all.
        self._marks = np.zeros(16)
        # The nonzero entries, row after row.
        self._axes, self._entries, self._starts = np.zeros(64, dtype=np.intp), np.zeros(64), [0]
        self._block, self._scores = -1, np.zeros((0, 16))

    def __len__(self) -> int:
        return len(self.vertices)

    def number(self, vertex: Array, errors: Array | float = 0.0) -> int:
        """Enters the vertex if it is new."""
        key = vertex.tobytes()
        if key not in self._numbers:
            errors, mark = errors + self._run.rounding.of_vertex, float(vertex @ self._run.probe)
            near = np.flatnonzero(np.abs(self._marks[: len(self)] - mark) <= errors @ np.abs(self._run.probe))
            same = [i for i in near.tolist() if (np.abs(self.vertices[i] - vertex) <= errors).all()]
            self._numbers[key] = same[0] if same else self._enter(vertex, mark)
        return self._numbers[key]

    def copy(self, vertex: Array, *occasion: int) -> int:
        """The number of the entry that a solver makes for a vertex on some occasion, however many it has."""
        key = vertex.tobytes() + repr(occasion).encode()
        if key not in self._numbers:
            self._numbers[key] = self._enter(vertex, float(vertex @ self._run.probe))
        return self._numbers[key]

    def scores(self, t: int) -> Array:
        """<g, v> at iterate t, for each vertex."""
        block, row = divmod(t, _BLOCK)
        if block != self._block:
            self._block = block
            gradients = self._gradients()
            self._scores = np.zeros((len(gradients), len(self._marks)))
            self._scores[:, : len(self)] = self.products(gradients.T).T
        return self._scores[row, : len(self)]

    def products(self, columns: Array, absolute: bool = False) -> Array:
        """Of each vertex, or of its absolute value, with a vector or with the columns of a matrix."""
        if len(self) * len(columns) <= _BLOCK**2:
            vertices = np.array(self.vertices)
        else:
            from scipy.sparse import csr_array

            end = self._starts[-1]
            parts = self._entries[:end], self._axes[:end], np.array(self._starts)
            vertices = csr_array(parts, shape=(len(self), len(columns)))
        return (abs(vertices) if absolute else vertices) @ columns

    def _gradients(self) -> Array:
        return self._run.gradients[self._block * _BLOCK : (self._block + 1) * _BLOCK]

    def _enter(self, vertex: Array, mark: float) -> int:
        number, axes = len(self), np.flatnonzero(vertex)
        start, end = self._starts[-1], self._starts[-1] + len(axes)
        if number == len(self._marks):
            self._marks, self._scores = (np.hstack([array, array]) for array in (self._marks, self._scores))
        if end > len(self._axes):
            self._axes, self._entries = np.resize(self._axes, 2 * end), np.resize(self._entries, 2 * end)
        self._marks[number], self._axes[start:end], self._entries[start:end] = mark, axes, vertex[axes]
        self._starts.append(end)
        self.vertices.append(vertex)
        if self._block >= 0:
            self._scores[:, number] = self._gradients()[:, axes] @ vertex[axes]
        return number
