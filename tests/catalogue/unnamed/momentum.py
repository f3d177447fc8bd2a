"""Methods that give the oracle a running average of gradients."""

from itertools import count

import numpy as np

from ..showing import as_list, as_result, last_point, records
from .common import faulty, mix, right


@right(records, "open-loop", step_size=lambda t: 2 / (t + 8))
def mokhtari_momentum(problem, x):
    """The momentum method of Mokhtari, Hassani and Karbasi, given exact gradients."""
    average = np.zeros(problem.n)
    for t in count():
        average = mix(average, problem.grad(x), 4 / (t + 8) ** (2 / 3))
        x = mix(x, problem.lmo(average), 2 / (t + 8))
        yield x


@right(last_point, "open-loop")
def weighted_heavy_ball(problem, x):
    """The heavy-ball Frank-Wolfe method of Li, Sadeghi and Giannakis, with weights and steps 2 / (t + 2)."""
    average = np.zeros(problem.n)
    for t in count():
        average = mix(average, problem.grad(x), 2 / (t + 2))
        x = mix(x, problem.lmo(average), 2 / (t + 2))
        yield x


@right(as_list, stops=True)
def momentum_guided_acceleration(problem, x):
    """The accelerated Frank-Wolfe method of Li, Coutino, Giannakis and Leus."""
    average, v = np.zeros(problem.n), x
    for t in count():
        delta = 2 / (t + 3)
        average = mix(average, problem.grad(mix(x, v, delta)), delta)
        if average.any():  # Every point minimises a zero average, and the method keeps the one that it has.
            v = problem.lmo(average)
        x = mix(x, v, delta)
        yield x


@right(as_result)
def extra_frank_wolfe(problem, x):
    """ExtraFW of Li, Wang, Giannakis and Zhao: a prediction and a correction in each step."""
    average, v = np.zeros(problem.n), x
    for t in count():
        delta = 2 / (t + 3)
        predicted = mix(average, problem.grad(mix(x, v, delta)), delta)
        x = mix(x, problem.lmo(predicted), delta)
        average = mix(average, problem.grad(x), delta)
        v = problem.lmo(average)
        yield x


@faulty(records)
def momentum_of_wrong_sign(problem, x):
    """The momentum holds the negative gradient, and goes to an oracle that minimises"""
    velocity = np.zeros(problem.n)
    for t in count():
        velocity = mix(velocity, -problem.grad(x), 4 / (t + 8) ** (2 / 3))
        x = mix(x, problem.lmo(velocity), 2 / (t + 8))
        yield x


@faulty(last_point)
def acceleration_with_frozen_lookahead(problem, x):
    """The look-ahead point is set before the loop, so every gradient is taken at the start"""
    average, lookahead = np.zeros(problem.n), x
    for t in count():
        delta = 2 / (t + 3)
        average = mix(average, problem.grad(lookahead), delta)
        x = mix(x, problem.lmo(average), delta)
        yield x
