"""Published methods that fwverify has no name for, and faulty ones of the same families.

All declare variant="other", and were written without sight of the checks.
"""

from . import averaging, blended, block, boosted, momentum, stochastic
from .common import FAULTY, RIGHT

__all__ = ["FAULTY", "RIGHT", "averaging", "blended", "block", "boosted", "momentum", "stochastic"]
