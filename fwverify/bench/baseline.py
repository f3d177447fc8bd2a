"""An earlier bench.json, as a floor for the counts. Times are too noisy to gate on."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

from fwverify.bench import suite
from fwverify.bench.model_data import Data
from fwverify.bench.results import Result
from fwverify.bench.sources import Instance
from fwverify.bench.yardstick import ACCURACIES
from fwverify.errors import InputError, naming
from fwverify.formats.json_file import check_format, read_json
from fwverify.formats.values import decoded
from fwverify.problems.files import read_count, read_scalar
from fwverify.problems.problem import Problem

# The counts of work. A solver with more drop steps or a larger support may well be a better one.
GATED = ("iterations", "oracle_calls", "gradient_calls", "value_calls", "line_searches")
Counts = dict[float, dict[str, int]]  # by accuracy


class Stored(NamedTuple):
    """What a baseline knows of a problem. The earliest files hold none of it."""

    digest: str | None = None
    bracket: tuple[float, float] | None = None
    data: Data | None = None


@dataclass(frozen=True)
class Baseline:
    size: str
    seed: int
    counts: dict[tuple[str, str], Counts]  # by solver and problem
    problems: dict[str, Stored]
    max_iter: int | None

    @classmethod
    def load(cls, path: str | Path) -> Baseline:
        with naming(path):
            document = read_json(path)
            check_format(document)
            if _field(document, "suite", int) != suite.VERSION:
                raise InputError("it was made with another version of the suite: write a new baseline")
            if (size := _field(document, "size", str)) not in suite.SIZES:
                raise InputError(f"the suite has no size {size[:40]!r}")
            counts = {
                (_field(entry, "solver", str), _field(entry, "problem", str)): _counts(entry)
                for entry in _field(document, "results", list)
            }
            described = _field(document, "problems", dict) if "problems" in document else {}
            problems = {name: _stored(described.get(name, {})) for _, name in counts}
            cap = None if document.get("max_iter") is None else read_count(document["max_iter"], "max_iter")
            return cls(size, _field(document, "seed", int), counts, problems, cap)

    @property
    def drawn(self) -> dict[str, Data]:
        return {name: stored.data for name, stored in self.problems.items() if stored.data is not None}

    def require_match(
        self, solvers: Collection[str], problems: Collection[str], size: str, seed: int
    ) -> None:
        """A gate that compares nothing must not pass."""
        if (size, seed) != (self.size, self.seed):
            raise InputError(
                f"the baseline has other problems: those of --size {self.size} --seed {self.seed}"
            )
        if not any(self.counts.get((solver, problem)) for solver in solvers for problem in problems):
            known = ", ".join(sorted({solver for solver, _ in self.counts})) or "none"
            raise InputError(
                f"the baseline has no counts for these solvers and problems; its solvers: {known}"
            )

    def require_unchanged(self, instance: Instance) -> None:
        if instance.name in self.problems and self.problems[instance.name].digest != instance.digest:
            raise _changed(instance.name, "its contents have changed")

    def with_its_bracket(self, name: str, problem: Problem) -> Problem:
        """Another bracket would give other errors, and so move the counts of an unchanged solver."""
        stored, optimum = self.problems.get(name, Stored()).bracket, problem.optimum
        if not (stored and optimum and optimum.error):
            return problem
        lower, upper = stored
        if lower > optimum.value or upper < optimum.value - optimum.error:
            raise _changed(name, "f* has moved")
        return replace(problem, optimum=replace(optimum, value=upper, error=upper - lower))

    def regressions(self, result: Result) -> Iterator[str]:
        for accuracy, counts in self.counts.get((result.solver, result.problem), {}).items():
            place, milestone = f"{result.solver} on {result.problem}", result.at(accuracy)
            if milestone is None:
                yield f"{place} no longer reaches {accuracy:.0e}: {result.reason}"
                return
            worse = [
                f"{name.replace('_', ' ')} {before} -> {getattr(milestone, name)}"
                for name, before in counts.items()
                if (getattr(milestone, name) or 0) > before
            ]
            if worse:
                yield f"{place}, to {accuracy:.0e}: {', '.join(worse)}"


def _changed(name: str, how: str) -> InputError:
    return InputError(f"{name} is not the problem that the baseline measured: {how}. Write a new baseline")


def _stored(entry: Any) -> Stored:
    if not isinstance(entry, dict):
        raise InputError("not a file that fwverify bench wrote: each of 'problems' must be an object")
    digest = None if entry.get("digest") is None else _field(entry, "digest", str)
    bracket = None
    if entry.get("bracket") is not None:
        ends = [read_scalar(end, "bracket") for end in _field(entry, "bracket", list)]
        if len(ends) != 2 or ends[0] > ends[1]:
            raise InputError("each 'bracket' must hold a lower and an upper bound")
        bracket = ends[0], ends[1]
    if not isinstance(data := decoded(entry.get("data")), dict | None):
        raise InputError("each 'data' must map names to values")
    return Stored(digest, bracket, data)


def _counts(entry: Any) -> Counts:
    counts = {}
    for milestone in _field(entry, "reached", list):
        given = milestone.get("accuracy") if isinstance(milestone, dict) else None
        # Decimals are read as fractions, so that 1e-2 is exactly 1/100.
        accuracy = next((value for value in ACCURACIES if given == Fraction(str(value))), None)
        if accuracy is None:
            raise InputError(f"each 'accuracy' must be one of {', '.join(map(str, ACCURACIES))}")
        counts[accuracy] = {
            name: _field(milestone, name, int) for name in GATED if milestone.get(name) is not None
        }
    return counts


def _field(entry: Any, name: str, kind: type) -> Any:
    value = entry.get(name) if isinstance(entry, dict) else None
    if type(value) is not kind or (isinstance(value, int) and value < 0):
        wanted = {int: "a whole number", str: "text", list: "a list", dict: "an object"}[kind]
        raise InputError(f"not a file that fwverify bench wrote: {name!r} must be {wanted}")
    return value
