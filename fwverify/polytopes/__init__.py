"""Polytopes with the paper's three oracles: linear, in-face and largest step.

Other convex sets have the first.
"""

from fwverify.polytopes.affine_image import AffineImage
from fwverify.polytopes.base import Face, Polytope
from fwverify.polytopes.birkhoff import Birkhoff
from fwverify.polytopes.box import Box
from fwverify.polytopes.curved import LpBall, NuclearBall, Spectraplex
from fwverify.polytopes.description import Description
from fwverify.polytopes.flow import Flow
from fwverify.polytopes.hull import Hull
from fwverify.polytopes.hypersimplex import Hypersimplex
from fwverify.polytopes.inequalities import Inequalities, StandardForm
from fwverify.polytopes.k_sparse import KSparse
from fwverify.polytopes.l1_ball import L1Ball
from fwverify.polytopes.marginal import Marginal
from fwverify.polytopes.matching import PerfectMatching
from fwverify.polytopes.oracle import OraclePolytope
from fwverify.polytopes.oracle_set import OracleSet
from fwverify.polytopes.product import Product
from fwverify.polytopes.simplex import Simplex
from fwverify.polytopes.sub_simplex import SubSimplex
from fwverify.polytopes.transport import Transport

__all__ = [
    "KINDS",
    "AffineImage",
    "Birkhoff",
    "Box",
    "Description",
    "Face",
    "Flow",
    "Hull",
    "Hypersimplex",
    "Inequalities",
    "KSparse",
    "L1Ball",
    "LpBall",
    "Marginal",
    "NuclearBall",
    "OraclePolytope",
    "OracleSet",
    "PerfectMatching",
    "Polytope",
    "Product",
    "Simplex",
    "Spectraplex",
    "StandardForm",
    "SubSimplex",
    "Transport",
]

KINDS: dict[str, type[Polytope]] = {
    family.kind: family
    for family in (
        Simplex,
        L1Ball,
        Box,
        Birkhoff,
        Hull,
        StandardForm,
        Inequalities,
        Transport,
        Flow,
        PerfectMatching,
        Marginal,
        Hypersimplex,
        KSparse,
        SubSimplex,
        Product,
        AffineImage,
        LpBall,
        NuclearBall,
        Spectraplex,
    )
}
