"""Beckmann's objective of traffic assignment, whose gradient holds the travel times."""

from __future__ import annotations

from typing import Any

import numpy as np

from fwverify.errors import InputError
from fwverify.numbers import Array, Data, Number, as_float
from fwverify.objectives.base import Objective


class Congestion(Objective):
    """A link with the flow x takes free_flow_time * (1 + b (x / capacity)^power), the BPR function."""

    kind, has_domain = "congestion", False

    def __init__(self, free_flow_time: Any, capacity: Any, b: Any, power: Any) -> None:
        given = {"free_flow_time": free_flow_time, "capacity": capacity, "b": b, "power": power}
        parts = Data(self.kind, **{name: (values, 1) for name, values in given.items()}).floats
        self.free_flow_time, self.capacity, self.b, self.power = parts
        self.n = len(self.capacity)
        if not all(len(part) == self.n and (part >= 0).all() for part in parts):
            raise InputError("congestion: each link needs its four numbers, and none may be negative")
        if not ((self.capacity > 0) & ((self.power >= 1) | (self.b == 0))).all():
            raise InputError("congestion: each capacity must be positive, and each power 1 or more")

    def _delays(self, x: Array) -> Array:
        return self.b * (np.maximum(as_float(x), 0) / self.capacity) ** self.power

    def value(self, x: Array) -> Number:
        return (x * (1 + self._delays(x) / (self.power + 1))) @ self.free_flow_time

    def grad(self, x: Array) -> Array:
        return self.free_flow_time * (1 + self._delays(x))

    def evaluate(self, points: Array) -> tuple[Array, Array]:
        return self.value(points), self.grad(points)

    def value_terms(self, sizes: Array) -> Array:
        return (sizes * self.grad(sizes)).sum(axis=1)

    def gradient_terms(self, sizes: Array) -> Array:
        return self.free_flow_time * (1 + self.power * self._delays(sizes))
