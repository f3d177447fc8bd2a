"""The radius of a set whose family has one."""

from __future__ import annotations

from fwverify.polytopes.base import Polytope
from fwverify.polytopes.curved import LpBall, NuclearBall, Spectraplex
from fwverify.polytopes.k_sparse import KSparse
from fwverify.polytopes.l1_ball import L1Ball
from fwverify.polytopes.product import Product
from fwverify.polytopes.simplex import Simplex
from fwverify.polytopes.sub_simplex import SubSimplex


def radii(polytope: Polytope) -> set[float]:
    """None, its own, or those of its factors."""
    if isinstance(polytope, Product):
        return set().union(*map(radii, polytope.factors))
    return {float(polytope.radius)} if hasattr(polytope, "radius") else set()


def with_radius(polytope: Polytope, radius: float) -> Polytope:
    match polytope:
        case Simplex() | SubSimplex() | L1Ball():
            return type(polytope)(polytope.n, radius)
        case KSparse():
            return KSparse(polytope.n, polytope.k, radius)
        case LpBall():
            return LpBall(polytope.n, polytope.p, radius)
        case NuclearBall():
            return NuclearBall(*polytope.shape, radius)
        case Spectraplex():
            return Spectraplex(polytope.k, radius)
        case Product():
            return Product([with_radius(factor, radius) for factor in polytope.factors])
    return polytope
