"""From a recipe to a problem with a known answer."""

from __future__ import annotations

import dataclasses

import numpy as np

from fwverify.numbers import Array
from fwverify.observe.declaration import Solver
from fwverify.polytopes import Polytope
from fwverify.problems.planted import plant
from fwverify.problems.problem import Problem
from fwverify.problems.rounding import Rounding
from fwverify.strategies.families import Rng, polytope_of
from fwverify.strategies.recipe import Recipe, shapes_for

_TINY_WEIGHT = 2.0**-22


def build(recipe: Recipe, solver: Solver) -> Problem:
    rng = np.random.default_rng(recipe.variation)
    allowed = shapes_for(solver, recipe.family)
    size, shape = min(allowed, key=lambda pair: (abs(pair[0] - recipe.size), abs(pair[1] - recipe.shape)))
    polytope = polytope_of(recipe.family, size, shape)

    x_star = _point(polytope, recipe.optimum, recipe.grid, rng)
    power = recipe.power if recipe.objective == "power-distance" else 2
    # A logistic loss has no scale to set: a large matrix would make it piecewise linear instead.
    stretch = 1.0 if recipe.objective == "logistic" else 2.0 ** round(recipe.scale / power)
    objective, optimum = plant(
        recipe.objective,
        stretch * _matrix(recipe.matrix, polytope.n, rng),
        x_star,
        stretch**power * _normal(polytope, x_star, recipe.pull, rng),
        power,
        stretch**power * recipe.shift,
    )

    x0 = solver.fixed_start(polytope)
    if x0 is None:
        vertices = polytope.vertices
        if recipe.start == "worst":
            x0 = vertices[np.abs(vertices - x_star).sum(axis=1).argmax()]
        elif recipe.start == "optimum":
            x0 = vertices[np.abs(vertices - x_star).sum(axis=1).argmin()] if solver.needs_vertex else x_star
        else:
            x0 = _point(polytope, "vertex" if solver.needs_vertex else recipe.start, recipe.grid, rng)
    x0 = x0.astype(int) if recipe.integers and np.array_equal(x0, x0.round()) else x0.copy()
    problem = Problem(polytope, objective, x0, recipe.max_iter, optimum=optimum)
    if recipe.loose:
        return with_tolerance(problem, solver, 2.0**-recipe.loose * problem.gap(x0))
    return with_tolerance(problem, solver, 0.0 if recipe.tight else 2.0**-24 * stretch**power)


def with_tolerance(problem: Problem, solver: Solver, wanted: float) -> Problem:
    """The problem with a power of two as its tol, well above its rounding error."""
    least = max(wanted, 16 * Rounding.of(problem, solver.dtype).of_gap, 2.0**-100)
    return dataclasses.replace(
        problem,
        tol=2.0 ** float(np.ceil(np.log2(least))),
        given_curvature=problem.curvature,
        given_smoothness=problem.smoothness,
    )


def _slacks(polytope: Polytope, points: Array) -> Array:
    """Whether each facet is slack at each point."""
    _, _, rows, bounds = polytope.description
    return points @ rows.T - bounds > 2.0**-36 * np.abs(rows).sum(axis=1)


def _point(polytope: Polytope, place: str, grid: int, rng: Rng) -> Array:
    """A dyadic combination of vertices."""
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
