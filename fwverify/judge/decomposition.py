"""The weights of a point whose minimal face is a simplex, and which therefore has no others."""

from __future__ import annotations

import numpy as np

from fwverify.errors import FwverifyError
from fwverify.numbers import Array
from fwverify.polytopes import Polytope

_MOST_VERTICES = 2000
_FLAT = 1e-7  # of the polytope's widths: nearer than this to a span is in it


def only_decomposition(
    polytope: Polytope, x: Array, errors: Array, widths: Array
) -> tuple[Array, Array, Array] | None:
    """The vertices, their weights and the errors of those; None unless they are the only ones that give x."""
    try:
        vertices = _spanning_vertices(polytope, x, float(errors.max()), widths)
        if vertices is None:
            return None
        edges = (vertices[1:] - vertices[0]) / widths
        inverse = np.linalg.pinv(edges).T / widths
        inverse = np.vstack([-inverse.sum(axis=0), inverse])
        first = np.eye(1, len(vertices))[0]
        for row, offset in zip(inverse, first, strict=True):
            lowest = polytope.face_lmo(x, row, float(errors.max()))
            if row @ (lowest - vertices[0]) + offset < -_FLAT:
                return None
    except FwverifyError:  # x is outside, or the polytope has no in-face oracle
        return None
    weights = first + inverse @ (x - vertices[0])
    if (np.abs(weights @ vertices - x) > len(x) * errors.max()).any():
        return None
    return vertices, np.maximum(weights, 0.0), np.abs(inverse) @ errors


def _spanning_vertices(polytope: Polytope, x: Array, tol: float, widths: Array) -> Array | None:
    """Affinely independent vertices that span the face of x, unless it soon shows itself no simplex."""
    rng = np.random.default_rng(0)
    found = [polytope.face_lmo(x, rng.normal(size=len(x)) / widths, tol)]
    basis = np.zeros((min(len(x), _MOST_VERTICES), len(x)))
    for rank in range(len(basis) + 1):
        known, across = basis[:rank], rng.normal(size=len(x))
        across -= (known @ across) @ known
        ends = [polytope.face_lmo(x, sign * across / widths, tol) for sign in (1, -1)]
        vertex = max(ends, key=lambda end: abs(across @ ((end - found[0]) / widths)))
        edge = (vertex - found[0]) / widths
        edge -= (known @ edge) @ known
        if np.linalg.norm(edge) <= _FLAT:
            return np.array(found)
        # In a simplex, any two vertices are the ends of an edge.
        if rank == len(basis) or any(
            polytope.minimal_face((ends[0] + u) / 2).dim > 1 for u in (ends[1], found[-1])
        ):
            break
        basis[rank] = edge / np.linalg.norm(edge)
        found.append(vertex)
    return None
