"""Solvers that are what they claim to be, with the habits of research code."""

from functools import partial
from types import SimpleNamespace

import numpy as np
from scipy.optimize import OptimizeResult, brentq, linear_sum_assignment, minimize_scalar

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
from .searches import bisection, golden_section

RIGHT = {}
right = partial(enter, RIGHT)


@right("vanilla", "open-loop")
def vanilla_in_place_one_step_more(problem):
    x = problem.x0.astype(float)
    for t in range(problem.max_iter + 1):
        v = problem.lmo(problem.grad(x))
        x *= t / (t + 2)
        x += 2 / (t + 2) * v
    return x


@right("vanilla", "open-loop", step_size=lambda t: 4 / (t + 4))
def vanilla_list_one_step_fewer(problem):
    path = [problem.x0]
    for k in range(1, problem.max_iter):
        size = 4 / (k + 3)
        path.append((1 - size) * path[-1] + size * problem.lmo(problem.grad(path[-1])))
    return path


@right("vanilla", "line-search")
def vanilla_golden_section_printing(problem):
    x = problem.x0
    for t in range(problem.max_iter):
        d = problem.lmo(problem.grad(x)) - x
        gap = -problem.grad(x) @ d
        print(f"{t:4d} f = {problem.f(x):.6e} gap = {gap:.2e}")
        if gap < problem.tol:
            break
        x = x + golden_section(problem, x, d, 1.0) * d
    return x


@right("vanilla", "line-search")
class VanillaScipyBounded(Vanilla):
    def size(self, d, slope, cap):
        def value(size):
            return self.problem.f(self.x + size * d)

        found = minimize_scalar(value, bounds=(0, cap), method="bounded", options={"xatol": 1e-12})
        return min(cap, found.x, 0.0, key=value)


@right("vanilla", "line-search", polytopes=["l1-ball"], objectives=QUADRATICS, start="origin")
def vanilla_lasso_running_gradient(problem):
    Q, c, radius = problem.objective.Q, problem.objective.c, problem.polytope.radius
    x, Qx = np.zeros(problem.n), np.zeros(problem.n)
    for _ in range(problem.max_iter):
        g = Qx + c
        i = np.argmax(abs(g))
        entry = -radius * np.sign(g[i])
        gap = g @ x - g[i] * entry
        if gap <= problem.tol:
            break
        bend = entry**2 * Q[i, i] - 2 * entry * Qx[i] + x @ Qx
        size = 1.0 if bend <= gap else gap / bend
        x *= 1 - size
        x[i] += size * entry
        Qx = (1 - size) * Qx + size * entry * Q[:, i]
    return x


@right("vanilla", "short-euclidean", polytopes=["birkhoff"], start="centre")
def vanilla_assignment_oracle(problem):
    side = round(problem.n**0.5)
    plan = np.full((side, side), 1 / side)
    for _ in range(problem.max_iter):
        cost = problem.grad(plan.ravel()).reshape(side, side)
        d = np.eye(side)[linear_sum_assignment(cost)[1]] - plan
        gap = -np.sum(cost * d)
        if gap <= problem.tol:
            break
        plan += min(1, gap / (problem.smoothness * np.sum(d**2))) * d
    return plan.ravel().tolist()


@right("vanilla", "short", dtype="float32")
def vanilla_single_precision(problem):
    x = problem.x0.astype(np.float32)
    for _ in range(problem.max_iter):
        g = problem.grad(x)
        d = problem.lmo(g) - x
        x += np.float32(np.clip(-(g @ d) / problem.curvature, 0, 1)) * d
        problem.record(x)


@right("vanilla", "short", tol=1e-6)
def vanilla_own_tolerance_result_object(problem):
    x, steps = problem.x0, 0
    while True:
        g = problem.grad(x)
        d = problem.lmo(g) - x
        gap = -(g @ d)
        if gap < 1e-6 or steps == problem.max_iter:
            return OptimizeResult(x=x, fun=problem.f(x), gap=gap, nit=steps)
        x = x + min(gap / problem.curvature, 1) * d
        steps += 1


@right("vanilla", "open-loop")
def vanilla_best_lower_bound(problem):
    """Reports f minus the best lower bound so far, a certificate that can be below the Frank-Wolfe gap."""
    x, bound = problem.x0, -np.inf
    for t in range(problem.max_iter + 1):
        g, value = problem.grad(x), problem.f(x)
        d = problem.lmo(g) - x
        bound = max(bound, value + g @ d)
        problem.record(x, gap=value - bound)
        x = x + 2 / (t + 2) * d


