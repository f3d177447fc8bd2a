"""The objective of D-optimal design."""

from __future__ import annotations

from typing import Any

import numpy as np

from fwverify.numbers import Array, Data, Number, as_float
from fwverify.objectives.base import Objective

_SINGULAR = 2.0**-44  # the ratio of two eigenvalues below which the smaller is rounding


class LogDet(Objective):
    """-log det(sum of x_i p_i p_i'), for the rows p_i of ``points``; infinite where that is singular."""

    kind = "log-det"

    def __init__(self, points: Any) -> None:
        (self.points,) = Data(self.kind, points=(points, 2)).floats
        self.n = len(self.points)

    def value(self, x: Array) -> Number:
        return self.evaluate(as_float(x)[None])[0][0]

    def grad(self, x: Array) -> Array:
        return self.evaluate(as_float(x)[None])[1][0]

    def evaluate(self, points: Array) -> tuple[Array, Array]:
        spread, axes = np.linalg.eigh(np.nan_to_num(self.points.T * points[:, None, :] @ self.points))
        inside = spread[:, 0] > _SINGULAR * spread[:, -1]
        spread = np.where(inside[:, None], spread, 1.0)
        leverages = ((self.points @ axes) ** 2 / spread[:, None, :]).sum(axis=2)
        values = np.where(inside, -np.log(spread).sum(axis=1), np.inf)
        return values, np.where(inside[:, None], -leverages, np.inf)
