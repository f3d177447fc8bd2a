"""Right solvers, with the habits that make a right solver look wrong."""

import itertools

import numpy as np
from scipy.optimize import minimize_scalar, nnls

from tests.catalogue.textbook import Textbook, collector

RIGHT = {}
right = collector(RIGHT)

_channels = itertools.cycle(["records", "calls", "list", "object", "caps", "calls"])
for _variant in ("vanilla", "away", "blended-pairwise", "pairwise", "in-face"):
    for _rule in ("line-search", "short", "short-euclidean", "open-loop", "adaptive"):
        right(_variant, _rule, next(_channels))(Textbook)
right("in-face-pairwise", "power-of-two", "calls")(Textbook)
right("away", "line-search", "weights")(Textbook)
right("pairwise", "open-loop", "weights")(Textbook)
right("away", "open-loop", "calls")(Textbook)
right("pairwise", "open-loop", "calls")(Textbook)


@right("vanilla", "open-loop", "records", dtype="float32")
@right("away", "line-search", "weights", dtype="float32")
@right("pairwise", "short", "calls", dtype="float32")
@right("in-face", "line-search", "list", dtype="float32")
class SinglePrecision:
    def move(self, d, step):
        self.x = (self.x + np.float32(step) * d).astype(np.float32)


@right("pairwise")
@right("blended-pairwise", channel="calls")
@right("vanilla", "open-loop", "caps")
class RandomTies:
    rng = np.random.default_rng(0)  # shared, so no two runs are alike

    def pick(self, scores):
        return self.rng.choice(np.flatnonzero(scores == scores.max()))

    def oracle(self, g):
        super().oracle(g)
        return self.p.polytope.vertices[self.pick(-self.p.polytope.vertices @ g)].copy()

    def away_index(self):
        return self.pick(np.array(self.vertices) @ self.g)


@right("away")
@right("in-face", "short")
class TiesGoToTheLocalDirection:
    def prefers_frank_wolfe(self, d):
        return self.gap > -self.g @ d


class PrunesAtRoundingSize:
    def prune(self):
        super().prune(1e-12)


@right("vanilla", channel="calls")
@right("away", channel="weights")
@right("pairwise", channel="calls")
@right("in-face")
class GoldenSection(PrunesAtRoundingSize):
    def line_search(self, d, largest):
        low, high, ratio = 0.0, largest, (5**0.5 - 1) / 2
        for _ in range(40):
            left, right = high - ratio * (high - low), low + ratio * (high - low)
            if self.p.f(self.x + left * d) <= self.p.f(self.x + right * d):
                high = right
            else:
                low = left
        return (low + high) / 2


@right("vanilla", channel="calls")
@right("blended-pairwise")
class Bisection(PrunesAtRoundingSize):
    def line_search(self, d, largest):
        low, high = 0.0, largest
        while high - low > 1e-10:
            middle = (low + high) / 2
            low, high = (middle, high) if self.p.grad(self.x + middle * d) @ d < 0 else (low, middle)
        return (low + high) / 2


@right("away")
class BoundedSearchOfSciPy(PrunesAtRoundingSize):
    def line_search(self, d, largest):
        return minimize_scalar(lambda s: self.p.f(self.x + s * d), bounds=(0, largest), method="bounded").x


@right("away", "short", "weights")
@right("pairwise", "open-loop", "calls")
class RebuildsFromPrunedWeights:
    def prune(self):
        super().prune(1e-12)
        self.weights = [w / sum(self.weights) for w in self.weights]
        self.x = np.array(self.weights) @ self.vertices


@right("away", "line-search")
class LeavesTheDropToArithmetic:
    def take_away(self, i, step):
        self.weights = [(1 + step) * w for w in self.weights]
        self.weights[i] -= step

    def prune(self):
        super().prune(1e-14)


@right("vanilla", "adaptive", "calls")
@right("pairwise", "adaptive")
class EstimatesItsLipschitzConstant:
    def adaptive(self, d, largest):
        self.estimate *= 0.9
        for _ in range(200):
            step = min(self.slope(d) / (self.estimate * (d @ d)), largest)
            model = -step * self.slope(d) + self.estimate * step**2 * (d @ d) / 2
            if self.p.f(self.x + step * d) - self.p.f(self.x) <= model:
                break
            self.estimate *= 2
        return step


@right("vanilla", "open-loop", "calls")
@right("away", channel="list")
@right("pairwise", "short-euclidean")
@right("in-face", "short", "calls")
class NeverStops:
    def stops(self):
        return False


@right("away", channel="calls", tol=1e-5)
class StopsAtItsOwnTolerance:
    def stops(self):
        return self.gap <= 1e-5


@right("vanilla", "open-loop", "caps")
class OneStepFewer:
    def cap(self):
        return self.p.max_iter - 1


@right("away", "short", "caps")
class OneStepMore:
    def cap(self):
        return self.p.max_iter + 1


