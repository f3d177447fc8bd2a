"""Solvers with one fault each. The docstring of a class is its row in the table of faults."""

import numpy as np

from tests.catalogue.textbook import collector

FAULTY = {}
faulty = collector(FAULTY)


@faulty("away")
class AwayCapOfOne:
    """An away step is capped at 1"""

    def away_cap(self, weight):
        return 1.0


@faulty("pairwise", "open-loop")
class IgnoresTheCap:
    """The step rule ignores its cap"""

    def size(self, d, largest):
        return self.open_loop(d, largest)


@faulty("pairwise", channel="weights")
class TwoRescalings:
    """A pairwise update is a Frank-Wolfe step and then an away step"""

    def transfer(self, i, target, step):
        self.add(step)
        if self.weights[i] < 1:
            self.take_away(i, min(step, self.away_cap(self.weights[i])))
        self.x = np.array(self.weights) @ self.vertices


@faulty("pairwise")
class StaleIndex:
    """An index into the active set is used after a removal"""

    def transfer(self, i, target, step):
        j = self.find(target)
        self.weights[i] -= step
        if self.weights[i] <= 0:
            del self.weights[i], self.vertices[i]
        self.weights[min(j, len(self.weights) - 1)] += step


@faulty("pairwise", "short", "calls")
class KeepsDroppedVertices:
    """A dropped vertex stays, and the run freezes"""

    def prune(self):
        pass


@faulty("away")
class WeightsUseOneMinusStep:
    """Weights are updated with 1 - η for η"""

    def add(self, step):
        super().add(1 - step)


@faulty("in-face", "line-search", polytopes=["birkhoff"])
class OneRemovalAStep:
    """When two entries reach 0 in one step, one stays in the support"""

    def __init__(self, problem):
        super().__init__(problem)
        self.support = self.x > 0

    def in_face(self):
        d = self.p.face_lmo(self.support / 1.0, self.g) - self.p.face_lmo(self.support / 1.0, -self.g)
        return self.vanilla() if self.prefers_frank_wolfe(d) else (d, self.face_cap(d), None)

    def move(self, d, step):
        super().move(d, step)
        self.support |= self.x > 1e-13
        self.support[np.flatnonzero(self.support & (self.x <= 1e-13))[:1]] = False


@faulty("in-face")
class AwayVertexOutsideTheFace:
    """The in-face away vertex comes from the whole polytope"""

    def face_vertex(self, g):
        return super().face_vertex(g) if g is self.g else self.p.lmo(g)


@faulty("in-face", polytopes=["box"])
class OverlooksUpperBounds:
    """The largest step overlooks the upper bounds"""

    def face_cap(self, d):
        return min((self.p.polytope.lower - self.x)[d < 0] / d[d < 0], default=1.0)


@faulty("away", "short")
class ShortStepUsesTheGap:
    """The short step of an away direction uses the Frank-Wolfe gap"""

    def slope(self, d):
        return self.gap


@faulty("away", channel="calls")
class SearchesAnotherDirection:
    """The step is searched along one direction and taken along another"""

    def line_search(self, d, largest):
        return self.p.line_search(self.x, self.v - self.x, largest)


@faulty("vanilla", "short-euclidean", "caps")
class StepAboveOne:
    """A step is not capped at 1"""

    def size(self, d, largest):
        return self.short_euclidean(d, largest)


@faulty("vanilla", "line-search", "calls", objectives=["quadratic"])
class NegativeStep:
    """A flat fit gives a step of minus infinity, which is clipped to -1"""

    def line_search(self, d, largest):
        return max(self.g @ d / (0.0 - d @ self.p.objective.Q @ d), -1.0)


@faulty("vanilla", "adaptive")
class NeverRaisesItsEstimate:
    """Backtracking never raises its estimate"""

    def adaptive(self, d, largest):
        return self.slope(d) / (self.estimate * (d @ d))


@faulty("vanilla", "short-euclidean", "calls")
class DividesZeroByZero:
    """A zero direction gives 0/0"""

    def stops(self):
        return False

    def size(self, d, largest):
        return np.minimum(self.slope(d) / (self.p.smoothness * (d @ d)), largest)


@faulty()
class AbsoluteToleranceInTheSearch:
    """The search takes a slope below 1e-8 for zero"""

    def line_search(self, d, largest):
        return super().line_search(d, largest) if self.slope(d) > 1e-8 else 0.0


