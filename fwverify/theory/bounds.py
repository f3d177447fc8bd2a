"""Section 4: lower bounds on the facial distances from a description {Ax = b, Dx >= e}.

Rows that no point of the polytope leaves slack count as equations, as the paper assumes.
"""

from __future__ import annotations

import itertools
import math
from typing import Any

import numpy as np

from fwverify.errors import InputError, LimitError
from fwverify.numbers import Array, as_float, is_exact
from fwverify.polytopes import Polytope
from fwverify.theory.lattice import face_lattice, inner_point
from fwverify.theory.separation import dual_of

MOST_COMPARED_BASES = 500  # for one face; past it one is chosen, which bounds the distance too
MOST_BOUNDED_FACES = 2000


def sigma(polytope: Polytope, exact: bool = False) -> Array:
    """Definition 4.1: each row's least positive slack at a vertex; inf for a row that is never slack."""
    lattice = face_lattice(polytope, exact)
    return np.where(lattice.incidence, math.inf, lattice.slacks(lattice.vertices)).min(axis=1)


def tight_rows(polytope: Polytope, face: Any) -> Array:
    """I_F of Definition 4.1, as indices of the rows of ``polytope.D``."""
    inside = inner_point(polytope, face)
    lattice = face_lattice(polytope, inside is not None and is_exact(inside))
    return np.flatnonzero(lattice.tight(lattice.smallest_face(inside)))


def separation_bound(polytope: Polytope, face: Any, other: Any = None, norm: float = 2) -> float:
    """Theorem 4.3: (a) from a proper face to the hull of the other vertices, or (b) to the face ``other``."""
    lattice, rows = face_lattice(polytope), _scaled_rows(polytope)
    first = _face(polytope, face)
    if other is None:
        if first.all():
            raise InputError("Theorem 4.3a needs a proper face")
        return _best_basis(rows, lattice.tight(first), norm)
    second = _face(polytope, other)
    if (first & second).any():
        raise InputError("Theorem 4.3b needs two faces that do not meet")
    one, two = lattice.tight(first), lattice.tight(second)
    return max(_best_basis(rows, one, norm, ~two), _best_basis(rows, two, norm, ~one))


def facial_bound(polytope: Polytope, face: Any = None, norm: float = 2) -> float:
    """Corollary 4.4, a lower bound on both facial distances."""
    lattice, rows = face_lattice(polytope), _scaled_rows(polytope)
    faces = lattice.faces(_face(polytope, face))
    if len(faces) > MOST_BOUNDED_FACES:
        raise LimitError(
            f"Corollary 4.4 is taken over at most {MOST_BOUNDED_FACES:,} faces: use quick_bounds"
        )
    return min((_best_basis(rows, lattice.tight(G), norm) for G in faces if not G.all()), default=math.inf)


def standard_form_bounds(
    polytope: Polytope, face: Any = None, norm: float = 2, printed: bool = False
) -> tuple[float, float]:
    """Corollary 4.5, for the inner and the outer facial distance. σ is 1 on a simplex-like polytope.

    As printed it has 1 / |σ⁻¹ on I_F|. But Definition 2.5 ranges over the faces G of F, and I_G is larger,
    so what holds is the least 1 / |σ⁻¹ on I_G| over the vertices G of F.
    """
    inside = inner_point(polytope, face, False)
    inside = polytope.centre if inside is None else inside
    if is_simplex_like(polytope):
        inverse, zeros = np.ones(polytope.n), inside <= polytope.zero_slack(inside, None)
        vertex_zeros = polytope.face_lmo(inside, inverse)[None] < 0.5
    elif is_standard_form(polytope):
        lattice = face_lattice(polytope)
        within = lattice.smallest_face(inside)
        inverse, zeros = 1 / sigma(polytope), lattice.tight(within)
        vertex_zeros = lattice.incidence.T[within]
    else:
        raise InputError("Corollary 4.5 needs a polytope in standard form, {Ax = b, x >= 0}")
    inner = _reciprocal(inverse * (zeros[None] if printed else vertex_zeros), norm).min()
    return float(inner), float(max(inner, _reciprocal(inverse[None] * ~zeros, norm)[0]))


def quick_bounds(polytope: Polytope, face: Any = None, norm: float = 2) -> tuple[float, float]:
    """Bounds on the inner and the outer facial distance that list no faces.

    A sum in Corollary 4.4 has at most dim terms, all tight at one vertex of F. So its norm is at most that
    of the sum of all their absolute values, and at most the sum of the dim largest norms.
    """
    if is_simplex_like(polytope) or is_standard_form(polytope):
        return standard_form_bounds(polytope, face, norm)
    rows = _scaled_rows(polytope)
    tight = face_lattice(polytope).incidence.T[_face(polytope, face)]
    longest = -np.sort(tight * -np.linalg.norm(rows, dual_of(norm), axis=1))[:, : polytope.dim]
    bound = np.maximum(_reciprocal(tight @ np.abs(rows), norm), _reciprocal(longest, math.inf)).min()
    return float(bound), float(bound)


def is_simplex_like(polytope: Polytope) -> bool:
    """False where that cannot be told."""
    try:
        return polytope.is_simplex_like
    except LimitError:
        return False


def is_standard_form(polytope: Polytope) -> bool:
    _, _, D, e = polytope.description
    return D.shape == (polytope.n, polytope.n) and np.array_equal(D, np.eye(polytope.n)) and not e.any()


def _face(polytope: Polytope, face: Any) -> Array:
    return face_lattice(polytope).smallest_face(inner_point(polytope, face, False))


def _scaled_rows(polytope: Polytope) -> Array:
    return polytope.D / as_float(sigma(polytope))[:, None]


def _reciprocal(vectors: Array, norm: float) -> Array:
    with np.errstate(divide="ignore"):
        return 1 / np.linalg.norm(vectors, dual_of(norm), axis=1)


def _best_basis(rows: Array, tight: Array, norm: float, counted: Array | None = None) -> float:
    """The largest 1 / |sum of the counted rows in I| over the maximal independent sets I of tight rows."""
    from scipy.linalg import qr

    terms = (rows if counted is None else rows * counted[:, None])[tight]
    units = rows[tight] / np.linalg.norm(rows[tight], axis=1)[:, None]
    rank = int(np.linalg.matrix_rank(units, 1e-9))
    bases = qr(units.T, mode="r", pivoting=True)[1][None, :rank]
    if math.comb(len(units), rank) <= MOST_COMPARED_BASES:
        sets = np.array(list(itertools.combinations(range(len(units)), rank)))
        bases = np.vstack([bases, sets[np.linalg.matrix_rank(units[sets], 1e-9) == rank]])
    return float(_reciprocal(terms[bases].sum(axis=1), norm).max())
