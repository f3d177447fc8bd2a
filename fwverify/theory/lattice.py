"""The faces of a polytope, each as a row of booleans that marks its vertices."""

from __future__ import annotations

import math
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from fwverify.errors import InputError, LimitError
from fwverify.numbers import Array, as_exact, as_float, is_exact, like
from fwverify.polytopes import Polytope
from fwverify.theory.gauge import round_frame
from fwverify.theory.listing import vertices_of

MOST_FACES = 20_000
MOST_LATTICE_VERTICES = 128  # of a polytope whose faces are listed
ROUNDING = 2.0**-40  # of the terms of a slack

_LATTICES: WeakKeyDictionary[Polytope, dict[bool, FaceLattice]] = WeakKeyDictionary()


class FaceLattice:
    """``slacks`` and ``incidence`` have a row for each inequality and a column for each of ``vertices``."""

    def __init__(self, polytope: Polytope, exact: bool = False) -> None:
        self.vertices = vertices_of(polytope, exact)
        _, _, self._D, self._e = polytope.exact_description if exact else polytope.description
        self._zero = np.zeros((len(self._D), 1))
        if exact:
            rows = _integers(np.column_stack([self._D, -self._e]))
            self.incidence = (
                rows @ _integers(np.column_stack([self.vertices, [1] * len(self.vertices)])).T == 0
            )
        else:
            self._zero = ROUNDING * np.abs(self._D).sum(axis=1)[:, None] * np.abs(self.vertices).max()
            self.incidence = self.slacks(self.vertices) <= self._zero
        self._faces: dict[bytes, Array] = {}

    def slacks(self, points: Array) -> Array:
        return self._D @ like(self.vertices, np.atleast_2d(points)).T - self._e[:, None]

    def tight(self, face: Array) -> Array:
        """Which inequalities hold with equality on the face, but not on the whole polytope."""
        return self.incidence[:, face].all(axis=1) & ~self.incidence.all(axis=1)

    def smallest_face(self, points: Array | None) -> Array:
        """F(X) of Definition 3.8; the whole polytope for None."""
        if points is None:
            return np.ones(len(self.vertices), dtype=bool)
        # A point gets less allowance than a vertex: to take too large a face is the safe error.
        return self.incidence[(self.slacks(points) <= self._zero / 8).all(axis=1)].all(axis=0)

    def dim(self, face: Array) -> int:
        return round_frame(as_float(self.vertices[face])).shape[1]

    def faces(self, within: Array | None = None) -> Array:
        """The nonempty faces of the face ``within``, itself included, from the fewest vertices up."""
        within = self.smallest_face(None) if within is None else within
        if len(within) > MOST_LATTICE_VERTICES:
            raise LimitError(
                f"faces are listed for up to {MOST_LATTICE_VERTICES} vertices, not {len(within)}"
            )
        if (key := within.tobytes()) not in self._faces:
            found = {_bits(within)}
            for facet in set(map(_bits, self.incidence)):
                found |= {face & facet for face in found}
                if len(found) > MOST_FACES:
                    raise LimitError(f"the polytope has more than {MOST_FACES:,} faces, too many to list")
            ordered = sorted(found - {0}, key=lambda face: (face.bit_count(), face))
            self._faces[key] = np.array(
                [[face >> i & 1 for i in range(len(within))] for face in ordered], bool
            )
        return self._faces[key]


def face_lattice(polytope: Polytope, exact: bool = False) -> FaceLattice:
    """Kept for as long as the polytope lives."""
    known = _LATTICES.setdefault(polytope, {})
    if exact not in known:
        known[exact] = FaceLattice(polytope, exact)
    return known[exact]


def points_in(polytope: Polytope, values: Any, name: str, exact: bool | None = None) -> Array:
    """One point or several, as rows, in their own arithmetic unless ``exact`` says which."""
    try:
        points = np.atleast_2d(np.asarray(values))
        points = (
            as_exact(points) if (points.dtype.kind in "OU" if exact is None else exact) else as_float(points)
        )
    except (ValueError, TypeError, ArithmeticError):
        raise InputError(f"{name} must hold finite numbers, in rows of equal length") from None
    if points.shape[1:] != (polytope.n,) or not len(points):
        raise InputError(f"{name} has {points.shape[-1]} coordinates, but the polytope has {polytope.n}")
    if not (is_exact(points) or np.isfinite(points).all()):
        raise InputError(f"{name} must hold finite numbers")
    # Iterates drift further than one rounding, and still have distances.
    allowed = 0 if is_exact(points) else 2.0**-30 * polytope.reach.max()
    if (outside := max(map(polytope.violation, points))) > allowed:
        raise InputError(f"{name} lies outside the polytope, by {float(outside):.3g}")
    return points


def inner_point(polytope: Polytope, face: Any, exact: bool | None = None) -> Array | None:
    """A point in the relative interior of the face that these points name."""
    if face is None:
        return None
    points = points_in(polytope, face, "the face", exact)
    return points.sum(axis=0) / len(points)


def _bits(row: Array) -> int:
    return int.from_bytes(np.packbits(row, bitorder="little").tobytes(), "little")


def _integers(rows: Array) -> Array:
    """Each row times its common denominator: integers multiply far faster than Fractions."""
    scaled = [[int(entry) for entry in row * math.lcm(*(entry.denominator for entry in row))] for row in rows]
    return np.array(scaled, dtype=object).reshape(rows.shape)
