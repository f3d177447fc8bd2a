"""A user's own f: with a domain, with noise, and not convex."""

import json

import numpy as np
import pytest
from scipy.optimize import brentq, linear_sum_assignment

import fwverify
from fwverify.cli import main
from fwverify.problems.rounding import Rounding
from reference_solvers import minimize

V = np.random.default_rng(0).normal(size=(6, 3))


def leverages(u):
    return ((V @ np.linalg.inv(V.T * u @ V)) * V).sum(axis=1)


class Design(fwverify.Objective):
    def value(self, u):
        return -2 * np.log(np.linalg.cholesky(V.T * u @ V).diagonal()).sum()

    def grad(self, u):
        return -leverages(u)


DESIGNS = [
    fwverify.Callables(lambda u: -np.linalg.slogdet(V.T * u @ V)[1], lambda u: -leverages(u)),
    Design(),
]
ENTROPY = fwverify.Callables(lambda u: u @ np.log(u) + u @ V[:, 0], lambda u: np.log(u) + 1 + V[:, 0])


def judged(polytope, f, points, variant="vanilla", step="line-search", **options):
    problem = fwverify.Problem(polytope, f, np.ravel(points[0]))
    return fwverify.check_trace(problem, points, variant, step, **options)


def khachiyan(factor):
    points = [np.full(6, 1 / 6)]
    for _ in range(15):
        w = leverages(points[-1])
        points.append(
            points[-1] + factor * (w.max() / 3 - 1) / (w.max() - 1) * (np.eye(6)[w.argmax()] - points[-1])
        )
    return np.array(points)


@pytest.mark.parametrize("f", DESIGNS)
@pytest.mark.parametrize("digits", [None, 7])
@pytest.mark.parametrize(("factor", "ruling"), [(1, "allowed"), (0.95, "rejected")])
def test_a_design_is_judged_without_a_curvature(f, digits, factor, ruling):
    points = khachiyan(factor)
    points, resolution = (points.round(digits), 10.0**-digits / 2) if digits else (points, 0.0)
    report = judged(fwverify.Simplex(6), f, points, resolution=resolution)
    assert report.steps == {ruling: 15} and report.ok == (factor == 1)
    assert "curvature" in report["progress"].reason


@pytest.mark.parametrize("f", [*DESIGNS, ENTROPY])
@pytest.mark.parametrize("variant", ["vanilla", "in-face"])
@pytest.mark.parametrize("step", ["line-search", "adaptive"])
def test_the_reference_solvers_stay_in_the_domain(f, variant, step):
    result = minimize(f, fwverify.Simplex(6), variant, step, max_iter=300, trace=True)
    assert result.gap < 0.05
    report = judged(fwverify.Simplex(6), f, result.iterates[:40], variant, step)
    assert report.ok and report.steps["allowed"] >= min(result.nit, 30), str(report)


def test_a_step_out_of_the_domain_fails():
    report = judged(fwverify.Simplex(6), Design(), [np.full(6, 1 / 6), np.eye(6)[0]], step="open-loop")
    assert "not finite at iterate 1" in report["finite"].failure.violation.summary


def test_a_rule_that_needs_a_curvature_says_so():
    with pytest.raises(fwverify.InputError, match="curvature"):
        judged(fwverify.Simplex(6), Design(), khachiyan(1), step="short")


def test_a_gradient_that_is_not_that_of_f_judges_nobody():
    f = fwverify.Callables(Design().value, lambda u: -1.01 * leverages(u))
    with pytest.raises(fwverify.InputError, match="not that of f"):
        judged(fwverify.Simplex(6), f, khachiyan(1))


@pytest.mark.parametrize(("offset", "dtype"), [(0, float), (1e6, float), (0, np.float32)])
def test_the_measured_noise_bounds_the_real_one(offset, dtype):
    def grad(x):
        return (x.astype(dtype) + dtype(offset)) - (V[:, 0] + offset).astype(dtype)

    f = fwverify.Callables(lambda x: grad(x) @ grad(x) / 2, grad)
    points = np.random.default_rng(1).dirichlet(np.ones(6), 200)
    bounds = Rounding(fwverify.Problem(fwverify.Simplex(6), f, points[0]), points).of_gradients
    errors = np.abs(f.evaluate(points)[1] - (points - V[:, 0]))
    assert (errors <= bounds).all() and np.median(bounds) <= 2000 * max(np.median(errors), 1e-16)


