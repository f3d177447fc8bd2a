"""Fully corrective methods (Holloway 1974), written without sight of the judge.

A method yields each iterate with its vertices, one a row, and their weights.
A correction maps the problem, the vertices and their weights to the weights that minimise f on the hull.
"""

from functools import partial
from itertools import combinations

import numpy as np
from scipy.optimize import nnls

from ..declaring import enter_generator
from ..steps import DUST

RIGHT = {}
FAULTY = {}

QUADRATICS = ["quadratic", "least-squares"]


def with_weights(problem, states):
    for x, V, w in states:
        problem.record(x, V, w)


right = partial(enter_generator, RIGHT, with_weights, "fully-corrective", "line-search")
faulty = partial(enter_generator, FAULTY, with_weights, "fully-corrective", "line-search")


def include(V, w, v):
    """The vertices and weights with v among them, and the row of v."""
    rows = np.flatnonzero(np.abs(V - v).max(axis=1) <= DUST * np.abs(V).max())
    return (V, w, rows[0]) if len(rows) else (np.vstack([V, v]), np.append(w, 0.0), len(w))


def corrective(problem, correct, keep=False, start=None):
    x = problem.x0.astype(float)
    V, w = start or (x[None], np.ones(1))
    yield x, V, w
    for _ in range(problem.max_iter):
        g = problem.grad(x)
        v = problem.lmo(g)
        if g @ (x - v) <= problem.tol:
            return
        V, w, _ = include(V, w, v)
        w = correct(problem, V, w)
        if not keep:
            V, w = V[w > 0], w[w > 0]
        x = w @ V
        yield x, V, w


def cleaned(w):
    w = np.where(w > DUST / 10, w, 0.0)
    return w / w.sum()


def costs(problem, V, w):
    """The slope of f from the point with these weights toward each vertex."""
    x = w @ V
    return (V - x) @ problem.grad(x)


def rounding(problem, V):
    """The size of the rounding in those slopes."""
    return DUST / 10 * np.abs(V).sum(axis=1).max() * max(np.abs(problem.grad(v)).max() for v in V)


def slide(problem, V, w, p):
    """The best weights on the ray from w along p, whose entries sum to 0."""
    if not p.min() < 0 < p.max():
        return w
    p = p / np.abs(p).max()
    cap = (w[p < 0] / -p[p < 0]).min()
    return cleaned(w + problem.line_search(w @ V, p @ V, cap) * p)


def newton(problem, V, w):
    """A Newton step among the positive weights, with a Hessian from differences of gradients."""
    x, free, h = w @ V, np.flatnonzero(w), 2.0**-20
    if len(free) == 1:
        return w
    G = np.array([problem.grad(x + h * (v - x)) for v in V[free]]) / h
    edges = V[free[1:]] - V[free[0]]
    H = edges @ (G[1:] - G[0]).T
    values, axes = np.linalg.eigh((H + H.T) / 2)
    values = np.maximum(values / values[-1], 1e-10) if values[-1] > 0 else np.ones(len(values))
    p = np.zeros(len(w))
    p[free[1:]] = -axes @ (axes.T @ edges @ problem.grad(x) / values)
    p[free[0]] = -p.sum()
    return slide(problem, V, w, p)


def conjugate_gradients(problem, V, w):
    """A cycle of Fletcher and Reeves's method among the positive weights, until one of them vanishes."""
    free, p, before = w > 0, np.zeros(len(w)), np.inf
    for _ in range(2 * free.sum() - 2):
        c = costs(problem, V, w)[free]
        c -= c.mean()
        if not c @ c or not w[free].all():
            break
        p[free] = c @ c / before * p[free] - c
        p[free] -= p[free].mean()
        w, before = slide(problem, V, w, p), c @ c
    return w


