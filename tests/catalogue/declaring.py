"""Making declared solvers of functions, generators and classes, and filing them by name."""

import re

import fwverify


def file_under(catalogue, name, solver):
    assert name not in catalogue, f"two solvers are called {name}"
    catalogue[name] = solver


def merged(*catalogues):
    whole = {}
    for catalogue in catalogues:
        for name, solver in catalogue.items():
            file_under(whole, name, solver)
    return whole


def enter(catalogue, variant, step, **claims):
    """A decorator for a function of the problem."""

    def register(function):
        file_under(catalogue, function.__name__, fwverify.solver(variant, step, **claims)(function))
        return function

    return register


def named(run, model, prefix=""):
    """`run` with the name of a function or class, and its docstring for the table of faults."""
    run.__name__ = run.__qualname__ = prefix + re.sub(r"(?<=.)(?=[A-Z])", "_", model.__name__).lower()
    run.__doc__ = model.__doc__
    return run


def enter_generator(catalogue, show, variant, step, **claims):
    """A decorator for a generator of states, which `show(problem, states)` turns into a result."""

    def register(method):
        enter(catalogue, variant, step, **claims)(
            named(lambda problem: show(problem, method(problem)), method)
        )
        return method

    return register


class Shelf:
    """Decorators for classes that are run as `cls(problem).solve()`."""

    def __init__(self, prefix, **defaults):
        self.prefix, self.defaults = prefix, defaults
        self.right_solvers, self.faulty_solvers = {}, {}

    def right(self, variant, step="line-search", **claims):
        return lambda cls: self._enter(self.right_solvers, cls, variant, step, claims)

    def faulty(self, variant, step="line-search", **claims):
        return lambda cls: self._enter(self.faulty_solvers, cls, variant, step, claims)

    def _enter(self, catalogue, cls, variant, step, claims):
        run = named(lambda problem: cls(problem).solve(), cls, f"{self.prefix}_")
        enter(catalogue, variant, step, **self.defaults | claims)(run)
        return cls
