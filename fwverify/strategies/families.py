"""Small polytopes of each family, with dyadic data, from a size and a number that picks the shape."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from fwverify import polytopes as p
from fwverify.polytopes.radii import with_radius

Rng = np.random.Generator
SIZES = range(1, 7)
SHAPES = range(6)  # shape 0 is the plainest
_MATRIX_SHAPES = ((2, 2), (2, 2), (2, 3), (3, 2), (3, 3), (3, 4))


def _radius(shape: int) -> float:
    return (1, 1, 2, 0.5, 3, 8)[shape]


def _box(size: int, shape: int, rng: Rng) -> p.Polytope:
    n = min(size, 5)
    lower = rng.integers(-2, 2, n) * (shape > 1)
    return p.Box(lower, lower + (rng.choice([0.25, 0.5, 1, 2, 3, 4], n) if shape else np.ones(n)))


def _hull(size: int, shape: int, rng: Rng) -> p.Polytope:
    n = min(1 + size // 2, 4)
    corners = np.vstack([-np.ones(n), 2 * np.eye(n)])
    return p.Hull(np.vstack([corners, rng.integers(-2, 3, (shape, n))]))


def _standard_form(size: int, shape: int, rng: Rng) -> p.Polytope:
    n = size + 1
    if shape % 2 and size < 4:  # k of n, with slack variables: simplex-like
        rows = np.block([[np.ones((1, n)), np.zeros((1, n))], [np.eye(n), np.eye(n)]])
        return p.StandardForm(rows, np.append(min(2, size), np.ones(n)))
    return p.StandardForm(rng.choice([1, 2, 4], (1, n)) if shape else np.ones((1, n)), [1])


def _inequalities(size: int, shape: int, rng: Rng) -> p.Polytope:
    n = min(1 + size // 2, 4)
    # A cube with a corner cut off.
    rows = np.vstack([np.eye(n), -np.eye(n), -rng.choice([1, 2], (1, n))])
    bounds = np.concatenate([np.zeros(n), -np.ones(n), [-(n - 0.5)]])
    if shape > 3 and n > 2:
        rows[-1, 1] = rows[-1, 0]  # their sum divides, and must be a power of two
        return p.Inequalities([[1, -1] + [0] * (n - 2)], [0], rows, bounds)
    return p.Inequalities(None, None, rows, bounds)


def _transport(size: int, shape: int, rng: Rng) -> p.Polytope:
    rows, columns = 2 + (size > 4), 2 + (size > 2)
    plan = rng.integers(1, 4, (rows, columns)) / 8 if shape else np.full((rows, columns), 0.25)
    return p.Transport(plan.sum(axis=1), plan.sum(axis=0))


def _flow(size: int, shape: int, rng: Rng) -> p.Polytope:
    sink = 1 + size // 2
    # A shortcut may double an edge of the path; the last shape also has an edge that no flow can use.
    shortcuts = [
        np.sort(rng.choice(sink + 1, 2, replace=False)) if shape else (0, sink)
        for _ in range((size + 2) // 2)
    ]
    dead_ends = [(0, sink + 1)] * (shape == SHAPES[-1])
    return p.Flow([*itertools.pairwise(range(sink + 1)), *shortcuts, *dead_ends], 0, sink)


def _perfect_matching(size: int, shape: int, rng: Rng) -> p.Polytope:
    nodes = 4 if size < 3 else 6
    ring = [(i, (i + 1) % nodes) for i in range(nodes)]
    if size < 3:
        return p.PerfectMatching(ring + [(0, 2), (1, 3)] * (size - 1))
    # The odd shapes lead to the prism, the smallest graph where an odd cut is a facet.
    chords = [(0, 3), (1, 5), (2, 4)] if shape % 2 else [(0, 3), (1, 4), (2, 5)]
    return p.PerfectMatching(ring + chords[: size - 2])


def _marginal(size: int, shape: int, rng: Rng) -> p.Polytope:
    states = ([2], [2, 1], [2, 2], [2, 2], [2, 3], [2, 2, 2])[size - 1]
    chain = list(itertools.pairwise(range(len(states))))
    return p.Marginal(states, [edge[::-1] for edge in chain] if shape % 2 else chain)


def _k_sparse(size: int, shape: int, rng: Rng) -> p.Polytope:
    n = min(size, 4 + shape % 2)
    return p.KSparse(n, min(n, 3 if (size, n) == (6, 4) else 2), _radius(shape))


def _product(size: int, shape: int, rng: Rng) -> p.Polytope:
    second = ("simplex", "simplex", "box", "l1-ball", "sub-simplex", "hull")[shape]
    return p.Product([p.Simplex(2 + size // 4), polytope_of(second, (size + 1) // 2, shape)])


FAMILIES: dict[str, Callable[[int, int, Rng], p.Polytope]] = {
    "simplex": lambda size, shape, rng: p.Simplex(size + 1, _radius(shape)),
    "l1-ball": lambda size, shape, rng: p.L1Ball(size, _radius(shape)),
    "box": _box,
    "hull": _hull,
    "birkhoff": lambda size, shape, rng: p.Birkhoff(2 if size < 2 else 3),
    "standard-form": _standard_form,
    "inequalities": _inequalities,
    "transport": _transport,
    "flow": _flow,
    "perfect-matching": _perfect_matching,
    "marginal": _marginal,
    "hypersimplex": lambda size, shape, rng: p.Hypersimplex(size + 1, min(size, 2 + shape % 2)),
    "k-sparse": _k_sparse,
    "sub-simplex": lambda size, shape, rng: p.SubSimplex(size, _radius(shape)),
    "product": _product,
}
# Generated only for the solvers that name them.
CURVED: dict[str, Callable[[int, int, Rng], p.Polytope]] = {
    "lp-ball": lambda size, shape, rng: p.LpBall(size, (2, 1.5, 3, 2, 1.25, 4.5)[shape], _radius(shape)),
    "nuclear-ball": lambda size, shape, rng: p.NuclearBall(*_MATRIX_SHAPES[size - 1], _radius(shape)),
    "spectraplex": lambda size, shape, rng: p.Spectraplex(2 + size // 3, _radius(shape)),
}


@lru_cache(maxsize=1024)
def polytope_of(kind: str, size: int, shape: int, radius: float | None = None) -> p.Polytope:
    if radius is not None:
        return with_radius(polytope_of(kind, size, shape), radius)
    return (FAMILIES | CURVED)[kind](size, shape, np.random.default_rng([size, shape]))


@lru_cache(maxsize=1024)
def scaled_by(polytope: p.Polytope, factor: float) -> p.Polytope:
    """The polytope with rounded data, if its family has a size to set."""
    if isinstance(polytope, p.Box):
        return p.Box(factor * polytope.lower, factor * polytope.upper)
    return with_radius(polytope, factor * polytope.radius) if hasattr(polytope, "radius") else polytope
