"""Solvers that are known to be right, and solvers with one known fault each.

They share no code with the reference solvers or the checks.
"""

from tests.catalogue.faulty import FAULTY
from tests.catalogue.right import RIGHT

__all__ = ["FAULTY", "RIGHT"]
