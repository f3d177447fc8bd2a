"""A run on an affine image of a problem is the image of the run."""

from __future__ import annotations

import dataclasses

import numpy as np

from fwverify.checks.registry import Examined, Findings, check
from fwverify.checks.violation import Violation
from fwverify.judge.evidence import Evidence
from fwverify.judge.step import Ruling
from fwverify.numbers import Array
from fwverify.observe.declaration import Solver
from fwverify.problems.affine import AffineMap
from fwverify.words import digits_apart, point

_JUMP = 100  # times the distance before, and rounding: runs that part by less have only drifted apart
_NUDGES = 12  # a choice that rounding makes survives so many unchanged once in 4,000 times


def _claims_nothing(solver: Solver) -> str | None:
    if solver.model is not None:
        return "an affine image of a model's problem has no data"
    return (
        None
        if solver.follows
        else "the iterates need not follow affine maps: claim it with affine_invariant=True"
    )


@check(
    "affine-invariance",
    _claims_nothing,
    "no step was seen on a problem and on an image of it that the solver's limits admit",
)
def iterates_follow_the_map(image: Evidence) -> Findings:
    """The runs are compared until they part. A tie may part them, and nothing else."""
    if image.original is None:
        return
    run, mapping = image.original
    steps = min(run.trace.steps, image.trace.steps)
    for seen in (run, image):
        steps = min(steps, [*seen.may_have_converged, True].index(True))
    expected, widths = mapping(run.trace.iterates[: steps + 1]), image.rounding.widths
    errors = image.position_errors[: steps + 1] + run.position_errors[: steps + 1] @ np.abs(mapping.matrix).T
    distances = (np.abs(expected - image.trace.iterates[: steps + 1]) / widths).max(axis=1)
    errors = (errors / widths).max(axis=1)
    t = [*(distances[1:] > errors[1:]).tolist(), True].index(True)
    jumps = t < steps and distances[t + 1] > _JUMP * max(distances[t], errors[t + 1])
    if jumps and not _is_a_choice(run, image, mapping, t, distances[t + 1]):
        digits = digits_apart(expected[t + 1], image.trace.iterates[t + 1])
        yield Violation(
            f"under {mapping.name}, step {t} is not the image of the original step",
            t,
            f"to {point(expected[t + 1], digits)}",
            f"to {point(image.trace.iterates[t + 1], digits)}",
            "the step depends on the coordinates: a norm, or an absolute tolerance?",
            targets=(tuple(expected[t + 1].tolist()),),
        )
    if t:
        yield Examined()


def _is_a_choice(run: Evidence, image: Evidence, mapping: AffineMap, t: int, distance: float) -> bool:
    """Whether step t is one at which an invariant method may go either way."""
    solver, steps = run.solver, (run.steps[t], image.steps[t])
    if any(step.tie for step in steps):
        return True
    if any(step.ruling is Ruling.REJECTED for step in steps):
        return False
    if solver.traits.named and solver.step_traits.follows == solver.follows:
        return True  # both steps fit a definition that is invariant
    if not solver.traits.named and (_scores_tie(run, t) or _oracle_tied(run, image, mapping)):
        return True
    for seen in (run, image):
        move = np.abs(seen.trace.iterates[t + 1] - seen.trace.iterates[t])
        if (move <= _JUMP * seen.position_errors[t + 1]).all():
            return True  # it may have removed a residue that the other run has not
    return _is_unstable(run, t, mapping.matrix, image, distance) or _is_unstable(
        image, t, None, image, distance
    )


def _scores_tie(run: Evidence, t: int) -> bool:
    """The best vertices so far, or any two now: a method without a name may choose among any."""
    if run.vertices is None or any(run.may_tie[: t + 1]):
        return True
    return bool((np.diff(np.sort(run.vertices @ run.gradients[t])) <= _JUMP * run.tie_bounds[t]).any())


def _oracle_tied(run: Evidence, image: Evidence, mapping: AffineMap) -> bool:
    """Whether the first answers that differ are equally good, whatever costs the solver made up."""
    for (costs, vertex), (_, twin) in zip(run.trace.oracle_answers, image.trace.oracle_answers, strict=False):
        change = mapping.inverse @ (twin - mapping.offset) - vertex
        if (np.abs(change) > _JUMP * run.rounding.of_vertex).any():
            scale = max(np.abs(costs) @ np.abs(change), np.abs(run.gradients[0]) @ np.abs(change))
            return bool(abs(costs @ change) <= _JUMP * run.rounding.unit * scale)
    return False


def _is_unstable(run: Evidence, t: int, matrix: Array | None, image: Evidence, distance: float) -> bool:
    """Whether a nudge to f changes the step too: then a test inside the solver stood on a tie."""
    if run.rerun is None:
        return True
    problem, rounding, rng = run.problem, run.rounding, np.random.default_rng(0)
    for offset in (
        max(2.0**-30, 4 * rounding.unit) * rounding.widths * rng.normal(size=(_NUDGES // 2, problem.n))
    ):
        for sign in (1, -1):
            objective = problem.objective.compose(np.eye(problem.n), sign * offset)
            trace = run.rerun(dataclasses.replace(problem, objective=objective))
            if trace.steps <= t:
                return True
            change = trace.iterates[t + 1] - run.trace.iterates[t + 1]
            change = change if matrix is None else matrix @ change
            if not (np.abs(change) / image.rounding.widths).max() < distance / _JUMP:
                return True
    return False
