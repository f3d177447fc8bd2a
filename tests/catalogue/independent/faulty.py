"""Solvers with one fault each, which the docstring states. Most of them still converge."""

from functools import partial
from types import SimpleNamespace

import numpy as np

from .methods import (
    QUADRATICS,
    Away,
    BlendedPairwise,
    FullyCorrective,
    InFace,
    InFacePairwise,
    Pairwise,
    PointsOnly,
    Unrecorded,
    Vanilla,
)
from .registry import enter
from .searches import armijo, golden_section

FAULTY = {}
faulty = partial(enter, FAULTY)


@faulty("vanilla", "open-loop")
class ScheduleRestarts(Unrecorded, Vanilla):
    """The step counter restarts every 100 steps"""

    def size(self, d, slope, cap):
        return 2 / (self.t % 100 + 2)


@faulty("vanilla", "line-search")
class CoarseGoldenSection(Unrecorded, Vanilla):
    """The golden-section search stops at a width of 1e-4"""

    def size(self, d, slope, cap):
        return golden_section(self.problem, self.x, d, cap, width=1e-4)


@faulty("vanilla", "short-euclidean")
class PaddedDenominator(Vanilla):
    """1e-8 is added to the denominator of the short step"""

    def size(self, d, slope, cap):
        return min(slope / (self.problem.smoothness * (d @ d) + 1e-8), cap)


@faulty("vanilla", "short")
class StepFloor(Vanilla):
    """No step is shorter than 1e-6"""

    def size(self, d, slope, cap):
        return max(super().size(d, slope, cap), 1e-6)


@faulty("vanilla", "line-search")
class RelativeStop(Unrecorded, Vanilla):
    """The stopping test scales tol by the size of f"""

    def converged(self, gap):
        return gap <= self.problem.tol * max(1, abs(self.problem.f(self.x)))


@faulty("vanilla", "short")
class OracleWithSlack(Vanilla):
    """The oracle takes the first vertex whose score `np.isclose` to the best"""

    def oracle(self, g):
        vertices = self.problem.polytope.vertices
        scores = vertices @ g
        return vertices[np.argmax(np.isclose(scores, scores.min()))]


@faulty("vanilla", "line-search")
class GapFromOldGradient(Unrecorded, Vanilla):
    """The returned gap pairs the last point with the previous gradient"""

    def run(self):
        self.g = self.gradient()
        x = super().run()
        return SimpleNamespace(x=x, gap=self.g @ (x - self.oracle(self.g)))

    def step(self, g, v):
        self.g = g
        super().step(g, v)


@faulty("vanilla", "open-loop")
class AscentUndone(Unrecorded, Vanilla):
    """A step that raises f is undone, as in monotone variants"""

    def size(self, d, slope, cap):
        size = super().size(d, slope, cap)
        return size if self.problem.f(self.x + size * d) <= self.problem.f(self.x) else 0.0


@faulty("vanilla", "adaptive")
class BacktrackingGivesUp(Vanilla):
    """Backtracking gives up after ten halvings and takes the step"""

    def size(self, d, slope, cap):
        return armijo(self.problem, self.x, d, slope, cap, trials=10)


@faulty("vanilla", "adaptive")
class AnyDecreaseAccepted(Vanilla):
    """Backtracking accepts any step that does not raise f"""

    def size(self, d, slope, cap):
        return armijo(self.problem, self.x, d, slope, cap, share=0.0)


@faulty("vanilla", "line-search")
class SecantLineSearch(Unrecorded, Vanilla):
    """The line search is one secant step, exact only for quadratics"""

    def size(self, d, slope, cap):
        end = self.problem.grad(self.x + cap * d) @ d
        return cap if end <= 0 else cap * slope / (slope + end)


@faulty("away", "line-search")
class AwayByUnitSlope(Unrecorded, Away):
    """The two directions are compared after scaling to unit length"""

    def prefers_away(self, g, forward, away):
        return (g @ away) * np.linalg.norm(forward) < (g @ forward) * np.linalg.norm(away)


@faulty("away", "short")
class AwayByWeightedScore(PointsOnly, Away):
    """The away vertex maximises its weight times its away gap"""

    def away_vertex(self, g):
        return max(self.weights, key=lambda vertex: self.weights[vertex] * (g @ (vertex - self.x)))


@faulty("away", "short-euclidean")
class AwayCoarsePruning(PointsOnly, Away):
    """Weights below 1e-4 are discarded"""

    negligible = 1e-4


@faulty("away", "line-search")
class AwayPausesAfterDrop(Unrecorded, Away):
    """A drop step is always followed by a Frank-Wolfe step"""

    dropped_at = None

    def away_step(self, g, a):
        super().away_step(g, a)
        if a not in self.weights:
            self.dropped_at = self.t

    def prefers_away(self, g, forward, away):
        return self.dropped_at != self.t - 1 and super().prefers_away(g, forward, away)


