import json
import math
from fractions import Fraction

import numpy as np
import pytest

import reference_solvers
from fwverify import theory
from fwverify.cli import main
from fwverify.polytopes import Hull
from fwverify.problems.files import load_problem
from fwverify.theory.polygon import distance_fields

KEYS = ("radial", "vertex", "face", "inner_facial_squared", "outer_facial_squared")
SQUARE = {"kind": "box", "lower": [0, 0], "upper": [1, 1]}
CORNERS = [[0, 0], [1, 0], [0, 1], [1, 1]]
TRIANGLE = {"kind": "simplex", "n": 3}


@pytest.fixture
def geometry(tmp_path, capsys):
    def run(polytope, *arguments, code=0, **rest):
        (file := tmp_path / "problem.json").write_text(json.dumps({"polytope": polytope, **rest}))
        assert main(["geometry", str(file), *arguments]) == code
        out, err = capsys.readouterr()
        return err if code else json.loads(out) if "--json" in arguments else out

    return run


@pytest.mark.parametrize(
    ("polytope", "y", "x", "expected"),
    [
        (SQUARE, "0,0", "1/2,1/4", [1, "3/4", "1/2", "1/2", 1]),  # Figures 1a and 2a
        (SQUARE | {"upper": [2, 1]}, "0,0", "1,1/2", [1, 1, "1/2", "4/5", 1]),  # Figures 1b and 2b
        ({"kind": "l1-ball", "n": 3}, "0,0,-1", "0,0,-3/5", [1, "2/5", "1/5", 1, "3/2"]),
        ({"kind": "l1-ball", "n": 3}, "-1,0,0", "0,0,-1", [1, 1, 1, 1, "3/2"]),
        # Repeated and interior points; not of full dimension; redundant rows; an equation as two rows.
        (
            {"kind": "hull", "vertices": [*CORNERS, [0, 0], ["1/2", "1/2"], [0, "1/2"]]},
            "0,0",
            "1/4,1/4",
            [1, "1/2", "1/4", "1/2", 1],
        ),
        (
            {"kind": "hull", "vertices": [[*v, 5] for v in CORNERS]},
            "0,0,5",
            "1/2,1/4,5",
            [1, "3/4", "1/2", "1/2", 1],
        ),
        (
            {
                "kind": "inequalities",
                "D": [[1, 0], [2, 0], [0, 1], [-1, 0], [0, -1], [1, 1], [1, 1], [0, 0]],
                "e": [0, 0, 0, -1, -1, 0, -7, 0],
            },
            "0,0",
            "1/2,1/4",
            [1, "3/4", "1/2", "1/2", 1],
        ),
        (
            {"kind": "inequalities", "D": [[1, -1], [-1, 1], [1, 0], [-1, 0]], "e": [0, 0, 0, -1]},
            "0,0",
            "1/2,1/2",
            [1, "1/2", "1/2", 2, 2],
        ),
        (
            {"kind": "standard-form", "A": [[1, 1, 0], [2, 2, 0], [0, 0, 1]], "b": [1, 2, 0]},
            "1/2,1/2,0",
            "1,0,0",
            ["1/2", "1/2", "1/2", 2, 2],
        ),
    ],
)
def test_known_values(geometry, polytope, y, x, expected):
    exact = geometry(polytope, "--y", y, "--x", x, "--json", "--exact")
    assert [exact[key] for key in KEYS] == expected
    floats = geometry(polytope, "--y", y, "--x", x, "--json")
    assert [floats[key] for key in KEYS] == pytest.approx([float(Fraction(value)) for value in expected])
    assert floats["inner_facial"] ** 2 == pytest.approx(floats["inner_facial_squared"])


@pytest.mark.parametrize(
    "polytope",
    [
        {"kind": "simplex", "n": 1},
        {"kind": "hull", "vertices": [[1], [1]]},
        {"kind": "birkhoff", "k": 1},
        {"kind": "box", "lower": [1], "upper": [1]},
        {"kind": "standard-form", "A": [[1]], "b": [1]},
    ],
)
def test_a_single_point_has_no_facial_distance(geometry, polytope):
    objective = {"kind": "quadratic", "Q": [[1]], "c": [0]}
    result = geometry(polytope, "--y", "1", "--x", "1", "--json", objective=objective)
    assert [result[key] for key in KEYS] == [0, 0, 0, None, None]
    assert result["promises"][0]["iterations"] == 0
    assert "one point" in geometry(polytope)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--y", "2,0"], "outside"),
        (["--y", "0"], "1 coordinates"),
        (["--y", "a,0"], "not a finite number"),
        (["--x", "0,0"], "needs --y"),
        (["--accuracy", "0"], "positive"),
        (["--plot", "a.png"], "one --y"),
        (["--y", "0,0", "--plot", "a.txt"], ".png"),
    ],
)
def test_bad_arguments_are_named(geometry, arguments, cause):
    assert cause in geometry(SQUARE, *arguments, code=2)


