"""Vertices in three forms: all coordinates, the nonzero ones, or an axis and a signed length.

Equal vertices have equal keys. ``array`` gives all coordinates whatever the form.
"""

from __future__ import annotations

from collections.abc import Hashable
from typing import TypeAlias

import numpy as np

from fwverify.numbers import Array, is_exact


class DenseVertex:
    def __init__(self, array: Array) -> None:
        self.array = array

    @property
    def key(self) -> Hashable:
        # Adding 0 turns -0.0, which has other bytes, into 0.0.
        return tuple(self.array) if is_exact(self.array) else (self.array + 0.0).tobytes()


class SparseVertex:
    """A permutation, a path or a subset takes the room of its members."""

    def __init__(self, array: Array) -> None:
        self.n, self.support = len(array), np.flatnonzero(array != 0)
        self.entries = array[self.support]
        self.key = self.support.tobytes() + self.entries.tobytes()

    @property
    def array(self) -> Array:
        array = np.zeros(self.n)
        array[self.support] = self.entries
        return array


class AxisVertex:
    """entry * e_axis, in R^n."""

    __slots__ = ("axis", "entry", "n")

    def __init__(self, n: int, axis: int, entry: float) -> None:
        self.n, self.axis, self.entry = n, axis, entry

    @property
    def key(self) -> Hashable:
        return self.axis, self.entry

    @property
    def array(self) -> Array:
        array = np.zeros(self.n)
        array[self.axis] = self.entry
        return array


Vertex: TypeAlias = DenseVertex | SparseVertex | AxisVertex
