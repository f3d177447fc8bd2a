"""The vertex distance on a box.

Scale each side to 1 and turn it so that y is below x. Then x has coordinates ``heights`` and must fall by
``falls``, and the distance for a support is the least total weight on it that covers the falls. Which
supports exist is a question of subset sums, so there is no closed form for all x. But coordinates that do
not move, or that are at a bound, drop out, and two bounds often meet.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable

import numpy as np

from fwverify.numbers import Array, Number, is_exact, like, zeros_like
from fwverify.polytopes import Box, Polytope
from fwverify.polytopes.description import MOST_VERTICES
from fwverify.theory.gauge import Distance
from fwverify.theory.symmetric import corners_of


class BoxDistance:
    def __init__(self, box: Polytope, y: Array, x: Array) -> None:
        lower, upper = corners_of(box, x)
        self._y, self._x, self._floor = y, x, np.where(y > x, upper, lower)
        self._sides = np.where(upper > lower, lower + upper - 2 * self._floor, 1)
        self._heights, self._falls = (x - self._floor) / self._sides, (x - y) / self._sides
        zero = box.zero_slack(x, None) / np.abs(self._sides)
        self._pinned = self._heights >= 1 - zero
        moving = np.flatnonzero((self._falls > 0) & (self._heights > zero) & ~self._pinned)
        self._moving = moving[np.argsort(-self._falls[moving] / self._heights[moving], kind="stable")]
        self._rounding = 0 if is_exact(x) else 1e-12

    def bounds(self) -> tuple[Number, Number]:
        pinned = self._falls[self._pinned].max(initial=0)
        return max(pinned, self._from_below()[0]), max(pinned, min(self._from_above()))

    def solve(self, on_cube: Callable[[Polytope, Array, Array], Distance]) -> Distance:
        """``on_cube`` enumerates, on the moving coordinates, where the bounds do not meet."""
        heights, falls, axes = self._heights, self._falls, self._moving
        (value, count), (radial, total) = self._from_below(), self._from_above()
        u, g, pinned = heights.copy(), zeros_like(heights), np.where(self._pinned, falls, 0)
        if value >= total * (1 - self._rounding):
            u[axes], g[axes] = falls[axes] / (total or 1), g[axes] - 1
            support = self._end_to_end(axes)
        elif max(value, pinned.max()) >= radial * (1 - self._rounding):
            axes = axes[:count]
            g[axes], support = g[axes] - 1, self._end_to_end(axes)
        else:
            found = on_cube(Box([0] * len(axes), [1] * len(axes)), (heights - falls)[axes], heights[axes])
            value, u[axes], g[axes], support = found.value, found.u, found.direction, found.support
        if pinned.max() > value:
            value, g = pinned.max(), like(g, -1 * (np.arange(len(g)) == pinned.argmax()))
        u = self._floor + self._sides * u
        v = u + (self._y - self._x) / (value or 1)
        return Distance(value, self._y, v, u, g / self._sides, self._lifted(axes, support))

    def _from_below(self) -> tuple[Number, int]:
        """For any set of coordinates, some support has at most ⌈sum of their heights⌉ ones on them."""
        falls, heights = np.cumsum(self._falls[self._moving]), np.cumsum(self._heights[self._moving])
        ratios = [
            fall / max(math.ceil(h - self._rounding), 1) for fall, h in zip(falls, heights, strict=True)
        ]
        return (max(ratios), int(np.argmax(ratios)) + 1) if ratios else (0 * self._x[0], 0)

    def _from_above(self) -> tuple[Number, Number]:
        """Cover the falls with a multiple of x, or each with a vertex of its own."""
        falls = self._falls[self._moving]
        return (falls / self._heights[self._moving]).max(initial=0), falls.sum()

    def _end_to_end(self, axes: Array) -> Array | None:
        """That support: lay the heights end to end round a circle of length 1, and read off each arc."""
        if len(axes) > 100:
            return None
        starts = np.append(0 * self._x[0], np.cumsum(self._heights[axes])) % 1
        return (self._middles(starts)[:, None] - starts[:-1]) % 1 < self._heights[axes]

    def _middles(self, cuts: Array) -> Array:
        ends = itertools.pairwise(sorted({0, 1, *cuts}))
        return np.array([(a + b + 0 * self._x[0]) / 2 for a, b in ends if b - a > self._rounding])

    def _lifted(self, axes: Array, support: Array | None) -> Array | None:
        """Times a support on the other coordinates; None where that is too long to list."""
        levels = self._middles(np.delete(self._heights, axes))
        if support is None or len(levels) * len(support) * len(self._x) > MOST_VERTICES**2 / 16:
            return None
        rows = np.repeat(levels[:, None] < self._heights, len(support), axis=0)
        rows[:, axes] = np.tile(support > 0.5, (len(levels), 1))
        return self._floor + self._sides * rows.astype(int)
