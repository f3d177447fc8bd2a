"""One iteration of each algorithm, in the paper's notation.

At the iterate x, g is the gradient and v the Frank-Wolfe vertex; a is the away vertex and z the local
Frank-Wolfe vertex. The slope of a direction d is -<g, d>, and of equally steep ones the first is taken.
The driver calls ``step`` with the direction v - x, and only while its slope, the gap, is positive.
"""

from __future__ import annotations

import itertools
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

from fwverify.numbers import Array, Number, like
from reference_solvers.active_set import ActiveSet
from reference_solvers.corrective import minimise_over_hull
from reference_solvers.decomposition import active_set_of
from reference_solvers.directions import Direction
from reference_solvers.iterates import Iterate
from reference_solvers.step_rules import Rule

CLAMP = Fraction(99, 100)  # of the old targets' weight in a conjugate direction


class Settings(NamedTuple):
    scheduled: bool  # the step does not depend on the slope
    in_powers_of_two: bool
    local_factor: Number
    momentum: Callable[[int], Number]
    candidates: int


class Algorithm(ABC):
    active: ActiveSet | None = None
    has_step_size = True
    aims_at_vertices = True  # so that the compact forms of the fast path can hold its directions

    def __init__(self, x: Iterate, rule: Rule, settings: Settings) -> None:
        self.x, self.rule, self.settings = x, rule, settings
        self.eta: Number = None  # the size of the last step
        self.dropped = False  # whether that was the largest step, and below 1

    @abstractmethod
    def step(self, frank_wolfe: Direction) -> None: ...

    @staticmethod
    def schedule(problem: Any, two: Number) -> Callable[[int], Number]:
        """Its usual open-loop step."""
        return lambda t: two / (t + 2)

    def rest(self) -> None:
        self.eta, self.dropped = 0 * self.x.g[0], False

    def size(self, d: Direction, largest: Number) -> Number:
        eta = self.rule(self.x, d, largest) if d.slope > 0 or self.settings.scheduled else 0 * d.slope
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

    def __init__(self, x: Iterate, rule: Rule, settings: Settings) -> None:
        super().__init__(x, rule, settings)
        self.active = active_set_of(x)

    def prefers(self, local: Direction, frank_wolfe: Direction) -> bool:
        return bool(self.settings.local_factor * local.slope > frank_wolfe.slope)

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
        if not self.prefers(away, frank_wolfe) or self.active.weight(a) >= 1:
            self.frank_wolfe_step(frank_wolfe)
        else:
            self.away_step(away)


class BlendedPairwise(ActiveSetAlgorithm):
    """Algorithm 2 with blended pairwise directions (BPFW)."""

    def step(self, frank_wolfe: Direction) -> None:
        a, z = self.active.extremes(self.x.g)
        pairwise = self.x.between(a, z)
        if self.prefers(pairwise, frank_wolfe):
            self.pairwise_step(pairwise)
        else:
            self.frank_wolfe_step(frank_wolfe)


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


class InFaceAway(Algorithm):
    """Bashiri and Zhang's away steps, which need no active set."""

    def step(self, frank_wolfe: Direction) -> None:
        x = self.x
        away = x.away_from(x.form.face_lmo(x.point, -x.g))
        if frank_wolfe.slope >= away.slope:
            self.step_along(frank_wolfe, 1)
        else:
            self.step_along(away, x.problem.max_step(x.point, away.array))


class InFacePairwise(Algorithm):
    """Algorithm 4 (FWIPW), or with any other rule Garber and Meshi's decomposition-invariant method."""

    def step(self, frank_wolfe: Direction) -> None:
        x = self.x
        d = x.between(x.form.face_lmo(x.point, -x.g), frank_wolfe.head)
        # Powers of two keep x feasible without a largest step.
        self.step_along(d, 1 if self.settings.in_powers_of_two else x.problem.max_step(x.point, d.array))


class Momentum(Algorithm):
    """Vanilla, with a running average of the gradients in place of g."""

    def __init__(self, x: Iterate, rule: Rule, settings: Settings) -> None:
        super().__init__(x, rule, settings)
        self.average, self.shares = x.g.copy(), map(settings.momentum, itertools.count())

    def step(self, frank_wolfe: Direction) -> None:
        share = next(self.shares)
        self.average = (1 - share) * self.average + share * self.x.g
        self.step_along(self.x.toward(self.x.form.lmo(self.average)), 1)


class BlockCoordinate(Algorithm):
    """Each block in turn moves toward its part of v. One that has no gap is passed over."""

    aims_at_vertices = False

    def __init__(self, x: Iterate, rule: Rule, settings: Settings) -> None:
        super().__init__(x, rule, settings)
        self.blocks = deque(x.problem.polytope.blocks)

    @staticmethod
    def schedule(problem: Any, two: Number) -> Callable[[int], Number]:
        n = len(problem.polytope.blocks)
        return lambda t: two * n / (t + 2 * n)

    def step(self, frank_wolfe: Direction) -> None:
        for _ in range(len(self.blocks)):
            block, target = self.blocks[0], self.x.point.copy()
            self.blocks.rotate(-1)
            target[block] = frank_wolfe.head.array[block]
            if (d := self.x.toward_point(target)).slope > 0:
                break
        self.step_along(d, 1)


class Conjugate(Algorithm):
    """Mitradjieva and Lindberg's: the target mixes v with the last one, s, so that d'H(s - x) = 0."""

    aims_at_vertices = False
    old: tuple[Array, ...] = ()  # targets, the newest first

    def step(self, frank_wolfe: Direction) -> None:
        d = self.x.toward_point(self.target(frank_wolfe.head.array)) if self.old else frank_wolfe
        if not 1000 * d.slope > frank_wolfe.slope:  # a mix that hardly descends would stall the run
            d, self.old = frank_wolfe, ()
        self.step_along(d, 1)
        self.old = (d.head.array, *self.old[:1]) if self.eta < 1 else ()  # at s, no direction is left

    def bend(self, s: Array) -> Array:
        """H(s - x)."""
        return self.x.hessian_at_x_times(self.x.toward_point(s))

    def target(self, v: Array) -> Array:
        s, bent = self.old[0], self.bend(self.old[0])
        weight = min(_share(bent @ (v - self.x.point), bent @ (v - s)), like(v, CLAMP).item())
        return weight * s + (1 - weight) * v


class Biconjugate(Conjugate):
    """The same with the last two targets, s and r."""

    def target(self, v: Array) -> Array:
        if len(self.old) < 2:
            return super().target(v)
        (s, r), x, tau = self.old, self.x.point, self.eta
        last, older = self.bend(s), self.bend(tau * s + (1 - tau) * r)
        mu = _share(-older @ (v - x), older @ (r - s))
        nu = _share(mu * tau / (1 - tau) * (last @ (s - x)) - last @ (v - x), last @ (s - x))
        return (v + nu * s + mu * r) / (1 + nu + mu)


def _share(above: Number, below: Number) -> Number:
    """Their ratio, or 0 where that is negative or not defined."""
    return above / below if below and above / below > 0 else 0 * above


ALGORITHMS: dict[str, type[Algorithm]] = {
    "vanilla": Vanilla,
    "away": Away,
    "blended-pairwise": BlendedPairwise,
    "in-face": InFace,
    "in-face-pairwise": InFacePairwise,
    "pairwise": Pairwise,
    "fully-corrective": FullyCorrective,
    "in-face-away": InFaceAway,
    "conjugate": Conjugate,
    "biconjugate": Biconjugate,
    "block-coordinate": BlockCoordinate,
}
