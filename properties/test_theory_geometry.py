"""The paper's geometry, on generated polytopes. The tight inequalities are tested exactly."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fwverify import theory
from fwverify.numbers import as_exact, as_float
from fwverify.objectives import Quadratic
from fwverify.polytopes import AffineImage, Box, Hull, L1Ball, Simplex
from fwverify.problems.planted import plant
from fwverify.strategies.families import polytope_of
from fwverify.theory.separation import dual_of, separate

DISTANCES = {"face": theory.face_distance, "vertex": theory.vertex_distance, "radial": theory.radial_distance}
FACIAL = (theory.inner_facial_distance, theory.outer_facial_distance)
KINDS = ("simplex", "l1-ball", "box", "hull", "birkhoff", "standard-form", "inequalities", "transport")
norms = st.sampled_from([1, 2, math.inf])
seeds = st.integers(0, 2**16).map(np.random.default_rng)


@st.composite
def scenes(draw, kinds=KINDS, points=2, largest=4):
    """A polytope and rational points of it, on faces of every dimension."""
    polytope = polytope_of(
        draw(st.sampled_from(kinds)), draw(st.integers(1, largest)), draw(st.integers(0, 5))
    )
    vertices, rng = polytope.exact_vertices, draw(seeds)
    picks = [rng.integers(len(vertices), size=rng.integers(1, 7)) for _ in range(points)]
    return polytope, *(vertices[pick].sum(axis=0) / len(pick) for pick in picks)


def assert_certified(name, polytope, x, found):
    vertices, g = polytope.exact_vertices, found.direction
    lattice = theory.face_lattice(polytope, exact=True)
    away = {"radial": x[None], "face": vertices[lattice.smallest_face(x)], "vertex": found.support}[name]
    assert isinstance(found.value, Fraction)
    assert (found.y - x == found.value * (found.v - found.u)).all()
    if found.value:
        hull = Hull(away)
        assert polytope.contains(found.v) and hull.contains(found.u) and hull.contains(x)
        assert name != "vertex" or all(map(polytope.is_vertex, away))
        assert g @ (found.y - x) == found.value * ((vertices @ g).max() - (away @ g).min()) > 0


@settings(max_examples=80)
@given(scenes())
def test_the_distances_are_ordered_certified_and_the_same_in_floats(scene):
    polytope, y, x = scene
    values = []
    for name, distance in DISTANCES.items():
        found = distance(polytope, y, x)
        assert_certified(name, polytope, x, found)
        assert distance(polytope, as_float(y), as_float(x)).value == pytest.approx(found.value, abs=1e-11)
        values.append(found.value)
    assert 0 <= values[0] <= values[1] <= values[2] <= 1
    assert (values[0] == 0) == (y == x).all()
    low, high = theory.vertex_distance_bounds(polytope, y, x)
    assert low <= values[1] <= high


@settings(max_examples=25)
@given(scenes(largest=3))
def test_the_vertex_distance_is_the_largest_over_all_supports(scene):
    from scipy.optimize import nnls

    polytope, y, x = scene[0], as_float(scene[1]), as_float(scene[2])
    subsets = (itertools.combinations(polytope.vertices, k + 1) for k in range(polytope.dim + 1))
    values = [
        theory.support_distance(polytope, y, x, support).value
        for support in map(np.array, itertools.chain(*subsets))
        if nnls(np.vstack([support.T, np.ones(len(support))]), np.append(x, 1))[1] < 1e-10
    ]
    assert theory.vertex_distance(polytope, y, x).value == pytest.approx(max(values), abs=1e-10)


@settings(max_examples=25)
@given(scenes(points=3, largest=3))
def test_the_distance_to_a_set_is_the_least_over_its_points(scene):
    polytope, a, b, x = scene
    for distance in DISTANCES.values():
        found = distance(polytope, [a, b], x)
        assert Hull([a, b]).contains(found.y) and distance(polytope, found.y, x).value == found.value
        assert distance(polytope, as_float([a, b]), as_float(x)).value == pytest.approx(
            found.value, abs=1e-10
        )
        for share in np.linspace(0, 1, 5):
            y = as_float(a + share * (b - a))
            assert found.value <= distance(polytope, y, as_float(x)).value + 1e-10


@settings(max_examples=30)
@given(scenes(), seeds)
def test_the_distances_and_curvature_are_affine_invariant(scene, rng):
    polytope, y, x = scene
    n = polytope.n
    matrix = np.tril(rng.integers(-2, 3, (n + 1, n)), -1) + np.eye(n + 1, n) * 2.0 ** rng.integers(-6, 7, n)
    matrix, offset = as_exact(matrix), as_exact(rng.integers(-9, 10, n + 1))
    image = AffineImage(polytope, matrix, offset)
    for distance in DISTANCES.values():
        assert (
            distance(image, matrix @ y + offset, matrix @ x + offset).value == distance(polytope, y, x).value
        )
    root = as_exact(rng.integers(-2, 3, (n + 1, n + 1)))
    there, here = Quadratic(root.T @ root, offset), Quadratic((root @ matrix).T @ root @ matrix, x)
    assert theory.extended_curvature(there, image, True) == theory.curvature(here, polytope, True)


@settings(max_examples=50)
@given(scenes(), norms)
def test_lemmas_3_9_and_3_14_and_the_order_of_the_facial_distances(scene, norm):
    polytope, y, x = scene
    inner, outer = (find(polytope, y, norm, exact=True) for find in FACIAL)
    assert outer.squared >= inner.squared >= theory.pyramidal_width(polytope, norm).squared * (1 - 1e-9) > 0
    d = np.abs(y - x)
    squared = d @ d if norm == 2 else (d.sum() if norm == 1 else d.max()) ** 2
    assert squared >= theory.vertex_distance(polytope, y, x).value ** 2 * inner.squared
    assert squared >= theory.face_distance(polytope, y, x).value ** 2 * outer.squared


@settings(max_examples=30)
@given(scenes(points=1, largest=3), norms)
def test_the_facial_distances_and_theorem_4_3_against_every_pair_of_faces(scene, norm):
    polytope, y = scene[0], as_float(scene[1])
    lattice, vertices = theory.face_lattice(polytope), polytope.vertices
    own = [G for G in lattice.faces(lattice.smallest_face(y)) if not G.all()]
    pairs = [(G, H) for G in own for H in lattice.faces() if not (G & H).any()]
    inner = [separate(vertices[G], vertices[~G], norm).value for G in own]
    outer = [separate(vertices[G], vertices[H], norm).value for G, H in pairs[:150]]
    assert theory.inner_facial_distance(polytope, y, norm).value == pytest.approx(min(inner))
    found = theory.outer_facial_distance(polytope, y, norm).value
    assert found == pytest.approx(min(outer)) if len(pairs) <= 150 else found <= min(outer) + 1e-10
    for G, distance in zip(own[::3], inner[::3], strict=True):
        assert 0 < theory.separation_bound(polytope, vertices[G], norm=norm) <= distance + 1e-10
    for (G, H), distance in zip(pairs[::15], outer[::15], strict=False):
        assert 0 < theory.separation_bound(polytope, vertices[G], vertices[H], norm) <= distance + 1e-10


@settings(max_examples=60)
@given(scenes(points=1), norms)
def test_the_facial_distances_are_certified_and_above_the_section_4_bounds(scene, norm):
    polytope, y = scene[0], as_float(scene[1])
    for find, quick in zip(FACIAL, theory.quick_bounds(polytope, y, norm), strict=True):
        found = find(polytope, y, norm)
        assert 0 < quick <= found.value + 1e-10
        assert 0 < theory.facial_bound(polytope, y, norm) <= found.value + 1e-10
        assert np.linalg.norm(found.other - found.point, norm) == pytest.approx(found.value)
        g = found.direction / np.linalg.norm(found.direction, dual_of(norm))
        assert (found.other_face @ g).min() - (found.face @ g).max() == pytest.approx(found.value)


@pytest.mark.parametrize("norm", [1, 2, math.inf])
@pytest.mark.parametrize(
    "polytope", [Simplex(5, 2), *map(L1Ball, range(1, 5)), Box([0, 1, 2, 0], [2, 1, 3, 4])]
)
def test_the_closed_forms_agree_with_enumeration(polytope, norm):
    hull = Hull(polytope.exact_vertices)
    for count, find in itertools.product(range(1, min(len(hull.vertices), 5) + 1), FACIAL):
        face = hull.vertices[-count:]
        assert find(polytope, face, norm, True).value == pytest.approx(find(hull, face, norm).value)


@settings(max_examples=60)
@given(scenes(kinds=("simplex", "box", "l1-ball")))
def test_the_distances_in_closed_form_agree_with_enumeration(scene):
    polytope, y, x = scene[0], as_float(scene[1]), as_float(scene[2])
    disguised = AffineImage(polytope, np.eye(polytope.n))
    for distance in DISTANCES.values():
        assert distance(polytope, y, x).value == pytest.approx(distance(disguised, y, x).value, abs=1e-11)


@settings(max_examples=40)
@given(scenes(points=6), seeds, st.sampled_from([2, 3, 4]))
def test_each_certified_constant_meets_the_definition_of_its_error_bound(scene, rng, power):
    polytope, x_star, *points = scene[0], *map(as_float, scene[1:])
    n = polytope.n
    matrix = np.eye(n) + np.tril(rng.integers(-1, 2, (n, n)), -1) * rng.integers(2)
    objective, known = plant("power-distance", matrix, x_star, np.zeros(n), power)
    for name, distance in DISTANCES.items():
        quick, mu = (
            theory.error_bound_constant(name, polytope, x_star, known.mu, known.theta, q)
            for q in (True, False)
        )
        assert quick <= mu * (1 + 1e-8)
        assert (quick > 0) == (name != "radial" or polytope.minimal_face(x_star).dim == polytope.dim)
        if name == "face" and polytope.is_simplex_like:
            assert theory.simplex_like_constant(polytope, x_star, known.mu, known.theta) <= mu * (1 + 1e-8)
        for x in points:
            assert mu * distance(polytope, x_star, x).value ** power <= objective.value(x)
