"""Wrong solvers in the style of research code: one flat loop each, with one fault in a branch of its own.

Every line of the faulty branch is marked, so that the lines of a report can be held against the truth.
"""

from . import away, blended, in_face, pairwise, vanilla
from .marks import marked_lines

__all__ = ["FAULTY", "branch_of"]

FAULTY = {
    f"script_{solver.function.__name__}": solver
    for module in (vanilla, away, pairwise, blended, in_face)
    for solver in module.SOLVERS
}


def branch_of(solver):
    """The numbers of the lines of the solver's faulty branch; none for a solver from elsewhere."""
    function = getattr(solver, "function", solver)
    if any(function is known.function for known in FAULTY.values()):
        return marked_lines(function)
    return set()
