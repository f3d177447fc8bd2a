"""The facial distances in closed form, on the simplex, the box and the l1 ball.

On the first and the last, all faces with j vertices are alike and the nearest points are symmetric in
them, so only j is to be chosen. The same points serve the three norms.
"""

from __future__ import annotations

import numpy as np

from fwverify.numbers import Array, as_exact, is_exact, like, zeros_like
from fwverify.polytopes import Box, L1Ball, Polytope
from fwverify.theory.separation import Separation, between
from fwverify.theory.symmetric import axis_points, corners_of, radius_of


def closed_form(
    polytope: Polytope, inside: Array | None, outer: bool, norm: float, exact: bool
) -> Separation:
    """``inside`` is a point in the relative interior of the face."""
    if inside is None:
        inside = polytope.centre if not exact else _exact_centre(polytope)
    return (_on_box if isinstance(polytope, Box) else _on_axes)(polytope, inside, outer, norm)


def _exact_centre(polytope: Polytope) -> Array:
    zeros = as_exact(np.zeros(polytope.n))
    if isinstance(polytope, Box):
        return np.add(*corners_of(polytope, zeros)) / 2
    return zeros if isinstance(polytope, L1Ball) else zeros + radius_of(polytope, zeros) / polytope.n


def _on_box(box: Polytope, inside: Array, outer: bool, norm: float) -> Separation:
    """From a vertex: to the hull of its neighbours, or to the nearest of them."""
    lower, upper = corners_of(box, inside)
    corner = box.face_lmo(inside, zeros_like(inside))
    axes = np.flatnonzero(upper > lower)
    edges = (lower + upper - 2 * corner)[axes]
    direction, other = zeros_like(inside), corner.copy()
    shortest = np.arange(len(axes)) == np.abs(edges).argmin()
    weights = like(inside, shortest * 1) if outer or norm == 1 else np.abs(edges) ** (-2 if norm == 2 else -1)
    other[axes] += edges * weights / weights.sum()
    direction[axes] = (weights if outer else 1) / edges
    rest = other[None] if outer else None
    if not outer and len(axes) <= 8:
        vertices = box.exact_vertices if is_exact(inside) else box.vertices
        rest = vertices[(vertices != corner).any(axis=1)]
    return between(corner, other, direction, norm, corner[None], rest)


def _on_axes(polytope: Polytope, inside: Array, outer: bool, norm: float) -> Separation:
    n, radius, is_ball = polytope.n, radius_of(polytope, inside), isinstance(polytope, L1Ball)
    order = np.argsort(np.abs(inside) <= polytope.zero_slack(inside, None), kind="stable")
    signs = like(inside, np.where(inside < -polytope.zero_slack(inside, None), -1, 1))
    best = n // 2 if not is_ball else (n + 1) // 2 if outer else max(n - 1, 1)
    j = min(polytope.minimal_face(inside).dim + 1, best)
    near, far = order[:j], order[j:]
    point, other, direction = zeros_like(inside), zeros_like(inside), zeros_like(inside)
    point[near], direction[near] = radius / j, direction[near] - 1
    if is_ball and j < n and not outer:
        ends, axes = np.concatenate([-signs, signs[far]]), np.append(np.arange(n), far)
    elif is_ball:
        ends, axes = np.append(-signs[near], signs[far]), order
    else:
        ends, axes = signs[far], far
    if is_ball and 2 * j > n and (outer or j == n):  # the foot of the normal on the opposite facet
        other[near], other[far], direction[far] = (
            radius / j - 2 * radius / n,
            2 * radius / n,
            direction[far] + 1,
        )
    elif outer or not is_ball:
        other[far] = radius / (n - j)
        direction[far] += other[far[0]] / point[near[0]] if norm == 2 else int(norm == 1)
    faces = axis_points(signs[near] * radius, near, n), axis_points(ends * radius, axes, n)
    return between(point * signs, other * signs, direction * signs, norm, *faces)
