"""Searching, shrinking and saving the data of a model."""

import dataclasses
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import assume
from hypothesis import strategies as st

import fwverify
from fwverify import models, sandbox
from fwverify.adapters.registry import load_solver
from fwverify.cli import main

SOURCE = """
import numpy as np
import fwverify

def dual(points):
    f = fwverify.Callables(lambda u: ((u @ points) ** 2).sum() - u @ (points**2).sum(axis=1),
                           lambda u: 2 * points @ (u @ points) - (points**2).sum(axis=1))
    return fwverify.Problem(fwverify.Simplex(len(points)), f, np.eye(len(points))[0])

def ball(problem, keeps_weight=True):
    points = problem.data["points"]
    path = [np.eye(len(points))[0]]
    for _ in range(problem.max_iter):
        u = path[-1]
        far = ((points - u @ points) ** 2).sum(axis=1)
        j = far.argmax()
        if far[j] - u @ far <= problem.tol:
            break
        step = (1 - u @ far / far[j]) / 2 / (1 if keeps_weight or not u[j] else 2)
        path.append(u + step * (np.eye(len(u))[j] - u))
    return path

MODEL = fwverify.models.Model({"points": fwverify.strategies.point_sets()}, dual)
declare = fwverify.solver("vanilla", "line-search", data=MODEL.data, model=dual)
right, faulty = declare(ball), declare(lambda problem: ball(problem, False))
plain = lambda problem: ball(problem, False)
"""
exec(SOURCE, SAMPLE := {})


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("meb.py").write_text(SOURCE)
    return tmp_path


@pytest.mark.slow
def test_a_failure_reads_as_a_few_points_and_replays(folder):
    report = fwverify.check_solver("meb.py:faulty", examples=60, cases="cases", fail_fast=True)
    failure = report["allowed-step"].failure
    assert failure.problem.startswith("points (") and failure.case.problem.data["points"].shape[0] == 3
    assert main(["replay", failure.path]) == 1
    assert main(["replay", failure.path, "--target", "meb.py:right"]) == 0
    assert main(["replay", failure.path, "--target", "vanilla"]) == 2
    assert fwverify.check_solver("meb.py:faulty", examples=1, cases="cases", shrink=False).verdict == "fail"


@pytest.mark.parametrize("model", ["enclosing-ball", "meb.py:MODEL"])
@pytest.mark.slow
def test_a_model_may_be_named_on_the_command_line(folder, model):
    claims = ["--variant=vanilla", "--step=line-search", "--model", model, "--examples=40", "--fail-fast"]
    assert main(["check", "meb.py:plain", *claims]) == 1
    assert main(["replay", str(next(Path(".fwverify/cases").glob("allowed-step*.json")))]) == 1


@pytest.mark.slow
def test_workers_and_campaigns_give_the_same_report(folder):
    def check(**options):
        report = fwverify.check_solver("meb.py:faulty", examples=110, shrink=False, fail_fast=True, **options)
        return report.steps, report["allowed-step"].failure.problem

    assert check() == check(jobs=2, campaign="c.json") == check(campaign="c.json")
    resumed = fwverify.check_solver("meb.py:faulty", examples=110, campaign="c.json", fail_fast=True)
    assert resumed.resumed == resumed.problems and resumed["allowed-step"].failure.case.problem.n == 3


def test_a_model_reaches_a_child_that_is_not_forked(folder, monkeypatch):
    monkeypatch.setattr(sandbox, "FORK", False)
    assert fwverify.check_solver("meb.py:right", examples=20).ok


PROGRAM = """
import json, sys
import numpy as np
print(json.dumps({"variant": "vanilla", "step": "open-loop", "model": "traffic"}), flush=True)
for line in sys.stdin:
    problem = json.loads(line)
    links, x = problem["data"]["links"], np.array(problem["x0"])
    for t in range(problem["max_iter"]):
        g = [a["free_flow_time"] * (1 + a["b"] * (f / a["capacity"]) ** a["power"]) for a, f in zip(links, x)]
        print(json.dumps({"call": "lmo", "g": g}), flush=True)
        x = x + 2 / (t + int(sys.argv[1])) * (np.array(json.loads(input())) - x)
        print(json.dumps({"call": "record", "x": x.tolist()}), flush=True)
    print(json.dumps({"call": "done", "x": x.tolist()}), flush=True)
"""


@pytest.mark.parametrize(("offset", "verdict"), [(2, "pass"), (3, "fail")])
@pytest.mark.slow
def test_a_program_names_its_model_and_gets_the_data(folder, offset, verdict):
    Path("roads.py").write_text(PROGRAM)
    report = fwverify.check_solver(f"command:{sys.executable} roads.py {offset}", examples=20, shrink=False)
    assert report.verdict == verdict, str(report)


def with_model(model, **options):
    return fwverify.check_solver(dataclasses.replace(SAMPLE["right"], model=model), examples=30, **options)


