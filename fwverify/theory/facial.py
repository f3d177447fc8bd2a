"""The inner and outer facial distances (Definition 2.5), by branch and bound over the face lattice."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from fwverify.errors import LimitError
from fwverify.numbers import Array, as_float
from fwverify.polytopes import Polytope
from fwverify.theory.bounds import quick_bounds
from fwverify.theory.lattice import FaceLattice, face_lattice, inner_point
from fwverify.theory.separation import Separation, dual_of, heights, separate, separate_exactly
from fwverify.theory.symmetric import SYMMETRIC
from fwverify.theory.symmetric_facial import closed_form

MOST_SEPARATIONS = 50_000
MOST_EXACT_TIES = 500


def inner_facial_distance(
    polytope: Polytope, face: Any = None, norm: float = 2, exact: bool = False
) -> Separation:
    """Φ(F, C): the least distance from a face G of F to the hull of the vertices outside G.

    Past the limits of enumeration the answer is a bound of Section 4, with ``is_bound`` set.
    """
    return _facial_distance(polytope, face, False, norm, exact)


def outer_facial_distance(
    polytope: Polytope, face: Any = None, norm: float = 2, exact: bool = False
) -> Separation:
    """The least distance from a face of F to a face of the polytope that it misses. Limits as for Φ."""
    return _facial_distance(polytope, face, True, norm, exact)


def pyramidal_width(polytope: Polytope, norm: float = 2, exact: bool = False) -> Separation:
    """Φ(C, C)."""
    return inner_facial_distance(polytope, None, norm, exact)


def _facial_distance(polytope: Polytope, face: Any, outer: bool, norm: float, exact: bool) -> Separation:
    dual_of(norm)
    inside = inner_point(polytope, face, exact)
    if polytope.diameter == 0:
        return Separation(math.inf)
    if isinstance(polytope, SYMMETRIC):
        return closed_form(polytope, inside, outer, norm, exact)
    try:
        lattice = face_lattice(polytope, exact)
        search = _Search(lattice, norm, exact)
        (search.outer if outer else search.inner)(lattice.smallest_face(inside))
        return search.answer()
    except LimitError:
        return Separation(quick_bounds(polytope, inside, norm)[outer] ** 2, is_bound=True)


class _Search:
    """Floats find the nearest pairs of vertex sets; for an exact answer, Fractions then decide among them."""

    def __init__(self, lattice: FaceLattice, norm: float, exact: bool) -> None:
        self._lattice, self._norm, self._exact = lattice, norm, exact
        self._points = as_float(lattice.vertices - lattice.vertices[0] if exact else lattice.vertices)
        self._margin = 1 + 1e-7 if exact else 1 - 1e-12  # only an exact answer depends on the ties
        self._cutoff, self._solved = math.inf, 0
        self._nearest: list[tuple[Separation, Array, Array]] = []

    def inner(self, within: Array) -> None:
        for face in self._lattice.faces(within):
            if not face.all():
                self._try(face, ~face)

    def outer(self, within: Array) -> None:
        """A face is no nearer to another face than to the hull of all other vertices."""
        faces = self._lattice.faces()[-2::-1]  # proper, and the largest first: each rules out its own faces
        own = np.flatnonzero(~faces[:, ~within].any(axis=1))
        if within.all():  # the dimensions of some nearest pair sum to less than the polytope's
            dim = self._lattice.dim(within)
            own = np.array([i for i in own if 2 * self._lattice.dim(faces[i]) < dim])
        clear = {i: self._heights(faces[i], ~faces[i], 0.0)[1] for i in own}
        floor = {i: clear[i][~faces[i]].min() for i in own}
        waiting = np.ones(len(faces), dtype=bool)
        for i in sorted(own, key=lambda i: floor[i]):
            if floor[i] > self._cutoff:
                break
            waiting[i] = False  # from here on its pairs have been seen
            rivals, rise = faces[waiting & ~faces[:, faces[i]].any(axis=1)], clear[i]
            while len(rivals := rivals[rivals[:, rise <= self._cutoff].any(axis=1)]):
                rise = self._try(faces[i], rivals[0])
                rivals = rivals[rivals[:, ~rivals[0]].any(axis=1)]

    def answer(self) -> Separation:
        if not self._exact:
            return min((found for found, _, _ in self._nearest), key=lambda found: found.squared)
        ties = [(one, two) for found, one, two in self._nearest if found.value <= self._cutoff]
        if len(ties) > MOST_EXACT_TIES:
            raise LimitError(f"more than {MOST_EXACT_TIES} pairs of faces tie")
        vertices = self._lattice.vertices
        exact = (separate_exactly(vertices[one], vertices[two], self._norm) for one, two in ties)
        return min(exact, key=lambda found: found.squared)

    def _try(self, one: Array, two: Array) -> Array:
        found, rise = self._heights(one, two, self._cutoff)
        if rise[two].min() <= self._cutoff:
            self._nearest.append((found, one, two))
            self._cutoff = min(self._cutoff, found.value * self._margin)
        return rise

    def _heights(self, one: Array, two: Array, enough: float) -> tuple[Separation, Array]:
        self._solved += 1
        if self._solved > MOST_SEPARATIONS:
            raise LimitError(f"a facial distance compares at most {MOST_SEPARATIONS:,} pairs of faces")
        found = separate(self._points[one], self._points[two], self._norm, enough)
        assert found.direction is not None
        return found, heights(found.direction, self._points[one], self._points, self._norm)
