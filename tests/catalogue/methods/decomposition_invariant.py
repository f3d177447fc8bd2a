"""Methods that take their away vertex from the face of x, written without sight of the judge.

The pairwise one is Garber and Meshi's (2016), and the away one is Bashiri and Zhang's (2017).
A method is a generator of its iterates, from the start on. It never changes an array that it has yielded.
"""

from functools import partial

import numpy as np

from ..declaring import enter_generator
from ..showing import as_list, as_result, last_point, records
from ..steps import DUST, parabola_step
from .step_rules import backtracking, bisection, euclidean, exact, halving, open_loop, short

RIGHT = {}
FAULTY = {}

SIMPLEX_LIKE = ["simplex", "birkhoff", "flow"]


right, faulty = partial(enter_generator, RIGHT), partial(enter_generator, FAULTY)


class Oracles:
    """The problem's own oracles. A subclass replaces some of them."""

    def __init__(self, problem):
        self.problem, self.polytope = problem, problem.polytope

    def toward(self, g):
        return self.problem.lmo(g)

    def away(self, x, g):
        return self.problem.face_lmo(x, -g)

    def largest(self, x, v, a, d):
        return self.problem.max_step(x, d)

    def tidy(self, x):
        return x


class Masked(Oracles):
    """For x >= 0 and Ax = b with 0/1 vertices: the linear oracle, with a penalty off the support of x."""

    def away(self, x, g):
        costs = -g / (np.abs(g).max() or 1.0)
        return self.problem.lmo(np.where(x > 0, costs, 4.0 * len(x)))

    def largest(self, x, v, a, d):
        return (x[d < 0] / -d[d < 0]).min(initial=1.0)

    def tidy(self, x):
        return np.where(x > DUST * x.max(), x, 0.0)


class Coordinates(Masked):
    """For the simplex. The last index wins a tie."""

    def corner(self, costs):
        return self.polytope.radius * np.eye(len(costs))[len(costs) - 1 - costs[::-1].argmin()]

    def toward(self, g):
        return self.corner(g)

    def away(self, x, g):
        return self.corner(np.where(x > 0, -g, np.inf))


class Bounds(Oracles):
    """For the box. A coordinate at a bound is fixed in the face, and a zero in g goes to the upper bound."""

    def __init__(self, problem):
        super().__init__(problem)
        self.low, self.high = self.polytope.bounds

    def toward(self, g):
        return np.where(g > 0, self.low, self.high)

    def away(self, x, g):
        return np.where((x == self.low) | (x == self.high), x, self.toward(-g))

    def largest(self, x, v, a, d):
        room = np.where(d > 0, self.high, self.low) - x
        return (room[d != 0] / d[d != 0]).min(initial=1.0)

    def tidy(self, x):
        dust = DUST * np.abs(self.polytope.bounds).max()
        return np.where(x - self.low <= dust, self.low, np.where(self.high - x <= dust, self.high, x))


class Lists(Oracles):
    """Scans the listed vertices and inequalities, and breaks ties at random."""

    def __init__(self, problem):
        super().__init__(problem)
        self.rng = np.random.default_rng(3)
        self.V, self.D, self.e = self.polytope.vertices, self.polytope.D, self.polytope.e
        self.dust = 4 * DUST * np.abs(self.D).sum(axis=1) * np.abs(self.V).max()

    def least(self, V, g):
        costs = V @ g
        return V[self.rng.choice(np.flatnonzero(costs == costs.min()))]

    def tight(self, x):
        return x @ self.D.T - self.e <= self.dust

    def toward(self, g):
        return self.least(self.V, g)

    def away(self, x, g):
        return self.least(self.V[self.tight(self.V)[:, self.tight(x)].all(axis=1)], -g)

    def largest(self, x, v, a, d):
        rates = self.D @ d
        blocking = (rates < 0) & ~self.tight(x)
        return ((self.D @ x - self.e)[blocking] / -rates[blocking]).min(initial=np.inf)


