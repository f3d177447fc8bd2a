"""The catalogues of these methods, and the small steps that they share.

A method is an endless generator of the iterates after x0. It never changes an array that it has yielded.
"""

from ..declaring import enter_generator, named

RIGHT = {}
FAULTY = {}


def right(show, step="other", **options):
    return declare(RIGHT, show, step, **options)


def faulty(show, step="other", **options):
    return declare(FAULTY, show, step, **options)


def declare(catalogue, show, step, stops=False, **limits):
    """A decorator that makes a solver of a method. With `stops`, it ends at a true gap of `problem.tol`."""

    def register(method):
        capped = named(lambda problem: iterates(problem, method, stops), method)
        enter_generator(catalogue, show, "other", step, **limits)(capped)
        return method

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


def gap(problem, x):
    g = problem.grad(x)
    return g @ (x - problem.lmo(g))


def mix(old, new, weight):
    return (1 - weight) * old + weight * new


def search(problem, x, d):
    """The best point of the segment from x to x + d."""
    return x + problem.line_search(x, d, 1.0) * d if d.any() else x
