"""Every oracle of every family, in floats and exactly, against a brute-force list of the vertices."""

import itertools
import json
import math
import pickle
from fractions import Fraction
from functools import cache

import numpy as np
import pytest
from scipy.optimize import linprog

from fwverify import polytopes as p
from fwverify.numbers import as_exact, as_float
from fwverify.polytopes import inequalities, matching, network
from fwverify.problems.files import load_parts
from fwverify.strategies.families import FAMILIES, SHAPES, SIZES, polytope_of
from fwverify.strategies.maps import symmetry_of

THIRD = Fraction(1, 3)
PRISM = [(0, 1), (1, 2), (0, 2), (3, 4), (4, 5), (3, 5), (0, 3), (1, 4), (2, 5)]
DAG = [(0, 1), (0, 1), (1, 2), (0, 2), (2, 3), (1, 3), (1, 9), (7, 2), (3, 8)]
PYRAMID = [(0, 0, 0), (2, 0, 0), (0, 2, 0), (2, 2, 0), (1, 1, 1)]


def grid(n, values, keep=lambda v: True):
    return [v for v in itertools.product(values, repeat=n) if keep(np.array(v))]


def degrees(edges, v, at_head=1):
    total = dict.fromkeys(itertools.chain(*edges), 0)
    for (tail, head), used in zip(edges, v, strict=True):
        total[tail] += used
        total[head] += at_head * used
    return total


def matchings(edges):
    return grid(len(edges), (0, 1), lambda v: set(degrees(edges, v).values()) == {1})


def paths(edges, source, sink):
    def conserves(v):
        return {node: net for node, net in degrees(edges, v, -1).items() if net} == {source: 1, sink: -1}

    return grid(len(edges), (0, 1), conserves)


def labellings(states, edges):
    for nodes in itertools.product(*(np.eye(count) for count in states)):
        yield np.concatenate([*nodes, *(np.outer(nodes[i], nodes[j]).ravel() for i, j in edges)])


def plans(supply, demand):
    """The whole-numbered plans that are not midway between two others."""
    rows = [grid(len(demand), range(total + 1), lambda v, total=total: v.sum() == total) for total in supply]
    found = {sum(plan, ()) for plan in itertools.product(*rows) if np.sum(plan, axis=0).tolist() == demand}
    return found - {tuple(np.add(u, v) / 2) for u, v in itertools.combinations(found, 2)}


def best_of(points):
    return lambda g: min(points, key=lambda v: g @ v)