def test_large_symmetric_polytopes_use_closed_forms(geometry):
    n = 1000
    first, even = ",".join(["1"] + ["0"] * (n - 1)), ",".join(["1/1000"] * n)
    result = geometry({"kind": "simplex", "n": n}, "--y", even, "--x", first, "--json", "--exact")
    assert [result[key] for key in KEYS] == ["999/1000"] * 3 + ["1/250"] * 2
    result = geometry({"kind": "l1-ball", "n": n}, "--y", even, "--x", first, "--json", "--exact")
    assert [result[key] for key in KEYS] == ["999/1000"] * 3 + ["1/999", "1/250"]
    cube, origin = {"kind": "box", "lower": [0] * n, "upper": [1] * n}, ",".join(["0"] * n)
    result = geometry(cube, "--y", origin, "--x", even, "--json", "--exact")
    assert [result[key] for key in KEYS] == [1, 1, "1/1000", "1/1000", 1]
    result = geometry(cube, "--y", origin, "--x", ",".join(["100/1009"] * n), "--json")
    assert result["vertex"] is None and 0.999 < result["bounds"]["vertex"]["lower"] < 1


def test_past_the_limit_a_bound_is_marked(geometry):
    result = geometry({"kind": "birkhoff", "k": 10}, "--json")
    assert result["inner_facial_is_bound"] and result["inner_facial"] == pytest.approx(1 / math.sqrt(90))
    assert "at least" in geometry({"kind": "birkhoff", "k": 10})


def test_the_distances_survive_a_polytope_with_no_facial_bound(geometry):
    plans = {"kind": "transport", "supply": [2] * 8, "demand": [2] * 8}
    y, x = (",".join(map(str, plan.ravel())) for plan in (2 * np.eye(8), 2 * np.eye(8)[::-1]))
    result = geometry(plans, "--y", y, "--x", x, "--json")
    assert [result[key] for key in KEYS] == pytest.approx([1, 1, 1, 0, 0]) and result["inner_facial_is_bound"]
    assert "no facial distance" in geometry(plans, code=2)


@pytest.mark.parametrize(
    "c", [["-1/2", "-1/2", 0], [-0.31415926, -0.27182818, -0.2], [-0.61803398, -0.7, 0.5]]
)
def test_the_reference_solvers_keep_each_promise(geometry, tmp_path, c):
    objective = {"kind": "quadratic", "Q": np.eye(3).tolist(), "c": c}
    result = geometry(TRIANGLE, "--json", "--accuracy", "0.01", objective=objective, x0=[0, 0, 1])
    assert (result["curvature"], result["mu"], result["theta"]) == pytest.approx((2, 0.5, 0.5))
    assert result["error_bounds"]["vertex"] == pytest.approx(0.75)
    assert (result["error_bounds"]["radial"] > 0) == (c[2] < 0)
    problem = load_problem(tmp_path / "problem.json")
    parts = problem.objective, problem.polytope
    least = reference_solvers.minimize(*parts, "away").fun
    for promise in result["promises"]:
        variant = promise["variants"].split(",")[0]
        step = "power-of-two" if variant == "in-face-pairwise" else "short"
        run = reference_solvers.minimize(*parts, variant, step, problem.x0, promise["iterations"])
        assert run.fun - least <= 0.01
    assert "start at a vertex" in geometry(TRIANGLE, objective=objective, x0=["1/2", 0, "1/2"])


def test_the_plot_shows_the_distances_that_the_library_computes(geometry, tmp_path):
    corners, y = np.array([[0, 0], [3, -1], [5, 1], [3, 4], [-1, 2]]), np.array([1.5, -0.5])
    points = np.random.default_rng(0).dirichlet(np.ones(5), 8) @ corners
    for name, field in distance_fields(corners, y, points).items():
        distance = getattr(theory, f"{name}_distance")
        assert field == pytest.approx([distance(Hull(corners), y, x).value for x in points])
    geometry(TRIANGLE, "--y", "1/2,1/2,0", "--plot", str(tmp_path / "plot.svg"))
    assert "vertex distance to y" in (tmp_path / "plot.svg").read_text()
    assert "dimension 3" in geometry(TRIANGLE | {"n": 4}, "--plot", "a.png", code=2)
