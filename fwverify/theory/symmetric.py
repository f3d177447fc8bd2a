"""The radial, vertex and face distances in closed form, on the simplex, the box and the l1 ball."""

from __future__ import annotations

import numpy as np

from fwverify.numbers import Array, Number, like, zeros_like
from fwverify.polytopes import Box, L1Ball, Polytope, Simplex
from fwverify.polytopes.description import MOST_VERTICES
from fwverify.theory.gauge import Distance

SYMMETRIC = (Simplex, Box, L1Ball)


def radius_of(polytope: Polytope, model: Array) -> Number:
    return np.abs(polytope.lmo(zeros_like(model))).max()


def corners_of(box: Polytope, model: Array) -> tuple[Array, Array]:
    return box.lmo(zeros_like(model) + 1), box.lmo(zeros_like(model) - 1)


def axis_points(lengths: Array, axes: Array, n: int) -> Array | None:
    """The rows lengths[i] e[axes[i]]; None where they would fill the memory."""
    if len(axes) * n > 2 * MOST_VERTICES**2:
        return None
    rows = np.full((len(axes), n), 0 * lengths[0])
    rows[np.arange(len(axes)), axes] = lengths
    return rows


def radial(polytope: Polytope, y: Array, x: Array) -> Distance:
    d, normal, zero = y - x, zeros_like(x), polytope.zero_slack(x, None)
    if isinstance(polytope, L1Ball):
        value = 1 / max(polytope.max_step(x, d), 1 + 0 * x[0]) or 1 + 0 * x[0]
        exit_point = x + d / value
        normal = like(x, np.sign(np.where(np.abs(exit_point) > zero, exit_point, d)))
    else:
        room = np.where(d < 0, x, 0)
        if isinstance(polytope, Box):
            lower, upper = corners_of(polytope, x)
            room = np.where(d < 0, x - lower, upper - x)
        shares = np.where(room > zero, np.abs(d) / np.where(room > zero, room, 1), 0 * d)
        axis = shares.argmax()
        value, normal[axis] = shares[axis], normal[axis] + np.sign(d[axis])
    return along_ray(value, y, x, normal)


def along_ray(value: Number, y: Array, x: Array, normal: Array) -> Distance:
    value = min(value, 1 + 0 * x[0])
    return Distance(value, y, x + (y - x) / value if value else x, x, normal)


def face(polytope: Polytope, y: Array, x: Array) -> Distance:
    """|y - x| over the diameter: in the l1 norm, or for a box in the largest coordinate."""
    d = y - x
    if isinstance(polytope, Box):
        lower, upper = corners_of(polytope, x)
        shares = np.abs(d) / np.where(upper > lower, upper - lower, 1)
        axis, direction = shares.argmax(), zeros_like(x)
        direction[axis] += np.sign(d[axis])
        u = np.where(d > 0, lower, np.where(d < 0, upper, x))
        return Distance(shares[axis], y, u + d / (shares[axis] or 1), u, direction)
    radius = radius_of(polytope, x)
    undone = -d if _is_inside_ball(polytope, x) else np.where(d * _signs(polytope, x) < 0, -d, 0 * d)
    value, share = np.abs(d).sum() / (2 * radius), np.abs(undone).sum() / radius
    u = undone / share if share else x
    return Distance(value, y, u + d / value, u, like(x, np.sign(d)))


def vertex(polytope: Polytope, y: Array, x: Array) -> Distance:
    """On a simplex or an l1 ball. Only a point inside the ball has more than one minimal support.

    Each of those is the signed axes of x and both ends of one axis j. Such a support can undo the part of
    y - x that is on axis j or against the signs of x, so the worst j is the one that adds least to that.
    """
    d, signs, radius = y - x, _signs(polytope, x), radius_of(polytope, x)
    axes, found = np.flatnonzero(signs), face(polytope, y, x)
    ends = signs[axes]
    if _is_inside_ball(polytope, x):
        against = d * signs < 0
        j = np.where(against, 0, np.abs(d)).argmin()
        against[j] = True
        axes = axes[axes != j]
        axes, ends = np.append(axes, [j, j]), np.append(signs[axes], [1, -1])
        undone = np.where(against, -d, 0 * d)
        share, rest = np.abs(undone).sum() / radius, np.abs(d + undone).sum() / radius
        value = max(rest, (share + rest) / 2)
        u = undone / max(share, value)
        found = Distance(value, y, u + d / value, u, like(x, np.sign(d + undone if rest > share else d)))
    support = axis_points(like(x, ends) * radius, axes, len(x))
    return Distance(found.value, y, found.v, found.u, found.direction, support)


def _signs(polytope: Polytope, x: Array) -> Array:
    zero = polytope.zero_slack(x, None)
    return (x > zero).astype(int) - (x < -zero)


def _is_inside_ball(polytope: Polytope, x: Array) -> bool:
    return isinstance(polytope, L1Ball) and polytope.minimal_face(x).dim == polytope.n
