"""What the generator claims about its problems is true."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from fwverify import strategies
from fwverify.problems.rounding import Rounding, largest_gap_error


def sample(problem, seed):
    vertices = problem.polytope.vertices
    return np.random.default_rng(seed).dirichlet(np.full(len(vertices), 0.3), 4) @ vertices


def value_error(problem):
    return Rounding(problem, problem.polytope.reach[None]).of_values[0]


@settings(max_examples=200)
@given(strategies.problems())
def test_planted_point_is_optimal(problem):
    x = problem.optimum.x
    g = problem.grad(x)
    assert problem.polytope.contains(x) and problem.polytope.contains(problem.x0)
    assert g @ x - (problem.polytope.vertices @ g).min() <= largest_gap_error(problem) < problem.tol


@settings(max_examples=200)
@given(strategies.problems(), st.integers(0, 99))
def test_constants_bound_what_they_claim(problem, seed):
    known, slack = problem.optimum, 2 * value_error(problem)
    points = sample(problem, seed)
    for x, y in zip(points, [*points[1:], problem.polytope.vertices[0]], strict=True):
        excess = problem.f(y) - problem.f(x) - problem.grad(x) @ (y - x)
        assert excess <= min(problem.curvature, problem.smoothness * (y - x) @ (y - x)) / 2 + slack
        if known.theta:
            assert (
                problem.f(x) - known.value
                >= known.mu * np.linalg.norm(x - known.x) ** (1 / known.theta) - slack
            )


@given(strategies.problems(), st.data())
def test_an_image_has_the_same_gaps(problem, data):
    mapping = data.draw(strategies.affine_maps(problem.n))
    image = mapping.image(problem)
    slack = 2 * (value_error(problem) + value_error(image))
    for x in sample(problem, 0):
        assert image.polytope.contains(mapping(x))
        assert abs(problem.f(x) - problem.optimum.value - image.f(mapping(x)) + image.optimum.value) <= slack
