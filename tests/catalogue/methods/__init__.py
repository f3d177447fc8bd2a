"""Solvers of the methods from outside the paper, written from their sources without sight of the judge."""

from ..declaring import merged
from . import block, conjugate, corrective, decomposition_invariant, lazy, local_factor, momentum, starts

_MODULES = (decomposition_invariant, conjugate, block, lazy, local_factor, momentum, corrective, starts)
RIGHT = merged(*(module.RIGHT for module in _MODULES))
FAULTY = merged(*(module.FAULTY for module in _MODULES))
