"""One cause shows in several ways on different problems. These are folded into one."""

from __future__ import annotations

from collections.abc import Iterable

from fwverify.diagnosis.causes import OF_A_RUN, OF_A_STEP, WITHOUT_RESULT, Cause, Specimen, merged
from fwverify.diagnosis.examiner import Examiner
from fwverify.diagnosis.experiments import hangs, roots_on, subject_of
from fwverify.diagnosis.premises import Census, premise_of

_TRIALS = 3
_LOST = {"feasible", "decomposition"}


def folded(causes: Iterable[Cause], lab: tuple[Examiner, Census] | None = None) -> list[Cause]:
    """Without a ``lab`` for experiments, by the kinds of violation alone."""
    causes = sorted(causes, key=lambda cause: (cause.check != "allowed-step", -cause.problems))
    steps = [cause for cause in causes if cause.check in OF_A_STEP]
    apart = [cause for cause in steps if lab and _has_an_edge_of_its_own(cause, steps, *lab)]
    main = [cause for cause in steps if not _among(cause, apart)]
    stops = [cause for cause in causes if cause.check == "stopping" and cause.kind != "cap"]
    if main:
        # The gap comes from the oracle, as the direction does. A step of size 0 looks like a stop.
        strays = any(map(goes_astray, main))
        main += [cause for cause in stops if strays or cause.kind == "freeze"]
        main += [c for c in causes if strays and c.check == "gap-certificate" and not _is_stale(causes)]
        main += [c for c in causes if lab and c.check in WITHOUT_RESULT and _follows_a_wrong_step(lab[0], c)]
    groups = [main, *([cause] for cause in apart), [cause for cause in stops if not _among(cause, main)]]
    rest = [cause for cause in causes if not any(_among(cause, group) for group in groups)]
    groups += [[cause for cause in rest if cause.check == "gap-certificate"]]
    groups += [[cause] for cause in rest if cause.check not in ("gap-certificate", *OF_A_RUN)]
    # A theorem may fail where no step was seen to.
    theorems = [cause for cause in rest if cause.check in OF_A_RUN]
    groups = [group for group in groups if group]
    explaining = [group for group in groups if group[0].check in (*OF_A_STEP, "stopping")]
    if explaining:
        explaining[0] += theorems
    elif theorems:
        groups.append(theorems)
    return [merged(group) for group in groups]


def goes_astray(cause: Cause) -> bool:
    return any(
        s.violation.cause in ("direction", "uncopied") or s.check == "feasible" for s in cause.specimens
    )


def _among(cause: Cause, group: list[Cause]) -> bool:
    return any(cause is other for other in group)


def _is_stale(causes: list[Cause]) -> bool:
    """Most false gaps are those of the iterate before, which no wrong step explains."""
    claims = [cause for cause in causes if cause.check == "gap-certificate"]
    return max(claims, key=lambda cause: cause.problems).kind == "stale"


def _has_an_edge_of_its_own(cause: Cause, steps: list[Cause], examiner: Examiner, census: Census) -> bool:
    """It needs that edge, and no other kind of wrong step shows there."""
    if len(steps) == 1 or not (premise := premise_of(examiner, cause, census, only_edges=True)):
        return False
    return not any(other.features[premise.feature.words] for other in steps if other is not cause)


def _follows_a_wrong_step(examiner: Examiner, cause: Cause) -> bool:
    tried = [specimen for specimen in cause.specimens[:_TRIALS] if not hangs(specimen)]
    return 2 * sum(_is_wrong_before_its_end(examiner, specimen) for specimen in tried) > len(tried)


def _is_wrong_before_its_end(examiner: Examiner, specimen: Specimen) -> bool:
    """In the longest run that still gives a result. A step of another size alone breaks nothing."""
    case = subject_of(examiner.solver, specimen).case
    low, high, is_wrong = examiner.solver.min_iter, case.problem.max_iter, False
    while high - low > 1 and not is_wrong:
        cap = (low + high) // 2
        found = roots_on(examiner, case.with_cap(cap)).values()
        low, high = (low, cap) if any(root.check in WITHOUT_RESULT for root in found) else (cap, high)
        is_wrong = any(
            root.check in OF_A_STEP and (root.violation.cause != "size" or _LOST & set(root.checks))
            for root in found
        )
    return is_wrong
