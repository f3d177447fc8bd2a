"""A check is a generator of violations, with the solvers that it applies to."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from fwverify.checks.violation import Violation
from fwverify.judge.evidence import Evidence
from fwverify.observe.declaration import Solver


@dataclass(frozen=True)
class Examined:
    """Yielded when the premise held. A check that yields nothing has examined nothing, and is skipped."""

    closest: float | None = None  # observed / bound, for a check against a bound


Findings = Iterator[Violation | Examined]


@dataclass(frozen=True)
class Check:
    name: str
    find: Callable[[Evidence], Findings]
    exempts: Callable[[Solver], str | None]  # why the check makes no claim about a solver
    needs: str  # the premise, and how a user can bring it about

    def verdict(self, run: Evidence) -> Violation | Examined | None:
        outcome: Examined | None = None
        for finding in self.find(run):
            if isinstance(finding, Violation):
                unseen = finding.step is None or finding.step >= run.trace.steps
                seen = [] if unseen else run.trace.iterates[: (finding.step or 0) + 2].tolist()
                return replace(finding, path=tuple(map(tuple, seen)) if len(seen) > 1 and run.finite else ())
            if outcome is None or (finding.closest or 0) > (outcome.closest or 0):
                outcome = finding
        return outcome


SEEN_STEPS = "no step was seen: call problem.record(x) at each iterate, or return the list of iterates"


def check(
    name: str, exempts: Callable[[Solver], str | None] = lambda solver: None, needs: str = SEEN_STEPS
) -> Callable[[Callable[[Evidence], Findings]], Check]:
    return lambda find: Check(name, find, exempts, needs)


def unless(
    variants: tuple[str, ...] | None = None, steps: tuple[str, ...] | None = None
) -> Callable[[Solver], str | None]:
    """Exempts a solver unless it declares one of ``variants`` (by default any named one) and of ``steps``."""

    def exempts(solver: Solver) -> str | None:
        if solver.variant == "other":
            return 'variant "other" makes no such claim: declare the variant'
        if variants is not None and solver.variant not in variants:
            return f"no such claim is made for {solver.variant}"
        if steps is not None and solver.step not in steps:
            return f"no such claim is made for {solver.step} steps"
        return None

    return exempts


# The rules that make at least the progress of the short step, which is all that the theorems use.
GUARANTEED_STEPS = ("line-search", "short", "short-euclidean")