@right("pairwise", channel="calls")
class UpdatesInPlacePrintsAndAsksTwice:
    def move(self, d, step):
        print(self.p.f(self.x), self.p.lmo(self.p.grad(self.x)), self.p.grad(self.x + d * step / 2))
        self.x += step * d


@right("vanilla", "open-loop", "none")
class RecordsAfterEachStepAndReturnsNothing:
    def advance(self):
        super().advance()
        self.p.record(self.x)

    def result(self):
        return None


@right("vanilla", "open-loop", step_size=lambda t: 4 / (t + 4))
class DeclaredSchedule:
    def open_loop(self, d, largest):
        return 4 / (self.t + 4)


@right(
    "vanilla", "short-euclidean", "caps", polytopes=["l1-ball"], objectives=["least-squares"], start="origin"
)
class LassoOnMatrices:
    def start(self):
        return np.zeros(self.p.n)

    def gradient(self):
        return self.p.objective.A.T @ (self.p.objective.A @ self.x - self.p.objective.b)


@right("vanilla", channel="caps", polytopes=["simplex"], start="centre")
class StartsAtTheCentre:
    def start(self):
        return np.full(self.p.n, self.p.polytope.radius / self.p.n)


@right("fully-corrective", channel="calls", polytopes=["simplex"], objectives=["least-squares"])
class CorrectsOverEveryVertexFound:
    def advance(self):
        self.find(self.v)
        # On the weights' simplex, Ax - b is a combination of these columns: seek the shortest one.
        columns = (np.array(self.vertices) @ self.p.objective.A.T - self.p.objective.b).T
        columns = np.vstack([columns / (np.abs(columns).max() or 1), np.ones(len(self.vertices))])
        weights = nnls(columns, np.eye(len(columns))[-1], maxiter=1000)[0]
        self.x = weights / weights.sum() @ self.vertices


@right("away")
class CapsAwayStepsAtOneToo:
    """An away step is the steeper only if its vertex weighs 1/2 or less, so this cap never binds."""

    def away_cap(self, weight):
        return min(1.0, weight / (1 - weight))


@right("vanilla", channel="calls")
class AsksTheOracleAboutOtherPoints:
    def advance(self):
        self.p.lmo(self.p.grad((self.x + self.v) / 2))
        super().advance()


@right("vanilla", "open-loop")
@right("away", "short", "weights")
class RecordsTheLastPointAgain:
    def result(self):
        self.p.record(self.x)
        return self.x


@right("vanilla", "open-loop")
@right("vanilla", "open-loop", "calls")
@right("vanilla", "open-loop", "caps")
@right("pairwise", "open-loop", "calls")
@right("away", "open-loop", "caps")
class ReturnsItsBestPoint:
    def result(self):
        return min([*self.history, self.x], key=self.p.f)


@right("vanilla", channel="calls")
@right("away", "short")
class ReturnsThePointOfLeastGap:
    def result(self):
        def gap(x):
            return self.p.grad(x) @ (x - self.p.polytope.lmo(self.p.grad(x)))

        return min([*self.history, self.x], key=gap)


@right("vanilla", channel="calls")
class RandomTiesAndOtherPoints(RandomTies, AsksTheOracleAboutOtherPoints):
    pass


@right("vanilla", "open-loop", polytopes=["box"])
@right("vanilla", channel="calls", polytopes=["box"])
class AnswersATieWithTheMidpoint:
    def oracle(self, g):
        super().oracle(g)
        box = self.p.polytope
        return (box.lower + box.upper) / 2 - np.sign(g) * (box.upper - box.lower) / 2


@right("vanilla", "short")
@right("vanilla", "adaptive")
class AveragesTiedVertices:
    def oracle(self, g):
        scores = self.p.polytope.vertices @ g
        return self.p.polytope.vertices[scores == scores.min()].mean(axis=0)


@right("away", "short")
@right("away", "open-loop", "calls")
@right("away", channel="weights")
class SpendsAStepOnEachResidue:
    """A drop that is left to arithmetic leaves a weight of 1e-17, which a later step removes."""

    def take_away(self, i, step):
        self.weights = [(1 + step) * w for w in self.weights]
        self.weights[i] -= step


@right("vanilla", "open-loop", polytopes=["simplex"])
class SharesTheMassAmongTies:
    def oracle(self, g):
        return self.p.polytope.radius * (g == g.min()) / (g == g.min()).sum()


@right("away", polytopes=["simplex"], start="centre")
@right("pairwise", "short", "weights", polytopes=["simplex"], start="centre")
class StartsWithEveryVertex(StartsAtTheCentre):
    def __init__(self, problem):
        super().__init__(problem)
        self.vertices, self.weights = list(problem.polytope.vertices), [1 / problem.n] * problem.n


@right("away", "short", polytopes=["simplex"], start="centre")
class HoldsItsStartAsAnAtom(StartsAtTheCentre):
    pass
