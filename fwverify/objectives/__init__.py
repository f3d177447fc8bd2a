"""Objectives, with certified curvature and an exact line search."""

from fwverify.objectives.base import Objective
from fwverify.objectives.callables import Callables
from fwverify.objectives.logistic import Logistic
from fwverify.objectives.power_distance import PowerDistance
from fwverify.objectives.quadratic import LeastSquares, Quadratic

__all__ = ["KINDS", "Callables", "LeastSquares", "Logistic", "Objective", "PowerDistance", "Quadratic"]

KINDS: dict[str, type[Objective]] = {
    family.kind: family for family in (Quadratic, LeastSquares, PowerDistance, Logistic)
}
