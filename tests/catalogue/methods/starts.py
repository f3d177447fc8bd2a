"""Active-set methods that do not start at a vertex, written without sight of the judge.

A method yields each iterate with its vertices, one a row, and their weights.
"""

from functools import partial
from itertools import count

import numpy as np

from ..declaring import enter_generator
from ..showing import as_list, last_point, records
from ..steps import parabola_step
from .corrective import cleaned, corrective, descend, include, nearest, slide, with_weights
from .step_rules import euclidean, exact, short

RIGHT = {}
FAULTY = {}

right, faulty = partial(enter_generator, RIGHT), partial(enter_generator, FAULTY)

CENTRE = {"start": "centre", "polytopes": ["simplex"]}
LISTED = {"start": "any-point", "polytopes": ["l1-ball", "hull", "birkhoff", "hypersimplex", "flow"]}
BOX = {"start": "any-point", "polytopes": ["box"]}


def hiding_weights(show):
    return lambda problem, states: show(problem, (x for x, _, _ in states))


def uniform(problem):
    return problem.polytope.radius * np.eye(problem.n), np.full(problem.n, 1 / problem.n)


def fitted(problem):
    """A decomposition of x0 into few of the listed vertices."""
    V = problem.polytope.vertices
    w = nearest(V - problem.x0)
    return V[w > 0], w[w > 0]


def staircase(problem):
    """A decomposition of x0 in a box: each vertex is high where x0 reaches some share of the width."""
    low, high = problem.polytope.bounds
    shares = np.clip((problem.x0 - low) / np.where(high > low, high - low, 1.0), 0, 1)
    levels = np.unique([0.0, *shares, 1.0])
    return np.where(shares >= levels[1:, None], high, low), np.diff(levels)


# A move maps the slopes toward the vertices, their weights, and the rows of the Frank-Wolfe vertex and the
# away vertex, to a direction in the weights and its largest step.


def away(c, w, v, a):
    unit = np.eye(len(w))
    if -c[v] >= c[a] or w[a] >= 1:
        return unit[v] - w, 1.0
    return w - unit[a], w[a] / (1 - w[a])


def pairwise(c, w, v, a):
    unit = np.eye(len(w))
    return unit[v] - unit[a], w[a]


def blended(c, w, v, a):
    local = np.where(w > 0, c, np.inf).argmin()
    return pairwise(c, w, local, a) if c[a] - c[local] >= -c[v] else (np.eye(len(w))[v] - w, 1.0)


def active_set(problem, move, rule, V, w, x=None):
    """With x, the iterate is updated beside the weights. Without, it is computed from them."""
    apart, rule = x is not None, rule(problem)
    x = x.astype(float) if apart else w @ V
    yield x, V, w
    for _ in range(problem.max_iter):
        g = problem.grad(x)
        v = problem.lmo(g)
        if g @ (x - v) <= problem.tol:
            return
        V, w, row = include(V, w, v)
        c = (V - x) @ g
        p, cap = move(c, w, row, np.where(w > 0, c, -np.inf).argmax())
        d = p @ V
        step = rule(x, g, d, cap) if g @ d < 0 else 0.0
        w = cleaned(w + step * p)
        V, w = V[w > 0], w[w > 0]
        x = x + step * d if apart else w @ V
        yield x, V, w


def reweigh(problem, scores, size, outward=lambda high, mean, low: high - mean >= mean - low):
    """Wolfe's away steps on one weight for each point, from equal weights.

    The scores are minus the gradient, up to a constant. `size` maps the score of the chosen point, the mean
    score and the largest step to the step.
    """
    points = np.asarray(problem.data["points"], dtype=float)
    unit = np.eye(len(points))
    u = unit.mean(axis=0)
    yield u, unit, u
    for _ in range(problem.max_iter):
        s = scores(points, u)
        mean, j, k = u @ s, s.argmax(), np.where(u > 0, s, np.inf).argmin()
        if s[j] - mean <= problem.tol:
            return
        if outward(s[j], mean, s[k]) or u[k] >= 1:
            u = cleaned(u + size(s[j], mean, 1.0) * (unit[j] - u))
        else:
            u = cleaned(u + size(s[k], mean, u[k] / (1 - u[k])) * (u - unit[k]))
        yield u, unit, u