@faulty("away")
class StopsOnASmallChange:
    """The run stops on a small change in f"""

    def stops(self):
        return super().stops() or (self.t > 0 and self.p.f(self.history[-2]) - self.p.f(self.x) < 1e-9)


@faulty(channel="object")
class StaleGap:
    """The reported gap belongs to the previous iterate"""

    def last_gap(self):
        return self.gap if self.history else super().last_gap()


@faulty()
class OverwritesTheStart:
    """x0 is overwritten"""

    def start(self):
        return np.asarray(self.p.x0, dtype=float)

    def move(self, d, step):
        self.x += step * d


@faulty("vanilla", "short", "list")
class OneArrayManyTimes:
    """The history holds one array many times"""

    def move(self, d, step):
        self.x += step * d

    def note(self):
        self.history.append(self.x)


@faulty(channel="calls")
class TruncatesToIntegers:
    """An integer x0 truncates the iterates"""

    def start(self):
        return self.p.x0.copy()

    def move(self, d, step):
        self.x[:] = self.x + step * d


@faulty()
class CrashesAtCapZero:
    """A cap of 0 crashes"""

    def result(self):
        return self.history[-1] * 0 + self.x


@faulty("vanilla", "open-loop", "list")
class CrashesAtCapOne:
    """A cap of 1 crashes"""

    def note(self):
        self.progress = self.t / (self.p.max_iter - 1)
        super().note()


@faulty("vanilla", "open-loop", "caps", polytopes=["hypersimplex"])
class TopKOffByOne:
    """The oracle is off by one in a top-K choice"""

    def oracle(self, g):
        order, k = np.argsort(g), self.p.polytope.k
        return np.eye(len(g))[[*order[: k - 1], order[min(k, len(g) - 1)]] if k > 1 else order[:1]].sum(
            axis=0
        )


@faulty("pairwise", "open-loop", polytopes=["box"])
class OracleReturnsNoVertex:
    """The oracle returns the midpoint where an entry of g is 0, and the active set keeps it"""

    def oracle(self, g):
        box = self.p.polytope
        return (box.lower + box.upper) / 2 - np.sign(g) * (box.upper - box.lower) / 2


@faulty(channel="caps", polytopes=["simplex"])
class OracleLeavesTheSimplex:
    """The oracle returns 0 where g is all positive"""

    def oracle(self, g):
        return super().oracle(g) * (g.min() <= 0)


@faulty("away")
class OracleReusesItsBuffer:
    """The oracle reuses its output buffer, which the active set keeps"""

    def oracle(self, g):
        buffer = vars(self).setdefault("buffer", np.zeros(len(g)))
        buffer[:] = self.p.lmo(g)
        return buffer


@faulty(polytopes=["standard-form"])
class OracleIgnoresWidths:
    """The oracle ignores the widths of the axes"""

    def oracle(self, g):
        vertices = self.p.polytope.vertices
        return vertices[(np.sign(vertices) @ g).argmin()].copy()


@faulty("away")
class AwayCapIsTheWeight:
    """An away step is capped at λ"""

    def away_cap(self, weight):
        return weight


@faulty("away", "short", "calls")
class StopsJustShortOfADrop:
    """An away step is capped at 0.999 of the largest"""

    def away_cap(self, weight):
        return 0.999 * weight / (1 - weight)


@faulty("vanilla", "open-loop", "caps")
class ScheduleStartsLate:
    """The schedule is 2/(t + 3)"""

    def open_loop(self, d, largest):
        return 2 / (self.t + 3)


@faulty("away", "open-loop")
class ScheduleSkipsDrops:
    """The schedule does not count drop steps"""

    drops = 0

    def open_loop(self, d, largest):
        step = 2 / (self.t - self.drops + 2)
        self.drops += step > largest
        return step


@faulty("vanilla", "short")
class CurvatureSlightlyOff:
    """The short step is 0.01% too small"""

    def short(self, d, largest):
        return 0.9999 * super().short(d, largest)


@faulty("vanilla", "short-euclidean")
class NormNotSquared:
    """The short step divides by the norm, not its square"""

    def short_euclidean(self, d, largest):
        return super().short_euclidean(d, largest) * np.linalg.norm(d)


