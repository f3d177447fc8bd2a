"""From a recipe to a problem with a known answer."""

from __future__ import annotations

import dataclasses

import numpy as np

from fwverify.numbers import Array
from fwverify.observe.declaration import Solver
from fwverify.polytopes import Polytope
from fwverify.polytopes.curved import CurvedSet
from fwverify.problems.planted import plant
from fwverify.problems.problem import Problem
from fwverify.problems.rounding import largest_gap_error
from fwverify.strategies import curved
from fwverify.strategies.families import Rng, polytope_of, scaled_by
from fwverify.strategies.recipe import DUST, Recipe, shapes_for

_TINY_WEIGHT = 2.0**-22
_UNITS = {"tenths": 0.1, "thirds": 1 / 3}


def build(recipe: Recipe, solver: Solver) -> Problem:
    rng, unit = np.random.default_rng(recipe.variation), _UNITS.get(DUST[recipe.dust])
    polytope = _polytope(recipe, solver, unit)
    grid = round(recipe.grid / unit) if unit else recipe.grid
    start = None
    if isinstance(polytope, CurvedSet):
        x_star, normal = curved.optimum(polytope, recipe, rng)
        start = curved.start(polytope, recipe, solver.needs_vertex, x_star, rng)
        matrix = _matrix(recipe.matrix, polytope.n, rng) * (1 + (unit or 0))
        if recipe.matrix != "identity" or recipe.objective == "logistic":
            matrix = polytope.usual_costs(matrix)
    elif recipe.matrix == "decoy" and polytope.dim >= 3:
        start, x_star, matrix, normal = _decoy(polytope, rng)
    else:
        x_star = _point(polytope, recipe.optimum, grid, rng)
        matrix = _matrix(recipe.matrix, polytope.n, rng) * (1 + (unit or 0))
        normal = _normal(polytope, x_star, recipe.pull, rng)

    power = recipe.power if recipe.objective == "power-distance" else 2
    # A logistic loss has no scale to set: a large matrix would make it piecewise linear instead.
    stretch = 1.0 if recipe.objective == "logistic" else 2.0 ** round(recipe.scale / power)
    scale = stretch**power
    objective, optimum = plant(
        recipe.objective, stretch * matrix, x_star, scale * normal, power, scale * recipe.shift
    )

    x0 = solver.fixed_start(polytope)
    if x0 is None:
        x0 = _start(recipe, solver, polytope, x_star, grid, rng) if start is None else start
    integers = recipe.integers and not solver.float_start and np.array_equal(x0, x0.round())
    x0, cap = x0.astype(int) if integers else x0.copy(), max(recipe.max_iter, solver.min_iter)
    problem = Problem(polytope, objective, x0, cap, optimum=optimum)
    if recipe.loose:
        return with_tolerance(problem, solver, 2.0**-recipe.loose * problem.gap(x0))
    return with_tolerance(problem, solver, 0.0 if recipe.tight else 2.0**-24 * scale)


def _polytope(recipe: Recipe, solver: Solver, unit: float | None) -> Polytope:
    allowed = shapes_for(solver, recipe.family)
    if (pair := (recipe.size, recipe.shape)) not in allowed:
        pair = min(allowed, key=lambda pair: (abs(pair[0] - recipe.size), abs(pair[1] - recipe.shape)))
    polytope = polytope_of(recipe.family, *pair, solver.radius)
    if unit and recipe.variation % 2 and not solver.rejects_polytope(dusty := scaled_by(polytope, 7 * unit)):
        return dusty
    return polytope


def _start(recipe: Recipe, solver: Solver, polytope: Polytope, x_star: Array, grid: int, rng: Rng) -> Array:
    vertices = polytope.vertices
    if recipe.start == "worst":
        x0 = vertices[np.abs(vertices - x_star).sum(axis=1).argmax()]
    elif recipe.start == "optimum":
        x0 = vertices[np.abs(vertices - x_star).sum(axis=1).argmin()] if solver.needs_vertex else x_star
    elif recipe.start.endswith("-block"):
        x0 = _off_in_one_block(vertices, x_star, recipe.start == "last-block")
    else:
        x0 = _point(polytope, "vertex" if solver.needs_vertex else recipe.start, grid, rng)
    if DUST[recipe.dust] == "last place" and not solver.needs_vertex:
        return _last_place_toward(x0, vertices[rng.integers(len(vertices))], polytope.reach)
    return x0


