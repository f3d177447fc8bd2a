"""One iteration of each algorithm, in the paper's notation.

At the iterate x, g is the gradient and v the Frank-Wolfe vertex; a is the away vertex and z the local
Frank-Wolfe vertex. The slope of a direction d is -<g, d>, and of equally steep ones the first is taken.
The driver calls ``step`` with the direction v - x, and only while its slope, the gap, is positive.
"""

from __future__ import annotations

from abc import ABC, abstractmethod

from fwverify.numbers import Number
from reference_solvers.active_set import ActiveSet
from reference_solvers.corrective import minimise_over_hull
from reference_solvers.directions import Direction
from reference_solvers.iterates import Iterate
from reference_solvers.step_rules import Rule


class Algorithm(ABC):
    active: ActiveSet | None = None
    has_step_size = True

    def __init__(self, x: Iterate, rule: Rule) -> None:
        self.x, self.rule = x, rule
        self.eta: Number = None  # the size of the last step
        self.dropped = False  # whether that was the largest step, and below 1

    @abstractmethod
    def step(self, frank_wolfe: Direction) -> None: ...

    def size(self, d: Direction, largest: Number) -> Number:
        eta = self.rule(self.x, d, largest) if d.slope > 0 else 0 * d.slope
        self.eta, self.dropped = eta, bool(eta == largest < 1)
        return eta

    def step_along(self, d: Direction, largest: Number) -> None:
        eta = self.size(d, largest)
        self.x.move(d, eta, d.point_at(eta))


class Vanilla(Algorithm):
    """Algorithm 1."""

    def step(self, frank_wolfe: Direction) -> None:
        self.step_along(frank_wolfe, 1)


class ActiveSetAlgorithm(Algorithm):
    """The weights take the step, and x follows them."""

    active: ActiveSet

    def __init__(self, x: Iterate, rule: Rule) -> None:
        super().__init__(x, rule)
        self.active = x.form.active_set(x.form.vertex(x.point))

    def frank_wolfe_step(self, d: Direction) -> None:
        eta = self.size(d, 1)
        self.active.move_toward(d.head, eta)
        self.x.move(d, eta, self.active.point())

    def away_step(self, d: Direction) -> None:
        weight = self.active.weight(d.tail)
        largest = weight / (1 - weight)
        eta = self.size(d, largest)
        self.active.move_away(d.tail, eta, drop=eta == largest)
        self.x.move(d, eta, self.active.point())

    def pairwise_step(self, d: Direction) -> None:
        eta = self.size(d, self.active.weight(d.tail))
        self.active.transfer(d.tail, d.head, eta)
        self.x.move(d, eta, self.active.point())


class Away(ActiveSetAlgorithm):
    """Algorithm 2 with away directions (AFW)."""

    def step(self, frank_wolfe: Direction) -> None:
        a, _ = self.active.extremes(self.x.g)
        away = self.x.away_from(a)
        if frank_wolfe.slope >= away.slope or self.active.weight(a) >= 1:
            self.frank_wolfe_step(frank_wolfe)
        else:
            self.away_step(away)


class BlendedPairwise(ActiveSetAlgorithm):
    """Algorithm 2 with blended pairwise directions (BPFW)."""

    def step(self, frank_wolfe: Direction) -> None:
        a, z = self.active.extremes(self.x.g)
        pairwise = self.x.between(a, z)
        if frank_wolfe.slope >= pairwise.slope:
            self.frank_wolfe_step(frank_wolfe)
        else:
            self.pairwise_step(pairwise)


class Pairwise(ActiveSetAlgorithm):
    """Weight moves from the away vertex to the Frank-Wolfe vertex."""

    def step(self, frank_wolfe: Direction) -> None:
        a, _ = self.active.extremes(self.x.g)
        self.pairwise_step(self.x.between(a, frank_wolfe.head))


class FullyCorrective(ActiveSetAlgorithm):
    """The minimiser over the hull of the active set and v."""

    has_step_size = False

    def step(self, frank_wolfe: Direction) -> None:
        self.active.position(frank_wolfe.head)
        minimise_over_hull(self.x, self.active)


class InFace(Algorithm):
    """Algorithm 3 (IFW). Since <g, z> <= <g, x>, the in-face away direction can at best tie."""

    def step(self, frank_wolfe: Direction) -> None:
        x = self.x
        a, z = x.form.face_lmo(x.point, -x.g), x.form.face_lmo(x.point, x.g)
        in_face_pairwise, in_face_away = x.between(a, z), x.away_from(a)
        d = max(frank_wolfe, in_face_pairwise, in_face_away, key=lambda d: d.slope)
        self.step_along(d, 1 if d is frank_wolfe else x.problem.max_step(x.point, d.array))


class InFacePairwise(Algorithm):
    """Algorithm 4 (FWIPW). Powers of two keep x feasible without a largest step."""

    def step(self, frank_wolfe: Direction) -> None:
        a = self.x.form.face_lmo(self.x.point, -self.x.g)
        self.step_along(self.x.between(a, frank_wolfe.head), 1)


ALGORITHMS: dict[str, type[Algorithm]] = {
    "vanilla": Vanilla,
    "away": Away,
    "blended-pairwise": BlendedPairwise,
    "in-face": InFace,
    "in-face-pairwise": InFacePairwise,
    "pairwise": Pairwise,
    "fully-corrective": FullyCorrective,
}
