"""Lazy methods (Braun, Pokutta and Zink 2017; Tsuji, Tanaka and Pokutta 2022).

They were written without sight of the judge. A method is a generator of states, the start included, and ends
when it has a certificate.
"""

from collections import deque

import numpy as np

from ..declaring import enter
from ..steps import parabola_step
from .states import (
    LISTED,
    ActiveSet,
    Backtracking,
    Move,
    Point,
    as_list,
    as_result,
    descend,
    exact,
    last_point,
    lowest,
    points,
    records,
    records_weights,
    root_search,
    short_euclidean,
    true_gap,
)

RIGHT = {}
FAULTY = {}
QUADRATIC = ["quadratic", "least-squares"]


# Lazy searches. Each gives a move whose slope reaches the bar, or None.


def first_hit(moves, g, bar):
    return next((move for move in moves if -g @ move.d >= bar and -g @ move.d > 0), None)


def best_hit(moves, g, bar):
    return first_hit(sorted(moves, key=lambda move: g @ move.d), g, bar)


def oldest_cached(state, cache, g, bar):
    return first_hit(map(state.toward, cache), g, bar)


def best_cached(state, cache, g, bar):
    return best_hit(map(state.toward, cache), g, bar)


def active_or_away(state, cache, g, bar):
    return best_hit([state.toward(state.best(g)), state.away(g)], g, bar)


def active_pair(state, cache, g, bar):
    return first_hit([state.pair(g)], g, bar)


def active_then_cached_pair(state, cache, g, bar):
    return active_pair(state, cache, g, bar) or best_hit((state.pair(g, v) for v in cache), g, bar)


def active_pair_then_cached(state, cache, g, bar):
    return active_pair(state, cache, g, bar) or best_cached(state, cache, g, bar)


# Ways of lowering the estimate phi when the exact gap falls short of the bar


def halve(phi, gap):
    return phi / 2


def halve_or_gap(phi, gap):
    return min(phi / 2, gap)


def half_gap(phi, gap):
    return gap / 2


def to_gap(phi, gap):
    return gap


def lazy(
    problem,
    state,
    factor,
    search,
    rule,
    lower,
    *,
    first=1.0,
    miss="idle",
    cache_size=None,
    pairwise=False,
    step=descend,
    decay=1.0,
):
    """The estimate phi starts at `first` times the gap, and a move must have a slope of phi / factor.

    When the exact gap falls short of that, phi is lowered. Then the iteration is counted without a move
    (miss="idle"), starts again ("retry"), or goes to the oracle's vertex all the same ("move").
    """
    yield state
    gap = true_gap(problem, state.x)
    phi, cache = first * gap if gap > 0 else 0.0, deque(maxlen=cache_size)
    while gap > problem.tol:
        g = problem.grad(state.x)
        move = search(state, cache, g, phi / factor)
        if move is None:
            v = problem.lmo(g)
            gap = g @ (state.x - v)
            if gap <= problem.tol:
                return
            if not any(np.array_equal(v, known) for known in cache):
                cache.append(v)
            move = state.pair(g, v) if pairwise else state.toward(v)
            if gap < phi / factor:
                phi = lower(phi, gap)
                if miss == "retry":
                    continue
                if miss == "idle":
                    yield state
                    continue
        step(problem, state, move, g, rule)
        phi *= decay
        yield state


def correct(problem, state, move, g, rule):
    """Minimises a quadratic over the hull of the active set and the move's target.

    A pairwise step brings in the best vertex, and damped Newton steps minimise over those that have weight.
    """
    pool = np.vstack([state.vertices, move.target])
    hessian = np.array(problem.objective.Q, dtype=float)
    scale = np.abs(pool).max() * (np.abs(g).sum() + np.abs(hessian).sum() * np.abs(pool).max())
    for _ in range(100):
        g = problem.grad(state.x)
        move = state.pair(g, lowest(pool, g))
        if -g @ move.d <= 1e-16 * scale:
            return
        descend(problem, state, move, g, rule)
        while newton(problem, state, hessian, rule):
            pass


