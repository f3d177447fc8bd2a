"""x as a convex combination of vertices."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable
from typing import Any

import numpy as np

from fwverify.numbers import Array, Number, like
from reference_solvers.vertices import Vertex


class ActiveSet(ABC):
    """``members`` are the vertices, each with a positive weight; methods name one by its position.

    A subclass keeps one form of vertex in tables, a row for each member, so that no step loops over them.
    """

    def __init__(self, vertex: Vertex) -> None:
        x = vertex.array
        self.n = len(x)
        self.replace([vertex], like(x, [1]))

    def replace(self, members: list[Vertex], weights: Array) -> None:
        self.members, self.weights = members, weights
        self._positions: dict[Hashable, int] = {vertex.key: place for place, vertex in enumerate(members)}
        self._tables: list[Array] = [np.array(rows) for rows in zip(*map(self._rows, members), strict=True)]

    @abstractmethod
    def scores(self, g: Array) -> Array:
        """<g, v> for each member v."""

    @abstractmethod
    def combination(self, coefficients: Array) -> Array: ...

    @abstractmethod
    def _rows(self, vertex: Any) -> tuple[Any, ...]: ...

    @property
    def vertices(self) -> Array:
        return np.array([vertex.array for vertex in self.members])

    def point(self) -> Array:
        return self.combination(self.weights)

    def extremes(self, g: Array) -> tuple[Vertex, Vertex]:
        """The away vertex a and the local Frank-Wolfe vertex z."""
        scores = self.scores(g)
        return self.members[scores.argmax()], self.members[scores.argmin()]

    def weight(self, vertex: Vertex) -> Number:
        return self.weights.item(self._positions[vertex.key])

    def position(self, vertex: Vertex) -> int:
        """A new vertex joins at weight 0."""
        position = self._positions.setdefault(vertex.key, len(self.members))
        if position == len(self.members):
            rows = self._rows(vertex)
            self._tables = [np.concatenate((t, [row])) for t, row in zip(self._tables, rows, strict=True)]
            self.weights = np.concatenate((self.weights, 0 * self.weights[:1]))
            self.members.append(vertex)
        return position

    def move_toward(self, v: Vertex, step: Number) -> None:
        position = self.position(v)
        self.weights *= 1 - step
        self.weights[position] += step
        if not 0 < step < 1:
            self.prune()

    def move_away(self, a: Vertex, step: Number, drop: bool) -> None:
        position = self.position(a)
        self.weights *= 1 + step
        self.weights[position] = 0 if drop else self.weights[position] - step
        self.prune()

    def transfer(self, a: Vertex, v: Vertex, step: Number) -> None:
        source, target = self.position(a), self.position(v)
        self.weights[source] -= step
        self.weights[target] += step
        if not (step > 0 and self.weights[source] > 0):
            self.prune()

    def prune(self) -> None:
        """The last member fills each place that falls empty, so that the others keep their positions."""
        for position in (self.weights <= 0).nonzero()[0][::-1].tolist():
            self._positions[self.members[-1].key] = position
            del self._positions[self.members[position].key]
            for table in (self.weights, *self._tables):
                table[position] = table[-1]
            self.members[position] = self.members[-1]
            self.members.pop()
            self.weights, self._tables = self.weights[:-1], [table[:-1] for table in self._tables]
        self.weights /= self.weights.sum()  # away steps multiply any error in the sum


class DenseActiveSet(ActiveSet):
    def scores(self, g: Array) -> Array:
        return self._tables[0].dot(g)

    def combination(self, coefficients: Array) -> Array:
        return coefficients.dot(self._tables[0])

    def _rows(self, vertex: Any) -> tuple[Any, ...]:
        return (vertex.array,)

    @property
    def vertices(self) -> Array:
        return self._tables[0].copy()


class AxisActiveSet(ActiveSet):
    @property
    def on_axes(self) -> list[Array]:
        """The axes of the members, and their entries there."""
        return self._tables

    def scores(self, g: Array) -> Array:
        axes, entries = self._tables
        return g[axes] * entries

    def combination(self, coefficients: Array) -> Array:
        axes, entries = self._tables
        return np.bincount(axes, coefficients * entries, self.n)

    def _rows(self, vertex: Any) -> tuple[Any, ...]:
        return vertex.axis, vertex.entry


class SparseActiveSet(ActiveSet):
    """Rows are padded with zeros to the longest support so far."""

    def __init__(self, vertex: Vertex) -> None:
        self._width, self._tables = 0, []
        super().__init__(vertex)

    def scores(self, g: Array) -> Array:
        supports, entries = self._tables
        return np.einsum("ij,ij->i", g[supports], entries)

    def combination(self, coefficients: Array) -> Array:
        supports, entries = self._tables
        return np.bincount(supports.ravel(), (coefficients[:, None] * entries).ravel(), self.n)

    def _rows(self, vertex: Any) -> tuple[Any, ...]:
        rows, spare = (vertex.support, vertex.entries), self._width - len(vertex.support)
        if spare < 0:
            self._tables = [np.pad(table, ((0, 0), (0, -spare))) for table in self._tables]
            self._width -= spare
        return tuple(np.pad(row, (0, spare)) for row in rows) if spare > 0 else rows