def pairwise(x, g, v, a):
    return v - a


def steeper(x, g, v, a):
    return v - x if g @ (x - v) >= g @ (a - x) else x - a


def steeper_or_away(x, g, v, a):
    return v - x if g @ (x - v) > g @ (a - x) else x - a


def walk(problem, direction, rule, oracles=Oracles, start=None):
    oracles, rule = oracles(problem), rule(problem)
    x = oracles.tidy((problem.x0 if start is None else start).astype(float))
    yield x
    for _ in range(problem.max_iter):
        g = problem.grad(x)
        v = oracles.toward(g)
        if g @ (x - v) <= problem.tol:
            return
        a = oracles.away(x, g)
        d = direction(x, g, v, a)
        cap = 1.0 if np.array_equal(d, v - x) else oracles.largest(x, v, a, d)
        # Where the gap is only rounding, d may be too, and then nothing bounds the step.
        if g @ d < 0 and 0 < cap < np.inf:
            x = oracles.tidy(x + rule(x, g, d, cap) * d)
        yield x


def with_gaps(problem, points):
    for x in points:
        g = problem.grad(x)
        problem.record(x, gap=g @ (x - problem.lmo(g)))


@right(as_list, "in-face-pairwise", "line-search", polytopes=SIMPLEX_LIKE, oracle_start=True)
def dicg_masked_oracle(problem):
    """Garber and Meshi's form: a start at the oracle's answer, a masked gradient and a ratio test."""
    return walk(problem, pairwise, exact, Masked, start=problem.lmo(problem.grad(problem.x0)))


@right(last_point, "in-face-pairwise", "short-euclidean", polytopes=["simplex"])
def dicg_two_coordinates(problem):
    """Moves mass from the worst positive coordinate to the best one."""
    return walk(problem, pairwise, euclidean, Coordinates)


@right(with_gaps, "in-face-pairwise", "adaptive")
def dicg_backtracking(problem):
    """As in FrankWolfe.jl, it backtracks, and tries no step above 1."""

    class AtMostOne(Oracles):
        def largest(self, x, v, a, d):
            return min(1.0, super().largest(x, v, a, d))

    return walk(problem, pairwise, backtracking, AtMostOne)


@right(records, "in-face-pairwise", "open-loop")
def dicg_open_loop(problem):
    """Steps of 2 / (t + 2), cut at the boundary."""
    return walk(problem, pairwise, open_loop)


@right(as_result, "in-face-pairwise", "line-search", polytopes=["hull", "sub-simplex", "l1-ball", "box"])
def dicg_listed_faces(problem):
    """Bashiri and Zhang's pairwise form for any polytope: tight rows, and a search up to the boundary."""
    return walk(problem, pairwise, bisection, Lists)


@faulty(records, "in-face-pairwise", "line-search", polytopes=SIMPLEX_LIKE)
def dicg_ratio_test_ignores_signs(problem):
    """The ratio test counts the positive entries that rise as well as those that fall."""

    class Unsigned(Masked):
        def largest(self, x, v, a, d):
            return super().largest(x, v, a, np.where(x > 0, -np.abs(d), d))

    return walk(problem, pairwise, exact, Unsigned)


@faulty(as_list, "in-face-pairwise", "line-search", polytopes=["simplex"])
def dicg_coarse_support(problem):
    """Coordinates below a twentieth of the largest are left out of the face."""

    class Coarse(Coordinates):
        def away(self, x, g):
            return super().away(np.where(x < x.max() / 20, 0.0, x), g)

    return walk(problem, pairwise, exact, Coarse)


@faulty(last_point, "in-face-pairwise", "short-euclidean")
def dicg_step_from_gap(problem):
    """The short step has the Frank-Wolfe gap in place of the slope of the pairwise direction."""

    def from_gap(problem):
        return lambda x, g, d, cap: parabola_step(g @ (x - problem.lmo(g)), problem.smoothness * (d @ d), cap)

    return walk(problem, pairwise, from_gap)