@faulty("pairwise", "short-euclidean")
class PaddedDenominator:
    """1e-8 is added to the short step's denominator"""

    def short_euclidean(self, d, largest):
        return self.slope(d) / (self.p.smoothness * (d @ d) + 1e-8)


@faulty()
class GridSearch:
    """The line search is on a grid of 1,024"""

    def line_search(self, d, largest):
        return round(1024 * super().line_search(d, largest)) / 1024


@faulty()
class SecantSearch:
    """The line search takes every f for a quadratic"""

    def line_search(self, d, largest):
        bend = (self.p.grad(self.x + d) - self.g) @ d
        return self.slope(d) / bend if bend > 0 else 1.0


@faulty("away", "short")
class FavoursFrankWolfe:
    """An away step must be 5% steeper to be taken"""

    def prefers_frank_wolfe(self, d):
        return 1.05 * self.gap >= -self.g @ d


@faulty("away", channel="calls")
class ComparesUnitDirections:
    """Directions are compared after normalising"""

    def prefers_frank_wolfe(self, d):
        return self.gap * np.linalg.norm(d) >= -self.g @ d * np.linalg.norm(self.v - self.x)


@faulty("pairwise")
class AwayVertexByWeightedScore:
    """The away vertex maximises weight times score"""

    def away_index(self):
        return int(np.argmax((np.array(self.vertices) - self.v) @ self.g * self.weights))


@faulty("away", "short")
class NewestVertexIsNeverAway:
    """The search for the away vertex skips the last entry"""

    def away_index(self):
        return int(np.argmax([self.g @ u for u in self.vertices[:-1] or self.vertices]))


@faulty("blended-pairwise")
class BlendsWithTheGlobalVertex:
    """The local vertex is the global one"""

    def local_vertex(self):
        return self.v


@faulty("pairwise", "short")
class ListsAVertexTwice:
    """A vertex that comes up again is listed again"""

    def find(self, vertex):
        self.vertices.append(vertex)
        self.weights.append(0.0)
        return len(self.weights) - 1


@faulty("away")
class PrunesLightVertices:
    """Weights below 1e-5 are forgotten"""

    def prune(self):
        super().prune(1e-5)


@faulty("away", "short")
class HoldsOnlyNPlusOneVertices:
    """The active set has room for n + 1 vertices"""

    def prune(self):
        super().prune()
        self.vertices, self.weights = self.vertices[-self.p.n - 1 :], self.weights[-self.p.n - 1 :]


@faulty("away", "short")
class AwayStepDoesNotRescale:
    """An away step leaves the other weights alone"""

    def take_away(self, i, step):
        self.weights[i] -= step * (1 - self.weights[i])


@faulty("vanilla", "short", "caps")
class StaleGradient:
    """The gradient is refreshed every other step"""

    def gradient(self):
        return self.g if self.t % 2 else self.p.grad(self.x)


@faulty("vanilla", "open-loop")
class LazyOracle:
    """The last vertex is used again while it is 90% as good"""

    def oracle(self, g):
        best = self.p.lmo(g)
        return self.v if self.t and g @ (self.x - self.v) > 0.9 * g @ (self.x - best) > 0 else best


@faulty("vanilla", "open-loop")
class RoundsItsIterates:
    """Iterates are rounded to 7 decimals"""

    def move(self, d, step):
        self.x = (self.x + step * d).round(7)


@faulty("in-face")
class CoarseFaceTolerance:
    """A slack below 1e-5 is taken for zero"""

    def face_vertex(self, g):
        return self.p.polytope.face_lmo(self.x, g, 1e-5)

    def face_cap(self, d):
        return self.p.polytope.max_step(self.x, d, 1e-5)


@faulty("in-face", "short")
class OnlyInFaceAwaySteps:
    """The in-face pairwise direction is never tried"""

    def face_vertex(self, g):
        return self.x if g is self.g else super().face_vertex(g)


@faulty("in-face-pairwise", "power-of-two")
class PowerOfTwoMayGrow:
    """The power of two may exceed the step before"""

    def power_of_two(self, d, largest):
        self.previous = 1.0
        return super().power_of_two(d, largest)


@faulty("fully-corrective")
class CorrectsOnce:
    """The correction is one pairwise step"""

    def advance(self):
        for direction in (self.vanilla, lambda: self.pairwise(self.local_vertex())):
            d, largest, update = direction()
            step = self.line_search(d, largest)
            self.move(d, step)
            update(step)
            self.prune()
            self.g = self.gradient()


