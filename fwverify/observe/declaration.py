"""What a solver claims to be. Imports nothing heavy, so that the command line starts quickly."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from fwverify.errors import InputError

STEPS = ("line-search", "short", "short-euclidean", "open-loop", "adaptive", "power-of-two", "other")
_SEGMENT_RULES = ("line-search", "short", "short-euclidean", "open-loop", "adaptive")
# The step rules that each variant is defined with, its usual one first. Any variant may declare "other".
STEPS_OF = {
    "vanilla": _SEGMENT_RULES,
    "away": _SEGMENT_RULES,
    "blended-pairwise": _SEGMENT_RULES,
    "in-face": _SEGMENT_RULES,
    "in-face-pairwise": ("power-of-two",),
    "pairwise": _SEGMENT_RULES,
    "fully-corrective": ("line-search",),
    "other": STEPS,
}
VARIANTS = tuple(STEPS_OF)
STARTS = ("any", "vertex", "centre", "origin")


@dataclass(frozen=True, eq=False)
class Solver:
    """A function ``run(problem)`` with its claims. Calling it calls the function."""

    function: Callable[[Any], Any]
    variant: str
    step: str
    step_size: Callable[[int], float] | None = None
    polytopes: Sequence[str] | None = None
    objectives: Sequence[str] | None = None
    start: str | Callable[[Any], Any] = "any"
    dtype: Any = "float64"
    tol: float | None = None
    name: str = ""
    expected_failures: dict[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.variant not in VARIANTS:
            raise InputError(f"unknown variant {self.variant!r}: choose from {', '.join(VARIANTS)}")
        if self.step not in STEPS:
            raise InputError(f"unknown step rule {self.step!r}: choose from {', '.join(STEPS)}")

    def __call__(self, problem: Any) -> Any:
        return self.function(problem)


@dataclass(frozen=True)
class SolverFamily:
    """A registered solver that has several step rules: ``build(step)`` declares it with one of ``steps``."""

    build: Callable[[str], Solver]
    steps: Sequence[str]  # the default first

    def __call__(self, step: str | None = None) -> Solver:
        if step is not None and step not in self.steps:
            raise InputError(f"this solver has no {step} steps: choose from {', '.join(self.steps)}")
        return self.build(step or self.steps[0])