def newton(problem, state, hessian, rule):
    """Takes a Newton step in the weights, and says whether it dropped a vertex."""
    edges, g = state.vertices[1:] - state.vertices[0], problem.grad(state.x)
    reduced = edges @ hessian @ edges.T
    if reduced.trace() <= 0:
        return False
    shift = np.linalg.solve(reduced + 1e-11 * reduced.trace() * np.eye(len(edges)), -edges @ g)
    change, d = np.append(-shift.sum(), shift), shift @ edges
    if g @ d >= 0:
        return False
    room = np.divide(state.weights, -change, out=np.full(len(change), np.inf), where=change < 0)
    size = rule(problem, state.x, Move(d, room.min()), -g @ d)
    state.weights = np.where(room <= size, 0.0, state.weights + size * change)
    state.settle()
    return len(state.weights) < len(change)


# Right solvers


@enter(RIGHT, "vanilla", "line-search", lazy=1.1)
def lazy_parameter_free(problem):
    """Braun, Pokutta and Zink's: half the first gap, plain halving, and the oldest hit in the cache."""
    records(problem, lazy(problem, Point(problem), 1.1, oldest_cached, exact, halve, first=0.5))


@enter(RIGHT, "vanilla", "adaptive", lazy=2)
def lazy_with_small_cache(problem):
    """As in FrankWolfe.jl: an infinite first estimate, the best of a small cache, a move after a miss."""
    options = {"first": np.inf, "miss": "move", "cache_size": 3}
    states = lazy(problem, Point(problem), 2, best_cached, Backtracking(), halve_or_gap, **options)
    return as_list(problem, states)


@enter(RIGHT, "vanilla", "short", lazy=1, polytopes=LISTED)
def lazy_with_early_termination(problem):
    """As in bcg: its oracle ends at the first vertex that will do, and a full scan sets the estimate."""
    vertices = np.array(problem.polytope.vertices, dtype=float)
    random = np.random.default_rng(0)
    x, phi = problem.x0.astype(float), np.inf
    for _ in range(problem.max_iter):
        g = problem.grad(x)
        order = random.permutation(vertices)
        slopes = (x - order) @ g
        i = (slopes >= phi).argmax()
        if slopes[i] < phi:
            i = slopes.argmax()
            if slopes[i] <= problem.tol:
                break
            phi = slopes[i] / 2
        x = x + parabola_step(slopes[i], problem.curvature, 1.0) * (order[i] - x)
    return x


@enter(RIGHT, "away", "short-euclidean", lazy=2)
def lazy_away(problem):
    """As in FrankWolfe.jl and PF-LaCG: the active set is the cache, and a miss is an iteration."""
    states = lazy(problem, ActiveSet(problem), 2, active_or_away, short_euclidean, halve_or_gap)
    records_weights(problem, states)


@enter(RIGHT, "pairwise", "line-search", lazy=4)
def lazy_pairwise_with_storage(problem):
    """Tries the active set, then every vertex seen before. It has its own line search, and hides misses."""
    state, options = ActiveSet(problem, newest=True), {"miss": "retry", "pairwise": True}
    return as_list(
        problem, lazy(problem, state, 4, active_then_cached_pair, root_search, half_gap, **options)
    )


@enter(RIGHT, "blended-pairwise", "line-search", lazy=2)
def lazy_blended_pairwise(problem):
    """Tsuji, Tanaka and Pokutta's: a local step must reach the estimate, and a global one half of it."""

    def search(state, cache, g, bar):
        return active_pair(state, cache, g, 2 * bar)

    records_weights(problem, lazy(problem, ActiveSet(problem), 2, search, exact, halve, first=0.5))


@enter(RIGHT, "blended-pairwise", "adaptive", lazy=2)
def lazy_blended_pairwise_with_storage(problem):
    """As in FrankWolfe.jl: one bar for all steps, a store of old vertices, and a miss sets phi to the gap."""
    states = lazy(problem, ActiveSet(problem), 2, active_pair_then_cached, Backtracking(), to_gap)
    return as_result(problem, states)


