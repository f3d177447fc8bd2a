"""x as a convex combination of vertices."""

from __future__ import annotations

import numpy as np

from fwverify.numbers import Array, Number, like


class ActiveSet:
    """``vertices`` are rows, the oldest first, and each has a positive weight."""

    def __init__(self, vertex: Array) -> None:
        self.vertices, self.weights = vertex[None, :], like(vertex, [1])

    def point(self) -> Array:
        return self.weights @ self.vertices

    def extremes(self, g: Array) -> tuple[int, int]:
        """The away vertex a and the local Frank-Wolfe vertex z."""
        scores = self.vertices @ g
        return int(scores.argmax()), int(scores.argmin())

    def index(self, vertex: Array) -> int:
        """Where the vertex stands; a new one joins at weight 0."""
        if len(found := np.flatnonzero((self.vertices == vertex).all(axis=1))):
            return int(found[0])
        self.vertices, self.weights = (
            np.vstack([self.vertices, vertex]),
            np.append(self.weights, 0 * vertex[0]),
        )
        return len(self.weights) - 1

    def move_toward(self, vertex: Array, step: Number) -> None:
        v = self.index(vertex)
        self.weights = (1 - step) * self.weights
        self.weights[v] += step
        self.prune()

    def move_away(self, a: int, step: Number, drop: bool) -> None:
        self.weights = (1 + step) * self.weights
        self.weights[a] = 0 if drop else self.weights[a] - step
        self.prune()

    def transfer(self, a: int, vertex: Array, step: Number) -> None:
        v = self.index(vertex)
        self.weights[a] -= step
        self.weights[v] += step
        self.prune()

    def prune(self) -> None:
        kept = self.weights > 0
        # Away steps multiply any error in the sum of the weights.
        self.vertices, self.weights = self.vertices[kept], self.weights[kept] / self.weights[kept].sum()
