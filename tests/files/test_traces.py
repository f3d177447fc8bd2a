"""A trace is judged within its printed digits, and its tables are read in any layout."""

import json

import numpy as np
import pytest
from scipy.io import savemat

import fwverify
from fwverify.cli import main
from fwverify.formats.digits import resolution_of
from fwverify.observe.declaration import STEPS_OF
from fwverify.problems.files import problem_to_spec
from reference_solvers import minimize
from tests.files.reading import read_trace
from tests.files.writers import rows
from tests.plain import vanilla

RNG = np.random.default_rng(3)
PROBLEM = fwverify.Problem(
    fwverify.Simplex(5), fwverify.LeastSquares(RNG.normal(size=(6, 5)), RNG.normal(size=6) / 2), np.eye(5)[0]
)
PAIRS = [(variant, step) for variant, steps in STEPS_OF.items() if variant != "other" for step in steps]


def run(variant="vanilla", step="short", **options):
    return minimize(
        PROBLEM.objective, PROBLEM.polytope, variant, step, PROBLEM.x0, 25, trace=True, **options
    ).iterates


def check(folder, points, variant, step, form="%.6g"):
    fwverify.save_problem(PROBLEM, folder / "p.json")
    np.savetxt(folder / "t.csv", points, form, ",")
    return main(
        ["check-trace", str(folder / "p.json"), str(folder / "t.csv"), "--variant", variant, "--step", step]
    )


@pytest.mark.parametrize(("variant", "step"), PAIRS)
def test_a_right_run_printed_to_six_digits_passes(tmp_path, variant, step):
    assert check(tmp_path, run(variant, step), variant, step) == 0


@pytest.mark.parametrize("variant", ["vanilla", "away", "blended-pairwise", "pairwise", "in-face"])
def test_steps_that_are_one_percent_short_fail(tmp_path, variant):
    assert check(tmp_path, run(variant, curvature=1.01 * PROBLEM.curvature), variant, "short") == 1


@pytest.mark.parametrize("form", ["%.7g", "%.9g", "%.8f", "%.17g", "%s"])
@pytest.mark.parametrize(("factor", "code"), [(1, 0), (0.99, 1)])
def test_a_float32_run_is_judged_as_one_however_it_is_printed(tmp_path, form, factor, code):
    A, b = PROBLEM.objective.A.astype(np.float32), PROBLEM.objective.b.astype(np.float32)
    points = [PROBLEM.x0.astype(np.float32)]
    for _ in range(25):
        g = A.T @ (A @ points[-1] - b)
        d = np.eye(5, dtype=np.float32)[g.argmin()] - points[-1]
        points.append(points[-1] + np.float32(factor * min(1, -(g @ d) / ((A @ d) @ (A @ d)))) * d)
    assert check(tmp_path, np.array(points), "vanilla", "line-search", form) == code


@pytest.mark.parametrize(
    "polytope",
    [fwverify.Simplex(40), fwverify.L1Ball(40, 3), fwverify.Box([0] * 40, np.geomspace(0.01, 10, 40))],
)
@pytest.mark.parametrize(("factor", "status"), [(1, "passed"), (0.98, "failed")])
def test_six_digits_show_a_line_search_that_is_two_percent_short(polytope, factor, status):
    rng = np.random.default_rng(0)
    A = rng.normal(size=(60, 40)) / polytope.reach
    f = fwverify.LeastSquares(A, A @ polytope.centre + rng.normal(size=60))
    problem = fwverify.Problem(polytope, f, polytope.lmo(np.ones(40)))
    printed = np.char.mod("%.6g", vanilla(problem, 20, factor)).astype(float)
    resolution = resolution_of(printed, polytope.reach)
    report = fwverify.check_trace(problem, printed, "vanilla", "line-search", resolution)
    assert report["allowed-step"].status == status and report.ok == (factor == 1)


@pytest.mark.parametrize(("polytope", "code"), [(PROBLEM.polytope, 0), (fwverify.Box([0] * 5, [0.3] * 5), 2)])
def test_a_trace_that_starts_late_is_judged_only_if_its_weights_are_unique(tmp_path, capsys, polytope, code):
    problem = fwverify.Problem(polytope, PROBLEM.objective, polytope.lmo(np.ones(5)))
    document = problem_to_spec(problem)
    del document["x0"]
    (tmp_path / "p.json").write_text(json.dumps(document))
    iterates = minimize(problem.objective, polytope, "away", "short", problem.x0, 25, trace=True).iterates
    np.savetxt(tmp_path / "t.csv", iterates[2:])
    files = str(tmp_path / "p.json"), str(tmp_path / "t.csv")
    assert main(["check-trace", *files, "--variant", "away", "--step", "short"]) == code
    output = capsys.readouterr()
    assert "start at a vertex" in output.err if code else "23 of 23 steps judged" in output.out


