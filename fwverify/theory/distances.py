"""The radial, vertex and face distances (Definitions 3.1, 3.5 and 3.11).

``y`` is a point, or rows whose hull is the target X*. The answer is exact where x or y holds Fractions.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from fwverify.errors import InputError, LimitError
from fwverify.numbers import Array, Number, as_float, is_exact, zeros_like
from fwverify.polytopes import Box, L1Ball, Polytope, Simplex
from fwverify.theory import symmetric
from fwverify.theory.box_distance import BoxDistance
from fwverify.theory.gauge import Distance, Gauge
from fwverify.theory.lattice import ROUNDING, face_lattice, points_in
from fwverify.theory.listing import vertices_of
from fwverify.theory.supports import minimal_supports

MOST_PROGRAMS = 6000  # for one vertex distance
MOST_WORK = 10**7  # entries of all programs that call on the oracles for one distance


def radial_distance(polytope: Polytope, y: Any, x: Any) -> Distance:
    """The least ρ with y - x = ρ (v - x), for v in the polytope."""
    targets, x = _arguments(polytope, y, x)
    if (targets == x).all():
        return _nothing(x)
    if len(targets) == 1 and isinstance(polytope, symmetric.SYMMETRIC):
        return symmetric.radial(polytope, targets[0], x)
    if len(targets) == 1 and (found := _ratio_test(polytope, targets[0], x)):
        return found
    return _least(polytope, targets, x, x[None])


def face_distance(polytope: Polytope, y: Any, x: Any) -> Distance:
    """The least γ with y - x = γ (v - u), for v in the polytope and u in the minimal face of x."""
    targets, x = _arguments(polytope, y, x)
    if (targets == x).all():
        return _nothing(x)
    if len(targets) == 1 and isinstance(polytope, symmetric.SYMMETRIC):
        return symmetric.face(polytope, targets[0], x)
    try:
        away = _face_vertices(polytope, x)
    except LimitError:
        return _least(polytope, targets, x, x[None], lambda g: polytope.face_lmo(x, g))
    return _least(polytope, targets, x, away)


def support_distance(polytope: Polytope, y: Any, x: Any, support: Any) -> Distance:
    """The inner minimum of Definition 3.5: u ranges over the hull of ``support``, which must hold x."""
    targets, x = _arguments(polytope, y, x)
    away = points_in(polytope, support, "the support", is_exact(x))
    return replace(_nothing(x) if (targets == x).all() else _least(polytope, targets, x, away), support=away)


def vertex_distance(polytope: Polytope, y: Any, x: Any) -> Distance:
    """The largest ``support_distance`` over all supports of x; for a set, the least of that over its y."""
    targets, x = _arguments(polytope, y, x)
    if (targets == x).all():
        return _nothing(x)
    if len(targets) == 1 and isinstance(polytope, Simplex | L1Ball):
        return symmetric.vertex(polytope, targets[0], x)
    if polytope.minimal_face(x).dim == 0:
        return replace(radial_distance(polytope, targets, x), support=x[None])
    if len(targets) == 1 and isinstance(polytope, Box):
        return BoxDistance(polytope, targets[0], x).solve(lambda cube, y, x: _enumerated(cube, y[None], x))
    return _enumerated(polytope, targets, x)


DISTANCES = {"radial": radial_distance, "vertex": vertex_distance, "face": face_distance}


def vertex_distance_bounds(polytope: Polytope, y: Any, x: Any) -> tuple[Number, Number]:
    """A lower and an upper bound that list no supports: at worst the face and the radial distance."""
    targets, x = _arguments(polytope, y, x)
    if len(targets) == 1 and isinstance(polytope, Box):
        return BoxDistance(polytope, targets[0], x).bounds()
    return face_distance(polytope, targets, x).value, radial_distance(polytope, targets, x).value


def _enumerated(polytope: Polytope, targets: Array, x: Array) -> Distance:
    corners = _face_vertices(polytope, x)
    supports, vertices = minimal_supports(corners, x), face_lattice(polytope, is_exact(x)).vertices
    # For a set, add the worst support at the best y so far, until that y is no worse than it promised.
    y, promised, worst = targets[0], 0, list[Array]()
    while True:
        found, support = _worst_support(vertices, corners, supports, y, x)
        if len(targets) == 1 or found.value <= promised + (0 if is_exact(x) else 1e-11):
            return replace(found, support=support)
        if len(worst) == 40:
            raise LimitError("the vertex distance to this set depends on more than 40 supports")
        worst.append(support)
        y, promised = Gauge(vertices, targets, x).nearest(worst)


def _worst_support(
    vertices: Array, corners: Array, supports: Array, y: Array, x: Array
) -> tuple[Distance, Array]:
    exact, rough_corners = is_exact(x), as_float(corners - x)
    gauge = Gauge(vertices, y[None], x)
    rough = Gauge(as_float(vertices - x), as_float(y - x)[None], np.zeros(len(x))) if exact else gauge
    best = None
    for _ in range(MOST_PROGRAMS):
        support = supports[0]
        found, used = rough.solve(rough_corners[support] if exact else corners[support])
        if exact and (best is None or found.value > best[0].value * (1 - 1e-7)):
            found, used = gauge.solve(corners[support])
        if best is None or found.value > best[0].value:
            best = found, corners[support]
        # Any support that holds the vertices of this u does at least as well.
        supports = supports[~supports[:, np.flatnonzero(support)[used]].all(axis=1)]
        if not len(supports) or best[0].value >= (1 if exact else 1 - 1e-13):
            return best
    raise LimitError(f"the vertex distance needs more than {MOST_PROGRAMS:,} linear programs")


def _least(
    polytope: Polytope,
    targets: Array,
    x: Array,
    away: Array,
    away_oracle: Callable[[Array], Array] | None = None,
) -> Distance:
    """Where the vertices cannot be listed, the oracles supply those that the dual asks for, in floats."""
    exact = is_exact(x)
    try:
        vertices, listed = vertices_of(polytope, exact), True
    except LimitError:
        if exact:
            raise
        vertices, listed = np.vstack([targets, away]), False
    work = 0
    while (work := work + (len(vertices) + len(away)) * len(x)) <= MOST_WORK:
        found, _ = Gauge(vertices, targets, x).solve(away)
        if listed and away_oracle is None:
            return found
        g = found.direction
        v, u = polytope.lmo(-g), away_oracle(g) if away_oracle else away[0]
        slack = 1e-11 * np.abs(g) @ polytope.reach
        if g @ v <= (vertices @ g).max() + slack and g @ u >= (away @ g).min() - slack:
            return found
        vertices, away = np.vstack([vertices, v, u]), np.vstack([away, u])
        work += MOST_WORK // 1000  # a round has a cost of its own
    raise LimitError(f"the linear program for this distance is too large, in {len(x)} variables")


def _ratio_test(polytope: Polytope, y: Array, x: Array) -> Distance | None:
    try:
        _, _, D, e = polytope.exact_description if is_exact(x) else polytope.description
    except LimitError:
        return None
    slacks = D @ x - e
    loose = slacks > (0 if is_exact(x) else ROUNDING / 8 * np.abs(D).sum(axis=1) * polytope.reach.max())
    shares = D[loose] @ (x - y) / slacks[loose]
    if not (shares > 0).any():
        return _nothing(x)
    return symmetric.along_ray(shares.max(), y, x, -D[loose][shares.argmax()])


def _face_vertices(polytope: Polytope, x: Array) -> Array:
    lattice = face_lattice(polytope, is_exact(x))
    return lattice.vertices[lattice.smallest_face(x)]


def _arguments(polytope: Polytope, y: Any, x: Any) -> tuple[Array, Array]:
    targets, points = points_in(polytope, y, "y"), points_in(polytope, x, "x")
    if is_exact(targets) != is_exact(points):
        targets, points = points_in(polytope, y, "y", True), points_in(polytope, x, "x", True)
    if len(points) > 1:
        raise InputError("x must be one point")
    return targets, points[0]


def _nothing(x: Array) -> Distance:
    return Distance(0 * x[0], x, x, x, zeros_like(x))
