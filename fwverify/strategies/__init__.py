"""Hypothesis strategies for problems with known answers, and for the data of a model of your own."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from hypothesis import strategies as st

from fwverify.observe.declaration import Solver
from fwverify.polytopes import Polytope
from fwverify.problems.affine import AffineMap
from fwverify.problems.problem import Problem
from fwverify.strategies.arrays import matrices, point_sets, vectors
from fwverify.strategies.build import build
from fwverify.strategies.families import FAMILIES, SHAPES, SIZES, polytope_of
from fwverify.strategies.maps import random_map
from fwverify.strategies.recipe import Recipe, options_for

__all__ = ["affine_maps", "matrices", "point_sets", "polytopes", "problems", "recipes", "vectors"]

# Built from digits: Hypothesis mixes the large constants of whatever modules are loaded into wide ranges
# of integers, and then a seed would not give the same problems in every process.
_variations = st.tuples(st.integers(0, 63), st.integers(0, 63)).map(lambda digits: 64 * digits[0] + digits[1])


def polytopes(kinds: Sequence[str] | None = None) -> st.SearchStrategy[Polytope]:
    """Small polytopes with dyadic data, of the given kinds or of any."""
    return st.builds(polytope_of, *map(st.sampled_from, (list(kinds or FAMILIES), SIZES, SHAPES)))


def recipes(solver: Solver) -> st.SearchStrategy[Recipe]:
    """The choices behind ``problems``."""
    choices = {name: st.sampled_from(options) for name, options in options_for(solver).items()}
    return st.builds(Recipe, variation=_variations, **choices)


def problems(
    polytopes: Sequence[str] | None = None,
    objectives: Sequence[str] | None = None,
    start: str = "any",
    solver: Solver | None = None,
) -> st.SearchStrategy[Problem]:
    """Problems with a planted ``optimum``, within the given limits or those that ``solver`` declares."""
    limits = solver or Solver(id, "other", "other", polytopes=polytopes, objectives=objectives, start=start)
    return recipes(limits).map(lambda recipe: build(recipe, limits))


def affine_maps(n: int) -> st.SearchStrategy[AffineMap]:
    """Similarities, invertible maps and embeddings of R^n; ``map.image(problem)`` applies one."""
    kinds = st.sampled_from(["similarity", "invertible", "embedding"])
    return st.builds(random_map, kinds, st.just(n), _variations.map(np.random.default_rng))
