"""What a solver says of its result is true, and a stop needs a certificate."""

from __future__ import annotations

import numpy as np

from fwverify.checks.registry import Examined, Findings, check
from fwverify.checks.violation import Violation
from fwverify.judge.evidence import Evidence
from fwverify.judge.step import Ruling
from fwverify.observe.trace import Channel
from fwverify.words import apart, count, number, point


@check("gap-certificate", needs="no gap was claimed: call problem.record(x, gap=...), or return .x and .gap")
def claimed_gap_certifies_its_own_point(run: Evidence) -> Findings:
    """A claim is at least the Frank-Wolfe gap at x, or is f(x) minus the best lower bound so far.

    Either bounds f(x) - f*. A smaller number may happen to, but nothing that the solver knows proves it.
    """
    trace, problem = run.trace, run.problem
    claims = list(trace.gaps.items())
    if trace.last_gap is not None and trace.complete:
        claims.append((trace.steps, trace.last_gap))
    if not claims and trace.last_gap is None:
        return
    errors = run.gap_errors + run.value_errors
    worst = np.maximum.accumulate(errors)
    lower_bounds = np.maximum.accumulate(run.values - run.gaps)
    for t, claim in claims:
        slack = 2 * (errors[t])
        reach = 2 * worst[t]  # a lower bound carries the error of the iterate that gave it
        tracked = run.values[t] - lower_bounds[[t, max(t - 1, 0)]]
        is_tracked = problem.objective.convex and np.abs(tracked - claim).min() <= reach
        if not (claim >= run.gaps[t] - slack or is_tracked):
            stale = t > 0 and abs(claim - run.gaps[t - 1]) <= slack
            yield Violation(
                f"the gap claimed at iterate {t} is no certificate for it",
                t - 1 if t else None,
                f"at least the Frank-Wolfe gap there, {number(run.gaps[t])}",
                number(claim),
                "that is the gap of the previous iterate" if stale else "",
            )
        yield Examined()
    if trace.last_gap is not None and not trace.complete and problem.optimum and problem.objective.convex:
        distance = problem.f(trace.last) - problem.optimum.value
        if not trace.last_gap >= distance - 2 * (worst[-1] + run.last_value_error):
            allowed = f"at least f - f* = {number(distance)}"
            yield Violation(
                "the gap claimed at the last point is too small", None, allowed, number(trace.last_gap)
            )
        yield Examined()


@check("reported-value", needs="no value was reported: return an object with .x and .fun")
def reported_value_is_f_at_the_returned_point(run: Evidence) -> Findings:
    if run.trace.reported is None:
        return
    x, claim = run.trace.reported
    value = run.problem.f(x)
    # A solver may update f along its run, which adds up the errors of all the steps.
    slack = 2 * run.last_value_error * (run.problem.max_iter + 1) ** 0.5
    if not abs(claim - value) <= slack:
        earlier = np.flatnonzero(np.abs(run.values - claim) <= slack)
        true, claimed = apart(value, claim)
        yield Violation(
            "the reported .fun is not f at the returned .x",
            None,
            f"f = {true}, at {point(x)}",
            claimed,
            f"that is f at iterate {earlier[-1]}"
            if len(earlier)
            else "evaluate f once more at the end, with its constant",
        )
    yield Examined()


@check(
    "stopping", needs="no run was seen to its end under a known cap: call problem.record(x) at each iterate"
)
def a_stop_before_the_cap_needs_a_small_gap(run: Evidence) -> Findings:
    """The cap may be read as K - 1, K or K + 1 steps."""
    trace, cap = run.trace, run.problem.max_iter
    uncounted = not run.solver.traits.named and trace.hides_standstills
    if not trace.complete or uncounted or trace.channel is Channel.FILE:
        return
    moves = int(np.diff(trace.iterates, axis=0).any(axis=1).sum())
    if moves > cap + 1:
        yield Violation(f"the solver took {moves} steps with max_iter = {cap}", cap + 1)
    may_idle = trace.hides_standstills and (trace.most_iterations or cap) >= cap - 1
    if trace.steps + trace.last_step_unseen + _unseen_steps(run) < cap - 1 and not _may_stop(run, may_idle):
        verb = "stopped or froze" if may_idle else "stopped"
        yield Violation(
            f"the solver {verb} after {count(trace.steps, 'step')} of {cap}, far from the optimum",
            trace.steps - 1 if trace.steps else None,
            f"a stop at a gap of {number(run.tol, 3)} or less",
            f"a Frank-Wolfe gap of {number(run.gaps[-1], 3)}",
            "if it goes on, why is its step 0? If it stops, " * may_idle
            + "stop on the gap, against problem.tol; declare a tolerance of the solver's own with tol=...",
        )
    yield Examined()


def _unseen_steps(run: Evidence) -> int:
    """Each step to the end of its segment may leave a residue, whose removal moves nothing."""
    if not run.trace.hides_standstills or not run.method.removes_weight:
        return 0
    return sum(
        step.ruling is not Ruling.ALLOWED or any(fit.may_leave_residue for fit in step.fits)
        for step in run.steps
    )


def _may_stop(run: Evidence, may_idle: bool) -> bool:
    # The gap may be tested before the update; or against the best lower bound, which f - f* stays below.
    above_bound = run.values[-1] - (run.values - run.gaps).max() if run.problem.objective.convex else np.inf
    if (
        any(run.may_have_converged[-2:])
        or above_bound <= run.tol + 2 * (run.gap_errors + run.value_errors).max()
    ):
        return True
    if not may_idle:
        return False
    # A run that goes on without moving looks stopped. It may idle at any optimum that it passes, and a
    # search by values may once no gain shows in f.
    if any(run.may_have_converged):
        return True
    gap = run.gaps[-1]
    gain = gap * run.sure_step(-1, run.lowest[-1] - run.trace.iterates[-1], gap, 1.0) / 2
    return run.rule.by_values and (gain <= 4 * run.value_errors[-1] or run.exact_steps < run.trace.steps)
