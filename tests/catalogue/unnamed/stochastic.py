"""Methods that see only estimates of the gradient."""

from itertools import count

import numpy as np

from ..showing import as_list, as_result, last_point, records
from .common import faulty, mix, right

FINITE_SUMS = ["least-squares", "logistic"]


class Rows:
    """The objective as a sum of losses, one for each row of A, and a linear term that is known exactly."""

    def __init__(self, objective):
        self.objective = objective
        self.A = objective.A
        self.m = len(self.A)
        self.logistic = objective.kind == "logistic"
        self.linear = objective.c if self.logistic else np.zeros(objective.n)

    def slopes(self, x):
        """The derivative of each row's loss."""
        if not self.logistic:
            return self.A @ x - self.objective.b
        y = self.objective.y
        margins = y * (self.A @ x + self.objective.intercept)
        return -y * np.exp(-np.logaddexp(0, margins))  # The sigmoid, in a form that cannot overflow.

    def batch(self, rng, size):
        """Unbiased row weights for a draw with replacement. Counting the draws makes a large batch cheap."""
        return rng.multinomial(size, np.full(self.m, 1 / self.m)) * (self.m / size)

    def gradient(self, x, weights):
        return self.A.T @ (weights * self.slopes(x)) + self.linear


@right(as_list, "open-loop", objectives=FINITE_SUMS)
def growing_minibatches(problem, x):
    """The stochastic Frank-Wolfe method as in Hazan and Luo, with batches that grow like k^2."""
    rows, rng = Rows(problem.objective), np.random.default_rng(1)
    for k in count(1):
        estimate = rows.gradient(x, rows.batch(rng, (k + 1) ** 2))
        x = mix(x, problem.lmo(estimate), 2 / (k + 1))
        yield x


@right(records, objectives=FINITE_SUMS, stops=True)
def variance_reduced_epochs(problem, x):
    """SVRF of Hazan and Luo: epochs of 2^(e + 3) - 2 steps, each of which begins again with a step of 1."""
    rows, rng = Rows(problem.objective), np.random.default_rng(2)
    x = problem.lmo(problem.grad(x))
    yield x
    for epoch in count(1):
        snapshot, exact = x, problem.grad(x)
        for k in range(1, 2 ** (epoch + 3) - 1):
            weights = rows.batch(rng, 96 * (k + 1))
            estimate = exact + (rows.gradient(x, weights) - rows.gradient(snapshot, weights))
            x = mix(x, problem.lmo(estimate), 2 / (k + 1))
            yield x


@right(last_point, objectives=FINITE_SUMS)
def one_row_with_memory(problem, x):
    """The constant-batch method of Negiar and others, on one row a step from the global generator."""
    rows = Rows(problem.objective)
    memory = np.zeros(rows.m)
    for t in count(1):
        i = np.random.randint(rows.m)
        memory[i] = rows.slopes(x)[i]
        x = mix(x, problem.lmo(rows.A.T @ memory + rows.linear), 2 / (t + 2))
        yield x


@right(records)
def one_noisy_sample_momentum(problem, x):
    """The one-sample method of Mokhtari, Hassani and Karbasi, under Gaussian noise of norm about 1."""
    rng = np.random.default_rng(3)
    average = np.zeros(problem.n)
    for t in count():
        sample = problem.grad(x) + rng.standard_normal(problem.n) / np.sqrt(problem.n)
        average = mix(average, sample, 4 / (t + 8) ** (2 / 3))
        x = mix(x, problem.lmo(average), 2 / (t + 8))
        yield x


@right(as_result)
def zeroth_order_random_directions(problem, x):
    """The gradient-free method of Sahu, Zaheer and Kar, with one Gaussian direction a step."""
    n, rng = problem.n, np.random.default_rng(4)
    average = np.zeros(n)
    for t in count():
        z = rng.standard_normal(n)
        h = 2 / (n**1.5 * (t + 8) ** (1 / 3))
        sample = (problem.f(x + h * z) - problem.f(x)) / h * z
        average = mix(average, sample, 4 / (n ** (1 / 3) * (t + 8) ** (2 / 3)))
        x = mix(x, problem.lmo(average), 2 / (t + 8))
        yield x


@faulty(records, objectives=FINITE_SUMS)
def minibatch_reseeded_every_step(problem, x):
    """The generator is seeded inside the loop, so every step samples the same row"""
    rows = Rows(problem.objective)
    average = np.zeros(problem.n)
    for t in count():
        rng = np.random.default_rng(5)
        average = mix(average, rows.gradient(x, rows.batch(rng, 1)), 4 / (t + 8) ** (2 / 3))
        x = mix(x, problem.lmo(average), 2 / (t + 8))
        yield x
