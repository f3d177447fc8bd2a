"""Solvers that are known to be right, and solvers with one known fault each.

They share no code with the reference solvers or the checks.
"""

from tests.catalogue import faulty, independent, right, unnamed

FAULTY = faulty.FAULTY | independent.FAULTY | unnamed.FAULTY
RIGHT = right.RIGHT | independent.RIGHT | unnamed.RIGHT
