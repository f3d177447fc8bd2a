"""The variant and the rule that a solver's runs fit best, where it claims none."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from fwverify.checks.registry import SEEN_STEPS
from fwverify.diagnosis.examiner import Examiner
from fwverify.diagnosis.experiments import has_problems, samples, works_in_float32
from fwverify.diagnosis.rivals import NAMED, PLAIN, Rival, rivals_of
from fwverify.diagnosis.wider import LAZY_FACTORS, momenta_of, takers_of, with_local_factors
from fwverify.judge.evidence import Evidence
from fwverify.judge.rules import RULES
from fwverify.observe.declaration import GIVEN_STARTS, VARIANT_TRAITS, Solver
from fwverify.observe.edits import Edit, amended
from fwverify.observe.schedule import Schedule
from fwverify.strategies.recipe import options_for

_RUNS, _FEWER_RUNS, _FIRST_RUNS = 70, 24, 6
_PROBES = 3  # for each kind of set
_LEAD = 2.5  # runs by which a rival may lag behind the best
_FITS, _NEAR = 0.9, 0.6  # shares of the runs
_MARGIN = 0.15  # by which a sharper claim may fit fewer of them, and still be the nearest
_NO_CLAIM = {"variant": "other", "step": "other"}


@dataclass
class Naming:
    edit: Edit
    share: float = 0.0  # of the runs, that fit
    runs: list[Evidence] = field(default_factory=list)
    alike: list[Rival] = field(default_factory=list)  # claims that fit as well
    nearest: str = ""  # the named claim that came nearest, where none came near
    blindness: str = ""  # why no step was seen
    misfits: int = 0  # runs in which even the directions do not fit
    judged_share: float = 0.0  # of the steps
    fallbacks: list[Rival] = field(default_factory=list)  # claims that allow more, should longer runs need it

    @property
    def is_sharp(self) -> bool:
        return self.share >= _FITS and RULES[self.edit["step"]].determined

    @property
    def habits(self) -> Edit:
        return {name: value for name, value in self.edit.items() if name not in (*_NO_CLAIM, "step_size")}

    def beats(self, other: Naming) -> bool:
        return self.is_sharp or (other.share < _FITS and 1 - self.share < (1 - other.share) / 2)


def name_of(examiner: Examiner) -> Naming:
    """Its runs are on plain problems, so that a limit or a habit does not stand in the way."""
    solver = examiner.solver
    # Under this claim a run is followed even if it has no cap, or returns its best point.
    plain: dict[str, Any] = {"variant": "vanilla", "step": "open-loop"}
    plain |= {"radius": solver.radius or 1} if solver.model is None else {}
    plain |= {"start": "vertex"} if solver.start == "any" else {}
    best = _name_under(examiner.under(plain), _RUNS)
    guessed = any(run.trace.hides_standstills for run in best.runs)
    if confirm := guessed and best.share < _FITS:  # the oracle may be asked about points that are no iterates
        found = _name_under(examiner.under(plain), _FEWER_RUNS, confirm)
        best, confirm = (found, True) if found.beats(best) else (best, False)
    for reading in () if best.blindness else _readings(solver, best):
        if not best.is_sharp and has_problems(other := examiner.under({**plain, **reading})):
            found = _name_under(other, _FEWER_RUNS, confirm)
            found.edit = {**found.edit, **reading}
            best = found if found.beats(best) else best
    if best.share < _FITS or (best.misfits and _misfits_beyond_a_guess(examiner.under(plain), best)):
        best = _wider_name(examiner.under(plain), best) or best
    if best.share < (_FITS if best.edit["step"] == "other" else _NEAR):
        nearest = f"{best.edit['variant']} with {best.edit['step']} steps fits {best.share:.0%} of its runs"
        return Naming(_NO_CLAIM, nearest=nearest * bool(best.share), blindness=best.blindness)
    return best


def _readings(solver: Solver, first: Naming) -> Iterator[Edit]:
    """Habits that make right steps look wrong."""
    if works_in_float32(first.runs):
        yield {"dtype": "float32"}
    if VARIANT_TRAITS[first.edit["variant"]].from_vertex:
        yield {"repeats_vertices": True}
    yield {"oracle_start": True}
    if 2 * sum(map(_begins_wrongly, first.runs)) >= len(first.runs) and solver.start in GIVEN_STARTS:
        for start in ("centre", "origin"):
            yield from ({"start": start}, {"start": start, "oracle_start": True})


def _name_under(examiner: Examiner, amount: int, confirm: bool = False) -> Naming:
    solver, families = examiner.solver, _families(examiner)
    tried = list(_runs(examiner, amount, families, confirm))
    if not (runs := [run for run in tried if run.usable and run.trace.steps]):
        return Naming(_NO_CLAIM, blindness=_blindness(tried))
    directions = _race([Rival.of(solver, variant, "other") for variant in PLAIN], runs)
    top = max(directions, key=_merit)
    if families and top.share < _FITS and (fewer := _fitting(top, families, runs)) != families:
        return _name_under(examiner.under({"polytopes": list(fewer)}), amount, confirm)
    return _with_its_rule(solver, directions, runs)


def _misfits_beyond_a_guess(examiner: Examiner, naming: Naming) -> bool:
    """The iterates that caps give are those of several runs, if the solver breaks its ties at random."""
    examiner = examiner.under(naming.habits)
    direction = Rival.of(examiner.solver, naming.edit["variant"], "other")
    return any(
        not run.trace.is_inferred or direction.rejects(examiner.run(run.problem))
        for run in filter(direction.rejects, naming.runs)
    )


def _wider_name(examiner: Examiner, nearest: Naming) -> Naming | None:
    """The first of the wider claims that fits every run, where a plain one does not."""
    habits = nearest.habits
    for claim, runs in _wider_claims(examiner.under(habits), nearest):
        solver = amended(examiner.under(habits).solver, {"step": "other", "step_size": None, **claim})
        direction = Rival({"step": solver.step, **claim}, solver)
        for run in runs:
            direction.judge(run)
            if direction.misfits:
                break
        if direction.misfits or direction.share < _FITS:
            continue
        found = _with_its_rule(solver, [direction], runs)
        # A rule may decide what the directions leave open, such as a step of size 0.
        if max(direction.judged_share, found.judged_share) >= _FITS:
            found.edit = {**habits, **claim, **found.edit}
            # Longer runs may need more.
            larger = [factor for factor in LAZY_FACTORS if factor > claim.get("lazy", np.inf)]
            same = Rival(found.edit, amended(solver, found.edit))
            found.fallbacks = [same.modified({"lazy": factor}) for factor in larger]
            return found
    return None


def _wider_claims(examiner: Examiner, nearest: Naming) -> Iterator[tuple[Edit, list[Evidence]]]:
    """The narrowest first, each with runs that were observed in the way that it needs."""

    def runs_under(edit: Edit) -> list[Evidence]:
        other = examiner.under({"step": "line-search", **edit})
        tried = _runs(other, _FEWER_RUNS, ()) if has_problems(other) and not examiner.seconds_lost else ()
        runs = [run for run in tried if run.usable and run.trace.steps]
        return runs if len(runs) > _FEWER_RUNS / 2 else []

    runs = nearest.runs or runs_under({})
    # Under `other`, this variant is held to the premises of Algorithm 4.
    yield from (({"variant": "in-face-pairwise", "step": step}, runs) for step in ("adaptive", "open-loop"))
    yield from ((claim, runs) for claim in with_local_factors(PLAIN))
    for variant in (variant for variant in NAMED if variant not in PLAIN):
        claim: Edit = {"variant": variant}
        if not VARIANT_TRAITS[variant].blockwise:
            yield claim, runs
        elif examiner.solver.polytopes or examiner.solver.model:
            yield claim, runs_under(claim)
        else:
            for limited in (claim, *({**claim, "polytopes": [kind]} for kind in ("box", "product"))):
                if all(run.usable for run in _runs(examiner.under(limited), 2 * _PROBES, ())):
                    yield limited, runs_under(limited)
                    break
    runs = runs_under({"momentum": Schedule(1, 1, 0)})
    yield from (({"variant": "vanilla", "momentum": schedule}, runs) for schedule in momenta_of(runs))
    for variant, factor in itertools.product(takers_of("lazy"), LAZY_FACTORS):
        yield {"variant": variant, "lazy": factor}, runs


def _with_its_rule(solver: Solver, directions: list[Rival], runs: list[Evidence]) -> Naming:
    top = max(directions, key=_merit)
    variants = [
        rival.solver.variant for rival in directions if rival.share >= max(top.share - _MARGIN, _NEAR)
    ]
    backtracking = [
        Rival.of(solver, v, "adaptive") for v in variants if "adaptive" in VARIANT_TRAITS[v].steps
    ]
    # The sharpest claim that is about as good: nearly any step that descends passes for backtracking.
    tiers = (
        _race(rivals, runs) for rivals in (rivals_of(solver, runs[:_FIRST_RUNS], variants), backtracking)
    )
    tier = next((t for t in tiers if t and max(r.share for r in t) >= top.share - _MARGIN), directions)
    best = max(tier, key=_merit)
    alike = [r for r in tier if r is not best and r.share >= best.share and r.allowed >= _FITS * best.allowed]
    return Naming(best.edit, best.share, runs, alike, misfits=top.misfits, judged_share=best.judged_share)


def _merit(rival: Rival) -> tuple[float, int]:
    """A claim that holds on a few kinds of set only has to be clearly better."""
    is_narrow = rival.solver.traits.simplex_like and rival.solver.step == "other"
    return rival.share - _MARGIN * is_narrow, rival.allowed


def _race(rivals: list[Rival], runs: list[Evidence]) -> list[Rival]:
    for number, run in enumerate(runs if rivals else ()):
        for rival in rivals:
            rival.judge(run)
        leader = max(rivals, key=lambda rival: rival.fits)
        rivals = [rival for rival in rivals if rival.runs * leader.share - rival.fits <= _LEAD]
        if number >= _FEWER_RUNS and max(rival.share for rival in rivals) < _NEAR / 2:
            break
    return rivals


def _runs(
    examiner: Examiner, amount: int, families: tuple[str, ...], confirm: bool = False
) -> Iterator[Evidence]:
    for case in samples(examiner.solver, amount, families):
        yield examiner.run(case.problem, confirm)
        if examiner.seconds_lost:
            return


def _begins_wrongly(run: Evidence) -> bool:
    """From a vertex, every named method begins toward the oracle's answer."""
    if not run.usable:
        return True
    return Rival.of(run.solver, "vanilla", "other").rejects(replace(run, trace=run.trace.shortened(1)))


def _families(examiner: Examiner) -> tuple[str, ...]:
    """Those that it is written for, where most are not. Otherwise ()."""
    if examiner.solver.model is not None:
        return ()
    kinds = tuple(dict.fromkeys(options_for(examiner.solver)["family"]))
    probes = ((kind, _runs(examiner, _PROBES, (kind,))) for kind in kinds if not examiner.seconds_lost)
    taken = tuple(kind for kind, runs in probes if not any(map(_begins_wrongly, runs)))
    return taken if 2 * len(taken) < len(kinds) else ()


def _fitting(rival: Rival, families: tuple[str, ...], runs: list[Evidence]) -> tuple[str, ...]:
    """A solver for the simplex may begin rightly on a set that is much like one."""
    again, misfits = Rival(rival.edit, rival.solver), Counter[str]()
    for run in runs:
        before = again.misfits
        again.judge(run)
        misfits[run.problem.polytope.kind] += again.misfits - before
    return tuple(kind for kind in families if not misfits[kind]) or families


def _blindness(runs: list[Evidence]) -> str:
    if runs and (mishap := runs[-1].trace.mishap) and not any(run.usable for run in runs):
        return f"no run gave a result: it {mishap.message}"
    return SEEN_STEPS
