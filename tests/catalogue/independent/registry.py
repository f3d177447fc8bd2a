"""Declares solvers and files them by name."""

import re

import fwverify


def enter(catalogue, variant, step, **limits):
    """A decorator that enters a function, or a subclass of `Method`, in the catalogue."""

    def register(solver):
        function = as_function(solver, step) if isinstance(solver, type) else solver
        name = function.__name__.replace("_", "-")
        assert name not in catalogue
        catalogue[name] = fwverify.solver(variant=variant, step=step, **limits)(function)
        return solver

    return register


def as_function(method, step):
    def function(problem):
        return method(problem, step).run()

    function.__name__ = re.sub(r"(?<=.)(?=[A-Z])", "_", method.__name__).lower()
    function.__doc__ = method.__doc__
    return function
