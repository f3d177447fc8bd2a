"""The radial, vertex and face distances over a whole polygon, for heat maps."""

from __future__ import annotations

import itertools

import numpy as np

from fwverify.numbers import Array


def distance_fields(corners: Array, y: Array, points: Array) -> dict[str, Array]:
    """The distances from many points at once; NaN outside the interior. ``corners`` run anticlockwise.

    Each is the gauge of a polygon C - U at y - x, and that polygon's edges are those of C and of -U.
    """
    normals = _normals(corners)
    room = (corners @ normals.T).max(axis=0) - points @ normals.T
    inside = (room > 0).all(axis=1)
    x, d = points[inside], y - points[inside]

    def gauge(away: Array, steps: Array) -> Array:
        g = np.vstack([normals, -_normals(away)]).T
        return (steps @ (g / ((corners @ g).max(axis=0) - (away @ g).min(axis=0)))).max(axis=1, initial=0)

    vertex = np.zeros(len(x))
    for triangle in map(np.array, itertools.combinations(corners, 3)):
        sides = _normals(triangle)
        levels = sides @ triangle.T
        held = (sides @ x.T <= levels.max(axis=1)[:, None] + 1e-12 * np.abs(levels).max()).all(axis=0)
        vertex[held] = np.maximum(vertex[held], gauge(triangle, d[held]))
    fields = np.full((3, len(points)), np.nan)
    fields[:, inside] = (d @ normals.T / room[inside]).max(axis=1), vertex, gauge(corners, d)
    return dict(zip(("radial", "vertex", "face"), fields, strict=True))


def _normals(corners: Array) -> Array:
    return (np.roll(corners, -1, axis=0) - corners)[:, ::-1] * (1, -1)
