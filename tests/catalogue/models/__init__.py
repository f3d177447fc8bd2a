"""Solvers for the named models and the curved sets, written from the literature and the manual alone."""

from . import curved, d_optimal, enclosing_ball, graph_matching, min_norm, svm, traffic

_SHELVES = [m.shelf for m in (enclosing_ball, d_optimal, min_norm, svm, graph_matching, traffic, curved)]

RIGHT = {name: solver for shelf in _SHELVES for name, solver in shelf.right_solvers.items()}
FAULTY = {name: solver for shelf in _SHELVES for name, solver in shelf.faulty_solvers.items()}
