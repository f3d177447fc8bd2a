"""A campaign file: the tally after the last whole batch, from which an interrupted search goes on."""

from __future__ import annotations

import dataclasses
import json
from collections import Counter
from pathlib import Path
from typing import Any

from fwverify.campaign.cases import SavedCase
from fwverify.campaign.tally import Finding, Tally
from fwverify.errors import InputError, naming
from fwverify.formats.json_file import FORMAT, check_format, fields, read_json
from fwverify.observe.declaration import Solver
from fwverify.report.result import Violation
from fwverify.storage import write_atomically
from fwverify.strategies.recipe import Recipe

_COUNTERS = ("examined", "channels", "rulings", "coverage", "mishaps")


class Journal:
    def __init__(self, path: str | Path, solver: Solver, seed: int, examples: int) -> None:
        self.path, self.labels = Path(path), (solver.name, solver.variant, solver.step)
        self.identity = dict(
            zip(
                ("target", "variant", "step", "seed", "examples"), (*self.labels, seed, examples), strict=True
            )
        )

    def save(self, tally: Tally) -> None:
        findings = [
            {
                "case": SavedCase(finding.case, name, *self.labels).to_spec(),
                "violation": dataclasses.asdict(finding.violation),
                "recipe": finding.recipe and dataclasses.asdict(finding.recipe),
            }
            for name, finding in tally.findings.items()
        ]
        counts = {
            name: getattr(tally, name) for name in ("batches", "problems", "halted", "closest", *_COUNTERS)
        }
        write_atomically(
            self.path, json.dumps({"format": FORMAT, **self.identity, **counts, "findings": findings})
        )

    def load(self) -> Tally | None:
        if not self.path.exists():
            return None
        with naming(self.path):
            document = read_json(self.path)
            check_format(document)
            keys = (
                "format",
                *self.identity,
                "batches",
                "problems",
                "halted",
                "closest",
                *_COUNTERS,
                "findings",
            )
            spec = {"mishaps": {}} | fields(
                document, "the campaign", [key for key in keys if key != "mishaps"], ["mishaps"]
            )
            for key, wanted in self.identity.items():
                if spec[key] != wanted:
                    raise InputError(f"this campaign has {key} {spec[key]}, not {wanted}: give another file")
            try:
                tally = Tally(
                    problems=int(spec["problems"]), batches=int(spec["batches"]), halted=bool(spec["halted"])
                )
                for name in _COUNTERS:
                    setattr(tally, name, Counter({key: int(amount) for key, amount in spec[name].items()}))
                tally.closest = {name: float(ratio) for name, ratio in spec["closest"].items()}
                tally.findings = dict(map(_finding, spec["findings"]))
            except (TypeError, KeyError, AttributeError, ValueError) as error:
                raise InputError(f"the campaign is damaged: {error}") from None
        return tally


def _finding(spec: dict[str, Any]) -> tuple[str, Finding]:
    saved = SavedCase.from_spec(spec["case"])
    points = {key: tuple(tuple(map(float, x)) for x in spec["violation"][key]) for key in ("targets", "path")}
    violation = Violation(**spec["violation"] | points)
    return saved.check, Finding(saved.case, violation, spec["recipe"] and Recipe(**spec["recipe"]))
