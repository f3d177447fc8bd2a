"""The linear program behind the three distances: the least γ with y - x = γ (v - u), v in C and u in U."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fwverify.errors import FwverifyError, InputError, LimitError
from fwverify.numbers import Array, Number, is_exact, like
from fwverify.theory.linear import minimise

MOST_ENTRIES = {False: 300_000, True: 15_000}  # of one program: in floats, in Fractions
_PENALTY = 1e6  # on leaving the equations, which only rounding in y - x can make necessary


@dataclass(frozen=True, eq=False)
class Distance:
    """A distance from x to ``y``, the nearest point of the target, and its certificate.

    At most: y - x = value (v - u), with ``v`` in the polytope and ``u`` in U, which is {x} for the radial
    distance, F(x) for the face distance and the hull of ``support`` for the vertex distance.
    At least: <g, y - x> = value (max of g on the polytope - min of g on U) for g = ``direction``.
    """

    value: Number
    y: Array
    v: Array
    u: Array
    direction: Array
    support: Array | None = None


class Gauge:
    """From x to the hull of ``targets``, in the hull of ``vertices``. All three are rows."""

    def __init__(self, vertices: Array, targets: Array, x: Array) -> None:
        self._vertices, self._targets, self._x = vertices, targets, x
        self._frame, self._scale = None, 1
        if not is_exact(x):
            # The answer is affine invariant, so solve where the polytope is round and y - x has size 1.
            self._frame = round_frame(vertices)
            self._scale = np.abs(self._local(targets)).max(initial=0.0) or 1

    def _local(self, points: Array) -> Array:
        return points - self._x if self._frame is None else (points - self._x) @ self._frame

    def solve(self, away: Array) -> tuple[Distance, Array]:
        """The distance for U = the hull of ``away``, and which rows of ``away`` make up u."""
        z, prices = self._program([away])
        count, x = len(self._vertices), self._x
        forward, back = z[-count - len(away) : -len(away)], z[-len(away) :]
        direction = prices[1:-2] if self._frame is None else self._frame @ prices[1:-2]
        y = self._target(z)
        if not (forward.any() and back.any()):
            return Distance(0 * x[0], y, x, x, direction), np.zeros(len(away), dtype=bool)
        v, u = forward @ self._vertices / forward.sum(), back @ away / back.sum()
        return Distance(min(z[0] * self._scale, 1 + 0 * x[0]), y, v, u, direction), back > 0

    def nearest(self, aways: Sequence[Array]) -> tuple[Array, Number]:
        """The y whose largest distance over several U is least, and that distance."""
        z, _ = self._program(aways)
        return self._target(z), z[0] * self._scale

    def _target(self, z: Array) -> Array:
        weights = z[1 : 1 + len(self._targets)]
        return weights @ self._targets / weights.sum()

    def _program(self, aways: Sequence[Array]) -> tuple[Array, Array]:
        """The variables are γ, the weights of y, and for each U the weights of γv and of γu."""
        vertices, targets = self._local(self._vertices).T, self._local(self._targets).T / self._scale
        (dim, count), column = vertices.shape, 1 + len(self._targets)
        shape = 1 + (dim + 2) * len(aways), column + sum(count + len(away) for away in aways)
        if shape[0] * shape[1] > (most := MOST_ENTRIES[is_exact(self._x)]):
            raise LimitError(f"the linear program for this distance has more than {most:,} entries")
        matrix, right, costs = np.zeros(shape, self._x.dtype), np.zeros(shape[0]), np.zeros(shape[1])
        matrix[0, 1:column] = right[0] = costs[0] = 1
        for row, away in zip(range(1, shape[0], dim + 2), aways, strict=True):
            middle, end = column + count, column + count + len(away)
            matrix[row : row + dim, 1 : 1 + targets.shape[1]] = -targets
            matrix[row : row + dim, column:end] = np.hstack([vertices, -self._local(away).T])
            matrix[row + dim, column:middle] = matrix[row + dim + 1, middle:end] = 1
            matrix[row + dim : row + dim + 2, 0] = -1
            column = end
        if answer := minimise(like(matrix, costs), like(matrix, matrix), like(matrix, right)):
            return answer
        if is_exact(matrix):
            raise InputError("x is not in the hull of the support")
        give = np.eye(shape[0])[:, 1:]
        costs = np.append(costs, np.full(2 * give.shape[1], _PENALTY))
        if answer := minimise(costs, np.hstack([matrix, give, -give]), right):
            return answer[0][: shape[1]], answer[1]
        raise FwverifyError("this distance is too ill-conditioned for floats: compute it exactly")


def round_frame(points: Array) -> Array:
    """The matrix that takes differences of the points to coordinates in which they spread evenly."""
    spread = points - points[0]
    widths = np.abs(spread).max(axis=0)
    widths = np.where(widths > 2.0**-43 * np.abs(points).max(axis=0), widths, np.inf)
    spread = spread / widths
    _, singular, axes = np.linalg.svd(spread - spread.mean(axis=0), full_matrices=False)
    kept = singular > 2.0**-40 * (np.abs(points) / widths).max() * len(points)
    return axes[kept].T / singular[kept] / widths[:, None]
