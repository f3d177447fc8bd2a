"""Every check, the most telling first."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from fwverify.checks import (
    allowed_step,
    certificate,
    conduct,
    converges,
    counts,
    descent,
    feasible,
    invariance,
    rate,
    stopping,
    wolfe,
)
from fwverify.checks.registry import Examined
from fwverify.checks.violation import Violation
from fwverify.judge.evidence import Evidence

CHECKS = {
    check.name: check
    for check in (
        conduct.run_ends_with_a_result,
        conduct.numbers_are_finite,
        allowed_step.each_step_is_allowed,
        feasible.iterates_lie_in_the_polytope,
        feasible.weights_are_a_convex_combination_that_gives_x,
        conduct.inputs_are_untouched,
        stopping.a_stop_before_the_cap_needs_a_small_gap,
        certificate.claimed_gap_certifies_its_own_point,
        certificate.reported_value_is_f_at_the_returned_point,
        descent.primal_gap_never_rises,
        descent.each_step_gains_what_curvature_promises,
        counts.support_grows_by_at_most_one,
        counts.a_drop_step_shrinks_the_support_or_the_face,
        invariance.iterates_follow_the_map,
        converges.a_long_run_closes_most_of_the_gap,
        rate.run_meets_its_theorem,
        rate.directions_obey_the_scaling_lemma,
        wolfe.wolfes_bound_holds_or_is_escaped,
    )
}


def verdicts(run: Evidence, names: Iterable[str] = CHECKS) -> dict[str, Violation | Examined]:
    """The verdict of each named check whose premise holds on this run."""
    if run.trace.mishap and run.trace.mishap.kind == "unseen":
        return {}
    if not run.usable:
        names = [name for name in names if name == "completes" or (name == "finite" and not run.trace.mishap)]
    with np.errstate(all="ignore"):  # a wrong solver's iterates may be huge
        found = {name: CHECKS[name].verdict(run) for name in names if not CHECKS[name].exempts(run.solver)}
    return {name: verdict for name, verdict in found.items() if verdict is not None}
