"""The vertices of a polytope with too many inequalities for it to list them by trying bases."""

from __future__ import annotations

from weakref import WeakKeyDictionary

import numpy as np

from fwverify import rational
from fwverify.errors import LimitError
from fwverify.numbers import Array
from fwverify.polytopes import Inequalities, Polytope
from fwverify.theory.gauge import round_frame

MOST_FOUND, MOST_DIMENSIONS, MOST_FACETS = 64, 8, 10_000

_FOUND: WeakKeyDictionary[Polytope, Array | None] = WeakKeyDictionary()


def vertices_of(polytope: Polytope, exact: bool = False) -> Array:
    """Raises LimitError where they are too many."""
    try:
        return polytope.exact_vertices if exact else polytope.vertices
    except LimitError:
        if not isinstance(polytope, Inequalities) or polytope.dim > MOST_DIMENSIONS:
            raise
    if polytope not in _FOUND:
        _FOUND[polytope] = _grow_hull(polytope)
    if (found := _FOUND[polytope]) is None:
        raise LimitError(f"from inequalities, at most {MOST_FOUND} vertices are listed")
    if not exact:
        return found
    A, b, D, e = polytope.exact_description
    placed = [
        rational.solve(np.vstack([A, D[rows]]), np.append(b, e[rows])) for rows in _tight(polytope, found)
    ]
    if any(vertex is None for vertex in placed):
        raise LimitError("floats cannot tell the vertices of this polytope apart")
    return np.array(placed)


def _grow_hull(polytope: Polytope) -> Array | None:
    """Asks the oracle for a vertex beyond a facet of the hull so far, until each facet lies on a row."""
    from scipy.linalg import null_space
    from scipy.spatial import ConvexHull, QhullError

    points = polytope.lmo(np.zeros(polytope.n))[None]
    for _ in range(polytope.dim):
        across = null_space(points - points[0])
        ends = np.array([polytope.lmo(sign * g) for g in across.T for sign in (1, -1)])
        points = np.vstack([points, ends[np.abs((ends - points[0]) @ across).max(axis=1).argmax()]])
    while polytope.dim > 1:
        frame, tight = round_frame(points), _tight(polytope, points)
        try:
            hull = ConvexHull((points - points[0]) @ frame)
        except QhullError:
            return None
        if len(points) > MOST_FOUND or len(hull.simplices) > MOST_FACETS:
            return None
        tight = np.packbits(tight[:, ~tight.all(axis=0)], axis=1)
        on_row = np.bitwise_and.reduce(tight[hull.simplices], axis=1).any(axis=1)
        beyond = (polytope.lmo(-frame @ normal[:-1]) for normal in hull.equations[~on_row])
        known = {rows.tobytes() for rows in _tight(polytope, points)}
        new = next((v for v in beyond if _tight(polytope, v[None])[0].tobytes() not in known), None)
        if new is None:
            break
        points = np.vstack([points, new])
    return points


def _tight(polytope: Polytope, points: Array) -> Array:
    _, _, D, e = polytope.description
    return points @ D.T - e <= 2.0**-36 * np.abs(D).sum(axis=1) * polytope.reach.max()
