"""What ``minimize`` keeps of a run when it is asked for a trace."""

from __future__ import annotations

from fwverify.numbers import Array, Number, like
from reference_solvers.algorithms import Algorithm


class History:
    """Step t leads from iterate t to iterate t + 1. A list stays None where the variant has no such thing."""

    def __init__(self, algorithm: type[Algorithm]) -> None:
        self.iterates: list[Array] = []
        self.drop_steps: list[int] = []
        self.step_sizes: list[Number] | None = [] if algorithm.has_step_size else None
        self.support_sizes: list[int] | None = None

    def note(self, algorithm: Algorithm) -> None:
        if self.iterates and self.step_sizes is not None:
            self.step_sizes.append(like(algorithm.x.point, algorithm.eta).item())
        if algorithm.dropped:
            self.drop_steps.append(len(self.iterates) - 1)
        if algorithm.active is not None:
            self.support_sizes = self.support_sizes or []
            self.support_sizes.append(len(algorithm.active.weights))
        self.iterates.append(algorithm.x.point)
