"""Step sizes and choices of a vertex that many of the solvers share."""

import numpy as np
from scipy.optimize import brentq

DUST = 1e-14  # a share that is taken for rounding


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
