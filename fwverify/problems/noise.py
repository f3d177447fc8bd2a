"""The rounding error of a function whose terms are not known, measured near the points of a run.

The noise is what no polynomial explains along a short line, after J. Moré and S. Wild, Estimating
computational noise, SIAM J. Sci. Comput. 33 (2011).
"""

from __future__ import annotations

import numpy as np

from fwverify.numbers import Array
from fwverify.objectives import Objective

# As shares of each coordinate. Even float32 shows such changes, and their fifth power is lost in rounding.
# They are uneven, since the roundings along an even grid can repeat, and then look smooth.
_NODES = 2.0**-12 * np.sqrt([0, 2, 7, 11, 19, 31, 43, 59, 79, 101]) / 10
_DEGREE = 4
_SHAKES = 3


def measured_noise(objective: Objective, points: Array, eps: float) -> tuple[Array, Array]:
    """The standard deviation of f, and of each entry of the gradient, in arithmetic of precision ``eps``."""
    shares = np.random.default_rng(0).uniform(1 / 2, 1, points.shape[1])
    # Each coordinate shrinks by a share of itself, which keeps its sign and so most domains.
    table = _table(objective, points, [-node * shares * points for node in _NODES])
    if not (inside := np.asarray(np.isfinite(table).all(axis=(0, 2)))).all():
        other = _table(objective, points, [node * shares * points for node in _NODES])
        table = np.where(inside[:, None], table, other)
    rough = np.linalg.qr(np.vander(_NODES / _NODES[-1], _DEGREE + 1), "complete")[0][:, _DEGREE + 1 :]
    with np.errstate(all="ignore"):
        residuals = np.tensordot(rough.T, table - table[0], 1)
        noise = np.nan_to_num(np.sqrt((residuals**2).mean(axis=0)), posinf=0.0)
        gradients = table[1:, :, 1:]
        is_coarse = (gradients == gradients.astype(np.float32)).all() and np.ptp(gradients, axis=0).any()
    if is_coarse:
        noise = np.maximum(noise, np.finfo(np.float32).eps * np.abs(table[0]) / 4)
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
