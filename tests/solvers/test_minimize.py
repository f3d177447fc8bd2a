from fractions import Fraction

import numpy as np
import pytest

from fwverify import (
    Birkhoff,
    Box,
    Callables,
    Hull,
    InputError,
    L1Ball,
    LeastSquares,
    Logistic,
    Quadratic,
    Simplex,
)
from fwverify.numbers import as_exact
from fwverify.observe.declaration import STEPS_OF
from reference_solvers import minimize
from reference_solvers.algorithms import ALGORITHMS

WOLFE = Quadratic(np.eye(3), ["-1/2", "-1/2", 0])
HULL = Hull([[-3, -3, -3], [-2, 0, 3], [-1, 2, 4], [0, 0, 4], [0, 4, 0], [3, -3, -2], [4, 0, 0]])
# variant, step, objective, polytope, x0, iterates by their number, drop steps among the first six
TRAJECTORIES = [
    (
        "away",
        "short",
        Quadratic(
            [[3, 2, -3, 2], [2, 5, -2, 3], [-3, -2, 3, -2], [2, 3, -2, 11]],
            ["-57/16", "-49/16", "57/16", "-43/16"],
        ),
        Simplex(4),
        [0, 0, 1, 0],
        {1: ["35/48", 0, "13/48", 0], 4: [1, 0, 0, 0], 6: ["399665/419904", "20239/419904", 0, 0]},
        [3],
    ),
    (
        "blended-pairwise",
        "line-search",
        Quadratic(
            [[2, -2, 1, 2, 0], [-2, 12, -1, 0, 0], [1, -1, 11, -1, -4], [2, 0, -1, 7, 3], [0, 0, -4, 3, 3]],
            ["-7/16", "47/16", "29/16", "-41/16", "-9/4"],
        ),
        Simplex(5),
        [0, 0, 0, 1, 0],
        {4: [0, 0, "47/352", 0, "305/352"], 6: ["672/18337", 0, "775823/6454624", 0, "5442257/6454624"]},
        [2],
    ),
    (
        "in-face",
        "short",
        Quadratic([[11, 5, -5], [5, 11, 1], [-5, 1, 5]], ["-785/48", "-1247/48", "-25/48"]),
        Box([0, 0, 0], [1, 2, 1]),
        [0, 0, 1],
        {3: ["787/1032", 2, "245/1032"], 6: ["29207939/41025612", 2, "11817673/41025612"]},
        [2],
    ),
    (
        "in-face",
        "line-search",
        Quadratic([[11, 4, -6], [4, 6, -1], [-6, -1, 6]], ["509/16", "1669/144", "-2873/144"]),
        HULL,
        [-2, 0, 3],
        {3: ["-12405313/6793200", "-5511413/6793200", "32597659/20379600"]},
        [1],
    ),
]


@pytest.mark.parametrize(("variant", "step", "objective", "polytope", "x0", "known", "drops"), TRAJECTORIES)
def test_known_trajectories(variant, step, objective, polytope, x0, known, drops):
    exact, rounded = (
        minimize(objective, polytope, variant, step, x0, 6, exact=exact, trace=True)
        for exact in (True, False)
    )
    for t, x in known.items():
        assert exact.iterates[t].tolist() == as_exact(x).tolist()
    np.testing.assert_allclose(rounded.iterates, exact.iterates.astype(float), atol=1e-13)
    assert exact.drop_steps == rounded.drop_steps == drops


@pytest.mark.parametrize(("variant", "step"), [(v, step) for v in ALGORITHMS for step in STEPS_OF[v]])
def test_every_rule_approaches_the_projection(variant, step):
    objective = LeastSquares(np.eye(4), [0.75, 0.5, 0.125, -1])
    result = minimize(objective, Simplex(4), variant, step, [0, 0, 0, 1], max_iter=400)
    assert -1e-15 <= result.fun - objective.value(np.array([0.625, 0.375, 0, 0])) <= result.gap + 1e-15
    assert result.gap < 0.01
    assert (
        result.success
        or variant in ("vanilla", "conjugate", "biconjugate", "block-coordinate")
        or step == "open-loop"
    )


