"""The form in which a run holds its vertices, with the oracle, directions and active set that go with it."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy.linalg.blas import idamax

from fwverify.numbers import Array
from fwverify.polytopes import L1Ball, Simplex
from reference_solvers.active_set import ActiveSet, AxisActiveSet, DenseActiveSet, SparseActiveSet
from reference_solvers.directions import AxisDirection, Direction
from reference_solvers.vertices import AxisVertex, DenseVertex, SparseVertex, Vertex

_GROUP = 16  # coordinates


class Form:
    """All coordinates: right for any oracle, in either arithmetic."""

    direction: type[Direction] = Direction
    active_set: type[ActiveSet] = DenseActiveSet

    def __init__(self, problem: Any) -> None:
        self.problem = problem

    def vertex(self, array: Array) -> Vertex:
        return DenseVertex(array)

    def lmo(self, g: Array) -> Vertex:
        return self.vertex(self.problem.lmo(g))

    def face_lmo(self, x: Array, g: Array) -> Vertex:
        return self.vertex(self.problem.face_lmo(x, g))


class SparseForm(Form):
    active_set = SparseActiveSet

    def vertex(self, array: Array) -> Vertex:
        return SparseVertex(array)


class AxisForm(Form):
    """For the simplex and, where ``signed``, the l1 ball."""

    direction, active_set = AxisDirection, AxisActiveSet

    def __init__(self, problem: Any) -> None:
        super().__init__(problem)
        polytope = problem.polytope
        self.n, self.radius, self.signed = polytope.n, polytope.radius, isinstance(polytope, L1Ball)

    def vertex(self, array: Array) -> Vertex:
        axis = idamax(array)
        return AxisVertex(self.n, axis, math.copysign(self.radius, array[axis]))

    def lmo(self, g: Array) -> Vertex:
        if not self.signed:
            return AxisVertex(self.n, int(g.argmin()), self.radius)
        axis = idamax(g)
        return AxisVertex(self.n, axis, -self.radius if g.item(axis) > 0 else self.radius)

    def vertices(self, axes: Array, entries: Array) -> list[Vertex]:
        return [AxisVertex(self.n, *pair) for pair in zip(axes.tolist(), entries.tolist(), strict=True)]

    def best_vertices(self, g: Array, count: int) -> tuple[Array, Array]:
        """The axes and entries of the ``count`` vertices that the oracle likes best, the best first."""
        axes = self._shortlist(g, count)
        axes = axes[self._scores(g[axes]).argsort(kind="stable")[:count]]
        return axes, np.where(self.signed & (g[axes] > 0), -self.radius, self.radius)

    def _scores(self, g: Array) -> Array:
        """Of the better vertex on each axis, for a radius of 1."""
        return -np.abs(g) if self.signed else g

    def _shortlist(self, g: Array, count: int) -> Array:
        """Only a score as low as the winners of ``count`` groups can be among the best."""
        groups, left_over = divmod(self.n, _GROUP)
        if groups <= count:
            return np.arange(self.n)
        table = g[left_over:].reshape(_GROUP, groups)
        winners = np.minimum(table.min(axis=0), -table.max(axis=0)) if self.signed else table.min(axis=0)
        bar = np.partition(winners, count - 1)[count - 1]
        members = np.arange(left_over, self.n, groups)[:, None] + np.flatnonzero(~(winners > bar))
        axes = np.append(np.arange(left_over), members)
        return axes[~(self._scores(g[axes]) > bar)]


def compact_form(problem: Any, x0: Array) -> Form:
    """Any form is right, so the start may stand for the vertices to come."""
    if type(problem.polytope) in (Simplex, L1Ball):  # a subclass may have an oracle of its own
        return AxisForm(problem)
    return SparseForm(problem) if 0 < 3 * np.count_nonzero(x0) <= len(x0) else Form(problem)
