"""Methods that build a direction from several vertices, to follow the negative gradient more closely."""

import numpy as np

from ..showing import as_list, as_result, last_point, records
from ..steps import parabola_step
from .common import faulty, right, search


def pursue(problem, x, target, rounds, delta):
    """Gradient pursuit: a d well aligned with `target`, such that x + d is feasible."""
    d, total, alignment = np.zeros(problem.n), 0.0, -1.0
    size = np.linalg.norm(target)
    for _ in range(rounds):
        residual = target - d
        u = problem.lmo(-residual) - x
        gain = residual @ u
        # The paper's other candidate, -d / |d|, cannot improve the alignment, so it ends the pursuit.
        if gain <= 0 or gain * np.linalg.norm(d) < -(residual @ d):
            break
        weight = gain / (u @ u)
        candidate = d + weight * u
        lengths = size * np.linalg.norm(candidate)
        improved = target @ candidate / lengths if lengths else -1.0
        if improved - alignment < delta:
            break
        d, total, alignment = candidate, total + weight, improved
    return d / total if total else d


@right(records, "line-search", stops=True)
def boosted_with_exact_search(problem, x):
    """BoostFW of Combettes and Pokutta, with line search and at most 8 rounds of pursuit."""
    while True:
        x = search(problem, x, pursue(problem, x, -problem.grad(x), 8, 1e-3))
        yield x


@right(as_list, "adaptive", stops=True)
def boosted_with_smoothness_step(problem, x):
    """BoostFW of Combettes and Pokutta, with the step from the smoothness constant and at most 5 rounds."""
    while True:
        g = problem.grad(x)
        d = pursue(problem, x, -g, 5, 1e-4)
        x = x + parabola_step(-(g @ d), problem.smoothness * (d @ d)) * d
        yield x


@right(as_result, "line-search")
def boosted_for_two_rounds(problem, x):
    """BoostFW of Combettes and Pokutta, with line search and K = 2, the fewest rounds that boost."""
    while True:
        x = search(problem, x, pursue(problem, x, -problem.grad(x), 2, 1e-3))
        yield x


@faulty(last_point, "line-search")
def boosted_pursuit_uphill(problem, x):
    """The pursuit follows the gradient and not its negative, so the line search never moves"""
    while True:
        x = search(problem, x, pursue(problem, x, problem.grad(x), 5, 1e-3))
        yield x
