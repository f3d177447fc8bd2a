"""One iteration of each algorithm, in the paper's notation.

At the iterate x, g is the gradient and v the Frank-Wolfe vertex; a is the away vertex and z the local
Frank-Wolfe vertex. The driver calls ``step`` only while the gap <g, x - v> is positive.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any

from fwverify.numbers import Array, Number
from reference_solvers.active_set import ActiveSet
from reference_solvers.corrective import minimise_over_hull
from reference_solvers.step_rules import Rule


class Algorithm(ABC):
    active: ActiveSet | None = None
    has_step_size = True

    def __init__(self, problem: Any, rule: Rule, x0: Array) -> None:
        self.problem, self.rule, self.x = problem, rule, x0
        self.eta: Number = None  # the size of the last step
        self.dropped = False  # whether the last step was the largest one, and below 1

    @abstractmethod
    def step(self, g: Array, v: Array) -> None: ...

    def size(self, g: Array, d: Array, largest: Number) -> Number:
        slope = -(g @ d)
        eta = self.rule(self.x, d, slope, largest) if slope > 0 else 0 * slope
        self.eta, self.dropped = eta, bool(eta == largest < 1)
        return eta


class Vanilla(Algorithm):
    """Algorithm 1."""

    def step(self, g: Array, v: Array) -> None:
        d = v - self.x
        self.x = self.x + self.size(g, d, 1) * d


class ActiveSetAlgorithm(Algorithm):
    active: ActiveSet

    def __init__(self, problem: Any, rule: Rule, x0: Array) -> None:
        super().__init__(problem, rule, x0)
        self.active = ActiveSet(x0)

    def frank_wolfe_step(self, g: Array, v: Array) -> None:
        self.active.move_toward(v, self.size(g, v - self.x, 1))

    def pairwise_step(self, g: Array, a: int, target: Array) -> None:
        self.active.transfer(
            a, target, self.size(g, target - self.active.vertices[a], self.active.weights[a])
        )


class Away(ActiveSetAlgorithm):
    """Algorithm 2 with away directions (AFW)."""

    def step(self, g: Array, v: Array) -> None:
        a, _ = self.active.extremes(g)
        weight, d_away = self.active.weights[a], self.x - self.active.vertices[a]
        if g @ (v - self.x) <= g @ d_away or weight == 1:
            self.frank_wolfe_step(g, v)
        else:
            largest = weight / (1 - weight)
            eta = self.size(g, d_away, largest)
            self.active.move_away(a, eta, drop=eta == largest)
        self.x = self.active.point()


class BlendedPairwise(ActiveSetAlgorithm):
    """Algorithm 2 with blended pairwise directions (BPFW)."""

    def step(self, g: Array, v: Array) -> None:
        a, z = self.active.extremes(g)
        if g @ (v - self.x) <= g @ (self.active.vertices[z] - self.active.vertices[a]):
            self.frank_wolfe_step(g, v)
        else:
            self.pairwise_step(g, a, self.active.vertices[z])
        self.x = self.active.point()


class Pairwise(ActiveSetAlgorithm):
    """Weight moves from the away vertex to the Frank-Wolfe vertex."""

    def step(self, g: Array, v: Array) -> None:
        a, _ = self.active.extremes(g)
        self.pairwise_step(g, a, v)
        self.x = self.active.point()


class FullyCorrective(ActiveSetAlgorithm):
    """The minimiser over the hull of the active set and v."""

    has_step_size = False

    def step(self, g: Array, v: Array) -> None:
        self.active.index(v)
        minimise_over_hull(self.problem, self.active)
        self.x = self.active.point()


class InFace(Algorithm):
    """Algorithm 3 (IFW)."""

    def step(self, g: Array, v: Array) -> None:
        a, z = self.problem.face_lmo(self.x, -g), self.problem.face_lmo(self.x, g)
        frank_wolfe, in_face_pairwise, in_face_away = v - self.x, z - a, self.x - a
        # The first of equals wins. Since <g, z> <= <g, x>, the away direction can at best tie.
        d = min(frank_wolfe, in_face_pairwise, in_face_away, key=lambda d: g @ d)
        largest = 1 if d is frank_wolfe else self.problem.max_step(self.x, d)
        self.x = self.x + self.size(g, d, largest) * d


class InFacePairwise(Algorithm):
    """Algorithm 4 (FWIPW). Powers of two keep x feasible without a largest step."""

    def step(self, g: Array, v: Array) -> None:
        d = v - self.problem.face_lmo(self.x, -g)
        self.x = self.x + self.size(g, d, 1) * d


ALGORITHMS: dict[str, type[Algorithm]] = {
    "vanilla": Vanilla,
    "away": Away,
    "blended-pairwise": BlendedPairwise,
    "in-face": InFace,
    "in-face-pairwise": InFacePairwise,
    "pairwise": Pairwise,
    "fully-corrective": FullyCorrective,
}
