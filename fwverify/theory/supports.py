"""The minimal supports of a point: the simplices of vertices that hold it in their relative interior."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator

import numpy as np

from fwverify import rational
from fwverify.errors import LimitError
from fwverify.numbers import Array, as_float, is_exact
from fwverify.theory.gauge import round_frame

MOST_SIMPLICES = 1_000_000  # enough for the cube of 5 dimensions
_BATCH = 20_000


def minimal_supports(vertices: Array, x: Array) -> Array:
    """One row of booleans a support, the smallest first. ``vertices`` are those of F(x)."""
    exact, found = is_exact(x), dict[bytes, Array]()
    zero = 1e-7 if exact else 1e-12  # Fractions decide what floats leave in doubt
    for simplices, weights in _weights(as_float(vertices - x)):
        near = weights.min(axis=1) >= -zero
        for simplex, row in zip(simplices[near], weights[near], strict=True):
            support = simplex[row > zero]
            if support.tobytes() in found:
                continue
            if exact and len(support) < len(simplex):
                solved = rational.solve(np.vstack([vertices[simplex].T, np.ones(len(row))]), np.append(x, 1))
                if solved is None or (solved < 0).any():
                    continue
                support = simplex[solved > 0]
            found[support.tobytes()] = support
    supports = np.zeros((len(found), len(vertices)), dtype=bool)
    for marks, support in zip(supports, sorted(found.values(), key=len), strict=True):
        marks[support] = True
    return supports


def _weights(points: Array) -> Iterator[tuple[Array, Array]]:
    """Batches of simplices of full dimension, with the barycentric coordinates of the origin in each."""
    lifted = np.column_stack([np.ones(len(points)), points @ round_frame(points)])
    count, size = lifted.shape
    if math.comb(count, size) > MOST_SIMPLICES:
        raise LimitError(
            f"the vertex distance tries at most {MOST_SIMPLICES:,} simplices, "
            f"and F(x) has {count} vertices in {size - 1} dimensions"
        )
    entries = itertools.chain.from_iterable(itertools.combinations(range(count), size))
    unit = np.eye(size)[None, :, :1]
    while len(simplices := np.fromiter(itertools.islice(entries, _BATCH * size), int).reshape(-1, size)):
        matrices = lifted[simplices].transpose(0, 2, 1)
        solid = np.abs(np.linalg.det(matrices)) > 1e-11  # the squares of all of them sum to count
        yield simplices[solid], np.linalg.solve(matrices[solid], unit)[:, :, 0]