A, B = (np.triu(M, 1) + np.triu(M, 1).T for M in np.random.default_rng(3).random((2, 5, 5)))
MATCHING = fwverify.Quadratic(-2 * np.kron(A, B), np.zeros(25), convex=False)


def match(on_concave):
    points = [np.full((5, 5), 1 / 5)]
    for _ in range(4):
        X = points[-1]
        D = np.eye(5)[linear_sum_assignment(G := -2 * A @ X @ B)[1]] - X
        slope, bend = -(G * D).sum(), -2 * (A @ D @ B * D).sum()
        points.append(X + (on_concave if bend <= 0 else min(1.0, slope / bend)) * D)
    return points


def test_an_indefinite_quadratic_keeps_the_checks_that_need_no_convexity():
    report = judged(fwverify.Birkhoff(5), MATCHING, match(1.0))
    statuses = {name: report[name].status for name in ("allowed-step", "feasible", "monotone", "progress")}
    assert set(statuses.values()) == {"passed"} and report["rate"].reason == "f is not convex"
    assert judged(fwverify.Birkhoff(5), MATCHING, match(0.5))["allowed-step"].status == "failed"


def test_a_problem_file_says_that_f_is_not_convex(tmp_path, capsys):
    fwverify.save_problem(
        fwverify.Problem(fwverify.Birkhoff(5), MATCHING, np.full(25, 0.2)), file := tmp_path / "p.json"
    )
    np.savetxt(tmp_path / "t.csv", np.reshape(match(1.0), (-1, 25)), delimiter=",")
    assert (
        main(["check-trace", str(file), str(tmp_path / "t.csv"), "--variant=vanilla", "--step=line-search"])
        == 0
    )
    assert main(["solve", str(file), "--variant=in-face"]) == 0
    spec = json.loads(file.read_text())
    for word, message in ((None, "set convex to false"), ("perhaps", "true or false")):
        spec["objective"]["convex"] = word
        file.write_text(json.dumps(spec))
        assert main(["solve", str(file)]) == 2 and message in capsys.readouterr().err


def wave(tilt):
    return fwverify.Callables(
        lambda x: -np.sin(20 * x[0]) + tilt * x[0], lambda x: tilt - 20 * np.cos(20 * x), convex=False
    )


@pytest.mark.parametrize(
    ("tilt", "between", "ruling"),
    [
        (1, (0, 0.15), "allowed"),  # the first dip
        (1, (0.3, 0.47), "allowed"),  # a later one
        (1, (0.16, 0.3), "rejected"),  # a hilltop
        (-8, (0.16, 0.3), "rejected"),  # even below f(x)
        (4, (0.3, 0.47), "rejected"),  # a dip above f(x)
    ],
)
def test_a_search_on_a_wave_ends_in_a_dip_below_its_start(tilt, between, ruling):
    f, box = wave(tilt), fwverify.Box([0], [1])
    end = brentq(lambda s: f.grad(np.array([s]))[0], *between, xtol=1e-15)
    assert judged(box, f, np.array([[0], [end]])).steps == {ruling: 1}
    assert judged(box, f, minimize(f, box, x0=[0], trace=True).iterates).ok


@pytest.mark.parametrize("order", [(1, 0, 2), (2, 1, 0), (0, 2, 1)])
def test_a_problem_in_the_wrong_order_says_so(order):
    parts = fwverify.Simplex(2), fwverify.LeastSquares(np.eye(2), [0, 0]), np.eye(2)[0]
    with pytest.raises(fwverify.InputError, match=r"takes \(polytope, objective, x0\)"):
        fwverify.Problem(*(parts[i] for i in order))
