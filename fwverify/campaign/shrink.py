"""Making a failure small.

A simpler choice changes all the numbers of a problem, so the failure is often lost though the fault is still
within reach. Hypothesis's shrinker would take that for a dead end. Here each simpler recipe gets several
draws of its numbers before it is given up.
"""

from __future__ import annotations

import dataclasses
import random
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from fwverify.campaign.own_data import shrink_data
from fwverify.checks.violation import Violation
from fwverify.diagnosis.causes import Specimen
from fwverify.diagnosis.examiner import Examiner
from fwverify.problems.cases import Case
from fwverify.strategies.aimed import demanding
from fwverify.strategies.maps import case_of
from fwverify.strategies.recipe import Recipe, options_for

_ORDER = (
    "image dust family size objective scale shift integers loose tight power matrix shape start grid optimum "
    "pull max_iter"
)
_DRAWS = {"size": 24, "family": 8}  # and 4 for any other choice
_REDRAWN = ("shape", "matrix", "optimum", "pull", "start", "grid")
_SMALL = ("simplex", "l1-ball", "box", "hull")
_FEW_DIMENSIONS, _FEW_STEPS = 3, 9
# The first failure is the one that people read; the rest are most often its consequences.
_RUNS, _RUNS_FOR_THE_REST = 500, 100
_PERSISTENCE = 6  # times as many runs, while a failure does not fit on paper
_TIMEOUTS_TO_SPEND = 3  # on shrinking a hang


class _Size(NamedTuple):
    too_large_for_paper: bool
    dimension: int
    steps: int

    @classmethod
    def of(cls, case: Case, step: int | None) -> _Size:
        n, step = case.problem.n, max(step or 0, 4)  # 4 steps are few enough
        return cls(n > _FEW_DIMENSIONS + 1 or step > _FEW_STEPS, n, step)


def shrink(
    examiner: Examiner,
    specimen: Specimen,
    keeps: Callable[[Specimen], bool] = lambda smaller: True,
    others: Sequence[Specimen] = (),
    briefly: bool = False,
) -> Specimen:
    """To a case that fails the same check, and that ``keeps`` accepts.

    ``others`` are failures of the same solver that are shrunk already, and one of them may do.
    """
    if examiner.solver.model is not None:
        return shrink_data(examiner, specimen, keeps, others, briefly)
    return _Shrinker(examiner, specimen, keeps, briefly).shrunk(others)


class _Shrinker:
    def __init__(
        self, examiner: Examiner, specimen: Specimen, keeps: Callable[[Specimen], bool], briefly: bool
    ) -> None:
        self.examiner, self.specimen, self.keeps, self.briefly = examiner, specimen, keeps, briefly
        self.options, self.rng, self.runs = options_for(examiner.solver), random.Random(0), 0

    @property
    def size(self) -> _Size:
        return _Size.of(self.specimen.generated, self.specimen.violation.step)

    @property
    def most_runs(self) -> int:
        if self.briefly:
            return _RUNS_FOR_THE_REST
        return _RUNS * (_PERSISTENCE if self.size.too_large_for_paper else 1)

    def shrunk(self, others: Sequence[Specimen]) -> Specimen:
        if not self._adopt_first((other.generated, other.recipe) for other in others):
            self._round()
        if self.size.too_large_for_paper and not self.briefly:
            self.runs = 0
            self._round()  # the small problems now inherit simple choices
        # The image may fail on its own, and nothing after the failing step is needed.
        for case in _trimmed(self.specimen):
            if self.examiner.seconds_lost or self._adopt(case, self.specimen.recipe, lambda size: True):
                break
        return self.specimen

    def _round(self) -> None:
        while self.size > (False, _FEW_DIMENSIONS, _FEW_STEPS) and self._adopt_recipe(self._small(), True):
            pass
        self.runs = 0
        while sum(self._adopt_recipe(self._simpler(choice)) for choice in _ORDER.split()):
            pass

    def _small(self) -> Iterator[Recipe]:
        """Fresh small problems: a rare fault is often out of reach of any one change."""
        if not (recipe := self.specimen.recipe):
            return
        rng, options = self.rng, self.options
        families = [kind for kind in options["family"] if kind in _SMALL] or options["family"]
        for draw in range(self.most_runs if self.size.too_large_for_paper else self.most_runs // 2):
            if self.size.too_large_for_paper and draw % 3 == 2:  # the choices so far may be the obstacle
                fresh = demanding(self.examiner.solver, draw)
                yield dataclasses.replace(fresh, size=rng.choice((2, 3, 4)), max_iter=_FEW_STEPS + 1)
                continue
            redrawn = {choice: rng.choice(options[choice]) for choice in _REDRAWN if rng.random() < 0.5}
            redrawn |= {"family": rng.choice(families), "size": rng.choice((2, 2, 3))}
            cap = min(recipe.max_iter, _FEW_STEPS + 1 - draw % 2 * rng.randrange(8))
            yield dataclasses.replace(recipe, **redrawn, max_iter=cap, variation=draw)

    def _simpler(self, choice: str) -> Iterator[Recipe]:
        if not (recipe := self.specimen.recipe):
            return
        ordered = list(dict.fromkeys([*self.options[choice], getattr(recipe, choice)]))
        for option in ordered[: ordered.index(getattr(recipe, choice))][:4]:
            for draw in range(_DRAWS.get(choice, 4)):
                yield dataclasses.replace(recipe, **{choice: option}, variation=recipe.variation + draw)

    def _adopt_recipe(self, recipes: Iterator[Recipe], strictly: bool = False) -> bool:
        return self._adopt_first(((case_of(r, self.examiner.solver), r) for r in recipes), strictly)

    def _adopt_first(self, candidates: Iterator[tuple[Case, Recipe | None]], strictly: bool = False) -> bool:
        is_gain = self.size.__gt__ if strictly else self.size.__ge__
        for case, recipe in candidates:
            out_of_time = self.examiner.seconds_lost >= _TIMEOUTS_TO_SPEND * self.examiner.timeout
            if self.runs >= self.most_runs or out_of_time:
                break
            self.runs += 1
            if is_gain(_Size.of(case, 0)) and self._adopt(case, recipe, is_gain):
                return True
        return False

    def _adopt(self, case: Case, recipe: Recipe | None, is_gain: Callable[[_Size], bool]) -> bool:
        def wanted(name: str, violation: Violation) -> bool:
            return is_gain(_Size.of(case, violation.step))

        if self.examiner.solver.leaves_out(case.problem):
            return False
        verdict = self.examiner.examine(case, [self.specimen.check], wanted)[1].get(self.specimen.check)
        if not (isinstance(verdict, Violation) and wanted(self.specimen.check, verdict)):
            return False
        smaller = dataclasses.replace(self.specimen, case=case, violation=verdict, recipe=recipe)
        if is_kept := self.keeps(smaller):
            self.specimen = smaller
        return is_kept


def _trimmed(specimen: Specimen) -> Iterator[Case]:
    whole, step = specimen.generated, specimen.violation.step
    for case in [Case(whole.problem), Case(whole.image[1]), whole] if whole.image else [whole]:
        caps = range(_FEW_STEPS + 2) if step is None else range(step + 1, step + 4)
        yield from (case.with_cap(cap) for cap in caps if cap < case.problem.max_iter)
        yield case
