"""Affine maps with dyadic inverses, and the ones that a solver's limits leave."""

from __future__ import annotations

import numpy as np

from fwverify import polytopes as p
from fwverify.numbers import Array
from fwverify.observe.declaration import GIVEN_STARTS, Solver
from fwverify.problems.affine import AffineMap
from fwverify.problems.cases import Case
from fwverify.problems.problem import Problem
from fwverify.strategies.build import build, with_tolerance
from fwverify.strategies.families import Rng, scaled_by
from fwverify.strategies.recipe import Recipe


def random_map(kind: str, n: int, rng: Rng) -> AffineMap:
    """A similarity, an invertible map, or an embedding in a larger space."""
    scale = 2.0 ** rng.choice([-6, -2, -1, 1, 2, 6])
    matrix = scale * np.eye(n)[rng.permutation(n)] * rng.choice([-1, 1], n)
    inverse = matrix.T / scale**2
    if kind != "similarity":
        stretch = 2.0 ** rng.integers(-1, 2, n)
        matrix, inverse = stretch[:, None] * matrix, inverse / stretch
        for _ in range(2 * (n > 1)):
            (i, j), shear = rng.choice(n, 2, replace=False), rng.choice([-1, -0.5, 0.5, 1])
            matrix[i] += shear * matrix[j]
            inverse[:, j] -= shear * inverse[:, i]
    if kind == "embedding":
        extra = rng.integers(-1, 2, (rng.integers(1, 3), n)) @ matrix
        matrix, inverse = np.vstack([matrix, extra]), np.hstack([inverse, np.zeros((n, len(extra)))])
    name = {"similarity": "a similarity", "invertible": "an invertible map", "embedding": "an embedding"}[
        kind
    ]
    return AffineMap(name, matrix, scale * rng.integers(-2, 3, len(matrix)), inverse)


def case_of(recipe: Recipe, solver: Solver) -> Case:
    problem = build(recipe, solver)
    if recipe.image == "none" or recipe.dust:  # a map would round dusty data, and so change the problem
        return Case(problem)
    return Case(problem, image_for(solver, problem, recipe.image, np.random.default_rng(recipe.variation)))


def image_for(solver: Solver, problem: Problem, kind: str, rng: Rng) -> tuple[AffineMap, Problem] | None:
    """A map that the solver must respect, and the problem's image under it."""
    kind = "similarity" if solver.follows == "similarities" else kind
    is_general = solver.polytopes is None and solver.radius is None and not solver.traits.simplex_like
    if is_general and not solver.traits.blockwise and solver.start in GIVEN_STARTS:
        mapping = random_map(kind, problem.n, rng)
        image = mapping.image(problem)
    else:
        scales = not solver.traits.simplex_like and solver.radius is None
        found = symmetry_of(problem.polytope, kind, scales, rng)
        if found is None:
            return None
        mapping, image = found[0], found[0].image(problem, found[1])
        start = solver.fixed_start(image.polytope)
        if solver.rejects(image) or (start is not None and not np.array_equal(start, image.x0)):
            return None
    return mapping, with_tolerance(image, solver, problem.tol)


def symmetry_of(
    polytope: p.Polytope, kind: str, scales: bool, rng: Rng
) -> tuple[AffineMap, p.Polytope] | None:
    """A map onto another polytope of the same family, and that polytope."""
    n, order = polytope.n, rng.permutation(polytope.n)
    scale = 2.0 ** rng.choice([-6, -1, 1, 6]) if scales else 1.0

    def relabelling(order: Array, factors: Array | float = 1.0) -> AffineMap:
        matrix = (np.ones(n) * factors)[:, None] * np.eye(n)[order]
        return AffineMap("a symmetry of the family", matrix, np.zeros(n), np.linalg.inv(matrix))

    match polytope:
        case p.Simplex() | p.SubSimplex():
            return relabelling(order, scale), type(polytope)(n, scale * polytope.radius)
        case p.Hypersimplex():
            return relabelling(order), polytope
        case p.KSparse():
            mapping = relabelling(order, scale * rng.choice([-1, 1], n))
            return mapping, p.KSparse(n, polytope.k, scale * polytope.radius)
        case p.Flow():
            return relabelling(order), p.Flow(polytope.edges[order], polytope.source, polytope.sink)
        case p.PerfectMatching():
            return relabelling(order), p.PerfectMatching(polytope.edges[order])
        case p.Marginal():
            # Reversing every node's states reverses every table as well.
            sizes = np.append(polytope.states, polytope.states[polytope.edges].prod(axis=1))
            blocks = np.split(np.arange(n), sizes.cumsum()[:-1])
            return relabelling(np.concatenate([block[::-1] for block in blocks])), polytope
        case p.Product():
            first, *others = polytope.factors
            return relabelling(np.roll(np.arange(n), -first.n)), p.Product([*others, first])
        case p.L1Ball():
            return relabelling(order, scale * rng.choice([-1, 1], n)), p.L1Ball(n, scale * polytope.radius)
        case p.Box():
            mapping = relabelling(order, scale * 2.0 ** (rng.integers(-1, 2, n) * (kind != "similarity")))
            return mapping, p.Box(mapping(polytope.lower), mapping(polytope.upper))
        case p.Birkhoff():
            cells = np.arange(n).reshape(polytope.k, -1)
            return relabelling(rng.permutation(cells).T.ravel()), polytope
        case p.Transport():
            cells = np.arange(n).reshape(len(polytope.supply), -1)
            return relabelling(cells.T.ravel()), p.Transport(polytope.demand, polytope.supply)
        case p.LpBall() | p.NuclearBall() | p.Spectraplex():
            return relabelling(np.arange(n), scale), scaled_by(polytope, scale)
        case p.Hull():
            mapping = random_map(kind, n, rng)
            return mapping, p.Hull(mapping(polytope.vertices))
        case p.StandardForm():
            return relabelling(order), p.StandardForm(polytope.A[:, order], polytope.b)
        case p.Inequalities():
            A, b, D, e = polytope.description
            return relabelling(order, scale), p.Inequalities(A[:, order], scale * b, D[:, order], scale * e)
    return None