def test_fully_corrective_ends_at_the_exact_optimum():
    objective = LeastSquares(np.diag([1, 2, 3, 1]), [1, 1, 1, -1])
    result = minimize(objective, Simplex(4), "fully-corrective", x0=[0, 0, 0, 1], tol=0, exact=True)
    assert result.x.tolist() == [Fraction(19, 49), Fraction(17, 49), Fraction(13, 49), 0]
    assert (result.gap, result.status) == (0, "converged")


def test_fully_corrective_needs_no_quadratic():
    rng = np.random.default_rng(0)
    objective = Logistic(rng.normal(size=(30, 6)), rng.choice([-1, 1], 30))
    result = minimize(objective, L1Ball(6, 1), "fully-corrective")
    assert result.success
    assert result.nit <= 12


def test_exact_runs_stop_at_the_digit_limit():
    _, _, objective, polytope, x0, _, _ = TRAJECTORIES[3]
    result = minimize(objective, polytope, x0=x0, exact=True)
    assert (result.status, result.success) == ("digit-limit", False)
    assert polytope.contains(result.x)


def test_the_trace_has_step_and_support_sizes():
    variant, step, objective, polytope, x0, _, _ = TRAJECTORIES[0]
    result = minimize(objective, polytope, variant, step, x0, 6, exact=True, trace=True)
    assert result.support_sizes == [1, 2, 2, 2, 1, 2, 2]
    assert (result.step_sizes[0], result.step_sizes[4]) == (Fraction(35, 48), Fraction(1, 36))
    result = minimize(WOLFE, Simplex(3), step="open-loop", x0=[0, 0, 1], max_iter=3, trace=True)
    assert (result.step_sizes, result.support_sizes) == ([1, 2 / 3, 1 / 2], None)
    assert "iterates" not in minimize(WOLFE, Simplex(3))


def test_the_callback_sees_copies_and_may_stop_the_run():
    seen = []

    def callback(state):
        seen.append(state.x.copy())
        state.x[:] = np.nan
        if state.nit == 4:
            raise StopIteration

    result = minimize(WOLFE, Simplex(3), x0=[0, 0, 1], callback=callback, trace=True)
    assert (result.status, result.nit) == ("stopped", 4)
    np.testing.assert_array_equal(seen, result.iterates)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"variant": "lazy"}, "no reference solver"),
        ({"step": "power-of-two"}, "no power-of-two steps"),
        ({"max_iter": -1}, "0 or more"),
        ({"tol": np.nan}, "0 or more"),
        ({"polytope": Simplex(2)}, "3 variables"),
        ({"x0": [1, 1, 1]}, "not a point"),
        ({"x0": [0.5, 0.5, 0], "variant": "in-face-pairwise"}, "from a vertex"),
        ({"variant": "in-face", "lazy": 2}, "lazy goes with"),
        ({"lazy": 0.5}, "1 or more"),
        ({"momentum": lambda t: 1.5}, "between 0 and 1"),
        ({"curvature": 0}, "positive"),
        ({"variant": "in-face-pairwise", "polytope": L1Ball(3)}, "simplex-like"),
        ({"objective": Callables(sum, lambda x: x * np.nan)}, "not finite"),
    ],
)
def test_bad_input_names_its_cause(arguments, cause):
    with pytest.raises(InputError, match=cause):
        minimize(**{"objective": WOLFE, "polytope": Simplex(3), **arguments})


@pytest.mark.parametrize("polytope", [Simplex(4), Box([0] * 4, [1, 2, 1, 3]), Birkhoff(2)])
def test_a_start_inside_is_decomposed_exactly(polytope):
    x0 = polytope.exact_vertices.mean(axis=0)
    run = minimize(
        LeastSquares(np.eye(4), [1, 0, 0, 1]), polytope, "away", x0=x0, max_iter=1, exact=True, trace=True
    )
    assert 1 < run.support_sizes[0] <= polytope.dim + 1 and polytope.contains(run.x)
    assert all(isinstance(entry, Fraction) for entry in run.x)