@pytest.mark.parametrize(
    "rejects", [lambda points: len(points) < 3, lambda points: not assume(len(points) >= 3)]
)
def test_rejected_data_are_passed_over_and_counted(rejects):
    report = with_model(lambda points: None if rejects(points) else SAMPLE["dual"](points))
    assert report.ok and report.problems == 30 and f"({report.passed_over} draws passed over)" in str(report)


def test_a_model_that_rejects_everything_gives_no_pass():
    report = with_model(lambda points: None)
    assert report.verdict == "inconclusive" and "passed over" in report.reason


def halved_gradient(points):
    problem = SAMPLE["dual"](points)
    return dataclasses.replace(
        problem, objective=fwverify.Callables(problem.f, lambda u: problem.grad(u) / 2)
    )


@pytest.mark.parametrize("jobs", [1, 2])
@pytest.mark.parametrize(
    ("model", "cause"),
    [
        (lambda points: points[5], "IndexError.*test_own_data.py"),
        (lambda points: 3, "not a Problem"),
        (halved_gradient, "not that of f"),
        (lambda points: dataclasses.replace(SAMPLE["dual"](points), x0=np.zeros(len(points))), "x0"),
    ],
)
def test_a_faulty_model_is_blamed_and_not_the_solver(model, cause, jobs):
    with pytest.raises(fwverify.InputError, match=f"the model is at fault.*{cause}.*points"):
        with_model(model, jobs=jobs)


@pytest.mark.parametrize(
    ("claims", "cause"),
    [
        ({"data": {"points": st.just(1)}}, "needs a model"),
        ({"model": "ball"}, "enclosing-ball"),
        ({"model": SAMPLE["dual"], "data": {"points": np.eye(2)}}, "st.just"),
        ({"model": SAMPLE["dual"], "data": {"points": st.just(0).map(lambda x: 1 / x)}}, "cannot be drawn"),
        ({"model": "min-norm", "watch": "u"}, "function:variable"),
    ],
)
def test_a_wrong_declaration_names_its_cause(claims, cause):
    with pytest.raises(fwverify.InputError, match=cause):
        fwverify.check_solver(fwverify.solver("vanilla", "line-search", **claims)(SAMPLE["ball"]))


def test_overwriting_the_data_is_seen():
    def run(problem):
        path = SAMPLE["ball"](problem)
        problem.data["points"] += 1
        return path

    report = fwverify.check_solver(
        run, variant="vanilla", step="line-search", model="enclosing-ball", examples=5
    )
    assert [check.name for check in report.failures] == ["untouched-inputs"]


@pytest.mark.parametrize("shown", [slice(None), slice(1, None), -1])
@pytest.mark.parametrize(("start", "verdict"), [(1, "pass"), (1.5, "fail")])
def test_on_a_named_model_a_solver_may_choose_its_start(shown, start, verdict):
    @fwverify.solver("vanilla", "open-loop", model="min-norm")
    def run(problem):
        path = [start * np.eye(problem.n)[-1]]
        for t in range(problem.max_iter):
            path.append(path[-1] + 2 / (t + 2) * (problem.lmo(problem.grad(path[-1])) - path[-1]))
        return path[shown] if problem.max_iter else path[-1]

    report = fwverify.check_solver(run, examples=20, shrink=False)
    assert report.verdict == verdict and report.coverage["starts of its own"], str(report)


@pytest.mark.parametrize("name", models.MODELS)
def test_an_unnamed_method_must_converge_on_each_model(name):
    def check(run):
        return fwverify.check_solver(
            run, variant="other", step="other", model=name, examples=30, shrink=False
        )

    assert check(lambda problem: problem.x0)["converges"].status == "failed"
    assert check(load_solver("vanilla")).basis == "convergence only: no step was judged"


def test_a_search_that_leaves_the_domain_is_found():
    @fwverify.solver("vanilla", "line-search", model="d-optimal")
    def run(problem):
        d = problem.lmo(problem.grad(problem.x0)) - problem.x0
        near, far = problem.grad(problem.x0) @ d, problem.grad(problem.x0 + d) @ d
        return problem.x0 + d * near / (near - far) if near < -problem.tol else problem.x0

    assert fwverify.check_solver(run, examples=20, shrink=False)["finite"].status == "failed"


def test_data_that_cannot_be_saved_do_not_cost_the_report(folder, capsys):
    data = {"points": fwverify.strategies.point_sets(), "kernel": st.just(abs)}
    solver = dataclasses.replace(
        SAMPLE["faulty"], data=data, model=lambda points, kernel: SAMPLE["dual"](points)
    )
    report = fwverify.check_solver(solver, examples=30, cases="cases", shrink=False)
    assert report.verdict == "fail" and "no case was saved" in capsys.readouterr().err


@fwverify.parametrize_with_checks([SAMPLE["right"]], examples=20)
def test_a_model_under_pytest(solver, check):
    check(solver)
