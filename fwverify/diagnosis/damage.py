"""How much harm a run shows, so that a failure that shrinks to the fourth digit is not taken for a trifle."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from fwverify.judge.evidence import Evidence
from fwverify.judge.step import Ruling
from fwverify.words import apart, number

_NEARLY_SOLVED = 1e-3  # of the first gap: below it, a rise counts by its size and not by its factor


@dataclass(frozen=True)
class Damage:
    """``size`` is a share: of the set's width, or of what there was to gain."""

    weight: float = 0.0
    size: float = 0.0
    words: str = ""

    @property
    def score(self) -> float:
        """A kind that weighs more comes first, unless it is smaller by orders of magnitude."""
        return self.weight * (self.size / (1 + self.size)) ** 0.25


def damage_of(run: Evidence, checks: Iterable[str]) -> Damage:
    """The largest that these failed checks stand for."""
    with np.errstate(all="ignore"):
        found = [_MEASURES.get(name, _unmeasured)(run) for name in checks]
    return max(
        (damage for damage in found if 0 <= damage.size < np.inf), key=lambda d: d.score, default=_SOME
    )


def _no_result(run: Evidence) -> Damage:
    return Damage(6, 1, "the run gives no result that can be used")


def _outside(run: Evidence) -> Damage:
    polytope, points = run.problem.polytope, [*run.trace.iterates, run.trace.last]
    distance = max(map(polytope.violation, points[:: max(1, len(points) // 64)] + points[-1:]))
    share = float(distance / run.rounding.widths.max())
    words = (
        f"an iterate lies {number(distance, 3)} outside the {polytope.noun}, {_percent(share)} of its width"
    )
    return Damage(4, share, words) if distance else _SOME


def _rise(run: Evidence) -> Damage:
    if not run.trace.steps:
        return _SOME
    left = _left_to_gain(run)
    growth = np.diff(left) / np.maximum(left[:-1], max(left[0] * _NEARLY_SOLVED, run.value_errors.max()))
    t = int(growth.argmax())
    before, after = apart(run.values[t], run.values[t + 1], 3)
    words = f"f rises from {before} to {after} at step {t}"
    if run.problem.optimum and left[t + 1] > 1.1 * left[t] > 0:
        words += f", which multiplies f - f* by {number(left[t + 1] / left[t], 2)}"
    return Damage(3, float(growth[t]), words)


def _shortfall(run: Evidence) -> Damage:
    first = _left_to_gain(run)[0]
    if first <= run.tol + run.value_errors.max():
        return _SOME
    share = float((first + run.problem.f(run.trace.last) - run.values[0]) / first)
    what = "f - f*" if run.problem.optimum else "the bound on f - f*"
    return Damage(2, share, f"the run ends with {what} at {_percent(share)} of its first value")


def _miss(run: Evidence) -> Damage:
    misses = {
        t: min(
            np.abs(
                y - x - (a.move.largest if a.size.nominal is None else a.size.nominal) * a.move.direction
            ).max()
            for a in step.options
        )
        for t, (step, x, y) in enumerate(
            zip(run.steps, run.trace.iterates, run.trace.iterates[1:], strict=False)
        )
        if step.ruling is Ruling.REJECTED and step.options
    }
    if not misses:
        return _SOME
    t = max(misses, key=misses.__getitem__)
    share = float(misses[t] / run.rounding.widths.max())
    return Damage(1.5, share, f"step {t} misses its place by {_percent(share)} of the set's width")


def _false_gap(run: Evidence) -> Damage:
    claims = run.trace.gaps | ({} if run.trace.last_gap is None else {run.trace.steps: run.trace.last_gap})
    t = max(claims, key=lambda t: run.gaps[t] - claims[t])
    true, claimed = apart(run.gaps[t], claims[t], 3)
    share = float((run.gaps[t] - claims[t]) / run.gaps.max())
    return (
        Damage(2, share, f"a gap of {claimed} is claimed where it is {true}") if run.trace.complete else _SOME
    )


def _false_value(run: Evidence) -> Damage:
    assert run.trace.reported is not None
    x, claim = run.trace.reported
    value = run.problem.f(x)
    true, claimed = apart(value, claim, 3)
    share = abs(value - claim) / max(_left_to_gain(run)[0], abs(value - claim))
    return Damage(2, float(share), f"f is reported as {claimed} where it is {true}")


def _unmeasured(run: Evidence) -> Damage:
    return _SOME


def _left_to_gain(run: Evidence) -> np.ndarray:
    return run.primal_gaps if run.problem.optimum else run.values - (run.values - run.gaps).max()


def _percent(share: float) -> str:
    return f"{100 * share:,.0f}%" if share >= 0.1 else f"{100 * share:.2g}%"


_SOME = Damage(1, 1e-12)
_MEASURES: dict[str, Callable[[Evidence], Damage]] = {
    "completes": _no_result,
    "finite": _no_result,
    "feasible": _outside,
    "monotone": _rise,
    "stopping": _shortfall,
    "converges": _shortfall,
    "allowed-step": _miss,
    "gap-certificate": _false_gap,
    "reported-value": _false_value,
    "untouched-inputs": lambda run: Damage(1, 1),
}
