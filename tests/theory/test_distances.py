"""The distances and their bounds, as the library gives them."""

import math
from fractions import Fraction

import numpy as np
import pytest

from fwverify import theory
from fwverify.polytopes import Birkhoff, Hull, Inequalities, Simplex


def test_the_oracles_give_the_face_distance_where_vertices_cannot_be_listed():
    k = 7
    found = theory.face_distance(Birkhoff(k), np.eye(k).ravel(), np.full(k * k, 1 / k))
    assert found.value == pytest.approx((k - 1) / k)


def test_many_inequalities_with_few_vertices_are_enumerated():
    hull = Hull([[t, t**2, t**3, t**4] for t in range(-4, 5)])
    rows = Inequalities(None, None, *hull.exact_description[2:])
    assert math.comb(len(rows.D), 4) > 10_000
    assert (
        theory.pyramidal_width(rows, exact=True).squared == theory.pyramidal_width(hull, exact=True).squared
    )


def test_the_printed_bounds_fail_on_a_facet_of_the_simplex():
    simplex, x_star = Simplex(5), np.array([1, 1, 1, 1, 0]) / 4
    assert theory.outer_facial_distance(simplex, x_star, exact=True).squared == Fraction(5, 6)
    assert theory.standard_form_bounds(simplex, x_star, printed=True) == (1, 1)
    assert theory.standard_form_bounds(simplex, x_star) == (0.5, 0.5)
    assert [theory.simplex_like_constant(simplex, x_star, 1, 0.5, p) for p in (True, False)] == [1, 0.25]
    assert theory.sigma(Simplex(3, 2)).tolist() == [2, 2, 2]
    assert theory.tight_rows(simplex, x_star).tolist() == [4]
