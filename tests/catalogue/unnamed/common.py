"""The catalogues, and the ways in which a solver shows its work.

A method is an endless generator of the iterates after x0. It never changes an array that it has yielded.
"""

import functools
from types import SimpleNamespace

from ..independent.registry import enter

RIGHT = {}
FAULTY = {}


def right(show, step="other", **options):
    return declare(RIGHT, show, step, **options)


def faulty(show, step="other", **options):
    return declare(FAULTY, show, step, **options)


def declare(catalogue, show, step, stops=False, **limits):
    """A decorator that makes a solver of a method. With `stops`, it ends at a true gap of `problem.tol`."""

    def register(method):
        @functools.wraps(method)
        def solver(problem):
            return show(problem, iterates(problem, method, stops))

        del solver.__wrapped__  # The method takes other arguments, so its signature would mislead.
        return enter(catalogue, "other", step, **limits)(solver)

    return register


def iterates(problem, method, stops):
    x = problem.x0.astype(float)
    steps = method(problem, x)
    yield x
    for _ in range(problem.max_iter):
        if stops and gap(problem, x) <= problem.tol:
            return
        x = next(steps)
        yield x


def records(problem, points):
    for x in points:
        problem.record(x)


def as_list(problem, points):
    return list(points)


def last_point(problem, points):
    *_, x = points
    return x


def as_result(problem, points):
    x = last_point(problem, points)
    return SimpleNamespace(x=x, fun=problem.f(x))


def gap(problem, x):
    g = problem.grad(x)
    return g @ (x - problem.lmo(g))


def mix(old, new, weight):
    return (1 - weight) * old + weight * new


def search(problem, x, d):
    """The best point of the segment from x to x + d."""
    return x + problem.line_search(x, d, 1.0) * d if d.any() else x


def short_step(slope, curvature):
    """Minimises curvature * s^2 / 2 - slope * s on [0, 1], without dividing by a curvature of zero."""
    if slope <= 0:
        return 0.0
    return 1.0 if slope >= curvature else slope / curvature
