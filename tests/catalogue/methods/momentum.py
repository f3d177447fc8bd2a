"""Methods that give the oracle an average of gradients, written without sight of the judge.

They follow Mokhtari, Hassani and Karbasi 2020, with exact gradients, and Li, Sadeghi and Giannakis 2021.
"""

from itertools import count

import numpy as np

from ..declaring import enter
from .states import (
    LISTED,
    Backtracking,
    Point,
    as_list,
    as_result,
    descend,
    last_point,
    lowest,
    points,
    records,
    root_search,
    short_euclidean,
    true_gap,
)

RIGHT = {}
FAULTY = {}


def weighted(t):
    return 2 / (t + 2)


def uniform(t):
    return 1 / (t + 1)


def mokhtari_weight(t):
    """The paper counts from 1."""
    return 4 / (t + 9) ** (2 / 3)


def mokhtari_step(t):
    return 2 / (t + 9)


def averaging(weight):
    return lambda t, m, g: (1 - weight(t)) * m + weight(t) * g


def scheduled(step_size):
    return lambda problem, state, move, t, m, g: state.take(move, step_size(t))


def descending(rule):
    """The oracle's vertex need not lie downhill, and then x stays while the average catches up."""
    return lambda problem, state, move, t, m, g: descend(problem, state, move, g, rule)


def heavy(problem, update, step, warm=False, lmo=None, done=None):
    """The average starts at zero, or with `warm` at the first gradient."""
    state, m = Point(problem), np.zeros(problem.n)
    for t in count():
        yield state
        g = problem.grad(state.x)
        m = g if warm and t == 0 else update(t, m, g)
        move = state.toward((lmo or problem.lmo)(m))
        if done and done(state.x, m, move):
            return
        step(problem, state, move, t, m, g)


@enter(RIGHT, "vanilla", "open-loop", momentum=mokhtari_weight, step_size=mokhtari_step)
def momentum_mokhtari(problem):
    """The average starts at zero, and its first weight is below 1."""
    records(problem, heavy(problem, averaging(mokhtari_weight), scheduled(mokhtari_step)))


@enter(RIGHT, "vanilla", "open-loop", momentum=weighted)
def momentum_with_generalised_gap(problem):
    """The weighted heavy ball. It stops when f is within tol of the least value of the averaged tangents."""
    seen, m, offset = [problem.x0.astype(float)], np.zeros(problem.n), 0.0
    for t in range(problem.max_iter):
        x, delta = seen[-1], weighted(t)
        g = problem.grad(x)
        m += delta * (g - m)
        offset += delta * (problem.f(x) - g @ x - offset)
        v = problem.lmo(m)
        seen.append(x + delta * (v - x))
        if problem.f(seen[-1]) - (offset + m @ v) <= problem.tol:
            break
    return seen


@enter(RIGHT, "vanilla", "open-loop", momentum=uniform, step_size=uniform, polytopes=LISTED)
def momentum_as_plain_sum(problem):
    """The uniform heavy ball. Its own oracle gets the sum of the gradients, and takes the last of a tie."""
    vertices = problem.polytope.vertices[::-1]
    states = heavy(problem, lambda t, m, g: m + g, scheduled(uniform), lmo=lambda m: lowest(vertices, m))
    return last_point(problem, states)


@enter(RIGHT, "vanilla", "short-euclidean", momentum=weighted)
def momentum_with_smooth_steps(problem):
    """As in the authors' code: the short step has the slope of the true gradient, and is clamped at zero."""
    return as_result(problem, heavy(problem, averaging(weighted), descending(short_euclidean)))


@enter(RIGHT, "vanilla", "adaptive", momentum=lambda t: 0.1)
def momentum_constant_from_first_gradient(problem):
    """As in FrankWolfe.jl, but a second call of the oracle gives the true gap to stop at."""
    for x in points(problem, heavy(problem, averaging(lambda t: 0.1), descending(Backtracking()), warm=True)):
        gap = true_gap(problem, x)
        problem.record(x, gap=gap)
        if gap <= problem.tol:
            break


@enter(RIGHT, "vanilla", "line-search", momentum=lambda t: 0.25)
def momentum_constant_from_zero(problem):
    """The average of chop, with a line search of its own."""
    return as_list(problem, heavy(problem, lambda t, m, g: m + (g - m) / 4, descending(root_search)))


@enter(FAULTY, "vanilla", "open-loop", momentum=mokhtari_weight, step_size=mokhtari_step)
def momentum_weights_swapped(problem):
    """The weight of the new gradient goes to the old average, and the other way round."""
    records(problem, heavy(problem, averaging(lambda t: 1 - mokhtari_weight(t)), scheduled(mokhtari_step)))


@enter(FAULTY, "vanilla", "line-search", momentum=lambda t: 0.5)
def momentum_of_two_gradients(problem):
    """It keeps the last gradient where it should keep the last average."""
    last = np.zeros(problem.n)

    def update(t, m, g):
        nonlocal last
        m, last = (last + g) / 2, g
        return m

    return as_list(problem, heavy(problem, update, descending(root_search)))


@enter(FAULTY, "vanilla", "open-loop", momentum=weighted)
def momentum_counts_from_one(problem):
    """The weight of the average is read one iteration ahead of the step size."""
    return last_point(problem, heavy(problem, averaging(lambda t: weighted(t + 1)), scheduled(weighted)))


@enter(FAULTY, "vanilla", "short-euclidean", momentum=lambda t: 0.5)
def momentum_step_from_average(problem):
    """The short step has the slope of the average in place of that of the gradient."""

    def step(problem, state, move, t, m, g):
        descend(problem, state, move, m, short_euclidean)

    records(problem, heavy(problem, averaging(lambda t: 0.5), step, warm=True))


@enter(FAULTY, "vanilla", "open-loop", momentum=weighted)
def momentum_stops_on_gap_of_average(problem):
    """It stops on the gap of the average, which certifies nothing about f."""

    def done(x, m, move):
        return -m @ move.d <= problem.tol

    return as_list(problem, heavy(problem, averaging(weighted), scheduled(weighted), done=done))
