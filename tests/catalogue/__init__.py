"""Solvers that are known to be right, and solvers with one known fault each.

They share no code with the reference solvers or the checks.
"""

from tests.catalogue import faulty, independent, methods, models, right, scripts, unnamed
from tests.catalogue.declaring import merged

FAULTY = merged(*(part.FAULTY for part in (faulty, independent, unnamed, models, scripts, methods)))
RIGHT = merged(*(part.RIGHT for part in (right, independent, unnamed, models, methods)))