def descend(problem, V, w, improve=newton, tol=None):
    """Alternates a pairwise step, which may bring a vertex back, with `improve` on the positive weights."""
    tol, unit = tol or rounding(problem, V), np.eye(len(w))
    for _ in range(10_000):  # a narrow valley may take several hundred
        c = costs(problem, V, w)
        best, worst = c.argmin(), np.where(w > 0, c, -np.inf).argmax()
        if c[worst] - c[best] <= tol:
            break
        old, w = w, improve(problem, V, slide(problem, V, w, unit[best] - unit[worst]))
        if np.array_equal(old, w):
            break
    return w


def nearest(points):
    """The weights of the point of least norm in the hull of the rows, by non-negative least squares."""
    system = np.vstack([points.T / (np.abs(points).max() or 1.0), np.ones(len(points))])
    u, _ = nnls(system, np.eye(len(system))[-1], maxiter=100 * len(points))
    return cleaned(u / u.sum())


def stationary(problem, V, rows):
    """For a quadratic f, the weights of a stationary point in the affine hull of these rows."""
    rows = list(rows)
    G = np.array([problem.grad(v) for v in V[rows]])
    edges, w = V[rows[1:]] - V[rows[0]], np.zeros(len(V))
    w[rows[1:]] = np.linalg.lstsq(edges @ (G[1:] - G[0]).T, -edges @ G[0], rcond=None)[0]
    w[rows[0]] = 1 - w.sum()
    return w


def try_supports(problem, V, w):
    """Tries the supports from the largest down, until the conditions of optimality hold."""
    tol, least = rounding(problem, V), -costs(problem, V, w).min()
    for size in range(len(V), 0, -1):
        for rows in combinations(range(len(V)), size):
            if least <= tol:
                return w
            u = stationary(problem, V, rows)
            if u.min() >= 0 and (gap := -costs(problem, V, u).min()) < least:
                w, least = cleaned(u), gap
    return w


@right()
def corrective_newton(problem):
    """Newton steps from the last weights. It drops the vertices of weight 0."""
    return corrective(problem, descend)


@right()
def corrective_conjugate_gradients(problem):
    """Conjugate gradients from the last weights. It keeps every vertex that it has seen."""
    return corrective(problem, partial(descend, improve=conjugate_gradients), keep=True)


@right(objectives=["least-squares"])
def corrective_nnls(problem):
    """Solves for the weights afresh from A and b, over every vertex that it has seen."""
    A, b = problem.objective.A, problem.objective.b
    return corrective(problem, lambda problem, V, w: nearest(V @ A.T - b), keep=True)


@right(objectives=QUADRATICS)
def corrective_supports(problem):
    """Solves a linear system for each support in turn. It drops the vertices of weight 0."""
    return corrective(problem, try_supports)


@faulty()
def corrective_absolute_tolerance(problem):
    """The inner solver stops at a gap of 1e-5, whatever the scale of f."""
    return corrective(problem, partial(descend, improve=conjugate_gradients, tol=1e-5), keep=True)


@faulty()
def corrective_few_inner_steps(problem):
    """The correction ends after five pairwise steps, whether or not it has reached the minimum."""

    def five_steps(problem, V, w):
        unit = np.eye(len(w))
        for _ in range(5):
            c = costs(problem, V, w)
            w = slide(problem, V, w, unit[c.argmin()] - unit[np.where(w > 0, c, -np.inf).argmax()])
        return w

    return corrective(problem, five_steps)


@faulty(objectives=["least-squares"])
def corrective_rescales_clipped_weights(problem):
    """Negative weights of the minimiser on the affine hull are cut to 0, and the rest are only rescaled."""
    return corrective(problem, lambda problem, V, w: cleaned(stationary(problem, V, range(len(V)))))


@faulty()
def corrective_prunes_light_vertices(problem):
    """After the correction, old vertices with a weight below 0.05 are dropped as if it were 0."""

    def prune(problem, V, w):
        u = descend(problem, V, w)
        return cleaned(np.where((w > 0) & (u < min(0.05, u.max())), 0.0, u))

    return corrective(problem, prune)
