"""Making a failure small.

A simpler choice changes all the numbers of a problem, so the failure is often lost though the fault is still
within reach. Hypothesis's shrinker would take that for a dead end. Here each simpler recipe gets several
draws of its numbers before it is given up.
"""

from __future__ import annotations

import dataclasses
import random
from collections.abc import Iterator

from fwverify.campaign.cases import Case
from fwverify.campaign.examiner import Examiner, case_of
from fwverify.campaign.tally import Finding
from fwverify.report.result import Violation
from fwverify.strategies.recipe import Recipe, options_for

_ORDER = (
    "image family size objective scale shift integers tight power matrix shape start grid optimum "
    "pull max_iter"
)
_DRAWS = {"size": 24, "family": 8}  # and 4 for any other choice
_REDRAWN = ("shape", "matrix", "optimum", "pull", "start", "grid")
_SMALL = ("simplex", "l1-ball", "box", "hull")
_FEW_DIMENSIONS, _FEW_STEPS = 3, 9
_TIMEOUTS_TO_SPEND = 3  # on shrinking a hang


def shrink(examiner: Examiner, name: str, finding: Finding, most_runs: int) -> Finding:
    options, runs, improved = options_for(examiner.solver), 0, True
    rng = random.Random(0)

    def failure(case: Case, recipe: Recipe | None) -> Finding | None:
        verdict = examiner.examine(case, [name])[1].get(name)
        return Finding(case, verdict, recipe) if isinstance(verdict, Violation) else None

    def simpler(recipe: Recipe, choice: str) -> Iterator[Recipe]:
        ordered = list(dict.fromkeys([*options[choice], getattr(recipe, choice)]))
        for option in ordered[: ordered.index(getattr(recipe, choice))][:4]:
            for draw in range(_DRAWS.get(choice, 4)):
                yield dataclasses.replace(recipe, **{choice: option}, variation=recipe.variation + draw)

    def may_go_on() -> bool:
        return runs < most_runs and examiner.seconds_lost < _TIMEOUTS_TO_SPEND * examiner.timeout

    def first_smaller(recipes: Iterator[Recipe], strictly: bool = False) -> Finding | None:
        nonlocal runs
        for recipe in recipes:
            if not may_go_on():
                break
            runs += 1
            found = failure(case_of(recipe, examiner.solver), recipe)
            if found and (_size(found) < _size(finding) if strictly else _size(found) <= _size(finding)):
                return found
        return None

    def small(recipe: Recipe) -> Iterator[Recipe]:
        """Fresh small problems: a rare fault is often out of reach of any one change."""
        for draw in range(most_runs // 2):
            redrawn = {choice: rng.choice(options[choice]) for choice in _REDRAWN if rng.random() < 0.5}
            family = rng.choice([kind for kind in options["family"] if kind in _SMALL] or options["family"])
            cap = min(recipe.max_iter, _FEW_STEPS + 1 - draw % 2 * rng.randrange(8))
            yield dataclasses.replace(
                recipe, **redrawn, family=family, size=rng.choice((2, 2, 3)), max_iter=cap, variation=draw
            )

    while finding.recipe and _size(finding) > (False, _FEW_DIMENSIONS, _FEW_STEPS):
        if not (found := first_smaller(small(finding.recipe), strictly=True)):
            break
        finding = found
    runs = 0
    while improved:
        improved = False
        for choice in _ORDER.split():
            if finding.recipe and (found := first_smaller(simpler(finding.recipe, choice))):
                finding, improved = found, True

    # The image may fail on its own, and nothing after the failing step is needed.
    for case in _trimmed(finding):
        if examiner.seconds_lost == 0 and (found := failure(case, finding.recipe)):
            return found
    return finding


def _size(finding: Finding) -> tuple[bool, int, int]:
    """Whether it is too large for paper; then the dimension; then the steps, of which 4 are few enough."""
    n, step = finding.case.problem.n, max(finding.violation.step or 0, 4)
    return n > _FEW_DIMENSIONS + 1 or step > _FEW_STEPS, n, step


def _trimmed(finding: Finding) -> Iterator[Case]:
    whole, step = finding.case, finding.violation.step
    for case in [Case(whole.problem), Case(whole.image[1]), whole] if whole.image else [whole]:
        caps = () if step is None else (step + 1, step + 2, step + 3)
        for cap in (cap for cap in caps if cap < case.problem.max_iter):
            image = case.image and (case.image[0], dataclasses.replace(case.image[1], max_iter=cap))
            yield Case(dataclasses.replace(case.problem, max_iter=cap), image)
        yield case