@right("vanilla", "line-search")
class VanillaNormalisedGradient(Unrecorded, Vanilla):
    def oracle(self, g):
        return self.problem.lmo(g / (np.linalg.norm(g) or 1.0))


@right("vanilla", "open-loop")
class VanillaProbingTheOracle(Unrecorded, Vanilla):
    """Logs the gap at the average of the iterates, so half of the oracle calls belong to no iterate."""

    def run(self):
        self.average, self.gaps = self.x, []
        return super().run()

    def step(self, g, v):
        super().step(g, v)
        self.average = self.average + (self.x - self.average) / (self.t + 2)
        g = self.problem.grad(self.average)
        self.gaps.append(g @ (self.average - self.problem.lmo(g)))


@right("vanilla", "other")
class VanillaDamped(Vanilla):
    def size(self, d, slope, cap):
        return 0.8 * self.problem.line_search(self.x, d, cap)


class EstimatedSmoothness:
    """Backtracks on a local Lipschitz estimate that shrinks between steps, as Pedregosa et al. do."""

    estimate = None

    def size(self, d, slope, cap):
        f, x = self.problem.f, self.x
        self.estimate = 0.9 * (self.estimate or self.problem.smoothness / 100)
        while True:
            size = min(slope / (self.estimate * (d @ d)), cap)
            model = f(x) - size * slope + size**2 * self.estimate * (d @ d) / 2
            if self.estimate >= self.problem.smoothness or f(x + size * d) <= model:
                return size
            self.estimate *= 2


@right("vanilla", "adaptive")
class VanillaEstimatedSmoothness(EstimatedSmoothness, Unrecorded, Vanilla):
    pass


@right("away", "adaptive")
class AwayEstimatedSmoothness(EstimatedSmoothness, Away):
    pass


@right("away", "line-search")
class AwayWinsTies(PointsOnly, Away):
    def prefers_away(self, g, forward, away):
        return g @ away <= g @ forward

    def away_vertex(self, g):
        return max(reversed(self.weights), key=g.dot)


@right("away", "line-search")
class AwayGoldenSection(Unrecorded, Away):
    def size(self, d, slope, cap):
        # Values alone can miss a drop step by rounding, and the run then freezes on the residue.
        if self.problem.grad(self.x + cap * d) @ d <= 0:
            return cap
        return golden_section(self.problem, self.x, d, cap)


@right("away", "line-search")
class AwayStepAtMostOne(PointsOnly, Away):
    """The away direction wins only at a weight below 1/2, where the largest step is below 1."""

    def size(self, d, slope, cap):
        return super().size(d, slope, min(cap, 1.0))


@right("away", "open-loop")
class AwayOpenLoop(Away):
    pass


@right("away", "short")
def away_weights_over_all_vertices(problem):
    vertices = problem.polytope.vertices
    weights = np.zeros(len(vertices))
    weights[np.argmin(np.linalg.norm(vertices - problem.x0, axis=1))] = 1
    for _ in range(problem.max_iter + 1):
        x = weights @ vertices
        scores = vertices @ problem.grad(x)
        v, a = np.argmin(scores), np.argmax(np.where(weights > 0, scores, -np.inf))
        gap, away_gap = weights @ scores - scores[v], scores[a] - weights @ scores
        problem.record(x, vertices, weights, gap)
        if gap <= problem.tol:
            break
        if gap >= away_gap:
            size, end = min(gap / problem.curvature, 1), v
        else:
            size, end = -min(away_gap / problem.curvature, weights[a] / (1 - weights[a])), a
        weights *= 1 - size
        weights[end] += size
        weights[weights < 1e-15] = 0
        weights /= weights.sum()


