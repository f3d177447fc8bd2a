"""Optima and starts on a set that has no list of vertices."""

from __future__ import annotations

import numpy as np

from fwverify.numbers import Array
from fwverify.polytopes import NuclearBall, Spectraplex
from fwverify.polytopes.curved import CurvedSet
from fwverify.strategies.families import Rng
from fwverify.strategies.recipe import Recipe

_PULLS = {"zero": 0.0, "weak": 1 / 8, "far": 8.0}


def optimum(body: CurvedSet, recipe: Recipe, rng: Rng) -> tuple[Array, Array]:
    """A point x, and a g with <g, y - x> >= 0 on the set."""
    costs, pull = _costs(body, rng), _PULLS.get(recipe.pull, 1.0)
    if recipe.optimum == "interior" or recipe.optimum.startswith("near"):
        depth = 2.0**-22 if recipe.optimum.startswith("near") else rng.integers(1, 5) / 4
        return _inside(body, body.lmo(costs), depth), np.zeros(body.n)
    if recipe.optimum == "edge" and isinstance(body, NuclearBall | Spectraplex):
        # Of rank two, where the oracle ties.
        corner = np.zeros(body.shape)
        corner[0, 0] = corner[1, 1] = 1
        return body.radius * (corner / 2).ravel(), -pull * corner.ravel()
    return body.lmo(costs), pull * costs


def start(body: CurvedSet, recipe: Recipe, extreme: bool, x_star: Array, rng: Rng) -> Array:
    if recipe.start == "optimum":
        return body.lmo(body.centre - x_star) if extreme else x_star
    far = recipe.start == "worst" or recipe.start.endswith("-block")
    point = body.lmo(x_star - body.centre if far else _costs(body, rng))
    return (
        _inside(body, point, rng.integers(1, 5) / 4) if recipe.start == "interior" and not extreme else point
    )


def _costs(body: CurvedSet, rng: Rng) -> Array:
    return body.usual_costs(rng.integers(-2, 3, body.n) / 2)


def _inside(body: CurvedSet, point: Array, depth: float) -> Array:
    return point + depth * (body.centre - point)
