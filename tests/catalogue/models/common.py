"""Declaring a class as a solver, and the one-dimensional searches."""

import re

import numpy as np
from scipy.optimize import brentq

import fwverify


class Shelf:
    """Class decorators that declare `cls(problem).solve()` under the name `prefix-class-name`."""

    def __init__(self, prefix, **defaults):
        self.prefix, self.defaults = prefix, defaults
        self.right_solvers, self.faulty_solvers = {}, {}

    def right(self, variant, step="line-search", **claims):
        return lambda cls: self._declare(self.right_solvers, cls, variant, step, claims)

    def faulty(self, variant, step="line-search", **claims):
        return lambda cls: self._declare(self.faulty_solvers, cls, variant, step, claims)

    def _declare(self, solvers, cls, variant, step, claims):
        def run(problem):
            return cls(problem).solve()

        name = self.prefix + re.sub("([A-Z])", r"-\1", cls.__name__).lower()
        run.__name__ = run.__qualname__ = name.replace("-", "_")
        run.__doc__ = cls.__doc__
        solvers[name] = fwverify.solver(variant=variant, step=step, **self.defaults | claims)(run)
        return cls


def parabola_step(slope, curvature, cap=1.0):
    """Where -slope * s + curvature * s^2 / 2 is least on [0, cap], for a direction that descends."""
    if slope <= 0:
        return 0.0
    return cap if slope >= cap * curvature else slope / curvature


def root_step(derivative, cap=1.0):
    """Where a convex function with this derivative is least on [0, cap]."""
    if derivative(0.0) >= 0:
        return 0.0
    if derivative(cap) <= 0:
        return cap
    return brentq(derivative, 0.0, cap, xtol=1e-18, maxiter=200, disp=False)


def worst_held(weights, costs):
    """The index of the highest cost among those with weight."""
    return np.where(weights > 0, costs, -np.inf).argmax()


def last_argmax(values):
    return len(values) - 1 - values[::-1].argmax()


def away_cap(weights, k):
    """The step away from vertex k that empties it. Summing the others avoids the cancellation in 1 - w."""
    rest = np.delete(weights, k).sum()
    return weights[k] / rest if rest > 0 else 0.0
