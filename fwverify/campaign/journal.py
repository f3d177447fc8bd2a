"""A campaign file: the tally after the last whole batch, from which an interrupted search goes on."""

from __future__ import annotations

import dataclasses
import json
from collections import Counter
from pathlib import Path
from types import UnionType
from typing import Any, get_args, get_origin, get_type_hints

from fwverify.adapters.registry import is_registered
from fwverify.campaign.fingerprint import digest_of_code, digest_of_files, files_of
from fwverify.campaign.tally import Tally
from fwverify.checks.catalogue import CHECKS
from fwverify.checks.violation import Violation
from fwverify.diagnosis.causes import Cause, Specimen
from fwverify.diagnosis.damage import Damage
from fwverify.errors import InputError, naming
from fwverify.formats.json_file import FORMAT, check_format, fields, parse_number, read_json
from fwverify.observe.declaration import Solver
from fwverify.problems.cases import SavedCase
from fwverify.report.escaping import warn
from fwverify.storage import write_atomically
from fwverify.strategies.aimed import is_drawable
from fwverify.strategies.recipe import Recipe

_COUNTS = (
    "batches",
    "problems",
    "halted",
    "closest",
    "examined",
    "channels",
    "rulings",
    "coverage",
    "mishaps",
    "doubts",
    "lacking",
    "passed_over",
    "unseen",
    "followed",
    "features",
    "kinds",
    "avoided",
)
_OPTIONAL = ("format", "source", "code", "model", "method", "causes", *_COUNTS[_COUNTS.index("mishaps") :])
_OF_A_CAUSE = ("problems", "checks", "features")


class Journal:
    def __init__(self, path: str | Path, solver: Solver, seed: int, examples: int) -> None:
        self.path, self.solver = Path(path), solver
        self.identity = solver.labels | {"seed": seed, "examples": examples}
        if solver.modifiers:
            self.identity["method"] = solver.method_name
        self.digests = {"source": digest_of_files(solver), "code": digest_of_code(solver)}

    def save(self, tally: Tally) -> None:
        causes = {
            key: {name: getattr(cause, name) for name in _OF_A_CAUSE}
            | {
                "specimens": [*map(self._entry, cause.specimens)],
                "worst": cause.worst and self._entry(cause.worst),
            }
            for key, cause in tally.causes.items()
        }
        document: dict[str, Any] = {"format": FORMAT, **self.identity, **self.digests}
        document |= {name: getattr(tally, name) for name in _COUNTS}
        document |= {"findings": [*map(self._entry, tally.findings.values())], "causes": causes}
        write_atomically(self.path, json.dumps(document))

    def _entry(self, specimen: Specimen) -> dict[str, Any]:
        return {
            "case": SavedCase(specimen.case, specimen.check, **self.solver.labels).to_spec(),
            "violation": dataclasses.asdict(specimen.violation),
            "recipe": specimen.recipe and dataclasses.asdict(specimen.recipe),
            "origin": specimen.origin,
            "features": specimen.features,
            "damage": dataclasses.asdict(specimen.damage),
        }

    def load(self) -> Tally | None:
        if not self.path.exists():
            return None
        with naming(self.path):
            document = read_json(self.path)
            check_format(document)
            required = [key for key in (*self.identity, *_COUNTS, "findings") if key not in _OPTIONAL]
            spec = fields(document, "the campaign", required, _OPTIONAL)
            for key, wanted in ({"model": "none", "method": "none"} | self.identity).items():
                if (found := _typed(spec.get(key, "none"), type(wanted), key)) != wanted:
                    raise InputError(f"this campaign has {key} {found}, not {wanted}: give another file")
            if any(spec.get(key, digest) != digest for key, digest in self.digests.items()):
                raise InputError("the solver has changed since this campaign began: give another file")
            tally = _restored(Tally, {name: spec[name] for name in _COUNTS if name in spec}, "the campaign")
            specimens = map(self._specimen, _typed(spec["findings"], list, "findings"))
            tally.findings = {specimen.check: specimen for specimen in specimens}
            causes = _typed(spec.get("causes", {}), dict, "causes")
            tally.causes = {key: self._cause(entry) for key, entry in causes.items()}
        if "code" not in spec and not (files_of(self.solver) or is_registered(self.solver.source)):
            warn(f"{self.path} does not say which code it ran, so its problems are tried again")
            return Tally()
        return tally

    def _cause(self, entry: Any) -> Cause:
        spec = fields(entry, "a cause", (*_OF_A_CAUSE, "specimens", "worst"))
        cause = _restored(Cause, {name: spec[name] for name in _OF_A_CAUSE}, "a cause")
        cause.specimens = [*map(self._specimen, _typed(spec["specimens"], list, "specimens"))]
        cause.worst = self._specimen(spec["worst"])
        if not cause.specimens or set(cause.checks) - set(CHECKS):
            raise InputError("the campaign is damaged: a cause lacks its cases, or names an unknown check")
        return cause

    def _specimen(self, entry: Any) -> Specimen:
        spec = fields(entry, "a finding", ("case", "violation"), ("recipe", "origin", "features", "damage"))
        saved, recipe = SavedCase.from_spec(spec["case"]), None
        if "recipe" in spec:
            recipe = _restored(Recipe, spec["recipe"], "recipe")
            # Shrinking starts from the recipe. One that this version would not draw is left as it is.
            recipe = recipe if is_drawable(recipe, self.solver) else None
        if saved.check not in CHECKS:
            raise InputError(f"no check is called {saved.check[:40]!r}")
        violation = _restored(Violation, spec["violation"], "violation")
        origin = _typed(spec["origin"], int, "origin") if "origin" in spec else None
        features = _typed(spec.get("features", []), tuple[str, ...], "features")
        damage = _restored(Damage, spec.get("damage", {}), "damage")
        return Specimen(saved.check, saved.case, violation, recipe, origin, features, damage)


def _restored(kind: Any, spec: Any, place: str) -> Any:
    """A dataclass from its fields, each held against its annotation."""
    types, absent = get_type_hints(kind), dataclasses.MISSING
    required = [f.name for f in dataclasses.fields(kind) if f.default is f.default_factory is absent]
    given = fields(spec, place, required, list(types))
    return kind(**{name: _typed(value, types[name], name) for name, value in given.items()})


def _typed(value: Any, kind: Any, place: str) -> Any:
    origin, inner = get_origin(kind), get_args(kind)
    if origin is UnionType:  # with None, which `fields` has left out
        return _typed(value, inner[0], place)
    if origin in (tuple, list):
        return origin(_typed(item, inner[0], place) for item in _typed(value, list, place))
    if origin in (dict, Counter):
        amount = int if origin is Counter else inner[1]
        return origin({key: _typed(item, amount, place) for key, item in _typed(value, dict, place).items()})
    if kind in (int, float):
        with naming(place):
            number = parse_number(value)
        if kind is float or number.denominator == 1:
            return kind(number)
    elif isinstance(value, kind):
        return value
    raise InputError(f"the campaign is damaged: {place} holds {str(value)[:40]!r}")
