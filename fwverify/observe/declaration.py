"""What a solver claims to be. Imports nothing heavy, so that the command line starts quickly."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

from fwverify.errors import InputError, LimitError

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
ACTIVE_SET_VARIANTS = ("away", "blended-pairwise", "pairwise", "fully-corrective")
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
        if self.step not in (*STEPS_OF[self.variant], "other"):
            rules = ", ".join((*STEPS_OF[self.variant], "other"))
            raise InputError(f"{self.variant} is not defined with {self.step} steps: choose from {rules}")
        if self.step_size is not None and self.step != "open-loop":
            raise InputError('step_size is the schedule of step="open-loop"; other rules take none')
        if not callable(self.start) and not (isinstance(self.start, str) and self.start in STARTS):
            raise InputError(f"start must be a function of the polytope, or one of {', '.join(STARTS)}")
        if self.step_size is not None and not callable(self.step_size):
            raise InputError("step_size must be a function of t, such as lambda t: 2 / (t + 2)")
        if not _is_float_type(self.dtype):
            raise InputError(f'dtype must be a type of float, such as "float32", not {self.dtype!r}')
        if self.tol is not None and not self.tol >= 0:
            raise InputError(f"tol must be 0 or more, not {self.tol}")
        for limit in ("polytopes", "objectives"):
            if isinstance(kinds := getattr(self, limit), str):
                object.__setattr__(self, limit, [kinds])
        if not self.name:
            object.__setattr__(self, "name", getattr(self.function, "__name__", "solver"))

    def __call__(self, problem: Any) -> Any:
        return self.function(problem)

    @property
    def needs_vertex(self) -> bool:
        return self.start == "vertex" or self.variant in (*ACTIVE_SET_VARIANTS, "in-face-pairwise")

    @property
    def descends(self) -> bool:
        return self.step not in ("open-loop", "other")

    def tol_on(self, problem: Any) -> float:
        """The gap at which it may stop."""
        return max(problem.tol, self.tol or 0.0)

    def scheduled_step(self, t: int) -> float:
        if self.step_size is None:
            return 2 / (t + 2)
        with _blaming(f"step_size({t})"):
            return float(self.step_size(t))

    def fixed_start(self, polytope: Any) -> Any:
        """The point where this solver starts whatever it is given, or None if it honours x0."""
        import numpy as np

        if callable(self.start):
            with _blaming(f"start, on a {polytope.kind} in R^{polytope.n},"):
                return np.asarray(self.start(polytope), dtype=float).ravel()
        if self.start == "centre":
            return np.asarray(polytope.centre, dtype=float)
        return np.zeros(polytope.n) if self.start == "origin" else None

    def accepts(self, problem: Any) -> str | None:
        """None if the problem is within this solver's declared limits, and otherwise the reason."""
        if self.objectives is not None and problem.objective.kind not in self.objectives:
            return f"it takes only these objectives: {', '.join(self.objectives)}"
        return self.rejects_polytope(problem.polytope)

    def rejects_polytope(self, polytope: Any) -> str | None:
        if self.polytopes is not None and polytope.kind not in self.polytopes:
            return f"it takes only these polytopes: {', '.join(self.polytopes)}"
        if self.variant == "in-face-pairwise" and not polytope.is_simplex_like:
            return "Algorithm 4 needs a simplex-like polytope"
        start = self.fixed_start(polytope)
        if start is not None and (start.shape != (polytope.n,) or not polytope.contains(start)):
            return "its fixed start lies outside the polytope"
        return None


@contextmanager
def _blaming(part: str) -> Iterator[None]:
    try:
        yield
    except LimitError:
        raise
    except Exception as error:
        raise InputError(f"the declared {part} raised {type(error).__name__}: {error}") from error


def _is_float_type(dtype: Any) -> bool:
    import numpy as np

    try:
        return np.dtype(dtype).kind == "f"
    except TypeError:
        return False


def solver(
    variant: str,
    step: str,
    *,
    step_size: Callable[[int], float] | None = None,
    polytopes: Sequence[str] | None = None,
    objectives: Sequence[str] | None = None,
    start: str | Callable[[Any], Any] = "any",
    dtype: Any = "float64",
    tol: float | None = None,
    name: str = "",
    expected_failures: dict[str, str] | None = None,
) -> Callable[[Callable[[Any], Any]], Solver]:
    """Declare that ``run(problem)`` is ``variant`` with the rule ``step``, within the given limits.

    ``tol`` is a stopping tolerance of the solver's own; ``expected_failures`` maps a check to a reason.
    """
    expected = dict(expected_failures or {})
    return lambda function: Solver(
        function, variant, step, step_size, polytopes, objectives, start, dtype, tol, name, expected
    )


@dataclass(frozen=True)
class SolverFamily:
    """A registered solver that has several step rules: ``build(step)`` declares it with one of ``steps``."""

    build: Callable[[str], Solver]
    steps: Sequence[str]  # the default first

    def __call__(self, step: str | None = None) -> Solver:
        if step is not None and step not in self.steps:
            raise InputError(f"this solver has no {step} steps: choose from {', '.join(self.steps)}")
        return self.build(step or self.steps[0])


def declared(run: Any, variant: str | None = None, step: str | None = None) -> Solver:
    """``run`` as a Solver; ``variant`` and ``step`` declare a plain function, or override a declaration."""
    if isinstance(run, SolverFamily):
        run = run(step)
    if isinstance(run, Solver):
        if variant is None and step is None:
            return run
        step = step or run.step
        step_size = run.step_size if step == "open-loop" else None
        return replace(run, variant=variant or run.variant, step=step, step_size=step_size)
    if not callable(run):
        raise InputError(f"a solver is a function of one problem, not a {type(run).__name__}")
    if variant in STEPS_OF and step is None and len(STEPS_OF[variant]) == 1:
        step = STEPS_OF[variant][0]
    if variant is None or step is None:
        raise InputError(
            "the solver does not say what it is: give --variant and --step, "
            "or decorate it with @fwverify.solver(variant=..., step=...)"
        )
    return Solver(run, variant, step)
