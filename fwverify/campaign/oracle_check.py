"""A user's own linear, in-face and largest-step oracles, held against a polytope."""

from __future__ import annotations

import contextlib
import traceback
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import hypothesis
import numpy as np

from fwverify.checks.violation import Violation
from fwverify.errors import InputError, LimitError
from fwverify.numbers import Array, whole
from fwverify.polytopes import OraclePolytope, OracleSet, Polytope
from fwverify.polytopes.curved import ConvexSet
from fwverify.problems.problem import Problem
from fwverify.problems.rounding import ULPS
from fwverify.report.report import Report
from fwverify.report.result import CheckResult, Failure, Finding
from fwverify.sandbox import DEFAULT_TIMEOUT, Casualty, Sandbox, restart_clock, stop_clock
from fwverify.strategies.queries import Query, queries
from fwverify.strategies.seeded import for_examples
from fwverify.words import number, point

Oracle = Callable[..., Any]
# An oracle may solve a linear program, which is good to about half the digits of a float.
_ACCURACY = float(np.finfo(float).eps) ** 0.5
_AT_ZERO = "an entry of g is 0"


def check_oracle(
    polytope: Polytope | Problem,
    lmo: Oracle | None = None,
    face_lmo: Oracle | None = None,
    max_step: Oracle | None = None,
    seed: int = 0,
    *,
    examples: int = 300,
    timeout: float = DEFAULT_TIMEOUT,
) -> Report:
    """Check ``lmo(g)``, ``face_lmo(x, g)`` and ``max_step(x, d)``; with none given, the polytope's own.

    The report has the checks lmo, face-lmo and max-step. Any tie-break is accepted.
    The oracles run in a child process, where a call may take ``timeout`` seconds.
    Given a problem in place of its set, ``lmo`` is asked about gradients of f at points of the set only.
    """
    problem = polytope if isinstance(polytope, Problem) else None
    polytope = polytope.polytope if isinstance(polytope, Problem) else polytope
    if not isinstance(polytope, Polytope):
        raise InputError("check_oracle takes a polytope first, such as Simplex(4), and then its oracles")
    if not timeout > 0:
        raise InputError("timeout must be positive")
    given = {"lmo": lmo, "face_lmo": face_lmo, "max_step": max_step}
    if own := all(oracle is None for oracle in given.values()):
        given = {name: getattr(polytope, name) for name in given}
    results, findings = list[CheckResult](), list[Finding]()
    for (name, oracle), judge in zip(given.items(), (_linear, _in_face, _largest_step), strict=True):
        result = CheckResult(name.replace("_", "-"), "skipped")
        if oracle is None:
            result.reason = f"pass {name}= to check it"
        elif not callable(oracle):
            raise InputError(f"{name} must be a function, not {type(oracle).__name__}")
        elif results and (problem or not polytope.polyhedral):
            result.reason = (
                "it is checked on a polytope alone" if polytope.polyhedral else "the set has no faces"
            )
        elif own and results and not results[0].ok:
            result.reason = "its points come from lmo, which failed"
        else:
            subject = _Subject(polytope, oracle, own, problem)
            search = partial(_search, result.name, judge, subject, seed, whole("examples", examples))
            result = _guarded(result.name, search, timeout)
            findings += _findings(
                result, partial(_guarded, result.name, partial(search, zeros=False), timeout)
            )
        results.append(result)
    if all(result.status == "skipped" for result in results):
        reasons = (f"{result.name}: {result.reason}" for result in results)
        raise LimitError(f"nothing could be checked; {'; '.join(reasons)}")
    problems = sum(result.problems for result in results)
    basis = f"{', '.join(result.name for result in results if result.status != 'skipped')} judged"
    name = f"oracles of {polytope.kind} in R^{polytope.n}"
    return Report(name, results, problems, seed=seed, basis=basis, findings=findings)


class _Wrong(Exception):
    def __init__(self, summary: str, **details: Any) -> None:
        self.violation = Violation(summary, **details)


