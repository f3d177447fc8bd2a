"""One run, with the quantities that several checks need, each computed once."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fwverify.judge.blur import SHARP, Blur, blurs_of
from fwverify.judge.moves import Vertex
from fwverify.judge.steps import Step, explain
from fwverify.judge.terrain import ListedTerrain, Terrain, terrain_of
from fwverify.numbers import Array
from fwverify.observe.declaration import Solver
from fwverify.observe.trace import Trace
from fwverify.problems.affine import AffineMap
from fwverify.problems.problem import Problem
from fwverify.problems.rounding import Rounding
from fwverify.words import number, point


@dataclass
class Evidence:
    solver: Solver
    problem: Problem
    trace: Trace
    # Set on the run of an affine image: the original run, and the map from its space to this one.
    original: tuple[Evidence, AffineMap] | None = None

    @cached_property
    def rounding(self) -> Rounding:
        return Rounding.of(self.problem, self.solver.dtype)

    @cached_property
    def blurs(self) -> list[Blur]:
        return blurs_of(self.problem, self.trace.iterates, self.trace.resolution)

    @cached_property
    def terrain(self) -> Terrain:
        return terrain_of(self.problem.polytope, with_facets=self.solver.variant.startswith("in-face"))

    @cached_property
    def finite(self) -> bool:
        return bool(np.isfinite(self.trace.iterates).all() and np.isfinite(self.trace.last).all())

    @property
    def usable(self) -> bool:
        return self.trace.mishap is None and self.finite

    @cached_property
    def values(self) -> Array:
        return np.array([self.problem.objective.value(x) for x in self.trace.iterates], dtype=float)

    @cached_property
    def gradients(self) -> Array:
        return np.array([self.problem.objective.grad(x) for x in self.trace.iterates])

    @cached_property
    def gaps(self) -> Array:
        """The Frank-Wolfe gap at each iterate."""
        if isinstance(self.terrain, ListedTerrain):
            lowest = (self.gradients @ self.terrain.vertices.T).min(axis=1)
        else:
            lowest = np.array([g @ self.problem.lmo(g) for g in self.gradients])
        return (self.gradients * self.trace.iterates).sum(axis=1) - lowest

    @cached_property
    def gap_errors(self) -> Array:
        """By how much the true gap may be smaller."""
        return self.rounding.of_gap + np.array(
            [
                0.0 if blur is SHARP else blur.of_slope(g, self.problem.lmo(g) - x)
                for blur, g, x in zip(self.blurs, self.gradients, self.trace.iterates, strict=True)
            ]
        )

    @cached_property
    def primal_gaps(self) -> Array:
        assert self.problem.optimum is not None
        return self.values - self.problem.optimum.value

    @property
    def curvature(self) -> float:
        """The constant for which the declared rule gains as much as a short step."""
        if self.solver.step == "short-euclidean":
            return max(self.problem.curvature, self.problem.smoothness * self.rounding.diameter**2)
        return self.problem.curvature

    @property
    def tol(self) -> float:
        return self.solver.tol_on(self.problem)

    @cached_property
    def converged(self) -> list[bool]:
        return (self.gaps <= self.tol + 2 * self.gap_errors).tolist()

    @cached_property
    def steps(self) -> list[Step]:
        return explain(self)

    @cached_property
    def position_errors(self) -> Array:
        """How far each iterate may lie from where exact arithmetic would have put it, in a coordinate."""
        return self._rounding_of_positions + [blur.largest for blur in self.blurs]

    @cached_property
    def value_errors(self) -> Array:
        blurred = [blur.of_value(g) for blur, g in zip(self.blurs, self.gradients, strict=True)]
        return (
            self.rounding.of_value
            + np.abs(self.gradients).sum(axis=1) * self._rounding_of_positions
            + blurred
        )

    @cached_property
    def _rounding_of_positions(self) -> Array:
        return np.array([self.rounding.of_position(drift) for drift in [0.0, *(s.drift for s in self.steps)]])

    @cached_property
    def exact_steps(self) -> int:
        """How many steps pass before the theorems stop applying: they do not cover a drop just missed."""
        for t, step in enumerate(self.steps):
            if self.converged[t] or any(fit.after and fit.after.missed_a_drop for fit in step.fits):
                return t
        return self.trace.steps

    @cached_property
    def starts_at_vertex(self) -> bool:
        return self.is_vertex(self.trace.iterates[0])

    def search_error(self, t: int) -> float:
        """The error allowed to the line search of step t: none, if it went where the exact one sent it."""
        end = self.trace.searches.get(t)
        exact = end is not None and np.abs(end - self.trace.iterates[t + 1]).max() <= self.rounding.of_point
        return 0.0 if exact else self.rounding.search

    def is_vertex(self, x: Array) -> bool:
        error = self.rounding.of_point + self.blurs[0].largest
        if isinstance(self.terrain, ListedTerrain):
            return bool(np.abs(self.terrain.vertices - x).max(axis=1).min() <= error)
        return self.problem.polytope.is_vertex(x, error)

    def nearest_vertex(self, x: Array) -> Vertex:
        if isinstance(self.terrain, ListedTerrain):
            x = self.terrain.vertices[np.abs(self.terrain.vertices - x).max(axis=1).argmin()]
        return tuple(x.tolist())

    def flaw_in_decomposition(self, t: int, drift: float) -> str | None:
        vertices, weights = self.trace.decompositions[t]
        if weights.ndim != 1 or vertices.shape != (len(weights), self.problem.n) or not len(weights):
            return f"vertices of shape {vertices.shape} do not go with weights of shape {weights.shape}"
        position = self.rounding.of_position(drift) * len(weights)
        slack = position / (self.rounding.diameter or 1.0) + self.rounding.pruning
        if not (np.isfinite(vertices).all() and weights.min() >= -slack):
            return f"a weight is {number(weights.min())}, or a vertex is not finite"
        if not abs(weights.sum() - 1) <= slack:
            return f"the weights sum to 1 {weights.sum() - 1:+.3g}"
        rebuilt = weights @ vertices
        if np.abs(rebuilt - self.trace.iterates[t]).max() > position + slack * np.abs(vertices).max():
            return f"the weights give {point(rebuilt)}, but x is {point(self.trace.iterates[t])}"
        for vertex in vertices[weights > slack]:
            key = vertex.tobytes()
            if key not in self._known_vertices and not self.is_vertex(vertex):
                return f"{point(vertex)} has weight but is no vertex"
            self._known_vertices.add(key)
        return None

    @cached_property
    def _known_vertices(self) -> set[bytes]:
        # A method that may start anywhere keeps x0 as the first term of its decomposition.
        return {self.trace.iterates[0].tobytes()}
