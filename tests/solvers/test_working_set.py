"""The fully corrective method with many candidates a step."""

import numpy as np
import pytest
from scipy import sparse

import fwverify
from fwverify import Box, InputError, L1Ball, LeastSquares, Logistic, Simplex
from reference_solvers import minimize, nearest_point, plugin
from reference_solvers.driver import Oracles
from reference_solvers.forms import AxisForm

RNG = np.random.default_rng(0)
A, B = RNG.normal(size=(20, 60)), RNG.normal(size=20)
OBJECTIVES = {
    "dense": LeastSquares(A, B),
    "sparse": LeastSquares(sparse.csr_array(A * (A > 0)), B),
    "repeated columns": LeastSquares(np.tile(A[:, :20], 3), B),
    "zero": LeastSquares(0 * A, B),
    "logistic": Logistic(A, np.sign(B)),
}


@pytest.mark.parametrize("candidates", [5, 100])
@pytest.mark.parametrize("polytope", [L1Ball(60, 1), L1Ball(60, 9), Simplex(60)])
@pytest.mark.parametrize("name", OBJECTIVES)
def test_it_reaches_a_gap_that_a_fresh_gradient_confirms(name, polytope, candidates):
    f = OBJECTIVES[name]
    result = minimize(f, polytope, "fully-corrective", candidates=candidates, max_iter=30)
    g = f.grad(result.x)
    assert result.success and polytope.contains(result.x) and g @ (result.x - polytope.lmo(g)) <= 1.1e-8


def test_it_needs_fewer_steps_than_one_vertex_a_step():
    one, many = (minimize(OBJECTIVES["dense"], L1Ball(60), "fully-corrective", candidates=k) for k in (1, 10))
    assert 2 * many.nit < one.nit and many.x == pytest.approx(one.x, abs=1e-8)


def test_wrong_weights_are_corrected(monkeypatch):
    expected = minimize(OBJECTIVES["dense"], L1Ball(60), "fully-corrective").x
    monkeypatch.setattr(nearest_point, "_by_exchanges", lambda gram: np.ones(len(gram)))
    result = minimize(OBJECTIVES["dense"], L1Ball(60), "fully-corrective", candidates=10)
    assert result.x == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("polytope", [L1Ball(1001), Simplex(1001)])
def test_the_candidates_are_the_best_vertices(polytope):
    form = AxisForm(Oracles(OBJECTIVES["dense"], polytope, 1, 0, False))
    for g in (RNG.normal(size=1001), RNG.integers(-3, 3, 1001) + 0.0, np.arange(1001.0)):
        best = np.sort(-np.abs(g) if form.signed else g)[:7]
        assert [vertex.array @ g for vertex in form.vertices(*form.best_vertices(g, 7))] == best.tolist()


def test_the_checks_pass():
    report = fwverify.check_solver(plugin.working_set(3), examples=20, shrink=False)
    assert report.ok, str(report)


@pytest.mark.parametrize(
    "change",
    [
        {"variant": "away"},
        {"lazy": 2},
        {"exact": True},
        {"polytope": Box(np.zeros(60), np.ones(60))},
        {"candidates": 0},
        {"candidates": 2.5},
    ],
)
def test_what_it_cannot_do_is_refused(change):
    options = {"polytope": L1Ball(60), "variant": "fully-corrective", "candidates": 3} | change
    with pytest.raises(InputError, match="candidates"):
        minimize(OBJECTIVES["dense"], **options)
