"""Recipes that aim at what an even draw seldom brings about."""

from __future__ import annotations

import random
from dataclasses import replace

from fwverify.observe.declaration import Solver
from fwverify.strategies.families import SIZES
from fwverify.strategies.recipe import DUST, LONG_RUN, OPTIONS, Recipe, evenly_drawn, options_for

# Many more vertices than dimensions, so that a point has many supports.
_CROWDED = ("box", "hull", "k-sparse", "inequalities", "hypersimplex", "transport")
_EASY_TOL = 12  # `converges` asks for two digits, and a run may stop at four
# The optimum, the pull, the start and the size. A start that is wrong in one block shows a block that never
# moves, and an optimum between many vertices shows steps that die out.
_EASY = (
    ("vertex", "far", "last-block", 2),
    ("interior", "zero", "worst", 6),
    ("vertex", "far", "worst", 2),
    ("vertex", "far", "first-block", 3),
    ("face", "strict", "worst", 3),
    ("interior", "zero", "worst", 2),
    ("vertex", "far", "vertex", 3),
)


def demanding(solver: Solver, variation: int) -> Recipe:
    """A longer run on a larger problem, where old vertices come up again and supports grow."""
    recipe, rng = evenly_drawn(solver, variation), random.Random(f"demanding {variation}")
    options = options_for(solver)
    crowded = [kind for kind in _CROWDED if kind in options["family"]] or options["family"]
    optimum = rng.choice(("near-face", "near-face", "face", "face", "edge", "interior", "near-vertex"))
    return replace(
        recipe,
        family=rng.choice([recipe.family, *rng.choices(crowded, k=2)]),
        size=rng.choice((3, 4, 5, 6)),
        objective=rng.choice((recipe.objective, options["objective"][0])),
        max_iter=50,
        matrix=rng.choice(("dense", "dense", "dense", "diagonal")),
        optimum=optimum,
        tight=recipe.tight or optimum.startswith("near"),  # or the run ends before a tiny weight matters
        loose=0,
        pull=rng.choice(("weak", "weak", "zero", "strict")),
        start=rng.choice(("worst", "worst", "vertex")),
        image="none",
    )


def with_decoy(solver: Solver, variation: int) -> Recipe:
    """A run that drops its newest vertex, which chance seldom brings about."""
    recipe, options = evenly_drawn(solver, variation), options_for(solver)
    family = "simplex" if "simplex" in options["family"] and variation % 8 else recipe.family
    plain = replace(
        recipe, family=family, size=3, objective=options["objective"][0], power=2, loose=0, dust=0
    )
    return replace(plain, matrix="decoy", max_iter=20, image="none")


def with_returns(solver: Solver, variation: int) -> Recipe:
    """A run in which a dropped vertex comes back and is dropped again: a round f, on a set like a cube."""
    recipe, options = demanding(solver, variation), options_for(solver)
    cubes = [kind for kind in ("box", "inequalities", "transport") if kind in options["family"]]
    family = cubes[variation % len(cubes)] if cubes else recipe.family
    plain = replace(recipe, family=family, objective=options["objective"][0], power=2, tight=True, dust=0)
    return replace(plain, matrix="identity", pull="zero", optimum=("edge", "near-vertex")[variation // 3 % 2])


def with_faint_weights(solver: Solver, variation: int) -> Recipe:
    """The optimum barely needs some vertices, so a lazy run drops them and then finds them in its store."""
    recipe, options = demanding(solver, variation), options_for(solver)
    plain = replace(recipe, objective=options["objective"][0], power=2, tight=True, dust=0, loose=0)
    optimum = ("near-face", "near-vertex")[variation // 9 % 2]
    return replace(plain, matrix="identity", pull="zero", optimum=optimum, image="none")


def with_dusty_direction(solver: Solver, variation: int) -> Recipe:
    """A start one last place off a vertex that shares coordinates with the next, so that d has dust there."""
    recipe, options = evenly_drawn(solver, variation), options_for(solver)
    family = "box" if "box" in options["family"] else recipe.family
    plain = replace(recipe, family=family, size=4, shape=2 + variation % 4, matrix="diagonal", pull="strict")
    return replace(
        plain,
        optimum="edge",
        start="last-block",
        dust=DUST.index("last place"),
        integers=False,
        loose=0,
        max_iter=4,
    )


def with_many_blocks(solver: Solver, variation: int) -> Recipe:
    """A long run to a loose tol, in which each block has a part of the gap to the end."""
    recipe, options = demanding(solver, variation), options_for(solver)
    plain = replace(recipe, size=6, objective=options["objective"][0], power=2, matrix="dense", dust=0)
    return replace(plain, optimum="interior", pull="zero", loose=8, max_iter=LONG_RUN // 2)


def slow_problem(solver: Solver, variation: int) -> Recipe:
    """So flat at its optimum that even a fast method is still at work late in a run."""
    flat = [kind for kind in options_for(solver)["objective"] if kind == "power-distance"]
    recipe = replace(demanding(solver, variation), size=6, matrix="dense", optimum="face", pull="zero")
    return replace(
        recipe, objective=(*flat, recipe.objective)[0], power=4, shift=0, tight=True, max_iter=LONG_RUN // 2
    )


def wolfes_problem(recipe: Recipe, solver: Solver) -> Recipe:
    """A long run toward the middle of an edge, on the plainest problem that the solver takes."""
    options = options_for(solver)
    family = "simplex" if "simplex" in options["family"] else recipe.family
    plain = replace(
        recipe, family=family, objective=options["objective"][0], size=2, shape=0, matrix="identity", loose=0
    )
    return replace(
        plain, pull="zero", optimum="edge", grid=2, start="worst", max_iter=LONG_RUN, image="none", dust=0
    )


def easy_problem(solver: Solver, number: int, variation: int) -> Recipe:
    """A long run on a small, round problem of unit scale, which any method that converges will solve."""
    options = options_for(solver)
    plain = Recipe(**{name: choices[0] for name, choices in options.items()}, variation=variation)
    optimum, pull, start, size = _EASY[number % len(_EASY)]
    # No vertex of a simplex can make up for another.
    needs_all = size == max(SIZES) and "simplex" in options["family"]
    family = "simplex" if needs_all else evenly_drawn(solver, variation).family
    chosen = replace(plain, family=family, size=size, optimum=optimum, pull=pull, start=start)
    return replace(chosen, power=2, grid=4, max_iter=LONG_RUN, loose=_EASY_TOL)


def is_drawable(recipe: Recipe, solver: Solver) -> bool:
    """Whether each choice is a known one. Shrinking and the long run set caps and grids of their own."""
    options = options_for(solver) | {"max_iter": range(LONG_RUN + 1), "grid": (2, *OPTIONS["grid"])}
    options["start"] = (*OPTIONS["start"], *(start for _, _, start, _ in _EASY))
    options["loose"] = (*OPTIONS["loose"], _EASY_TOL)
    options["matrix"] = (*OPTIONS["matrix"], "decoy")
    return recipe.variation >= 0 and all(getattr(recipe, name) in known for name, known in options.items())
