"""A solver's hidden weights, as far as its steps show them."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from fwverify.numbers import Array


@dataclass(frozen=True, eq=False)
class Weights:
    """By the numbers of an atlas. A vertex with no share and no error has never had weight."""

    shares: Array
    errors: Array
    entered: Array  # the step at which each last gained weight from none
    residues: int = 0  # drops that may have left some weight, and have not yet explained a standstill
    faint: float = 0.0  # the sum of the shares that are small enough to be pruned
    loose: float = 0.0  # the weight that may have been pruned so far
    stray: float = 0.0  # the weight that may have moved between vertices that are not known

    @property
    def doubt(self) -> float:
        return float(self.errors.max()) + self.stray

    @property
    def pruning_error(self) -> float:
        """In a weight: the jump of x at a pruning may pass for part of a step, along a shorter direction."""
        return 4 * self.loose

    def padded(self, size: int) -> Weights:
        if not (missing := size - len(self.shares)):
            return self
        shares, errors, entered = (
            np.append(a, np.zeros(missing)) for a in (self.shares, self.errors, self.entered)
        )
        return replace(self, shares=shares, errors=errors, entered=entered)

    def overlaps(self, other: Weights) -> bool:
        return bool((np.abs(self.shares - other.shares) <= self.errors + other.errors).all())

    def hull(self, other: Weights) -> Weights:
        """The least that covers both."""
        low = np.minimum(self.shares - self.errors, other.shares - other.errors)
        high = np.maximum(self.shares + self.errors, other.shares + other.errors)
        rest = (max(getattr(self, name), getattr(other, name)) for name in ("faint", "loose", "stray"))
        residues = max(self.residues, other.residues)
        return Weights((low + high) / 2, (high - low) / 2, self.entered, residues, *rest)