WRITERS = {
    "plain.csv": lambda path, x: path.write_text(rows(x)),
    "without-x0.csv": lambda path, x: path.write_text(rows(x[1:])),
    "columns.txt": lambda path, x: path.write_text(rows(x.T, "  ")),
    "excel.CSV": lambda path, x: path.write_bytes(
        ("My run\n\nIter;X1;X2;X3;X4;X5\n" + rows(x, ";", "{};").replace(".", ","))
        .replace("\n", "\r\n")
        .encode("utf-16")
    ),
    "named.csv": lambda path, x: path.write_text(
        "\ufefft,f,kind,x1,x2,x3,x4,x5\n" + rows(x, ",", "{},7,away,"), "utf-8"
    ),
    "pandas.csv": lambda path, x: path.write_text(",0,1,2,3,4\n" + rows(x, ",", "{},")),
    "pandas-columns.csv": lambda path, x: path.write_text(
        "," + ",".join(map(str, range(len(x)))) + "\n" + rows(x.T, ",", "{},")
    ),
    "gaps-in-other-columns.csv": lambda path, x: path.write_text(
        "k,x1,x2,x3,x4,x5,step\n" + rows(x, ",", "{},").replace("\n", ",NA\n", 1).replace("\n", ",\n", 3)
    ),
    "julia.txt": lambda path, x: path.write_text("".join(f"{row}\n" for row in x.tolist())),
    "r.txt": lambda path, x: path.write_text("[,1] [,2] [,3] [,4] [,5]\n" + rows(x, " ", "[{},] ")),
    "columns.jsonl": lambda path, x: path.write_text("".join(f"{row}\n" for row in x[:, :, None].tolist())),
    "last-point-too.npz": lambda path, x: np.savez(path, x=x[-1], history=x),
    "values-too.mat": lambda path, x: savemat(path, {"history": x[:, 0], "x": x}),
    "run.json": lambda path, x: path.write_text(json.dumps({"iterates": x.tolist(), "fun": 1})),
    "run.jsonl": lambda path, x: path.write_text(
        "".join(json.dumps({"t": 0, "x": row}) + "\n\n" for row in x.tolist())
    ),
    "run.npy": np.save,
    "run.npz": lambda path, x: np.savez(path, gaps=x[:, 0], X=x),
    "run.mat": lambda path, x: savemat(path, {"anything": x.T}),
}


@pytest.mark.parametrize("name", WRITERS)
def test_every_form_reads_as_the_clean_one(tmp_path, name):
    WRITERS[name](tmp_path / name, run())
    points, resolution = read_trace(tmp_path / name, PROBLEM.polytope, PROBLEM.x0)
    assert np.array_equal(points, run()) and resolution.max() < 1e-14


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "no numbers"),
        (",1,0,0,0\n1,0,0,0,0\n0,1,0,0,0\n", "line 1"),
        ("1,0,0,0,0\n#DIV/0!,1,0,0,0\n0,1,0,0,0\n", "line 2"),
        ("t,x1,x2,x3,x4\n0,1,0,0,0\n1,0,1,0,0\n", "names 4 coordinates"),
        ("1,0,0,0,0\n", "no step"),
        ("k,x1,x2,x3,x4,x5\n0,1,0,0,0,0\n10,0,1,0,0,0\n", "skips steps"),
        ("x1,x2,x3,x4,x5\n1,0,0,0,0\n0,1,NA,0,0\n", "line 3"),
        ("1,0,0,0,0\n1,0\n", "line 2 has 2"),
        ("1,0\n0,1\n", "5 coordinates"),
    ],
)
def test_a_bad_trace_is_refused_with_its_cause(tmp_path, text, words):
    (tmp_path / "t.csv").write_text(text)
    with pytest.raises(fwverify.InputError, match=words):
        read_trace(tmp_path / "t.csv", PROBLEM.polytope, PROBLEM.x0)


def test_nothing_is_unpickled(tmp_path):
    np.save(tmp_path / "t.npy", np.array([{}], dtype=object))
    with pytest.raises(fwverify.InputError, match="allow_pickle"):
        read_trace(tmp_path / "t.npy", PROBLEM.polytope)
