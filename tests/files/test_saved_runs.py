"""A right run passes however it was saved, or the command says what is wrong with the file."""

import json
import os
import re
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.io import mmwrite, savemat

import fwverify
from fwverify.problems.files import problem_to_spec
from reference_solvers import minimize
from tests.files.reading import read_trace
from tests.files.writers import hdf5, matlab_73, octave, r_csv, rows, save
from tests.plain import vanilla

F = fwverify.LeastSquares([[1.5, 0.25, 0], [0.5, 2, -1], [0, 0.75, 2.25], [1, 1, 1]], [1.25, -0.5, 3.5, 0.1])
PROBLEM = fwverify.Problem(fwverify.L1Ball(3, 2), F, np.array([2.0, 0, 0]))


def run(problem, steps, step="line-search"):
    return minimize(
        problem.objective, problem.polytope, "vanilla", step, problem.x0, steps, trace=True
    ).iterates


def on_matrices(polytope):
    f = fwverify.Quadratic(np.eye(polytope.n), -(np.arange(polytope.n) * 7 % 11) / 15)
    return fwverify.Problem(polytope, f, polytope.lmo(np.arange(polytope.n) ** 2 % 5.0))


X = run(PROBLEM, 30)
FRAME = pd.DataFrame(X)
NAMED = pd.DataFrame(X, columns=["x1", "x2", "x3"])
WITH_F = np.c_[X, F.evaluate(X)[0]]
LISTS = pd.DataFrame({"iter": range(len(X)), "x": list(X), "f": 0.5})


@pytest.fixture
def check(folder, command):
    def check(name, content, problem=PROBLEM, step="line-search", **changes):
        spec = problem_to_spec(problem) | {"max_iter": 30, "tol": 1e-3} | changes
        save(folder / "p.json", json.dumps({key: value for key, value in spec.items() if value is not None}))
        save(folder / name, content)
        return command(f"check-trace p.json {name} --variant vanilla --step {step}")

    return check


SAVED = {
    "savetxt-header.csv": lambda path: np.savetxt(path, WITH_F, delimiter=",", header="x1,x2,x3,f"),
    "savetxt-f-first.txt": lambda path: np.savetxt(path, np.roll(WITH_F, 1, 1), header="f x0 x1 x2"),
    "savetxt.csv.gz": lambda path: np.savetxt(path, X),
    "pandas-f.csv": FRAME.assign(f=0.5).to_csv,
    "pandas-f-no-index.csv": FRAME.assign(f=0.5).to_csv(index=False),
    "pandas-no-index.csv": FRAME.to_csv(index=False),
    "pandas-no-header.csv": FRAME.to_csv(header=False),
    "pandas-notes.csv": NAMED.assign(note="two\nlines").to_csv,
    "pandas-float-names.csv": FRAME.rename(columns=float).to_csv(index=False),
    "pandas-sorted.json": json.dumps(json.loads(FRAME.to_json()), sort_keys=True),
    "pandas-lists.csv": LISTS.to_csv,
    "pandas-lists.json": LISTS.to_json,
    "pandas.json": FRAME.to_json,
    "pandas-table.json": partial(NAMED.to_json, orient="table"),
    "pandas.jsonl": partial(NAMED.to_json, orient="records", lines=True),
    "pandas.xlsx": FRAME.to_excel,
    "pandas-no-index.xlsx": partial(FRAME.to_excel, index=False),
    "columns.json": json.dumps(NAMED.to_dict("list")),
    "print.txt": str(X),
    "print-wrapped.txt": np.array2string(X, max_line_width=26),
    "print-each.txt": "".join(f"{list(x)}\n" for x in X),
    "print-list.txt": str(list(X)),
    "julia-matrix.txt": "[" + rows(X, " ").strip().replace("\n", "; ") + "]",
    "julia.csv": "iteration,Column1,Column2,Column3,dual_gap\n" + rows(WITH_F, first="{1},"),
    "letters.csv": "iter,a,b,c,f\n" + rows(WITH_F, first="{},"),
    "r.csv": r_csv(X),
    "r-columns.csv": r_csv(X.T),
    "r.txt": r_csv(X, " ", ""),
    "r-print.txt": "".join(f"[1] {a!r} {b!r}\n[3] {c!r}\n" for a, b, c in X.tolist()),
    "octave.mat": octave(xs=X),
    "octave-two.txt": octave(xs=X, g=X[:1] / 7),
    "octave-unknown-names.txt": octave(A=F.A, x=X[-1:], path=X.T),
    "last-and-all.npz": lambda path: np.savez(path, x=X[-1], X=X),
    "v73.mat": lambda path: matlab_73(path, xs=X, g=X[:1]),
    "cells-v73.mat": lambda path: matlab_73(path, xs=list(X)),
    "cells.mat": lambda path: savemat(path, {"xs": np.array([*X, np.zeros(0)], dtype=object)}),
    "run.h5": lambda path: hdf5(path, iterates=X, values=X[:, 0]),
    "sparse.npz": lambda path: sparse.save_npz(path, sparse.csr_array(X)),
}


