"""The paper's mathematics as pure functions: distances, facial distances, error bounds and rates.

A face is named by a point, or by rows of points, whose minimal face it is; None is the whole polytope.
"""

from fwverify.theory.bounds import (
    facial_bound,
    quick_bounds,
    separation_bound,
    sigma,
    standard_form_bounds,
    tight_rows,
)
from fwverify.theory.constants import (
    Curvature,
    boundary_distance,
    curvature,
    error_bound_constant,
    extended_curvature,
    simplex_like_constant,
)
from fwverify.theory.distances import (
    face_distance,
    radial_distance,
    support_distance,
    vertex_distance,
    vertex_distance_bounds,
)
from fwverify.theory.facial import inner_facial_distance, outer_facial_distance, pyramidal_width
from fwverify.theory.gauge import Distance
from fwverify.theory.lattice import FaceLattice, face_lattice
from fwverify.theory.promises import Guarantees, Promise, guarantees
from fwverify.theory.rates import iterations_needed, rate_bound, recurrence_bound
from fwverify.theory.separation import Separation

__all__ = [
    "Curvature",
    "Distance",
    "FaceLattice",
    "Guarantees",
    "Promise",
    "Separation",
    "boundary_distance",
    "curvature",
    "error_bound_constant",
    "extended_curvature",
    "face_distance",
    "face_lattice",
    "facial_bound",
    "guarantees",
    "inner_facial_distance",
    "iterations_needed",
    "outer_facial_distance",
    "pyramidal_width",
    "quick_bounds",
    "radial_distance",
    "rate_bound",
    "recurrence_bound",
    "separation_bound",
    "sigma",
    "simplex_like_constant",
    "standard_form_bounds",
    "support_distance",
    "tight_rows",
    "vertex_distance",
    "vertex_distance_bounds",
]