CASES = {
    "simplex": lambda: (p.Simplex(4, THIRD), grid(4, (0, THIRD), lambda v: v.sum() == THIRD)),
    "simplex of one point": lambda: (p.Simplex(1), [[1]]),
    "l1 ball": lambda: (p.L1Ball(3, 2), grid(3, (-2, 0, 2), lambda v: abs(v).sum() == 2)),
    "flat box": lambda: (p.Box([0, 1, -2], [THIRD, 1, 5]), itertools.product((0, THIRD), [1], (-2, 5))),
    "birkhoff": lambda: (p.Birkhoff(3), plans([1, 1, 1], [1, 1, 1])),
    "birkhoff of one point": lambda: (p.Birkhoff(1), [[1]]),
    "hull with repeated and inner points": lambda: (
        p.Hull([(1, 1, 0), *PYRAMID, *PYRAMID, (1, 0, 0)]),
        PYRAMID,
    ),
    "flat hull": lambda: (
        p.Hull([(x, y, x + y) for x, y in grid(2, (0, 1, 2))]),
        [(x, y, x + y) for x, y in grid(2, (0, 2))],
    ),
    "hull on a line": lambda: (p.Hull([(1, 1), (0, 0), (3, 3)]), [(0, 0), (3, 3)]),
    "hull of one point": lambda: (p.Hull([(1, 2), (1, 2)]), [(1, 2)]),
    "standard form with a redundant row": lambda: (
        p.StandardForm([[1, 2, 3], [2, 4, 6]], [1, 2]),
        np.diag([1, 0.5, THIRD]),
    ),
    "standard form of one point": lambda: (p.StandardForm([[1, 1]], [0]), [(0, 0)]),
    "degenerate apex, repeated and zero rows": lambda: (
        p.Inequalities(
            D=[(0, 0, 1), (1, 0, -1), (0, 1, -1), (-1, 0, -1), (0, -1, -1), (0, 0, 2), (0, 0, 0), (1, 1, 1)],
            e=[0, 0, 0, -2, -2, 0, -1, -5],
        ),
        PYRAMID,
    ),
    "a far, redundant row": lambda: (
        p.Inequalities(D=[(1, 0), (0, 1), (-1, -1), (-1, 0)], e=[0, 0, -1, -1e15]),
        [(0, 0), (0, 1), (1, 0)],
    ),
    "hidden equation": lambda: (
        p.Inequalities(D=[(1, -1), (-1, 1), (1, 0), (0, -1)], e=[0, 0, 0, -3]),
        [(0, 0), (3, 3)],
    ),
    "equations alone": lambda: (p.Inequalities([(1, 1), (1, -1)], [3, 1]), [(2, 1)]),
    "transport": lambda: (p.Transport([3, 2], [1, 2, 2]), plans([3, 2], [1, 2, 2])),
    "degenerate transport": lambda: (p.Transport([2, 0, 2], [1, 1, 2]), plans([2, 0, 2], [1, 1, 2])),
    "flow with parallel and useless edges": lambda: (p.Flow(DAG, 0, 3), paths(DAG, 0, 3)),
    "matchings of the prism": lambda: (p.PerfectMatching(PRISM), matchings(PRISM)),
    "matchings with chords": lambda: (p.PerfectMatching(e := [*PRISM, (0, 4), (1, 5), (6, 7)]), matchings(e)),
    "bipartite matchings": lambda: (
        p.PerfectMatching(e := [(0, 3), (0, 4), (1, 3), (1, 4), (1, 5), (2, 4), (2, 5)]),
        matchings(e),
    ),
    "marginals of an edge": lambda: (p.Marginal([2, 3], [(1, 0)]), labellings([2, 3], [(1, 0)])),
    "marginals of a forest": lambda: (
        p.Marginal(s := [2, 2, 1, 2, 2], e := [(1, 0), (1, 2), (3, 1)]),
        labellings(s, e),
    ),
    "hypersimplex": lambda: (p.Hypersimplex(5, 2), grid(5, (0, 1), lambda v: v.sum() == 2)),
    "hypersimplex of one point": lambda: (p.Hypersimplex(2, 2), [(1, 1)]),
    "hypersimplex that is a simplex": lambda: (p.Hypersimplex(3, 1), np.eye(3)),
    "k-sparse": lambda: (p.KSparse(4, 2, 3), grid(4, (-3, 0, 3), lambda v: abs(v).sum() == 6)),
    "k-sparse that is a box": lambda: (p.KSparse(2, 2, THIRD), grid(2, (-THIRD, THIRD))),
    "sub-simplex": lambda: (p.SubSimplex(3, 2), grid(3, (0, 2), lambda v: v.sum() <= 2)),
    "product": lambda: (
        p.Product([p.Box([0], [3]), p.Simplex(2), p.L1Ball(1)]),
        [(a, b, 1 - b, c) for a in (0, 3) for b in (0, 1) for c in (-1, 1)],
    ),
    "embedding": lambda: (
        p.AffineImage(p.Box([0, 0], [1, 1]), [(1, 1), (0, 2), (1, 0)], [0, 0, 1]),
        [(x + y, 2 * y, x + 1) for x, y in grid(2, (0, 1))],
    ),
    "projection": lambda: (
        p.AffineImage(p.L1Ball(3), [(1, 0, 0), (0, 2, 0)]),
        [(1, 0), (-1, 0), (0, 2), (0, -2)],
    ),
    "oracle": lambda: (p.OraclePolytope(3, best_of(PYRAMID)), PYRAMID),
    "flat oracle": lambda: (p.OraclePolytope(4, best_of(v := grid(4, (0, 1), lambda v: v.sum() == 2))), v),
}


def rows(points):
    return sorted(map(tuple, points))


def farthest(vertices, x, d):
    """The largest step, as a linear program over the weights of the vertices."""
    A = np.block([[vertices.T, -d[:, None]], [np.ones(len(vertices)), 0]])
    result = linprog(np.append(np.zeros(len(vertices)), -1), A_eq=A, b_eq=np.append(x, 1))
    return math.inf if result.status == 3 else result.x[-1]


@cache
def truth(name):
    """The vertices, and points x with their face's vertices and with the largest steps in some directions."""
    vertices, rng, samples = as_exact(list(CASES[name]()[1])), np.random.default_rng(0), []
    floats = as_float(vertices)
    for count in (1, 2, 2, 3, 3, 5):
        chosen, weights = rng.permutation(vertices)[:count], as_exact(rng.integers(1, 5, count))
        x = weights[: len(chosen)] @ chosen / weights[: len(chosen)].sum()
        # A vertex is on the face of x if x can move away from it.
        away = [(x - v, farthest(floats, as_float(x), as_float(x - v))) for v in vertices]
        others = [rng.permutation(vertices)[0] - chosen[0], as_exact(rng.integers(-1, 2, len(x)))]
        steps = away[:4] + [(d, farthest(floats, as_float(x), as_float(d))) for d in others]
        samples.append((x, vertices[[step > 1e-9 for _, step in away]], steps))
    return vertices, samples