def _decoy(polytope: Polytope, rng: Rng) -> tuple[Array, Array, Array, Array]:
    """A start, an optimum, a matrix and a normal for which the newest vertex is soon dropped again.

    The optimum lies in a triangle on a facet, nearest to the start. A shear makes the vertices off the facet
    look like the start, only more so. They are taken once the run has overshot, and a slight pull ends them.
    """
    vertices, (_, _, rows, bounds) = polytope.vertices, polytope.description
    slack = _slacks(polytope, vertices)
    facet = rng.choice(np.flatnonzero(slack.any(axis=0) & ((~slack).sum(axis=0) >= 3)))
    a, b, c = rng.permutation(vertices[~slack[:, facet]])[:3]
    height = rows[facet] / 2.0 ** np.round(np.log2((vertices @ rows[facet] - bounds[facet]).max()))
    left, right = rng.integers(1, 4, 2) / 16
    shear = np.eye(polytope.n) + np.outer(4 * (2 * a - b - c), height)
    return a, a + left * (b - a) + right * (c - a), shear, height * ((a - b) @ (a - b)) / 64


def with_tolerance(problem: Problem, solver: Solver, wanted: float) -> Problem:
    """The problem with a power of two as its tol, well above its rounding error."""
    least = max(wanted, 16 * largest_gap_error(problem, solver.dtype), 2.0**-100)
    return dataclasses.replace(
        problem,
        tol=2.0 ** float(np.ceil(np.log2(least))),
        given_curvature=problem.curvature,
        given_smoothness=problem.smoothness,
    )


def _off_in_one_block(vertices: Array, x: Array, last: bool) -> Array:
    """A vertex that differs from x in its last, or first, coordinates only."""
    differs = (vertices != x)[:, :: 1 if last else -1]
    return vertices[np.where(differs.any(axis=1), differs.argmax(axis=1), -1).argmax()]


def _last_place_toward(x: Array, vertex: Array, reach: Array) -> Array:
    """x, as an update that should have left it alone might leave it."""
    return np.where(x == 0, np.sign(vertex) * reach * 2.0**-54, np.nextafter(x, vertex))


def _slacks(polytope: Polytope, points: Array) -> Array:
    """Whether each facet is slack at each point."""
    _, _, rows, bounds = polytope.description
    return points @ rows.T - bounds > 2.0**-36 * np.abs(rows).sum(axis=1)


def _point(polytope: Polytope, place: str, grid: int, rng: Rng) -> Array:
    """A combination of vertices, with weights on the grid."""
    vertices = polytope.vertices
    slack = _slacks(polytope, vertices)
    order = rng.permutation(len(vertices))
    if place == "vertex" or len(vertices) == 1:
        return vertices[order[0]]
    if place == "near-vertex":
        return vertices[order[0]] + _TINY_WEIGHT * (
            _point(polytope, "interior", grid, rng) - vertices[order[0]]
        )
    chosen = order
    if place != "interior":
        # Tighten the facets at one vertex, in a random order, while more than that vertex remains.
        wanted = len(slack.T) if place == "edge" else rng.integers(1, 3)
        for facet in rng.permutation(np.flatnonzero(~slack[order[0]]))[:wanted]:
            if len(remaining := chosen[~slack[chosen, facet]]) > 1:
                chosen = remaining
    chosen = chosen[: polytope.n + 2]
    parts = max(grid, 1 << (len(chosen) - 1).bit_length())
    weights = 1 + rng.multinomial(parts - len(chosen), rng.dirichlet(np.ones(len(chosen))))
    x = weights @ vertices[chosen] / parts
    return x + _TINY_WEIGHT * (vertices[order[-1]] - x) if place == "near-face" else x


def _matrix(kind: str, n: int, rng: Rng) -> Array:
    if kind == "identity":
        return np.eye(n)
    if kind == "zero":
        return np.zeros((1, n))
    if kind == "singular":
        return rng.integers(-2, 3, (max(1, n // 2), n)).astype(float)
    diagonal = np.diag(rng.choice([0.5, 1, 2], n))
    if kind == "diagonal":
        return diagonal
    # Triangular with powers of two on the diagonal: the inverse is dyadic too.
    return (diagonal + np.triu(rng.integers(-2, 3, (n, n)), 1) / 2)[:, rng.permutation(n)]


def _normal(polytope: Polytope, x_star: Array, pull: str, rng: Rng) -> Array:
    """A g with <g, y - x_star> >= 0 on the polytope."""
    equations, _, rows, _ = polytope.description
    active = rows[~_slacks(polytope, x_star)]
    if pull == "zero":
        return np.zeros(polytope.n)
    multipliers = rng.integers(pull != "weak", 2 if pull == "weak" else 5, len(active)) / 4
    sizes = 2.0 ** np.floor(np.log2(np.abs(active).max(axis=1, initial=2.0**-40)))
    normal = (multipliers / sizes) @ active * (8 if pull == "far" else 1)
    return normal + 8 * equations.sum(axis=0) if pull == "positive" else normal