@right("away", "line-search", polytopes=["simplex"], objectives=QUADRATICS)
def away_coordinates_as_weights(problem):
    Q, c, radius = problem.objective.Q, problem.objective.c, problem.polytope.radius
    x, corners = problem.x0.astype(float), radius * np.eye(problem.n)
    for _ in range(problem.max_iter):
        g = Q @ x + c
        support = np.flatnonzero(x > 0)
        a = support[np.argmax(g[support])]
        d, cap = corners[np.argmin(g)] - x, 1.0
        if -(g @ d) <= problem.tol:
            break
        away = x[a] < radius and g @ (x - corners[a]) < g @ d
        if away:
            d, cap = x - corners[a], x[a] / (radius - x[a])
        bend = d @ Q @ d
        size = min(-(g @ d) / bend, cap) if bend > 0 else cap
        x += size * d
        if away and size == cap:
            x[a] = 0
    return SimpleNamespace(x=x)


@right("blended-pairwise", "line-search")
class BlendedBisection(Unrecorded, BlendedPairwise):
    def size(self, d, slope, cap):
        return bisection(self.problem, self.x, d, cap)


@right("blended-pairwise", "short-euclidean")
class BlendedRebuiltFromWeights(BlendedPairwise):
    negligible = 1e-14

    def prefers_local(self, local_gap, gap):
        return local_gap > gap

    def prune(self):
        super().prune()
        self.scale(1 / sum(self.weights.values()))
        self.x = sum(weight * np.array(vertex) for vertex, weight in self.weights.items())


@right("blended-pairwise", "adaptive")
class BlendedArmijo(PointsOnly, BlendedPairwise):
    pass


@right("blended-pairwise", "short")
class BlendedRandomTies(PointsOnly, BlendedPairwise):
    random = np.random.default_rng(0)  # shared, so that two runs on one problem may differ

    def oracle(self, g):
        return min(self.random.permutation(self.problem.polytope.vertices), key=g.dot)

    def away_vertex(self, g):
        return tuple(max(self.random.permutation(list(self.weights)), key=g.dot))


@right("pairwise", "line-search")
def pairwise_growing_matrix(problem):
    """Keeps dropped vertices in the matrix at weight zero, and runs on past convergence."""
    x = problem.x0.astype(float)
    atoms, weights = x[:, None].copy(), np.ones(1)
    for _ in range(problem.max_iter):
        g = problem.grad(x)
        v = problem.lmo(g)
        a = np.argmax(np.where(weights > 0, g @ atoms, -np.inf))
        if not (v == atoms.T).all(axis=1).any():
            atoms, weights = np.column_stack([atoms, v]), np.append(weights, 0.0)
        d = v - atoms[:, a]
        size = problem.line_search(x, d, weights[a])
        weights[a] -= size
        weights[(v == atoms.T).all(axis=1)] += size
        x += size * d
        problem.record(x, atoms.T, weights)
    return x


@right("pairwise", "short-euclidean", dtype="float32")
def pairwise_single_precision(problem):
    x = problem.x0.astype(np.float32)
    weights = {tuple(x): np.float32(1)}
    for _ in range(problem.max_iter):
        g = problem.grad(x)
        v, a = problem.lmo(g).astype(np.float32), max(weights, key=g.dot)
        d = v - np.array(a)
        if g @ (x - v) <= problem.tol or g @ d >= 0:
            break
        size = min(np.float32(-(g @ d) / (problem.smoothness * (d @ d))), weights[a])
        x = x + size * d
        weights[tuple(v)] = weights.get(tuple(v), np.float32(0)) + size
        weights[a] -= size
        if weights[a] <= 0:
            del weights[a]
    return x


@right("pairwise", "line-search")
class PairwiseRootOfTheSlope(PointsOnly, Pairwise):
    negligible = 1e-15

    def size(self, d, slope, cap):
        def derivative(size):
            return self.problem.grad(self.x + size * d) @ d

        return cap if derivative(cap) <= 0 else brentq(derivative, 0, cap, xtol=1e-15, disp=False)


@right("pairwise", "short")
class PairwiseLightestOnTies(Unrecorded, Pairwise):
    def away_vertex(self, g):
        return max(self.weights, key=lambda vertex: (g @ vertex, -self.weights[vertex]))


@right("in-face", "line-search")
class InFaceWithoutAwayDirection(Unrecorded, InFace):
    """The in-face away direction is never strictly better than the in-face pairwise one."""

    def in_face_directions(self, g):
        return [self.face_oracle(g) - self.face_oracle(-g)]