@pytest.mark.parametrize("path", ["exact", "table", "no table"])
@pytest.mark.parametrize("name", CASES)
def test_oracles_agree_with_the_vertices(name, path, monkeypatch):
    if path == "no table":
        monkeypatch.setattr(network, "TABLE_UP_TO", 0)
        monkeypatch.setattr(matching, "MOST_CUT_NODES", 0)
        monkeypatch.setattr(inequalities.Inequalities, "_is_small", False)
    polytope, (vertices, samples), rng = CASES[name]()[0], truth(name), np.random.default_rng(1)
    cast, slack = (as_exact, 0) if path == "exact" else (as_float, 1e-12)

    def assert_best(answer, among, g):
        assert answer.dtype == g.dtype and (path != "exact" or {type(a) for a in answer} == {Fraction})
        assert np.abs(cast(among) - answer).max(axis=1).min() <= slack
        assert g @ answer <= (cast(among) @ g).min() + slack * np.abs(g).max()

    faces = {}
    for exact_x, face, steps in samples:
        x = cast(exact_x)
        for scale in (0, 1, 2.0**-40, 2.0**40):
            g = cast(scale * rng.integers(-3, 4, polytope.n))
            assert_best(polytope.lmo(g), vertices, g)
            assert_best(polytope.face_lmo(x, g), face, g)
        assert polytope.contains(x) and polytope.is_vertex(x) == (len(face) == 1)
        found = polytope.minimal_face(x)
        assert found.dim == np.linalg.matrix_rank(as_float(face - face[0]))
        assert faces.setdefault(found, rows(face)) == rows(face)
        assert found == polytope.minimal_face(cast(face.sum(axis=0) / len(face)))
        for d, expected in steps:
            step = polytope.max_step(x, cast(d))
            assert float(step) == pytest.approx(expected, abs=1e-9)
            if d.any():
                assert path != "exact" or isinstance(step, Fraction)
                assert polytope.contains(x + step * cast(d))
                assert not polytope.contains(x + (step + Fraction(1, 64)) * cast(d))


@pytest.mark.parametrize("name", CASES)
def test_lists_and_measures(name):
    polytope, vertices = CASES[name]()[0], truth(name)[0]
    floats, (A, b, D, e) = as_float(vertices), polytope.exact_description
    assert rows(polytope.exact_vertices) == rows(vertices)
    assert (vertices @ A.T == b).all() and (vertices @ D.T >= e).all()
    described = p.StandardForm(A, b) if polytope.is_simplex_like else p.Inequalities(A, b, D, e)
    for g in np.random.default_rng(2).normal(size=(10, polytope.n)):
        assert g @ described.lmo(g) == pytest.approx((floats @ g).min())
    assert polytope.dim == np.linalg.matrix_rank(floats - floats[0]) and polytope.contains(polytope.centre)
    assert np.allclose(polytope.bounds, [floats.min(axis=0), floats.max(axis=0)])
    assert polytope.diameter == pytest.approx(max(np.linalg.norm(u - v) for u in floats for v in floats))
    if polytope.is_simplex_like:
        assert np.isin(floats, (0, 1)).all()


@pytest.mark.parametrize("name", [name for name in CASES if "oracle" not in name])
def test_files_and_pickles_keep_the_polytope(name, tmp_path):
    polytope = CASES[name]()[0]
    polytope.lmo(np.ones(polytope.n))
    (tmp_path / "p.json").write_text(json.dumps({"polytope": polytope.to_spec()}))
    for copy in (load_parts(tmp_path / "p.json")[0], pickle.loads(pickle.dumps(polytope))):
        assert type(copy) is type(polytope) and rows(copy.exact_vertices) == rows(truth(name)[0])


@pytest.mark.parametrize("kind", FAMILIES)
def test_generated_polytopes_are_small_and_dyadic_and_their_symmetries_hold(kind):
    for size, shape in itertools.product(SIZES, SHAPES):
        polytope = polytope_of(kind, size, shape)
        assert polytope.kind == kind and 2 <= len(polytope.vertices) <= 40
        assert (as_exact(polytope.vertices) == polytope.exact_vertices).all()
        if size == shape + 1:
            mapping, image = symmetry_of(polytope, "invertible", True, np.random.default_rng(size))
            assert image.kind == kind and rows(mapping(polytope.vertices)) == rows(image.vertices)