def distances(points, u):
    return ((points - u @ points) ** 2).sum(axis=1)


def ball_step(distance, mean, cap):
    return parabola_step(abs(distance - mean), 2 * distance, cap)


def variances(points, u):
    R = np.linalg.qr(np.sqrt(u)[:, None] * points, mode="r")
    return (np.linalg.solve(R.T, points.T) ** 2).sum(axis=0)


def design_step(variance, dimension, cap):
    """The mean variance is the dimension. Away from a point of variance 1 or less, f falls all the way."""
    return parabola_step(abs(variance - dimension), dimension * (variance - 1), cap)


@right(hiding_weights(last_point), "away", "short-euclidean", **CENTRE)
def centre_away(problem):
    """Away steps from the centre of the simplex. It shows only its last point."""
    return active_set(problem, away, euclidean, *uniform(problem))


@right(with_weights, "pairwise", "line-search", **CENTRE)
def centre_pairwise(problem):
    """Pairwise steps from the centre of the simplex, with recorded weights."""
    return active_set(problem, pairwise, exact, *uniform(problem))


@right(hiding_weights(as_list), "away", "line-search", model="enclosing-ball", start="centre")
def ball_from_equal_weights(problem):
    """Yildirim's second method (2008), with its steps in closed form, but from equal weights."""
    return reweigh(problem, distances, ball_step)


@right(with_weights, "away", "line-search", model="d-optimal", start="centre")
def design_from_equal_weights(problem):
    """Todd and Yildirim's method (2007) from Khachiyan's start. Its records keep the weights of 0."""
    return reweigh(problem, variances, design_step, lambda high, mean, low: high + low > 2 * mean)


@right(with_weights, "blended-pairwise", "short", **LISTED)
def warm_blended_pairwise(problem):
    """Blended pairwise steps from a decomposition of x0 that least squares finds."""
    return active_set(problem, blended, short, *fitted(problem), x=problem.x0)


@right(with_weights, "fully-corrective", "line-search", **BOX)
def warm_corrective(problem):
    """Full corrections from a decomposition of x0 into a chain of corners."""
    return corrective(problem, descend, start=staircase(problem))


@right(hiding_weights(records), "pairwise", "line-search", **CENTRE)
def centre_held_as_one_atom(problem):
    """The active set starts with the centre as if it were a vertex, and not with the corners."""
    V, w = uniform(problem)
    return active_set(problem, pairwise, exact, (w @ V)[None], np.ones(1))


@faulty(with_weights, "fully-corrective", "line-search", **CENTRE)
def centre_first_correction_skipped(problem):
    """The first iteration only searches the segment to the new vertex, which suffices only from a vertex."""
    clock = count()

    def correct(problem, V, w):
        if next(clock):
            return descend(problem, V, w)
        return slide(problem, V, w, np.eye(len(w))[(V @ problem.grad(w @ V)).argmin()] - w)

    return corrective(problem, correct, start=uniform(problem))


@faulty(hiding_weights(as_list), "away", "line-search", model="enclosing-ball", start="centre")
def ball_away_step_with_forward_formula(problem):
    """An away step is δ / (2 (1 + δ)), as a forward step is, and not δ / (2 (1 - δ))."""

    def size(distance, mean, cap):
        excess = abs(distance - mean)
        return parabola_step(excess, 2 * (mean + excess), cap)

    return reweigh(problem, distances, size)


@faulty(hiding_weights(records), "away", "line-search", model="d-optimal", start="centre")
def design_compares_ratios(problem):
    """The direction is chosen by the ratios of the variances to the dimension, and not the differences."""
    return reweigh(problem, variances, design_step, lambda high, mean, low: high * low >= mean**2)


@faulty(with_weights, "away", "line-search", **LISTED)
def warm_start_resets_weights(problem):
    """The vertices of x0 get equal weights, while the iterate starts at x0 itself."""
    V, _ = fitted(problem)
    return active_set(problem, away, exact, V, np.full(len(V), 1 / len(V)), x=problem.x0)
