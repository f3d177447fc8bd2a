"""A problem as a few small choices. Each list of options has its simplest first."""

from __future__ import annotations

import random
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from fwverify.errors import InputError
from fwverify.observe.declaration import GIVEN_STARTS, Solver
from fwverify.strategies.families import CURVED, FAMILIES, SHAPES, SIZES, polytope_of

OBJECTIVES = ("quadratic", "least-squares", "power-distance", "logistic")
_COMMON, _BLOCKWISE = ("simplex", "l1-ball", "box", "hull"), ("box", "product")
# Dyadic data is readable but too clean: real faults live in the rounding dust.
DUST = ("none", "last place", "tenths", "thirds")  # the second moves the start off its vertex or face
CAPS = (0, 1, 2, 4, 8, 12, 12, 12, 20, 20, 20, 30, 30, 50)
LONG_RUN = 400  # by then the bound of Theorem 3.6 is below vanilla's 1/(16t) on Wolfe's triangle


@dataclass(frozen=True)
class Recipe:
    family: str
    size: int
    shape: int
    objective: str
    max_iter: int
    matrix: str
    optimum: str
    pull: str  # the gradient at the optimum
    start: str
    power: int
    scale: int  # f is multiplied by about 2^scale
    shift: int
    grid: int  # the optimum's weights are multiples of 1 / grid
    integers: bool
    tight: bool  # tol is as small as rounding allows
    image: str
    variation: int  # seeds the numbers that these choices leave open
    loose: int = 0  # unless 0, tol is about 2^-loose of the gap at x0, so that the run reaches it
    dust: int = 0  # an index of DUST


# An option that is repeated is drawn more often.
OPTIONS: dict[str, Sequence[Any]] = {
    "size": (1, 2, 2, 3, 3, 3, 4, 4, 5, 6),
    "shape": SHAPES,
    "max_iter": CAPS,
    "matrix": ("identity", "identity", "diagonal", "dense", "dense", "dense", "singular", "zero"),
    "optimum": ("face", "face", "face", "edge", "interior", "interior", "vertex", "near-face", "near-vertex"),
    "pull": ("zero", "zero", "strict", "strict", "weak", "far", "positive"),
    "start": ("vertex",) * 5 + ("worst", "face", "interior", "near-face", "optimum"),
    "power": (4, 3, 2),
    "scale": (0, 0, 0, 0, 0, -20, 20, -6, 6),
    "shift": (0, 0, 0, 0, 8, -1024),
    "grid": (4, 16, 64, 64, 4096),
    "integers": (False, False, True),
    "tight": (False, True),
    "loose": (0, 0, 0, 0, 0, 0, 4, 8),
    "dust": (0, 0, 0, 0, 0, 0, 1, 2, 3),
    "image": ("none", "none", "none", "similarity", "invertible", "embedding"),
}


@lru_cache(maxsize=256)
def options_for(solver: Solver) -> dict[str, Sequence[Any]]:
    """The choices that stay within a solver's declared limits."""
    limits = (
        ("polytopes", solver.polytopes, (*FAMILIES, *CURVED)),
        ("objectives", solver.objectives, OBJECTIVES),
    )
    for name, given, known in limits:
        for kind in given or ():
            if kind not in known:
                raise InputError(
                    f"{name} names {kind!r}, which is not generated: choose from {', '.join(known)}"
                )
    kinds = solver.polytopes or (_BLOCKWISE if solver.traits.blockwise else FAMILIES)
    families = [kind for kind in kinds if shapes_for(solver, kind)]
    if not families:
        raise InputError("no generated polytope fits the solver's variant, families and fixed start")
    common = [kind for kind in families if kind in _COMMON and not solver.traits.blockwise]
    objectives = [kind for kind in OBJECTIVES if kind in (solver.objectives or OBJECTIVES)]
    return {"family": families + 3 * common, "objective": [objectives[0], *objectives], **OPTIONS}


def evenly_drawn(solver: Solver, variation: int) -> Recipe:
    rng = random.Random(variation)
    choices = {name: rng.choice(options) for name, options in options_for(solver).items()}
    return Recipe(**choices, variation=variation)


@lru_cache(maxsize=256)
def shapes_for(solver: Solver, family: str) -> list[tuple[int, int]]:
    """The (size, shape) pairs of a family that the solver takes."""
    pairs = [(size, shape) for size in SIZES for shape in SHAPES]
    if family in FAMILIES and not solver.traits.simplex_like and solver.start in GIVEN_STARTS:
        return pairs
    return [
        pair for pair in pairs if solver.rejects_polytope(polytope_of(family, *pair, solver.radius)) is None
    ]
