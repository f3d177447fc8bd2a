"""An earlier bench.json, as a floor for the counts. Times are too noisy to gate on."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

from fwverify.bench import suite
from fwverify.bench.results import ACCURACIES, Result
from fwverify.errors import InputError, naming
from fwverify.formats.json_file import check_format, read_json

# The counts of work. A solver with more drop steps or a larger support may well be a better one.
GATED = ("iterations", "oracle_calls", "gradient_calls", "value_calls", "line_searches")
Counts = dict[float, dict[str, int]]  # by accuracy


@dataclass(frozen=True)
class Baseline:
    size: str
    seed: int
    counts: dict[tuple[str, str], Counts]  # by solver and problem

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
            return cls(size, _field(document, "seed", int), counts)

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
        wanted = {int: "a whole number", str: "text", list: "a list"}[kind]
        raise InputError(f"not a file that fwverify bench wrote: {name!r} must be {wanted}")
    return value
