"""Right and faulty solvers, written from the paper and the manual alone, without sight of the checks."""

from .faulty import FAULTY
from .right import RIGHT

__all__ = ["FAULTY", "RIGHT"]