@pytest.mark.parametrize("name", SAVED)
def test_a_run_is_read_however_it_was_saved(folder, name):
    save(folder / name, SAVED[name])
    points, resolution = read_trace(name, PROBLEM.polytope, PROBLEM.x0)
    assert points.shape == X.shape and (np.abs(points - X) <= resolution + 1e-15).all()
    assert resolution.max() < 1e-8


@pytest.mark.parametrize(
    "name", ["octave-two.txt", "savetxt-header.csv", "pandas-f.csv", "print.txt", "octave.mat", "pandas.xlsx"]
)
def test_and_then_passes(check, name):
    assert check(name, SAVED[name])[0] == 0


def test_a_trace_may_come_through_a_pipe():
    outlet, inlet = os.pipe()
    with open(inlet, "w") as pipe:
        pipe.write(rows(X))
    with open(outlet):
        assert np.array_equal(read_trace(f"/dev/fd/{outlet}", PROBLEM.polytope)[0], X)


def test_rows_may_be_printed_with_digits_of_their_own(check):
    text = "".join(rows(x[None], " ", form=f"{{:.{10 if t == 3 else 7}f}}".format) for t, x in enumerate(X))
    assert check("t.txt", text)[0] == 0


THIN = "its counter skips steps"
FLAWED = {
    "thin-index.csv": (NAMED[::10].to_csv(), THIN),
    "thin-step.csv": (NAMED[::10].to_csv(index_label="step"), THIN),
    "thin-column.csv": (LISTS[::10].reset_index(drop=True).to_csv(), THIN),
    "thin-unnamed.csv": (FRAME[::10].to_csv(header=False), THIN),
    "thin-columns.csv": (FRAME[::5].T.to_csv(), THIN),
    "thin.jsonl": (LISTS[::10].to_json(orient="records", lines=True), THIN),
    "thin.npz": (lambda path: np.savez(path, xs=X[::10], iters=[0, 10, 20, 30]), THIN),
    "thin-uncounted.csv": (rows(X[::5]), "its rows are iterates 0, 5, 10, 15"),
    "late.csv": (NAMED[25:].to_csv(index_label="iter"), f"{THIN}: it begins at 25"),
    "late-uncounted.csv": (rows(X[25:]), "its rows are iterates 25, 26"),
    "last-only.csv": (rows(X[-1:]), "its only point"),
    "two-runs.csv": (pd.concat([NAMED, NAMED]).to_csv(), "its counter goes back"),
    "appended.csv": (NAMED.to_csv() * 2, "line 33 repeats the header"),
    "reversed.csv": (rows(X[::-1]), "pass in reverse"),
    "zeros.csv": (rows(np.r_[X, 0 * X]), "its last 31 rows are 0, as if preallocated"),
    "first-zero.csv": (rows(np.r_[0 * X[:1], X[1:]]), "its first row is 0"),
    "nans.csv": (rows(np.r_[X, np.nan * X]), "its last 31 rows are NaN"),
    "cut-short.csv": (NAMED.to_csv() + "31,0.25\n", "line 33: 'missing'"),
    "r-na.csv": (r_csv(X) + '"32",NA,NA,NA\n', "line 33: 'NA'.*never filled"),
    "pandas-nan.csv": (pd.DataFrame(np.r_[X, np.nan * X]).to_csv(index=False), "empty from line 33"),
    "no-coordinates.csv": ("iter,f,gap\n" + rows(X[:, :2], first="{},"), "name their columns"),
    "two-runs.npz": (lambda path: np.savez(path, a=X, b=X[:5]), "call the one to read iterates"),
}


@pytest.mark.parametrize("name", FLAWED)
def test_a_flaw_of_the_file_is_no_fault_of_the_run(check, name):
    content, words = FLAWED[name]
    code, output = check(name, content)
    assert code == 2 and re.search(words, output), output


def test_a_late_start_is_judged_from_there_unless_the_steps_have_a_schedule(check):
    assert check("t.csv", NAMED[5:].to_csv(), x0=None)[0] == 0
    late = pd.DataFrame(run(PROBLEM, 12, "open-loop"))[5:].to_csv()
    code, output = check("t.csv", late, step="open-loop", x0=None)
    assert code == 2 and "its counter begins at 5" in output