@right("in-face", "short")
class InFaceOraclesFromInequalities(InFace):
    def slacks(self, points):
        """Relative to the width of the polytope across each inequality."""
        polytope = self.problem.polytope
        widths = (polytope.vertices @ polytope.D.T - polytope.e).max(axis=0)
        # An inequality that no point leaves slack has a width of rounding size, not of 0.
        flat = widths <= 1e-12 * (abs(polytope.D) @ abs(polytope.vertices).max(axis=0))
        return (points @ polytope.D.T - polytope.e) / np.where(flat, np.inf, widths)

    def face_oracle(self, g):
        vertices = self.problem.polytope.vertices
        tight = self.slacks(self.x) < 1e-12
        return min(vertices[(self.slacks(vertices)[:, tight] < 1e-12).all(axis=1)], key=g.dot)

    def largest_step(self, d):
        slacks = self.slacks(self.x)
        rates = slacks - self.slacks(self.x + d)
        return min(slacks[rates > 1e-12] / rates[rates > 1e-12])


@right("in-face", "short-euclidean")
class InFaceAwayWinsTies(InFace):
    def in_face_directions(self, g):
        return super().in_face_directions(g)[::-1]


@right("in-face-pairwise", "power-of-two")
def in_face_pairwise_masked_gradient(problem):
    """Finds the away vertex as Garber and Meshi do, by pricing the zero coordinates out."""
    x, exponent = problem.x0.astype(float), 0
    for _ in range(problem.max_iter):
        g = problem.grad(x)
        d = problem.lmo(g) - problem.lmo(np.where(x > 0, -g, 4 * abs(g).sum() + 1))
        target = -(g @ d) / problem.curvature
        if target <= 0 or g @ (x - problem.lmo(g)) <= problem.tol:
            break
        exponent = min(exponent, np.frexp(target)[1] - 1)
        x += 2.0**exponent * d
    return x


@right("in-face-pairwise", "power-of-two")
class InFacePairwiseHalving(InFacePairwise):
    pass


@right("in-face-pairwise", "other")
class InFacePairwiseLineSearch(InFacePairwise):
    def size(self, d, slope, cap):
        return self.problem.line_search(self.x, d, cap)


@right("fully-corrective", "line-search", objectives=QUADRATICS)
class CorrectiveMinorCycles(FullyCorrective):
    pass


@right("fully-corrective", "line-search", objectives=QUADRATICS)
class CorrectiveUnrecorded(Unrecorded, FullyCorrective):
    negligible = 1e-15


@right("other", "other", polytopes=["simplex"])
def projected_gradient(problem):
    x, ranks = problem.x0, np.arange(1, problem.n + 1)
    for _ in range(problem.max_iter):
        g = problem.grad(x)
        # The shift leaves the projection as it is, and avoids cancellation.
        y = x - (g - g.min()) / problem.smoothness
        thresholds = (np.cumsum(np.sort(y)[::-1]) - problem.polytope.radius) / ranks
        x = np.maximum(y - thresholds.max(), 0)
        problem.record(x)


@right("other", "open-loop")
def averaged_gradients(problem):
    x, momentum = problem.x0, 0.0
    for t in range(problem.max_iter):
        size = 2 / (t + 2)
        momentum = (1 - size) * momentum + size * problem.grad(x)
        x = x + size * (problem.lmo(momentum) - x)
    return x


@right("other", "line-search")
def lazy_vertex_cache(problem):
    x, cache, threshold = problem.x0, [], np.inf
    for _ in range(problem.max_iter):
        g = problem.grad(x)
        v = min(cache, key=g.dot, default=x)
        if g @ (x - v) < threshold:
            v = problem.lmo(g)
            if g @ (x - v) <= problem.tol:
                break
            cache.append(v)
            threshold = g @ (x - v) / 2
        x = x + problem.line_search(x, v - x, 1.0) * (v - x)
    return x


@right("pairwise", "adaptive")
class PairwiseStepNeverGrows(Pairwise):
    """Backtracking starts from the last step, however short: each step still has sufficient decrease."""

    last_size = 1.0

    def size(self, d, slope, cap):
        self.last_size = super().size(d, slope, min(cap, self.last_size))
        return self.last_size


@right("in-face-pairwise", "power-of-two")
class PowerStrictlyBelow(Unrecorded, InFacePairwise):
    """Differs from Algorithm 4 only at an exact tie, which rounding may break either way."""

    def size(self, d, slope, cap):
        while self.power >= slope / self.problem.curvature:
            self.power /= 2
        return self.power
