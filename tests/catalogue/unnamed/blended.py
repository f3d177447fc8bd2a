"""Methods that save calls: to the oracle by reusing vertices, or to the gradient by sliding."""

from itertools import count

import numpy as np

from ..showing import as_list, as_result, records
from ..steps import parabola_step
from .common import faulty, gap, mix, right, search


def separate(problem, known, x, g, phi):
    """Weak separation with K = 2: a vertex that gains phi / 2, from those known if possible, or else None."""
    if len(known):
        v = min(known, key=lambda v: g @ v)
        if g @ (x - v) >= phi / 2:
            return v
    v = problem.lmo(g)
    return v if g @ (x - v) >= phi / 2 else None


def simplex_descent(problem, atoms, weights, costs):
    """The weights after a step of simplex gradient descent, for costs that are not all equal."""
    d = costs - costs.min()  # Without this shift, the rounding of the mean can swamp the differences.
    d -= d.mean()
    falling = np.flatnonzero(d > 0)
    first = falling[np.argmin(weights[falling] / d[falling])]
    boundary = np.maximum(weights - weights[first] / d[first] * d, 0)
    boundary[first] = 0
    x, y = weights @ atoms, boundary @ atoms
    if problem.f(y) <= problem.f(x):
        return boundary
    return mix(weights, boundary, problem.line_search(x, y - x, 1.0))


@right(records, start="vertex", stops=True)
def blended_simplex_descent(problem, x):
    """The blended conditional gradients of Braun, Pokutta, Tu and Wright."""
    atoms, weights = x[None], np.ones(1)
    phi = gap(problem, x) / 2
    while True:
        g = problem.grad(x)
        costs = atoms @ g
        spread = np.ptp(costs)
        if spread >= phi and spread > 0:
            weights = simplex_descent(problem, atoms, weights, costs)
        elif (v := separate(problem, atoms, x, g, phi)) is None:
            phi /= 2
        else:
            if not (atoms == v).all(axis=1).any():
                atoms, weights = np.vstack([atoms, v]), np.append(weights, 0.0)
            weights = mix(weights, (atoms == v).all(axis=1), problem.line_search(x, v - x, 1.0))
        atoms, weights = atoms[weights > 0], weights[weights > 0] / weights.sum()
        x = weights @ atoms
        yield x


@right(as_list, "line-search", stops=True)
def lazy_weak_separation(problem, x):
    """The parameter-free lazy conditional gradients of Braun, Pokutta and Zink."""
    cache, phi = {}, gap(problem, x) / 2
    while True:
        v = separate(problem, cache.values(), x, problem.grad(x), phi)
        if v is None:
            phi /= 2
        else:
            cache[tuple(v)] = v
            x = search(problem, x, v - x)
        yield x


@right(as_result)
def conditional_gradient_sliding(problem, x):
    """The conditional gradient sliding of Lan and Zhou."""
    smoothness, diameter = problem.smoothness, problem.polytope.diameter
    u = x
    for k in count(1):
        gamma, beta = 3 / (k + 2), 3 * smoothness / (k + 1)
        accuracy = smoothness * diameter**2 / (k * (k + 1))
        g, centre = problem.grad(mix(x, u, gamma)), u
        for calls in count(1):
            model = g + beta * (u - centre)
            d = problem.lmo(model) - u
            slope = -(model @ d)
            if slope <= accuracy:
                break
            u = u + parabola_step(slope, beta * (d @ d)) * d
            # Cutting the inner loop short would void the guarantee, so a long one takes several iterations.
            if calls % 10 == 0:
                yield x
        x = mix(x, u, gamma)
        yield x


@faulty(records, "line-search", stops=True)
def lazy_threshold_never_halved(problem, x):
    """The threshold is not halved when no vertex meets it, so the run stalls far from the optimum"""
    cache, phi = {}, gap(problem, x) / 2
    while True:
        v = separate(problem, cache.values(), x, problem.grad(x), phi)
        if v is not None:
            cache[tuple(v)] = v
            x = search(problem, x, v - x)
        yield x
