"""What the step rules need to know of a polytope: *all* the vertices that tie, and where a ray leaves."""

from __future__ import annotations

from typing import Any

import numpy as np

from fwverify.errors import LimitError
from fwverify.numbers import Array
from fwverify.polytopes.base import Polytope


class Terrain:
    """Answers from the oracles, which show that there is a tie but not every vertex in it."""

    sees_every_tie = False

    def __init__(self, polytope: Polytope) -> None:
        self.polytope = polytope

    def best(self, g: Array, error: Any, move: Array, face: tuple[Array, float] | None = None) -> Array:
        """The vertices that minimise <g', v> for some g' within ``error`` of g, entry by entry.

        ``face`` is (x, tol) for the minimal face of x; ``move`` says which ties matter.
        """
        nudge = 2 * error * np.sign(move)
        costs = (g, g - nudge, g + nudge)
        found = [self.polytope.face_lmo(face[0], c, face[1]) if face else self.polytope.lmo(c) for c in costs]
        return np.unique(found, axis=0)

    def largest_step(self, x: Array, d: Array, tol: float, error: float) -> tuple[float, float]:
        """The largest step, with slacks below ``tol`` as zero, and its error if x is off by ``error``."""
        step = float(self.polytope.max_step(x, d, tol))
        moving = np.abs(d)[np.abs(d) > tol]
        return step, (1 + step) * len(x) * error / float(moving.min(initial=np.abs(d).max()))

    def zero_slacks(self, x: Array, tight: float, loose: float) -> list[float]:
        """Thresholds in [tight, loose] that put x on different faces."""
        same = self.polytope.minimal_face(x, tight) == self.polytope.minimal_face(x, loose)
        return [loose] if same else [tight, loose]

    def face_vertices(self, x: Array, tol: float) -> Array | None:
        return None


class ListedTerrain(Terrain):
    """Answers from the lists of vertices and facets, apart from the oracles that the solver used."""

    sees_every_tie = True

    def __init__(self, polytope: Polytope, with_facets: bool) -> None:
        super().__init__(polytope)
        self.vertices = polytope.vertices
        if with_facets:
            _, _, rows, bounds = polytope.description
            # In this norm, an error in each coordinate is an error of the same size in a slack.
            norms = np.abs(rows).sum(axis=1)
            self.rows, self.bounds = rows / norms[:, None], bounds / norms
            self.off_facet = self.vertices @ self.rows.T - self.bounds > 2.0**-40 * polytope.reach.max()

    def best(self, g: Array, error: Any, move: Array, face: tuple[Array, float] | None = None) -> Array:
        vertices = self.vertices if face is None else self.face_vertices(*face)
        if not len(vertices):
            return vertices
        scores = vertices @ g
        first = scores.argmin()
        return vertices[scores - scores[first] <= (error * np.abs(vertices - vertices[first])).sum(axis=1)]

    def largest_step(self, x: Array, d: Array, tol: float, error: float) -> tuple[float, float]:
        slacks, rates = self.rows @ x - self.bounds, -(self.rows @ d)
        blocking = (slacks > tol) & (rates > 0)
        if not blocking.any():
            return 0.0, 0.0
        steps = slacks[blocking] / rates[blocking]
        first = steps.argmin()
        return float(steps[first]), float((1 + steps[first]) * error / rates[blocking][first])

    def zero_slacks(self, x: Array, tight: float, loose: float) -> list[float]:
        slacks = self.rows @ x - self.bounds
        return [tight, *sorted(set(slacks[(slacks > tight) & (slacks <= loose)].tolist()))]

    def face_vertices(self, x: Array, tol: float) -> Array:
        return self.vertices[~self.off_facet[:, self.rows @ x - self.bounds <= tol].any(axis=1)]


def terrain_of(polytope: Polytope, with_facets: bool) -> Terrain:
    try:
        return ListedTerrain(polytope, with_facets)
    except LimitError:
        return Terrain(polytope)