@faulty("away", "open-loop")
class AwayScheduleSkipsDrops(Away):
    """Drop steps do not advance the step counter"""

    drops = 0

    def away_step(self, g, a):
        super().away_step(g, a)
        self.drops += a not in self.weights

    def size(self, d, slope, cap):
        return min(2 / (self.t - self.drops + 2), cap)


@faulty("away", "line-search")
class AwayStopsOnTinyStep(PointsOnly, Away):
    """The run stops after a step below 1e-3, even a drop step"""

    last_size = 1.0

    def move(self, g, d, cap):
        self.last_size = super().move(g, d, cap)
        return self.last_size

    def converged(self, gap):
        return self.last_size < 1e-3 or super().converged(gap)


@faulty("blended-pairwise", "line-search")
class BlendedFavoursLocal(Unrecorded, BlendedPairwise):
    """The local step is taken when it has 90% of the Frank-Wolfe gap"""

    def prefers_local(self, local_gap, gap):
        return local_gap >= 0.9 * gap


@faulty("blended-pairwise", "short")
class BlendedStaleGap(BlendedPairwise):
    """The local gap is compared with the gap at the last Frank-Wolfe step"""

    last_gap = np.inf

    def prefers_local(self, local_gap, gap):
        if local_gap >= self.last_gap:
            return True
        self.last_gap = gap
        return local_gap >= gap


@faulty("blended-pairwise", "line-search")
class BlendedShortMemory(PointsOnly, BlendedPairwise):
    """The local vertex is sought among the three newest only"""

    def local_vertex(self, g):
        return min(list(self.weights)[-3:], key=g.dot)


@faulty("blended-pairwise", "short-euclidean")
class BlendedForwardNorm(PointsOnly, BlendedPairwise):
    """A local step divides by the length of the Frank-Wolfe direction"""

    def step(self, g, v):
        self.forward = v - self.x
        super().step(g, v)

    def size(self, d, slope, cap):
        return super().size(self.forward, slope, cap)


@faulty("pairwise", "line-search")
class PairwiseOverwritesWeight(Unrecorded, Pairwise):
    """A vertex that returns has its weight overwritten, not increased"""

    def add(self, vertex, weight):
        self.weights[tuple(vertex)] = weight


@faulty("pairwise", "short")
class PairwiseSlopeIsGap(Unrecorded, Pairwise):
    """The short step uses the Frank-Wolfe gap for the slope"""

    def step(self, g, v):
        self.gap = g @ (self.x - v)
        super().step(g, v)

    def size(self, d, slope, cap):
        return super().size(d, self.gap, cap)


@faulty("pairwise", "line-search")
class PairwiseRoundsUpToDrop(Pairwise):
    """A step within 1% of the largest is made a drop step"""

    def size(self, d, slope, cap):
        size = super().size(d, slope, cap)
        return cap if size > 0.99 * cap else size


@faulty("in-face", "line-search")
class InFaceAwayOnly(Unrecorded, InFace):
    """The in-face pairwise direction is never tried"""

    def in_face_directions(self, g):
        return [self.x - self.face_oracle(-g)]


@faulty("in-face", "line-search")
class InFaceStopsShort(InFace):
    """An in-face step stops 1e-6 of its length short of the boundary"""

    def largest_step(self, d):
        return (1 - 1e-6) * super().largest_step(d)


@faulty("in-face", "short")
class InFaceGlobalTarget(InFace):
    """The pairwise direction leads to the global vertex, not the face's"""

    def in_face_directions(self, g):
        a = self.face_oracle(-g)
        return [self.oracle(g) - a, self.x - a]


@faulty("in-face-pairwise", "power-of-two")
class PowerHalvedOnce(InFacePairwise):
    """The step is halved at most once in an iteration"""

    def size(self, d, slope, cap):
        if self.power > slope / self.problem.curvature:
            self.power /= 2
        return self.power


@faulty("in-face-pairwise", "power-of-two")
class PowerMayGrow(Unrecorded, InFacePairwise):
    """The power of two may grow again when the larger step is feasible"""

    def size(self, d, slope, cap):
        self.power = 1.0
        return super().size(d, min(slope, cap * self.problem.curvature), cap)


@faulty("fully-corrective", "line-search", objectives=QUADRATICS)
class CorrectiveClipsWeights(PointsOnly, FullyCorrective):
    """Negative weights of the affine minimiser are clipped, and never return"""

    def correct(self, hull):
        while not self.minor_cycle():
            pass

    def advance(self, weights, change):
        return np.maximum(weights + change, 0)


@faulty("fully-corrective", "line-search")
class CorrectiveCutOff(FullyCorrective):
    """The correction is cut off after 20 pairwise steps"""

    def correct(self, hull):
        for _ in range(20):
            g = self.gradient()
            self.pairwise_step(g, self.away_vertex(g), min(hull, key=g.dot))


@faulty("other", "line-search")
class UncappedExtrapolation(Vanilla):
    """An over-relaxed step is not capped at the vertex"""

    def size(self, d, slope, cap):
        size = super().size(d, slope, cap)
        return size if size == cap else 1.05 * size
