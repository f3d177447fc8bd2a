"""A small problem can be copied from its report onto paper."""

import numpy as np
import pytest

import fwverify
from fwverify import polytopes as p
from fwverify.report.problem_text import describe


def text(polytope, objective=None):
    objective = objective or fwverify.Quadratic(np.eye(polytope.n))
    return describe(fwverify.Problem(polytope, objective, polytope.lmo(np.ones(polytope.n))))


@pytest.mark.parametrize(
    ("polytope", "words"),
    [
        (p.KSparse(3, 2, 0.5), "k-sparse in R^3 of radius 1/2 with k = 2"),
        (p.Transport([1, 2], [1.5, 1.5]), "transport in R^4 with supply (1, 2) and demand (3/2, 3/2)"),
        (
            p.Flow([(0, 1), (1, 2), (0, 2)], 0, 2),
            "flow in R^3 with edges [(0, 1), (1, 2), (0, 2)] from 0 to 2",
        ),
        (p.PerfectMatching([(0, 1), (2, 3)]), "perfect-matching in R^2 with edges [(0, 1), (2, 3)]"),
        (p.Marginal([2, 1], [(0, 1)]), "marginal in R^5 with states (2, 1) and edges [(0, 1)]"),
        (p.StandardForm([[1, 2]], [1]), "standard-form in R^2 with x >= 0 and [(1, 2)] x = (1)"),
        (p.Inequalities(D=[[1], [-2]], e=[0, -1]), "inequalities in R^1 with [(1), (-2)] x >= (0, -1)"),
        (p.Product([p.Simplex(2), p.Box([0], [3])]), "[simplex in R^2] times [box from (0) to (3)]"),
        (p.Hypersimplex(100, 7), "hypersimplex in R^100"),
    ],
)
def test_a_small_set_comes_with_its_data(polytope, words):
    assert text(polytope).startswith(f"{words}, f = ")


def test_a_logistic_loss_comes_with_its_data():
    f = fwverify.Logistic([[1, 2]], [-1], [0, 0.5], [3])
    words = "f = sum of log(1 + exp(-y (Ax + (3)))) + <(0, 1/2), x> with A = [(1, 2)] and y = (-1),"
    assert words in text(p.Simplex(2), f)
