"""Solvers for the named models and the curved sets, written from the literature and the manual alone."""

from ..declaring import merged
from . import curved, d_optimal, enclosing_ball, graph_matching, min_norm, svm, traffic

_SHELVES = [m.shelf for m in (enclosing_ball, d_optimal, min_norm, svm, graph_matching, traffic, curved)]

RIGHT = merged(*(shelf.right_solvers for shelf in _SHELVES))
FAULTY = merged(*(shelf.faulty_solvers for shelf in _SHELVES))
