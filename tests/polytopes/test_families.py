"""Refusals, sizes past any list of vertices, and polytopes that have only an oracle."""

import itertools

import numpy as np
import pytest
from scipy.optimize import linprog

from fwverify import LeastSquares
from fwverify import polytopes as p
from fwverify.errors import InputError, LimitError
from fwverify.numbers import as_exact
from fwverify.polytopes import matching
from reference_solvers import minimize


@pytest.mark.parametrize(
    ("family", "arguments", "words"),
    [
        (p.Simplex, (3, -1), "empty"),
        (p.Simplex, (0,), "whole number"),
        (p.Box, ([0, 2], [1, 1]), "empty"),
        (p.Box, ([0], [np.inf]), "finite"),
        (p.Hull, ([],), "empty"),
        (p.Hull, ([[0, 1], [2]],), "equally long"),
        (p.StandardForm, ([[1, 1]], [-1]), "empty"),
        (p.StandardForm, ([[1, 1], [1, 1]], [1, 2]), "empty"),
        (p.StandardForm, ([[1, -1]], [0]), "unbounded"),
        (p.Inequalities, (None, None, [[1, 0], [-1, 0]], [0, -1]), "unbounded"),
        (p.Inequalities, (None, None, [[1, 0], [-1, 0]], [1, 0]), "empty"),
        (p.Inequalities, (None, None, [[1e-12], [-1e-12]], [1e-12, 0]), "empty"),
        (p.Inequalities, (None, None, [[1], [-1]], [2e-12, -1e-12]), "empty"),
        (p.Inequalities, ([[1, 1]], [1]), "unbounded"),
        (p.Transport, ([1, 1], [1, 2]), "empty"),
        (p.Transport, ([2, -1], [1]), "empty"),
        (p.Transport, ([], []), "empty"),
        (p.Flow, ([(0, 1), (1, 2), (2, 1)], 0, 2), "cycle"),
        (p.Flow, ([(0, 1)], 1, 0), "empty"),
        (p.Flow, ([], 0, 1), "empty"),
        (p.Flow, ([(0, 1.5)], 0, 1), "whole numbers"),
        (p.Flow, ([("s", "t")], "s", "t"), "numbers"),
        (p.Flow, ([(0, 1, 2)], 0, 1), "pair"),
        (p.PerfectMatching, ([(0, 1), (1, 2)],), "no perfect matching"),
        (p.PerfectMatching, ([(0, 3), (1, 3), (2, 3), (2, 4), (2, 5)],), "no perfect matching"),
        (p.PerfectMatching, ([(0, 1), (1, 2), (0, 2)],), "no perfect matching"),
        (p.PerfectMatching, ([(0, 1), (1, 0)],), "twice"),
        (p.PerfectMatching, ([],), "empty"),
        (p.Marginal, ([2, 2, 2], [(0, 1), (1, 2), (2, 0)]), "cycle"),
        (p.Marginal, ([2, 2], [(0, 2)]), "nodes 0 to 1"),
        (p.Marginal, ([2, 0], []), "empty"),
        (p.Hypersimplex, (2, 3), "empty"),
        (p.KSparse, (3, 0), "whole number"),
        (p.Product, ([],), "one or more"),
        (p.AffineImage, (p.Simplex(2), [[1, 2, 3]]), "2 columns"),
        (p.OraclePolytope, (2, None), "function"),
    ],
)
def test_bad_sets_are_refused_with_the_cause(family, arguments, words):
    with pytest.raises(InputError, match=words):
        family(*arguments)


