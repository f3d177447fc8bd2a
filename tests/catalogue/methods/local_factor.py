"""Methods that favour the local direction by a factor (Tsuji, Tanaka and Pokutta 2022).

They were written without sight of the judge.
"""

from ..declaring import enter
from .states import (
    LISTED,
    ActiveSet,
    Backtracking,
    as_list,
    as_result,
    descend,
    exact,
    lowest,
    points,
    records,
    records_weights,
    root_search,
    short,
    short_euclidean,
    true_gap,
)

RIGHT = {}
FAULTY = {}


def favouring(problem, state, local, prefers, rule, lmo=None):
    """Takes the move `local(state, g)` if it descends and `prefers(slope, gap)`, else the Frank-Wolfe one."""
    while True:
        yield state
        g = problem.grad(state.x)
        near, far = local(state, g), state.toward((lmo or problem.lmo)(g))
        slope, gap = -g @ near.d, -g @ far.d
        if gap <= problem.tol:
            return
        descend(problem, state, near if prefers(slope, gap) and slope > 0 else far, g, rule)


def reaches(factor):
    return lambda slope, gap: factor * slope >= gap


@enter(RIGHT, "blended-pairwise", "line-search", local_factor=2)
def factor_blended_pairwise(problem):
    """The form of the paper, with the weights recorded."""
    records_weights(problem, favouring(problem, ActiveSet(problem), ActiveSet.pair, reaches(2), exact))


@enter(RIGHT, "blended-pairwise", "adaptive", local_factor=3)
def factor_dividing_the_gap(problem):
    """As in FrankWolfe.jl: the gap is divided by the factor, and the steps backtrack."""
    state = ActiveSet(problem, newest=True)
    states = favouring(problem, state, ActiveSet.pair, lambda slope, gap: slope >= gap / 3, Backtracking())
    return as_result(problem, states)


@enter(RIGHT, "away", "short", local_factor=1.5)
def factor_away_with_global_ties(problem):
    """A tie between the two directions goes to the Frank-Wolfe one, as in most code for away steps."""
    states = favouring(
        problem, ActiveSet(problem), ActiveSet.away, lambda slope, gap: 1.5 * slope > gap, short
    )
    return as_list(problem, states)


@enter(RIGHT, "away", "line-search", local_factor=4, polytopes=LISTED)
def factor_away_with_own_oracle(problem):
    """It scans the vertices from the last, has its own line search, and records gaps but no weights."""
    vertices, state = problem.polytope.vertices[::-1], ActiveSet(problem, newest=True)
    states = favouring(problem, state, ActiveSet.away, reaches(4), root_search, lambda g: lowest(vertices, g))
    for x in points(problem, states):
        problem.record(x, gap=true_gap(problem, x))


@enter(FAULTY, "blended-pairwise", "line-search", local_factor=2)
def factor_on_wrong_side(problem):
    """The factor multiplies the gap, and so favours the Frank-Wolfe direction."""
    records_weights(problem, favouring(problem, ActiveSet(problem), ActiveSet.pair, reaches(1 / 2), exact))


@enter(FAULTY, "away", "line-search", local_factor=2)
def factor_against_previous_gap(problem):
    """The away slope is compared with the gap of the iteration before."""
    gaps = [float("inf")]

    def prefers(slope, gap):
        gaps.append(gap)
        return 2 * slope >= gaps[-2]

    return as_list(problem, favouring(problem, ActiveSet(problem), ActiveSet.away, prefers, exact))


@enter(FAULTY, "away", "short-euclidean", local_factor=3)
def factor_against_strong_gap(problem):
    """The away slope is compared with the strong Wolfe gap, which includes that slope."""

    def prefers(slope, gap):
        return 3 * slope >= gap + slope

    records(problem, favouring(problem, ActiveSet(problem), ActiveSet.away, prefers, short_euclidean))


@enter(FAULTY, "blended-pairwise", "short-euclidean", local_factor=1.5)
def factor_leaks_into_step(problem):
    """The local slope is scaled in place for the comparison, and then sets the size of the step."""

    def rule(problem, x, move, slope):
        return short_euclidean(problem, x, move, slope if move.source is None else 1.5 * slope)

    records(problem, favouring(problem, ActiveSet(problem), ActiveSet.pair, reaches(1.5), rule))
