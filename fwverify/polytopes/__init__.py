"""Polytopes with the paper's three oracles: linear, in-face and largest step."""

from fwverify.polytopes.affine_image import AffineImage
from fwverify.polytopes.base import Description, Face, Polytope
from fwverify.polytopes.birkhoff import Birkhoff
from fwverify.polytopes.box import Box
from fwverify.polytopes.hull import Hull
from fwverify.polytopes.inequalities import Inequalities, StandardForm
from fwverify.polytopes.l1_ball import L1Ball
from fwverify.polytopes.simplex import Simplex
from fwverify.polytopes.transport import Transport

__all__ = [
    "KINDS",
    "AffineImage",
    "Birkhoff",
    "Box",
    "Description",
    "Face",
    "Hull",
    "Inequalities",
    "L1Ball",
    "Polytope",
    "Simplex",
    "StandardForm",
    "Transport",
]

KINDS: dict[str, type[Polytope]] = {
    family.kind: family
    for family in (Simplex, L1Ball, Box, Birkhoff, Hull, StandardForm, Inequalities, Transport, AffineImage)
}