LARGE = {
    "birkhoff": lambda: p.Birkhoff(8),
    "transport": lambda: p.Transport(np.full(7, 1 / 7), np.arange(1, 10) / 45),
    "flow": lambda: p.Flow(itertools.combinations(range(14), 2), 0, 13),
    "marginal": lambda: p.Marginal([3] * 8, [(i // 2, i + 1) for i in range(7)]),
    "hypersimplex": lambda: p.Hypersimplex(30, 7),
    "k-sparse": lambda: p.KSparse(8, 5, 0.1),
    "product": lambda: p.Product([p.Simplex(40, 0.1), p.SubSimplex(40, 7)]),
}


@pytest.mark.parametrize("name", LARGE)
def test_large_polytopes_agree_with_a_linear_program_and_can_be_solved_on(name):
    polytope, rng = LARGE[name](), np.random.default_rng(0)
    with pytest.raises(LimitError):
        len(polytope.vertices)
    g, (A, b, D, e) = rng.normal(size=polytope.n), polytope.description
    assert g @ polytope.lmo(g) == pytest.approx(linprog(g, -D, -e, A, b, bounds=(None, None)).fun)
    assert polytope.dim == polytope.n - (np.linalg.matrix_rank(A) if len(A) else 0)
    objective = LeastSquares(np.eye(polytope.n), g)
    ours, theirs = (minimize(objective, polytope, variant, max_iter=60) for variant in ("in-face", "away"))
    assert polytope.contains(ours.x) and -theirs.gap - 1e-12 <= ours.fun - theirs.fun <= ours.gap + 1e-12


def test_odd_cuts_are_found_without_a_list():
    triangles = [(i + a, i + b) for i in range(0, 18, 3) for a, b in ((0, 1), (1, 2), (0, 2))]
    polytope = p.PerfectMatching(triangles + [(i, i + 3) for i in range(18) if i % 6 < 3])
    halves, rungs = as_exact([0.5] * 18 + [0] * 9), as_exact([0] * 18 + [1] * 9)
    assert not polytope.contains(halves) and polytope.is_vertex(rungs)
    assert 3 * polytope.max_step(rungs, halves - rungs) == 2
    thirds = (2 * halves + rungs) / 3
    assert polytope.face_lmo(thirds, -rungs) @ rungs == 3 and polytope.minimal_face(thirds).dim == 6


def test_matchings_of_a_complete_graph_have_one_equation_a_node(monkeypatch):
    monkeypatch.setattr(matching, "MOST_CUT_NODES", 0)
    polytope = p.PerfectMatching(itertools.combinations(range(8), 2))
    assert polytope.dim == 28 - 8 and np.array_equal(polytope.bounds, [np.zeros(28), np.ones(28)])
    with pytest.raises(LimitError, match="200 edges"):
        p.PerfectMatching(itertools.combinations(range(22), 2)).minimal_face(np.full(231, 1 / 21))


@pytest.mark.parametrize("n", [2, 3, 4])
@pytest.mark.parametrize("dim", [2, 3])
def test_a_cube_that_is_flat_only_up_to_rounding_keeps_its_faces(dim, n):
    cube, rng = p.Box([0] * dim, [1] * dim), np.random.default_rng(n)
    matrix, offset = rng.normal(size=(dim, max(n, dim))), rng.normal(size=max(n, dim))
    hull = p.Hull(cube.vertices @ matrix + offset)
    for x in itertools.product([0, 0.3, 1, 1.5], repeat=dim):
        assert hull.contains(x @ matrix + offset) == cube.contains(x)
        assert not cube.contains(x) or hull.minimal_face(x @ matrix + offset).dim == cube.minimal_face(x).dim


def test_a_facet_counts_once_however_many_simplices_it_holds():
    assert len(p.Hull(p.Box([0] * 6, [1] * 6).vertices).D) == 12


def test_a_point_outside_has_no_face():
    for polytope in (p.Birkhoff(2), p.Birkhoff(4), p.Hypersimplex(3, 2), p.Simplex(3), LARGE["transport"]()):
        with pytest.raises(InputError, match="is it in the polytope"):
            polytope.face_lmo(np.zeros(polytope.n), np.ones(polytope.n))


class Permutahedron(p.Polytope):
    def __init__(self, n):
        self.n = n

    def lmo(self, g):
        return np.argsort(np.argsort(-g)).astype(float)


@pytest.mark.parametrize("variant", ["vanilla", "away", "pairwise", "blended-pairwise", "fully-corrective"])
@pytest.mark.parametrize("step", ["line-search", "short"])
def test_an_oracle_is_enough_to_solve(variant, step):
    polytope, target = p.OraclePolytope(12, Permutahedron(12).lmo), np.r_[-50, 5.5 + np.zeros(10), 50]
    step = None if variant == "fully-corrective" else step
    result = minimize(LeastSquares(np.eye(12), target), polytope, variant, step, np.arange(12)[::-1], 200)
    best = np.r_[0, target[1:-1], 11]
    assert np.sum((result.x - best) ** 2) / 2 <= result.gap + 1e-9 and result.x[-1] > 10.9


def test_faces_come_from_an_oracle_in_few_dimensions_only():
    result = minimize(LeastSquares(np.eye(4), [-9, 1.5, 1.5, 9]), Permutahedron(4), "in-face")
    assert result.x == pytest.approx([0, 1.5, 1.5, 3])
    large = Permutahedron(12)
    with pytest.raises(LimitError, match="dimension 6"):
        minimize(LeastSquares(np.eye(12), np.ones(12)), large, "in-face")
    assert large.contains(np.full(12, 5.5)) and not large.is_vertex(np.full(12, 5.5))
    assert not large.contains(np.r_[-1e-6, 1 + 1e-6, 2:12])


def test_a_wrong_answer_of_an_oracle_is_named():
    with pytest.raises(InputError, match="3 finite numbers"):
        p.OraclePolytope(3, np.argmin).lmo(np.ones(3))
