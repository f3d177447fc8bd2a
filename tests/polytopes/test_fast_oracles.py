"""The oracles that floats take at real sizes, against the exact ones."""

import itertools
import math
import pickle
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csgraph

from fwverify import polytopes as p
from fwverify.errors import InputError
from fwverify.numbers import as_exact, as_float
from fwverify.polytopes import cheapest_assignment, cheapest_path, linear_program, spectra, transport
from fwverify.polytopes.cheapest_plan import Planner

M, N = 9, 12
SUMS = {
    "whole": (np.full(M, 4), np.full(N, 3)),
    "rounded fractions": (np.full(M, 1 / M), np.full(N, 1 / N)),
    "thirds, and zeros": ([0, 0, *["1/3"] * 7], [0, *[Fraction(7, 33)] * 11]),
    "nearly equal": (np.full(M, 4 * np.pi), np.full(N, 3 * np.pi)),
    "tiny": (np.full(M, 4e-200), np.full(N, 3e-200)),
    "of all sizes": (2.0 ** (-30 * np.arange(M)), np.r_[2.0 ** (-30 * np.arange(1, M)), [0.25] * 4]),
}


def awkward_costs(n):
    rng = np.random.default_rng(0)
    plain, ties = rng.normal(size=n), rng.integers(-1, 2, n) + 0.0
    yield from (plain, ties, 0 * ties, 1e-300 * plain, 1e200 * plain, ties / 10 + 1e-15 * plain)
    yield np.where(rng.random(n) < 0.2, 1e40, plain)


@pytest.mark.parametrize("sums", SUMS)
def test_a_transport_plan_is_the_rounding_of_an_exact_cheapest_vertex(sums, monkeypatch):
    polytope, every = p.Transport(*SUMS[sums]), np.ones(M * N, dtype=bool)
    for g in awkward_costs(M * N):
        with monkeypatch.context() as patch:
            patch.delattr(transport, "cheapest_plan")  # so that POT's answer is the one that is tested
            plan = polytope.lmo(g)
        exact = polytope._cheapest(as_exact(g), plan > 0)
        assert (as_float(exact) == plan).all() and polytope._dimension(plan > 0) == 0
        assert exact @ as_exact(g) == polytope._cheapest(as_exact(g), every) @ as_exact(g)
        assert (pickle.loads(pickle.dumps(polytope)).lmo(g) == plan).all()


@pytest.mark.parametrize("power", [1, 2])
@pytest.mark.parametrize("unit", [1, 1 / 7])
def test_a_plan_between_two_bells_on_a_line_is_exact(power, unit):
    """Their tails span 50 digits, and for the power 1 very many plans tie."""
    bells = np.exp(-(np.linspace([-4, -13], [16, 9], 24).T ** 2) / 2)
    polytope = p.Transport(*bells / bells.sum(axis=1, keepdims=True))
    g = unit * np.abs(np.arange(24.0)[:, None] - np.arange(24)).ravel() ** power
    plan, costs = polytope.lmo(g), as_exact(g)
    exact = polytope._cheapest(costs, plan > 0)
    assert (as_float(exact) == plan).all() and polytope._dimension(plan > 0) == 0
    assert exact @ costs == polytope.lmo(costs) @ costs


def test_a_plan_that_its_prices_do_not_prove_is_found_again(monkeypatch):
    polytope, solve = p.Transport(*SUMS["whole"]), Planner._solve
    g = next(awkward_costs(M * N))
    expected = polytope.lmo(g)
    monkeypatch.setattr(Planner, "_solve", lambda self, masses, costs: solve(self, masses, -costs))
    assert (polytope.lmo(g) == expected).all()


LADDER = [(u, v) for u in range(30) for v in (u + 1, u + 1, u + 2, u + 5)] + [(-1, 3), (-2, 40)]
RING = [(10 + i, (i + k) % 10)[:: (-1) ** k] for i in range(10) for k in (0, 1, 3, 4)]
GRAPHS = {
    "transport": lambda: p.Transport(*SUMS["whole"]),
    "flow": lambda: p.Flow(np.random.default_rng(0).permutation(LADDER), 1, 30),
    "bipartite matching": lambda: p.PerfectMatching(RING),
    "bipartite matching in phases": lambda: p.PerfectMatching(RING),
    "matching": lambda: p.PerfectMatching(itertools.combinations(range(8), 2)),
}


