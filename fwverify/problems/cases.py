"""A case: all that is needed to run one failure again."""

from __future__ import annotations

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fwverify.errors import InputError, naming
from fwverify.formats.json_file import FORMAT, array, check_format, fields, read_json
from fwverify.numbers import as_float, to_json
from fwverify.problems.affine import AffineMap
from fwverify.problems.files import problem_from_spec, problem_to_spec
from fwverify.problems.problem import Problem
from fwverify.storage import write_atomically


@dataclass(frozen=True)
class Case:
    problem: Problem
    image: tuple[AffineMap, Problem] | None = None

    def to_spec(self) -> dict[str, Any]:
        spec = {"problem": problem_to_spec(self.problem)}
        if self.image:
            mapping, image = self.image
            arrays = {name: to_json(getattr(mapping, name)) for name in ("matrix", "offset", "inverse")}
            spec["image"] = {"name": mapping.name, **arrays, "problem": problem_to_spec(image)}
        return spec


@dataclass(frozen=True)
class SavedCase:
    case: Case
    check: str
    target: str
    variant: str
    step: str

    def to_spec(self) -> dict[str, Any]:
        labels = {name: getattr(self, name) for name in ("check", "target", "variant", "step")}
        return {"format": FORMAT, **labels, **self.case.to_spec()}

    def save(self, folder: str | Path) -> Path:
        text = json.dumps(self.to_spec())
        return write_atomically(
            Path(folder, f"{self.check}-{hashlib.sha256(text.encode()).hexdigest()[:8]}.json"), text + "\n"
        )

    @classmethod
    def from_spec(cls, document: Any) -> SavedCase:
        check_format(document)
        labels = ("check", "target", "variant", "step")
        spec = fields(document, "the case", (*labels, "problem"), ("format", "image"))
        if not all(isinstance(spec[label], str) for label in labels):
            raise InputError(f"{', '.join(labels)} must be strings")
        problem, image = problem_from_spec(spec["problem"]), None
        if "image" in spec:
            parts = fields(spec["image"], "image", ("name", "matrix", "offset", "inverse", "problem"))
            mapped = problem_from_spec(parts["problem"])
            shapes = {
                "matrix": (mapped.n, problem.n),
                "offset": (mapped.n,),
                "inverse": (problem.n, mapped.n),
            }
            arrays = (as_float(array(parts[name], f"image.{name}", shape)) for name, shape in shapes.items())
            image = AffineMap(str(parts["name"]), *arrays), mapped
        return cls(Case(problem, image), *(spec[label] for label in labels))

    @classmethod
    def load(cls, path: str | Path) -> SavedCase:
        with naming(path):
            return cls.from_spec(read_json(path))
