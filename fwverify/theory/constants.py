"""The constants of the theorems: curvature, and the error bounds relative to the three distances."""

from __future__ import annotations

import math
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from fwverify.errors import InputError, LimitError
from fwverify.numbers import Array, Number
from fwverify.objectives import LeastSquares, Objective, Quadratic
from fwverify.polytopes import AffineImage, Box, L1Ball, Polytope, Simplex
from fwverify.theory.bounds import is_simplex_like, quick_bounds
from fwverify.theory.facial import inner_facial_distance, outer_facial_distance
from fwverify.theory.lattice import ROUNDING, points_in
from fwverify.theory.symmetric import SYMMETRIC

_QUICK_VERTICES = 6
_SAFETY = 1 - 1e-9  # covers the gap that a certificate in floats may leave
_WIDTHS: WeakKeyDictionary[Polytope, dict[tuple[Any, bool, bool], float]] = WeakKeyDictionary()


class Curvature(NamedTuple):
    """The least L, or with ``is_bound`` an upper bound on it."""

    value: Number
    is_bound: bool


def extended_curvature(objective: Objective, polytope: Polytope, exact: bool = False) -> Curvature:
    """Definition 2.3b. For a quadratic it is the largest d'Qd over differences d of two vertices."""
    try:
        attained = isinstance(objective, Quadratic | LeastSquares) and len(polytope.vertices) > 0
    except LimitError:
        attained = False
    return Curvature(objective.curvature(polytope, exact), not attained)


def curvature(objective: Objective, polytope: Polytope, exact: bool = False) -> Curvature:
    """Definition 2.3a. At most the extended curvature, and equal to it for a quadratic."""
    return extended_curvature(objective, polytope, exact)


def boundary_distance(polytope: Polytope, points: Any) -> float:
    """The Euclidean distance from the hull of the points to the relative boundary."""
    from scipy.linalg import null_space

    points = points_in(polytope, points, "x_star", False)
    if polytope.diameter == 0:
        return math.inf
    if isinstance(polytope, Simplex):
        distance = points.min() / math.sqrt(1 - 1 / polytope.n)
    elif isinstance(polytope, L1Ball):
        distance = (polytope.radius - np.abs(points).sum(axis=1).max()) / math.sqrt(polytope.n)
    elif isinstance(polytope, Box):
        room = np.minimum(points - polytope.lower, polytope.upper - points)
        distance = room[:, polytope.upper > polytope.lower].min()
    else:
        A, _, D, e = polytope.description
        sizes = np.abs(D).sum(axis=1)
        loose = D @ polytope.centre - e > ROUNDING * sizes * polytope.reach.max()
        fixed = np.vstack([A, D[~loose]])
        along = null_space(fixed) if len(fixed) else np.eye(polytope.n)
        lengths = np.maximum(np.linalg.norm(D[loose] @ along, axis=1), ROUNDING * sizes[loose])
        distance = ((points @ D[loose].T - e[loose]) / lengths).min()
    return float(distance) if distance > ROUNDING * polytope.reach.max() else 0.0


def error_bound_constant(
    distance: str, polytope: Polytope, x_star: Any, mu: float, theta: float, quick: bool = False
) -> float:
    """A μ for the error bound relative to "radial", "vertex" or "face" (Propositions 3.4, 3.10, 3.15, 3.19).

    ``mu`` and ``theta`` are those of a Hölderian error bound in the Euclidean norm, and ``x_star`` is the
    minimiser, or rows whose hull is X*. The result is a certified lower bound, and 0 where the premise
    fails. ``quick`` lists no faces, unless the polytope is tiny.
    """
    if distance not in ("radial", "vertex", "face"):
        raise InputError(f'the distance must be "radial", "vertex" or "face", not {distance!r}')
    if not (mu >= 0 and 0 <= theta <= 0.5):
        raise InputError("an error bound needs mu >= 0 and theta in [0, 1/2]")
    points = points_in(polytope, x_star, "x_star", False)
    if theta == 0 or polytope.diameter == 0:
        return 1.0  # any constant will do
    try:
        if distance == "radial":
            width = max(boundary_distance(polytope, points) - ROUNDING * polytope.reach.max(), 0.0)
        else:
            width = _facial_width(polytope, points.mean(axis=0), distance == "face", quick)
    except LimitError:
        return 0.0
    return float(mu * (width * _SAFETY) ** (1 / theta))


def simplex_like_constant(
    polytope: Polytope, x_star: Any, mu: float, theta: float, printed: bool = False
) -> float:
    """Proposition 3.19: μ / card^(1/(2θ)). The printed term with n - card in place of card does not hold."""
    if not (is_simplex_like(polytope) and 0 < theta <= 0.5):
        raise InputError("Proposition 3.19 needs a simplex-like polytope and theta in (0, 1/2]")
    inside = points_in(polytope, x_star, "x_star", False).mean(axis=0)
    card = int((inside > polytope.zero_slack(inside, None)).sum())
    count = min(card, polytope.n - card or card) if printed else card
    return mu / max(count, 1) ** (1 / (2 * theta))


def _facial_width(polytope: Polytope, inside: Array, outer: bool, quick: bool) -> float:
    if quick and isinstance(polytope, AffineImage) and len(polytope.matrix) >= polytope.base.n:
        # A map shrinks no distance by more than its least singular value, and the base is memoised.
        source, _, _, singular = np.linalg.lstsq(polytope.matrix, inside - polytope.offset, rcond=None)
        if singular[-1] > 1e-5 * singular[0] and polytope.base.contains(source):
            return singular[-1] * _facial_width(polytope.base, source, outer, quick)
    known, key = _WIDTHS.setdefault(polytope, {}), (polytope.minimal_face(inside).key, outer, quick)
    if key not in known:
        if quick and not _is_cheap(polytope):
            known[key] = quick_bounds(polytope, inside)[outer]
        else:
            known[key] = (outer_facial_distance if outer else inner_facial_distance)(polytope, inside).value
    return known[key]


def _is_cheap(polytope: Polytope) -> bool:
    try:
        return isinstance(polytope, SYMMETRIC) or len(polytope.vertices) <= _QUICK_VERTICES
    except LimitError:
        return False