@pytest.mark.parametrize(
    "change", [lambda X: X[1:], lambda X: np.r_[X, 0 * X], lambda X: X[::2], lambda X: X.round(7)]
)
def test_no_flaw_of_the_file_excuses_a_wrong_run(check, change):
    assert check("t.csv", rows(change(vanilla(PROBLEM, 6, 0.99))))[0] == 1


DIVERGED = np.r_[X[:3], np.nan * X[:2]]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("t.csv", rows(DIVERGED[:4])),
        ("t.csv", rows(DIVERGED).replace("nan", "-Inf", 1).replace("nan", "-nan(ind)")),
        ("t.csv", pd.DataFrame(DIVERGED).to_csv()),
        ("t.json", json.dumps(DIVERGED.tolist())),
        ("t.json", pd.DataFrame(DIVERGED).to_json()),
        ("t.npy", lambda path: np.save(path, DIVERGED)),
    ],
)
def test_a_run_that_diverges_fails_finite(check, name, content):
    code, output = check(name, content)
    assert code == 1 and "FAILED finite iterate 3 is not finite" in output


@pytest.mark.parametrize(
    ("polytope", "shape"),
    [(fwverify.Birkhoff(3), (3, 3)), (fwverify.Transport([1, 2], [0.5, 1, 1.5]), (2, 3))],
)
def test_matrices_may_be_stacked_in_any_way_but_not_transposed(check, folder, polytope, shape):
    problem = on_matrices(polytope)
    points = run(problem, 2)  # as many iterates as columns, so that the shape alone does not tell
    stack = points.reshape(-1, *shape)
    for name, content in {
        "t.npy": lambda path: np.save(path, stack),
        "t.mat": lambda path: savemat(path, {"X": np.dstack(stack)}),
        "v73.mat": lambda path: matlab_73(path, X=np.dstack(stack)),
        "octave.txt": octave(X=np.dstack(stack)),
        "below.csv": rows(np.vstack(stack)),
        "beside.csv": rows(np.hstack(stack)),
    }.items():
        save(folder / name, content)
        assert np.array_equal(read_trace(name, polytope, problem.x0)[0], points), name
    assert check("t.mat", lambda path: None, problem)[0] == 0
    code, output = check("t.csv", rows(stack.swapaxes(1, 2).reshape(points.shape)), problem)
    assert code == 2 and "the transposes of its matrices pass" in output


@pytest.mark.parametrize("start", [1 / 3, 0.33333])
@pytest.mark.parametrize("first", [0, 1])
@pytest.mark.parametrize(("factor", "code"), [(1, 0), (0.9, 1)])
def test_a_start_may_have_fewer_digits_than_the_run(check, start, first, factor, code):
    problem = fwverify.Problem(fwverify.Simplex(3), fwverify.LeastSquares(F.A, F.b / 2), np.full(3, start))
    assert check("t.csv", rows(vanilla(problem, 6, factor)[first:]), problem, x0=[0.33333] * 3)[0] == code


def test_a_run_on_a_rounded_covariance_passes(check):
    factors = np.random.default_rng(0).normal(size=(2, 6))
    Q = (factors.T @ factors).round(3)
    problem = fwverify.Problem(fwverify.Simplex(6), fwverify.Quadratic(Q, convex=False), np.eye(6)[0])
    assert (
        check("t.csv", rows(run(problem, 40)), problem, objective={"kind": "quadratic", "Q": Q.tolist()})[0]
        == 0
    )


def test_a_tie_among_many_vertices_does_not_pass_vanilla_for_pairwise(folder, command):
    f = fwverify.LeastSquares(sparse.eye(3, 513), [0.25, 0.5, 0.375])
    problem = fwverify.Problem(fwverify.L1Ball(513), f, np.eye(513)[0])
    mmwrite("A.mtx", f.A)
    spec = problem_to_spec(problem)
    save(folder / "p.json", json.dumps(spec | {"objective": spec["objective"] | {"A": "A.mtx"}}))
    save(folder / "t.csv", rows(vanilla(problem, 5)))
    code, output = command("check-trace p.json t.csv --variant pairwise --step line-search")
    assert code == 1 and "allowed-step step 1 " in output


def test_a_stiff_column_does_not_pass_short_steps_for_converged(check):
    f = fwverify.LeastSquares(np.diag([1, 1, 1, 1e7]), [0.25, 0.5, 0.375, 0])
    problem = fwverify.Problem(fwverify.L1Ball(4), f, np.eye(4)[0])
    assert check("t.csv", rows(vanilla(problem, 6, 0.05), form="{:.7g}".format), problem)[0] == 1
