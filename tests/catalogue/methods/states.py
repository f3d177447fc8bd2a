"""Runs as generators of states, from the start on: their moves, step rules, and ways of being shown."""

from itertools import islice
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from ..steps import parabola_step

LISTED = ["simplex", "l1-ball", "box", "hull"]  # the families whose vertices a solver may scan


class Move(NamedTuple):
    """A direction, which takes weight from `source` to `target`. Either may be x itself."""

    d: np.ndarray
    cap: float
    source: np.ndarray | None = None
    target: np.ndarray | None = None


class Point:
    def __init__(self, problem):
        self.x = problem.x0.astype(float)

    def toward(self, v):
        return Move(v - self.x, 1.0, target=v)

    def take(self, move, size):
        self.x = (1 - size) * self.x + size * move.target


class ActiveSet(Point):
    """Among tied vertices it picks the oldest, or with `newest` the newest."""

    def __init__(self, problem, newest=False):
        super().__init__(problem)
        self.vertices, self.weights, self.newest = np.array([self.x]), np.ones(1), newest

    def best(self, g):
        return lowest(self.vertices[::-1] if self.newest else self.vertices, g)

    def index(self, v):
        """The row of v, which joins with a weight of zero if it is new."""
        distance = np.abs(self.vertices - v).max(axis=1)
        if distance.min() <= 1e-13 * np.abs(self.vertices).max():
            return distance.argmin()
        self.vertices, self.weights = np.vstack([self.vertices, v]), np.append(self.weights, 0.0)
        return len(distance)

    def away(self, g):
        a = self.best(-g)
        i = self.index(a)
        rest = np.delete(self.weights, i).sum()
        return Move(self.weights @ (self.vertices - a), self.weights[i] / rest if rest else 0.0, source=a)

    def pair(self, g, v=None):
        a, v = self.best(-g), self.best(g) if v is None else v
        return Move(v - a, self.weights[self.index(a)], a, v)

    def take(self, move, size):
        if move.source is None:
            self.weights *= 1 - size
        else:
            i = self.index(move.source)
            if move.target is None:
                self.weights *= 1 + size
                self.weights[i] = (move.cap - size) * np.delete(self.weights, i).sum() / (1 + size)
            else:
                self.weights[i] -= size
        if move.target is not None:
            j = self.index(move.target)
            self.weights[j] += size
        self.settle()

    def settle(self):
        kept = self.weights > 0
        self.vertices, self.weights = self.vertices[kept], self.weights[kept] / self.weights[kept].sum()
        self.x = self.weights @ self.vertices


def lowest(vertices, g):
    vertices = np.array(vertices, dtype=float)
    return vertices[(vertices @ g).argmin()]


def true_gap(problem, x):
    g = problem.grad(x)
    return g @ (x - problem.lmo(g))


# Step rules. Each is asked only about a direction with a positive slope.


def exact(problem, x, move, slope):
    return problem.line_search(x, move.d, move.cap)


def root_search(problem, x, move, slope):
    def derivative(size):
        return problem.grad(x + size * move.d) @ move.d

    if derivative(move.cap) <= 0:
        return move.cap
    return brentq(derivative, 0, move.cap, xtol=1e-17, maxiter=200, disp=False) if derivative(0) < 0 else 0.0


def short(problem, x, move, slope):
    return parabola_step(slope, problem.curvature, move.cap)


def short_euclidean(problem, x, move, slope):
    return parabola_step(slope, problem.smoothness * (move.d @ move.d), move.cap)


class Backtracking:
    """Carries an estimate of the smoothness from step to step, and halves a step that gains too little."""

    smoothness = 0.0

    def __call__(self, problem, x, move, slope):
        self.smoothness *= 0.9
        square, value = move.d @ move.d, problem.f(x)
        size = parabola_step(slope, self.smoothness * square, move.cap)
        for _ in range(60):
            y = x + size * move.d
            # By convexity the second test implies the first, and it still works where f is lost in rounding.
            if problem.f(y) <= value - size * slope / 2 or -problem.grad(y) @ move.d >= slope / 2:
                break
            size /= 2
            self.smoothness = slope / (size * square)
        return size


def descend(problem, state, move, g, rule):
    slope = -g @ move.d
    if slope > 0:
        state.take(move, rule(problem, state.x, move, slope))


# Ways of showing a run


def points(problem, states):
    return (state.x for state in islice(states, problem.max_iter + 1))


def records(problem, states):
    for x in points(problem, states):
        problem.record(x)


def records_weights(problem, states):
    for state in islice(states, problem.max_iter + 1):
        problem.record(state.x, state.vertices, state.weights)


def as_list(problem, states):
    return list(points(problem, states))


def last_point(problem, states):
    return as_list(problem, states)[-1]


def as_result(problem, states):
    x = last_point(problem, states)
    return SimpleNamespace(x=x, fun=problem.f(x), gap=true_gap(problem, x))
