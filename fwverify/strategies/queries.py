"""Questions for an oracle. Most numbers are dyadic, so that ties are exact; some carry rounding dust."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from hypothesis import strategies as st

from fwverify.numbers import Array
from fwverify.polytopes import Polytope
from fwverify.problems.problem import Problem

_DRAWN_UP_TO = 16  # coordinates, one by one; longer vectors come from a seed, and shrink less well
_NEAR_TIE = 2.0**-12
_WALK = 4  # steps
_seeds = st.integers(0, 63)


@dataclass(frozen=True)
class Query:
    costs: Array
    corners: Sequence[int] = range(8)  # seeds of the vertices that combine to the point
    share: float = 0.5  # the weight of the first of them
    move: str = "toward"
    dust: int = 0  # unless 0, seeds the last place of each coordinate

    def dusted(self, values: Array, reach: Array) -> Array:
        """As a solver's arithmetic leaves them: 0.1 + 0.2 - 0.3 where a 0 is meant."""
        if not self.dust:
            return values
        signs = np.random.default_rng(self.dust).choice([1, 1, -1, 0], len(values))
        return np.where(values == 0, signs * reach * 2.0**-54, np.nextafter(values, values + signs * reach))

    @property
    def other_costs(self) -> list[Array]:
        return [np.random.default_rng(seed).normal(size=len(self.costs)) for seed in self.corners]

    def gradients(self, problem: Problem) -> list[Array]:
        """Along a walk from x0 whose steps the costs decide, the last first. Zero costs stay at x0."""
        points = [problem.x0.astype(float)]
        for cost in np.resize(self.costs, _WALK):
            x, step = points[-1], abs(cost) * 5 / 16 % 1
            y = x + step * (problem.lmo(problem.grad(x)) - x)
            points.append(y if np.isfinite(problem.objective.evaluate(y[None])[1]).all() else x)
        return [problem.grad(x) for x in reversed(points)]

    def point(self, polytope: Polytope) -> tuple[Array, Array]:
        """A point, and vertices of its minimal face."""
        vertices = np.array([polytope.lmo(g) for g in self.other_costs])
        x = vertices[-1]
        for vertex in vertices[1:-1]:
            x = (x + vertex) / 2
        return x + self.share * (vertices[0] - x), vertices

    def direction(self, x: Array, anywhere: Array, on_face: Array) -> Array:
        """One that an algorithm may take. Each keeps the polytope's equations."""
        moves = {"toward": anywhere - x, "away": x - on_face, "pairwise": anywhere - on_face}
        return moves.get(self.move, x - anywhere)


def queries(n: int, with_point: bool) -> st.SearchStrategy[Query]:
    mixed, scales = (
        _whole_vectors(n, -8, 8),
        st.sampled_from([1, 1, 1, 2.0**-4, 2.0**-20, 2.0**20, 0.1, 1 / 3]),
    )
    whole = mixed | _whole_vectors(n, -1, 1) | _whole_vectors(n, 1, 8) | _whole_vectors(n, -8, -1)
    costs = st.builds(
        lambda g, nudge, scale: scale * (g + _NEAR_TIE * nudge), whole, st.just(0) | mixed, scales
    )
    if not with_point:
        return st.builds(Query, costs)
    shares = st.sampled_from([0.5, 0.25, 0.875, 2.0**-6, 2.0**-20, 0.1, 1 / 3])
    moves = st.sampled_from(["toward", "away", "pairwise", "outward"])
    return st.builds(
        Query, costs, st.lists(_seeds, min_size=1, max_size=6), shares, moves, st.just(0) | _seeds
    )


def _whole_vectors(n: int, low: int, high: int) -> st.SearchStrategy[Array]:
    if n > _DRAWN_UP_TO:
        return _seeds.map(lambda seed: np.random.default_rng(seed).integers(low, high + 1, n).astype(float))
    return st.lists(st.integers(low, high), min_size=n, max_size=n).map(partial(np.array, dtype=float))