@dataclass
class _Subject:
    polytope: Polytope
    oracle: Oracle
    is_own: bool  # then the polytope's oracles prove nothing, and its vertices and facets must
    problem: Problem | None  # whose gradients are the only costs
    asked: str = ""  # the last question, in words
    accuracy: float = _ACCURACY  # of the last answer, as a share of the largest coordinate

    answers: list[Array] = field(default_factory=list)  # of the set itself, to the last question and others

    @property
    def tol(self) -> float:
        known = np.abs(self.answers) if isinstance(self.polytope, OracleSet) else self.polytope.reach
        return self.accuracy * float(known.max())

    def costs(self, query: Query) -> list[Array]:
        """Those of the question, and some others that the oracle must bear."""
        if self.problem:
            return query.gradients(self.problem)
        costs = [query.costs, -query.costs, query.costs / (abs(query.costs).max() or 1), *query.other_costs]
        return [*map(self.polytope.usual_costs, costs)] if isinstance(self.polytope, ConvexSet) else costs

    def call(self, **arguments: Array) -> Any:
        self.asked = ", ".join(
            f"{name} = {point(values, 9, dust=True)}" for name, values in arguments.items()
        )
        copies = {name: values.copy() for name, values in arguments.items()}
        restart_clock(self.asked)
        try:
            answer = self.oracle(*copies.values())
        except (Exception, SystemExit) as error:
            if self.is_own and isinstance(error, LimitError):
                raise
            raise _raised(error) from None
        finally:
            stop_clock()  # the polytope's own answers may be slow, and are not on trial
        for name, values in arguments.items():
            if not np.array_equal(copies[name], values):
                raise _Wrong(
                    f"the oracle changed its argument {name}",
                    observed=f"{name} = {point(copies[name].flat)}",
                    hint="the solver still needs it: work on a copy",
                )
        return answer

    def read(self, answer: Any, size: int) -> Array:
        with contextlib.suppress(TypeError, ValueError):
            array = np.asarray(answer.toarray() if hasattr(answer, "toarray") else answer)
            if array.dtype.kind == "f":
                self.accuracy = max(_ACCURACY, ULPS * float(np.finfo(array.dtype).eps))
            if array.size == size and answer is not None:
                if np.isnan(values := array.astype(float).ravel()).any():
                    raise _Wrong("the answer holds NaN", observed=point(values), hint="is there a 0/0?")
                return values
        wanted = "a number" if size == 1 else f"{size} numbers"
        raise _Wrong(f"the answer is not {wanted}", observed=f"{answer!r:.200}")


def _raised(error: BaseException) -> _Wrong:
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename != __file__]
    return _Wrong(
        f"the oracle raised {type(error).__name__}: {error}", traceback="".join(traceback.format_list(frames))
    )


def _guarded(name: str, search: Callable[[], CheckResult], timeout: float) -> CheckResult:
    try:
        with Sandbox(search, timeout) as sandbox:
            return sandbox.call()
    except Casualty as casualty:
        violation = Violation(f"the oracle {casualty.message}", traceback=casualty.traceback)
        return CheckResult(name, "failed", 1, failure=Failure(violation, casualty.doing))


def _findings(result: CheckResult, without_zeros: Callable[[], CheckResult]) -> list[Finding]:
    """Hypothesis tries costs of 0 first, and a failure there must not hide one on ordinary costs."""
    if not (first := result.failure):
        return []
    again = without_zeros() if first.violation.cause == _AT_ZERO else None
    other = again and again.failure
    if not (again and again.problems) or (other and other.violation.summary == first.violation.summary):
        return [Finding(first, [result.name])]
    result.failure = other or first
    at_zero = Finding(first, [result.name], only_when=_AT_ZERO)
    return [Finding(other, [result.name]), at_zero] if other else [at_zero]


def _search(
    name: str,
    judge: Callable[[_Subject, Query], bool],
    subject: _Subject,
    seed: int,
    examples: int,
    zeros: bool = True,
) -> CheckResult:
    """Hypothesis ends on its smallest failure. One that does not recur, as with random ties, still counts."""
    result = CheckResult(name, "skipped")

    def examine(query: Query) -> None:
        has_zero = judge is not _largest_step and not subject.problem and not query.costs.all()
        if result.reason or (has_zero and not zeros):
            return
        try:
            result.problems += judge(subject, query) and not result.failure
        except LimitError as error:
            result.reason = str(error)
        except Exception as error:
            if not (isinstance(error, _Wrong) or subject.is_own):
                raise
            wrong = error if isinstance(error, _Wrong) else _raised(error)
            result.problems += not result.failure
            result.failure = Failure(replace(wrong.violation, cause=_AT_ZERO * has_zero), subject.asked)
            raise wrong from None

    stop_clock()
    with contextlib.suppress(_Wrong, hypothesis.errors.Flaky):
        strategy = queries(subject.polytope.n, with_point=judge is not _linear)
        for_examples(strategy, examine, seed, examples, hypothesis.Phase.shrink)
    if result.failure or result.problems:
        result.status, result.reason = "failed" if result.failure else "passed", ""
    elif not result.reason:
        result.reason = "the polytope is a single point, so there is no direction to step in"
    return result