@faulty(records, "in-face-pairwise", "short")
def dicg_stale_away_gradient(problem):
    """The away vertex is chosen by the gradient of the iteration before."""

    class Stale(Oracles):
        before = None

        def away(self, x, g):
            old, self.before = self.before, g
            return super().away(x, g if old is None else old)

    return walk(problem, pairwise, short, Stale)


@faulty(as_list, "in-face-pairwise", "line-search", polytopes=["box"])
def dicg_face_without_upper_bounds(problem):
    """The face fixes the coordinates at their lower bounds, but not those at their upper bounds."""

    class LowerOnly(Bounds):
        def away(self, x, g):
            return np.where(x == self.low, x, self.toward(-g))

    return walk(problem, pairwise, exact, LowerOnly)


@right(records, "in-face-away", "line-search")
def face_away_search(problem):
    """Bashiri and Zhang's method with line search, on the problem's oracles."""
    return walk(problem, steeper, exact)


@right(last_point, "in-face-away", "line-search", polytopes=["box"])
def face_away_box(problem):
    """Has its own oracles and line search, and takes the away step at a tie."""
    return walk(problem, steeper_or_away, bisection, Bounds)


@right(as_list, "in-face-away", "short", polytopes=["hull", "sub-simplex", "l1-ball", "hypersimplex"])
def face_away_listed_faces(problem):
    """Finds the face from the tight inequalities, and breaks ties at random."""
    return walk(problem, steeper, short, Lists)


@right(as_result, "in-face-away", "adaptive")
def face_away_armijo(problem):
    """Halves the largest step until f falls by half of what the slope promises."""
    return walk(problem, steeper_or_away, halving)


@right(with_gaps, "in-face-away", "open-loop", polytopes=SIMPLEX_LIKE)
def face_away_open_loop(problem):
    """A schedule cut at the boundary, with the away vertex from a masked gradient."""
    return walk(problem, steeper, open_loop, Masked)


@faulty(records, "in-face-away", "line-search")
def face_away_unit_slopes(problem):
    """The two directions are compared by their slopes per unit of length."""

    def by_angle(x, g, v, a):
        forward = g @ (x - v) * np.linalg.norm(a - x) >= g @ (a - x) * np.linalg.norm(x - v)
        return v - x if forward else x - a

    return walk(problem, by_angle, exact)


@faulty(as_list, "in-face-away", "line-search", polytopes=["simplex"])
def face_away_cap_is_weight(problem):
    """An away step is capped at the weight w of its vertex, and not at w / (1 - w)."""

    class Weight(Coordinates):
        def largest(self, x, v, a, d):
            return x @ a / (a @ a)

    return walk(problem, steeper, exact, Weight)


@faulty(records, "in-face-away", "short-euclidean", polytopes=["sub-simplex"])
def face_away_forgets_origin(problem):
    """The away oracle looks only at the positive coordinates, so it never steps away from the origin."""

    class NoOrigin(Oracles):
        def away(self, x, g):
            support = x > DUST * self.polytope.radius
            best = np.where(support, g, -np.inf).argmax()
            return self.polytope.radius * np.eye(len(x))[best] * support.any()

    return walk(problem, steeper, euclidean, NoOrigin)


@faulty(last_point, "in-face-away", "line-search")
def face_away_scaled_twice(problem):
    """The result of the line search is taken for a fraction of the largest step."""

    def fraction(problem):
        return lambda x, g, d, cap: cap * problem.line_search(x, d, cap)

    return walk(problem, steeper, fraction)


@faulty(as_list, "in-face-away", "short")
def face_away_stale_gap(problem):
    """The slope of the away direction is compared with the gap of the iteration before."""
    gaps = []

    def by_old_gap(x, g, v, a):
        gaps.append(g @ (x - v))
        return v - x if gaps[-2:][0] >= g @ (a - x) else x - a

    return walk(problem, by_old_gap, short)