@enter(RIGHT, "fully-corrective", "line-search", lazy=2, objectives=QUADRATIC)
def lazy_fully_corrective(problem):
    """Brings back a dropped vertex, if one will do, before it asks the oracle."""
    states = lazy(problem, ActiveSet(problem), 2, oldest_cached, exact, halve, first=0.5, step=correct)
    records_weights(problem, states)


# Faulty solvers


@enter(FAULTY, "blended-pairwise", "line-search", lazy=1)
def lazy_halves_after_every_step(problem):
    """The estimate is also halved after each move, so that ever flatter local steps pass."""
    records_weights(
        problem, lazy(problem, ActiveSet(problem), 1, active_pair, exact, halve_or_gap, decay=0.5)
    )


@enter(FAULTY, "vanilla", "line-search", lazy=4)
def lazy_divides_twice(problem):
    """The cache divides by K a bar that its caller has already divided by K."""

    def search(state, cache, g, bar):
        return oldest_cached(state, cache, g, bar / 4)

    return as_list(problem, lazy(problem, Point(problem), 4, search, exact, half_gap, first=0.5, miss="move"))


@enter(FAULTY, "pairwise", "line-search", lazy=2)
def lazy_estimate_with_floor(problem):
    """The estimate never falls below a thousandth of the first gap, so the run ends up idling for ever."""
    floor = true_gap(problem, problem.x0.astype(float)) / 1000

    def lower(phi, gap):
        return max(halve_or_gap(phi, gap), floor)

    records(problem, lazy(problem, ActiveSet(problem), 2, active_pair, exact, lower, pairwise=True))


@enter(FAULTY, "away", "line-search", lazy=2)
def lazy_reports_slope_as_gap(problem):
    """The slope of a move that was found in the active set is recorded as the gap."""

    def search(state, cache, g, bar):
        move = active_or_away(state, cache, g, bar)
        problem.record(state.x, gap=-g @ move.d if move else true_gap(problem, state.x))
        return move

    problem.record(last_point(problem, lazy(problem, ActiveSet(problem), 2, search, exact, halve_or_gap)))


@enter(FAULTY, "away", "short-euclidean", lazy=2)
def lazy_takes_idling_for_convergence(problem):
    """It stops when x has not changed for two iterations, although these only lowered the estimate."""
    seen = []
    for x in points(problem, lazy(problem, ActiveSet(problem), 2, active_or_away, short_euclidean, halve)):
        seen.append(x)
        if len(seen) > 2 and np.array_equal(x, seen[-3]):
            break
    return seen


@enter(FAULTY, "vanilla", "short-euclidean", lazy=2)
def lazy_step_from_stale_gap(problem):
    """The short step to a cached vertex uses the last exact gap in place of that vertex's slope."""
    gap, cached = 0.0, None

    def search(state, cache, g, bar):
        nonlocal cached
        cached = best_cached(state, cache, g, bar)
        return cached

    def rule(problem, x, move, slope):
        nonlocal gap
        gap = gap if cached else slope
        return short_euclidean(problem, x, move, gap)

    records(problem, lazy(problem, Point(problem), 2, search, rule, halve_or_gap, miss="move"))


@enter(FAULTY, "fully-corrective", "line-search", lazy=2, objectives=QUADRATIC)
def lazy_corrects_only_after_hits(problem):
    """After a miss it takes a plain step to the oracle's vertex, and leaves out the correction."""
    missed = False

    def lower(phi, gap):
        nonlocal missed
        missed = True
        return halve_or_gap(phi, gap)

    def step(*arguments):
        nonlocal missed
        (descend if missed else correct)(*arguments)
        missed = False

    records(problem, lazy(problem, ActiveSet(problem), 2, best_cached, exact, lower, miss="move", step=step))
