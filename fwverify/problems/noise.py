"""The rounding error of a function whose terms are not known, measured near the points of a run.

The noise is read from a table of differences along a short line, as in J. Moré and S. Wild, Estimating
computational noise, SIAM J. Sci. Comput. 33 (2011).
"""

from __future__ import annotations

import math

import numpy as np

from fwverify.numbers import Array
from fwverify.objectives import Objective

# Of each coordinate. Even float32 shows such a change, and its fourth power is lost in rounding.
_SPACING = 2.0**-20
_POINTS, _ORDER = 8, 4
_SHAKES = 3


def measured_noise(objective: Objective, points: Array, eps: float) -> tuple[Array, Array]:
    """The standard deviation of f, and of each entry of the gradient, in arithmetic of precision ``eps``."""
    shares = np.random.default_rng(0).uniform(1 / 2, 1, points.shape[1])
    # Each coordinate shrinks by a share of itself, which keeps its sign and so most domains.
    table = _table(objective, points, [-k * _SPACING * shares * points for k in range(_POINTS)])
    if not (inside := np.asarray(np.isfinite(table).all(axis=(0, 2)))).all():
        other = _table(objective, points, [k * _SPACING * shares * points for k in range(_POINTS)])
        table = np.where(inside[:, None], table, other)
    with np.errstate(all="ignore"):
        squares = np.diff(table, _ORDER, axis=0) ** 2 / math.comb(2 * _ORDER, _ORDER)
        noise = np.nan_to_num(np.sqrt(squares.mean(axis=0)), posinf=0.0)
        gradients = table[1:, :, 1:]
        is_coarse = (gradients == gradients.astype(np.float32)).all()
    # So few samples may be small by chance, but hardly at three iterates in a row.
    padded = np.vstack([noise[:1], noise, noise[-1:]])
    noise = np.maximum.reduce([padded[:-2], noise, padded[2:]])
    noise *= 1 if is_coarse else eps / np.finfo(float).eps
    return noise[:, 0], noise[:, 1:]


def measured_shift(objective: Objective, points: Array, errors: Array, bounds: tuple[Array, Array]) -> Array:
    """How far each entry of the gradient moves when x is shaken by ``errors``, within the bounds."""
    rng, (lower, upper) = np.random.default_rng(0), bounds
    shakes = [0 * points]
    for signs in (np.ones(points.shape[1]), *rng.choice([-1, 1], (_SHAKES, points.shape[1]))):
        shake = errors * signs
        shakes.append(np.where((points + shake < lower) | (points + shake > upper), -shake, shake))
    gradients = _table(objective, points, shakes)[:, :, 1:]
    with np.errstate(all="ignore"):
        return np.nan_to_num(np.abs(gradients[1:] - gradients[0]), posinf=0.0).max(axis=0)


def _table(objective: Objective, points: Array, offsets: list[Array]) -> Array:
    """For each offset and each point: f, and then the gradient."""
    values, gradients = objective.evaluate(np.vstack([points + offset for offset in offsets]))
    return np.column_stack([values, gradients]).reshape(len(offsets), len(points), -1)