@pytest.mark.parametrize("name", GRAPHS)
def test_graph_oracles_are_right_and_repeatable_at_awkward_scales(name, monkeypatch):
    monkeypatch.setattr(cheapest_path, "DIJKSTRA_FROM", 0)
    monkeypatch.setattr(cheapest_assignment, "PHASES_FROM", 0 if "phases" in name else 100)
    polytope = GRAPHS[name]()
    x = np.mean([polytope.lmo(g) for g in np.random.default_rng(1).normal(size=(4, polytope.n))], axis=0)
    for g in awkward_costs(polytope.n):
        for oracle, arguments in ((polytope.lmo, [g]), (polytope.face_lmo, [x, g])):
            found, best = oracle(*arguments), as_float(oracle(*map(as_exact, arguments)))
            assert polytope.is_vertex(found) and (oracle(*arguments) == found).all()
            assert (found - best) @ g <= 1e-14 * (np.abs(g) @ best)
        assert (x[found > 0] > 0).all()
    with pytest.raises(InputError, match="is it in the polytope"):
        polytope.face_lmo(np.eye(polytope.n)[0], g)


@pytest.mark.parametrize("k", [50, cheapest_assignment.PHASES_FROM])
@pytest.mark.parametrize("reach", [2, 8, 30])
def test_a_sparse_assignment_is_as_cheap_as_the_dense_one(k, reach):
    rng = np.random.default_rng(reach)
    is_edge = (rng.random((k, k)) < reach / k) | np.eye(k, dtype=bool)
    rows, columns = is_edge.nonzero()
    assigner, some = cheapest_assignment.Assigner(rows, columns, k), rng.random(len(rows)) < 0.5
    costs = [*awkward_costs(len(rows)), rows * columns / 7]
    for g, usable in itertools.product(costs, [rows >= 0, some | (rows == columns)]):
        table = np.full((k, k), np.inf)
        table[is_edge] = np.where(usable, g, np.inf)
        best = table[linear_sum_assignment(table)]
        chosen = assigner.cheapest(g, usable)
        assert usable[chosen].all()
        assert sorted(rows[chosen]) == sorted(columns[chosen]) == list(range(k))
        assert math.fsum([*g[chosen], *-best]) <= 1e-14 * np.abs(best).sum()
    crowded = (rows > 1) | (columns == 0)  # two rows are left with one column at most
    assert assigner.cheapest(g, crowded) is None