@faulty("vanilla", "adaptive")
class ArmijoWithTheWrongSign:
    """Backtracking accepts a small increase"""

    def adaptive(self, d, largest):
        step = largest
        while step > 1e-18 and self.p.f(self.x + step * d) > self.p.f(self.x) + 0.1 * step * self.slope(d):
            step /= 2
        return step


@faulty()
class RelativeStop:
    """The run stops at a gap of tol times |f|"""

    def stops(self):
        return self.gap <= self.p.tol * max(1.0, abs(self.p.f(self.x)))


@faulty("vanilla", "open-loop", "calls")
class OverrunsItsCap:
    """The run takes 10 steps at least"""

    def cap(self):
        return max(10, self.p.max_iter)


@faulty("away", channel="object")
class ReportsHalfTheGap:
    """The reported gap is half the true one"""

    def last_gap(self):
        return super().last_gap() / 2


@faulty(channel="caps")
class StopsAtTenTimesTol:
    """The run stops at a gap of 10 times tol"""

    def stops(self):
        return self.gap <= 10 * self.p.tol


@faulty(channel="calls")
class StopsOnATinyStep:
    """The run stops at a step below 1e-6"""

    def stops(self):
        return super().stops() or self.line_search(self.v - self.x, 1.0) < 1e-6


@faulty("away", channel="calls")
class LightVerticesAreNeverAway:
    """A vertex with a weight below 1e-6 is never the away vertex"""

    def away_index(self):
        scores = np.array(self.vertices) @ self.g
        return int(np.argmax(np.where(np.array(self.weights) > 1e-6, scores, -np.inf)))


@faulty("vanilla", "open-loop", "caps")
class ScheduleRestarts:
    """The schedule starts again after 25 steps"""

    def open_loop(self, d, largest):
        return 2 / (self.t % 25 + 2)


@faulty("vanilla", "open-loop")
class ReturnsItsStart:
    """The start is returned in place of the last point"""

    def result(self):
        return self.p.x0


@faulty("vanilla", "open-loop", "caps")
class NeverMoves:
    """The new point is computed and not kept"""

    def move(self, d, step):
        pass


@faulty("vanilla", "open-loop", "caps")
class SearchesInPlaceOfItsSchedule:
    """A line search stands in for the schedule, and the cap is read as K - 1"""

    def cap(self):
        return self.p.max_iter - 1

    def open_loop(self, d, largest):
        return self.line_search(d, largest)


@faulty("vanilla", "open-loop", "caps")
class ScheduleHasAFloor:
    """No step is shorter than 0.01"""

    def open_loop(self, d, largest):
        return max(super().open_loop(d, largest), 0.01)


@faulty("pairwise", channel="list")
@faulty("pairwise", channel="calls")
@faulty("away", "short")
class DropsOneVisitLate:
    """A vertex of weight 0 stays until it is picked, which wastes an iteration"""

    def prune(self):
        pass

    def advance(self):
        i = self.away_index()
        if self.weights[i] == 0:
            del self.weights[i], self.vertices[i]
        else:
            super().advance()


@faulty()
class StepFromOneCoordinate:
    """The step is read off the first coordinate that moves, however little"""

    def line_search(self, d, largest):
        best, i = self.x + super().line_search(d, largest) * d, np.flatnonzero(d)[0]
        return (best[i] - self.x[i]) / d[i]


@faulty(channel="object")
class StaleValue:
    """The reported value belongs to the previous iterate"""

    def result(self):
        return {"x": self.x, "fun": self.p.f(self.history[-1] if self.history else self.x)}


@faulty("vanilla", "adaptive")
class TimidSteps:
    """Backtracking returns a thousandth of its step"""

    def adaptive(self, d, largest):
        return self.line_search(d, largest) / 1000


@faulty("away", channel="weights")
class PrunesTheNewVertex:
    """A step below 1e-5 is undone by pruning, and the run freezes"""

    def advance(self):
        d, largest, _ = self.away()
        if not 0 < self.size(d, largest) < min(1e-5, largest):
            super().advance()


@faulty("away")
class HalvesLateSteps:
    """Steps are halved from step 100 on"""

    def size(self, d, largest):
        return super().size(d, largest) / (2 if self.t >= 100 else 1)
