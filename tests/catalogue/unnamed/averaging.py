"""Methods that average points: the iterates, the oracle's answers, or the places of the gradients."""

from itertools import count

import numpy as np

from ..showing import as_list, as_result, last_point, records
from .common import faulty, mix, right


@right(records, "open-loop", stops=True)
def lan_primal_averaging(problem, x):
    """Lan's primal averaging conditional gradient method."""
    v = x
    for k in count(1):
        alpha = 2 / (k + 1)
        v = problem.lmo(problem.grad(mix(x, v, alpha)))
        x = mix(x, v, alpha)
        yield x


@right(as_result)
def lan_primal_dual_averaging(problem, x):
    """Lan's primal-dual averaging conditional gradient method, with weight k on gradient k."""
    total, v = np.zeros(problem.n), x
    for k in count(1):
        alpha = 2 / (k + 1)
        total = total + k * problem.grad(mix(x, v, alpha))
        v = problem.lmo(total / (k * (k + 1) / 2))
        x = mix(x, v, alpha)
        yield x


@right(last_point, "open-loop", step_size=lambda t: 1 / (t + 1))
def uniform_vertex_averaging(problem, x):
    """Simple averaging with steps 1 / (t + 1), whose rate is log(t) / t by Freund and Grigas."""
    for t in count():
        x = mix(x, problem.lmo(problem.grad(x)), 1 / (t + 1))
        yield x


@right(as_list)
def averaged_oracle_answers(problem, x):
    """The averaged Frank-Wolfe method of Chen, Lee and Sun, with c = 3 and p = 3/4."""
    target = x
    for t in count():
        gamma = 3 / (t + 3)
        target = mix(target, problem.lmo(problem.grad(x)), gamma**0.75)
        x = mix(x, target, gamma)
        yield x


@right(records, stops=True)
def weighted_iterate_averaging(problem, x):
    """The weighted average of open-loop iterates, of Lacoste-Julien, Jaggi, Schmidt and Pletscher."""
    average = x
    for t in count():
        x = mix(x, problem.lmo(problem.grad(x)), 2 / (t + 2))
        average = mix(average, x, 2 / (t + 2))
        yield average


@faulty(as_list)
def primal_averaging_with_summable_steps(problem, x):
    """The step is 1 over the sum of the weights, not k over it, and so decays like 1/t^2"""
    total, v = 0, x
    for k in count(1):
        total += k
        v = problem.lmo(problem.grad(mix(x, v, 1 / total)))
        x = mix(x, v, 1 / total)
        yield x


@faulty(as_result)
def iterate_averaging_with_lost_update(problem, x):
    """The new iterate enters the average but is never stored, so each step leaves from the start"""
    average = x
    for t in count():
        moved = mix(x, problem.lmo(problem.grad(x)), 2 / (t + 2))
        average = mix(average, moved, 2 / (t + 2))
        yield average