@pytest.mark.parametrize("k", [400, 1000])
def test_scipy_is_never_left_to_search_for_a_matching(k, monkeypatch):
    """Its search is exponential on a mesh, unless each row can take its first column that is still free."""
    solve = csgraph.min_weight_full_bipartite_matching

    def checked(graph):
        assert graph.has_sorted_indices and graph.diagonal().all()
        return solve(graph)

    monkeypatch.setattr(csgraph, "min_weight_full_bipartite_matching", checked)
    monkeypatch.delattr(csgraph, "maximum_bipartite_matching")
    mesh = nx.convert_node_labels_to_integers(nx.grid_2d_graph(20, k // 10))
    polytope = p.PerfectMatching(np.random.default_rng(0).permutation(2 * k)[np.array(mesh.edges)])
    first, second = map(polytope.lmo, (g := next(awkward_costs(polytope.n)), -g))
    assert (polytope.face_lmo((first + second) / 2, g) == first).all()


def test_a_hugely_negative_edge_off_every_path_hides_no_cost(monkeypatch):
    monkeypatch.setattr(cheapest_path, "DIJKSTRA_FROM", 0)
    polytope, g = p.Flow(LADDER, 1, 30), next(awkward_costs(len(LADDER)))
    assert (polytope.lmo(np.r_[g[:-1], -1e30]) == polytope.lmo(as_exact(g))).all()


def test_like_factors_answer_together_as_they_do_alone():
    class Last(p.Simplex):
        def lmo(self, g):
            return np.eye(self.n)[-1]

    factors = [family(3, radius) for radius in (1, "1/3") for family in (p.Simplex, p.L1Ball, p.SubSimplex)]
    factors += [p.Box([0, -1], [1, 2]), p.Box([3, 4], [5, 6]), p.Birkhoff(2), p.Simplex(4), Last(3)]
    polytope = p.Product(factors)
    for g in awkward_costs(polytope.n):
        alone = [factor.lmo(costs) for factor, costs in polytope._split(g)]
        assert polytope.lmo(g).tobytes() == np.concatenate(alone).tobytes()


def test_a_large_image_of_sparse_vertices():
    matrix, offset = np.random.default_rng(0).normal(size=(400, 100)), np.arange(400)
    polytope, g = p.AffineImage(p.Simplex(100), matrix, offset), next(awkward_costs(400))
    best = matrix[:, (g @ matrix).argmin()] + offset
    assert (polytope.lmo(g) == best).all() and (polytope.face_lmo(best, -g) == best).all()


def test_bounds_of_variables_are_priced_so_that_the_first_answer_passes(monkeypatch):
    eye, cut = np.eye(41), -np.arange(1.0, 42)
    D, e = np.vstack([2 * eye, -4 * eye, eye, cut]), np.r_[np.zeros(41), np.full(41, -4), -np.ones(41), -100]
    polytope, g = p.Inequalities(D=D, e=e), next(awkward_costs(41))
    x = polytope.lmo(-g) / 2 + polytope.lmo(np.roll(g, 1)) / 2
    assert polytope.contains(x)
    expected = [polytope._program(tight).minimise(g) for tight in (np.zeros(len(D), bool), D @ x - e < 1e-12)]
    monkeypatch.delattr(linear_program.LinearProgram, "minimise")
    np.testing.assert_allclose([polytope.lmo(g), polytope.face_lmo(x, g)], expected, atol=1e-12)


@pytest.mark.parametrize(("lanczos_from", "most_steps"), [(150, 300), (0, 300), (0, 3)])
@pytest.mark.parametrize(
    "top", [[2], [1, 1, 1], [1, 1 - 1e-9, 1 - 2e-9], np.ones(40), np.r_[1, np.zeros(39)], np.zeros(40)]
)
def test_spectral_oracles_resolve_clusters_and_repeat_their_ties(top, lanczos_from, most_steps, monkeypatch):
    monkeypatch.setattr(spectra, "LANCZOS_FROM", lanczos_from)
    monkeypatch.setattr(spectra, "_MOST_STEPS", most_steps)
    rng = np.random.default_rng(0)
    left, right = (np.linalg.qr(rng.normal(size=(rows, 40)))[0] for rows in (50, 40))
    values = np.r_[top, rng.uniform(0, 0.99, 40 - len(top))]
    for curved, vectors in ((p.NuclearBall(50, 40, 3), left), (p.Spectraplex(40, 3), right)):
        g = -1e-200 * (vectors * values @ right.T).ravel()
        answer = curved.lmo(g)
        assert curved.is_vertex(answer) and (curved.lmo(g) == answer).all()
        assert 1e200 * g @ answer == pytest.approx(-3 * top[0], abs=1e-13)


@pytest.mark.parametrize("order", [1.01, 2, 3, 100])
def test_an_lp_ball_answers_with_the_dual_norm_at_any_scale(order):
    ball, g = p.LpBall(5, order, 3), np.array([1, -0.5, 0, 0.25, 1])
    for scale in (1e-300, 1, 1e300):
        answer = ball.lmo(scale * g)
        assert ball.is_vertex(answer) and not np.signbit(answer[2])
        assert g @ answer == pytest.approx(-3 * np.linalg.norm(g, order / (order - 1)), rel=1e-14)