def _linear(subject: _Subject, query: Query) -> bool:
    polytope, (g, *others) = subject.polytope, subject.costs(query)
    answer = _answer(subject, others[0], g=g)
    if isinstance(polytope, OraclePolytope) and polytope.is_curved:
        subject.polytope = polytope = OracleSet(polytope.n, polytope.lmo)
    costs = [g, *others] if subject.is_own or isinstance(polytope, OracleSet) else [g]
    subject.answers = rivals = [polytope.lmo(row) for row in costs]
    if isinstance(polytope, OracleSet):
        # Its other answers bound it, and are all that it shows of itself.
        polytope = polytope.with_answers(costs, rivals)
    elif subject.is_own and not subject.problem:
        with contextlib.suppress(LimitError):
            rivals += list(polytope.vertices)
    _require_a_vertex(subject, polytope, answer, g)
    _require_lowest(subject, g, answer, np.array(rivals))
    return True


def _in_face(subject: _Subject, query: Query) -> bool:
    polytope, g = subject.polytope, query.costs
    x, corners = query.point(polytope)
    reference = (Polytope if subject.is_own else type(polytope)).face_lmo
    best, vertex = reference(polytope, x, g), _answer(subject, -g, x=query.dusted(x, polytope.reach), g=g)
    _require_a_vertex(subject, polytope, vertex, g)
    # Moving toward a vertex off the face opens a larger face. The answer's own rounding must not.
    meant = reference(polytope, vertex, g, subject.tol)
    if polytope.minimal_face((x + meant) / 2).dim > polytope.minimal_face(x).dim:
        raise _Wrong(
            "the vertex is not on the minimal face of x",
            allowed=point(best),
            observed=point(vertex),
            hint="every constraint that is tight at x, up to rounding, must be tight at the answer",
        )
    _require_lowest(subject, g, vertex, np.vstack([best, corners]))
    return True


def _largest_step(subject: _Subject, query: Query) -> bool:
    polytope = subject.polytope
    x, corners = query.point(polytope)
    d = query.direction(x, polytope.lmo(query.costs), corners[0])
    if np.abs(d).max() <= subject.tol:
        return False
    largest = (Polytope if subject.is_own else type(polytope)).max_step(polytope, x, d)
    (step,) = subject.read(
        subject.call(x=query.dusted(x, polytope.reach), d=query.dusted(d, polytope.reach)), 1
    )
    if not abs(step - largest) * np.abs(d).max() <= subject.tol * (1 + largest):
        raise _Wrong(
            "the step leaves the polytope" if step > largest else "the step stops short of the boundary",
            allowed=f"{number(largest, 9)}, to {point(x + largest * d)}",
            observed=number(step, 9),
            hint="a facet is overlooked"
            if step > largest
            else "is a rate of rounding size taken for real?" * bool(query.dust),
        )
    return True


def _answer(subject: _Subject, other_costs: Array, **arguments: Array) -> Array:
    polytope, answer = subject.polytope, subject.call(**arguments)
    vertex, asked = subject.read(answer, subject.polytope.n), subject.asked
    subject.call(**arguments | {"g": other_costs})
    subject.asked = asked
    if not np.array_equal(later := subject.read(answer, polytope.n), vertex):
        raise _Wrong(
            f"the next call, with {'other costs' if subject.problem else '-g'}, overwrote the answer",
            observed=f"{point(vertex)}, and then {point(later)}",
            hint="an active set keeps the answers: return a new array each time",
        )
    return vertex


def _require_a_vertex(subject: _Subject, polytope: Polytope, vertex: Array, g: Array) -> None:
    """Or, on a set that is no polytope, any point of it."""
    if not (np.isfinite(vertex).all() and polytope.contains(vertex, subject.tol)):
        raise _Wrong(f"the answer lies outside the {polytope.noun}", observed=point(vertex))
    if polytope.polyhedral and not polytope.is_vertex(vertex, subject.tol):
        hint = "" if g.all() else "a zero in g is a tie, and a tie still needs a vertex"
        raise _Wrong("the answer is not a vertex", observed=point(vertex), hint=hint)


def _require_lowest(subject: _Subject, g: Array, vertex: Array, rivals: Array) -> None:
    best = rivals[(rivals @ g).argmin()]
    # Only the coordinates in which the two differ carry an error that matters.
    differs = np.abs(vertex - best) > subject.tol
    if (g * (vertex - best))[differs].sum() > subject.tol * np.abs(g[differs]).sum():
        allowed, observed = (f"{point(v)}, with <g, v> = {number(g @ v, 9)}" for v in (best, vertex))
        what = "vertex" if subject.polytope.polyhedral else "answer"
        raise _Wrong(f"the {what} does not minimise <g, v>", allowed=allowed, observed=observed)
