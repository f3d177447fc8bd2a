"""The files that a problem file names in place of its matrices, its vectors or its polytope."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from fwverify.errors import InputError, naming
from fwverify.formats.arrays import read_array
from fwverify.formats.programs import read_polytope
from fwverify.numbers import Array

_MATRICES = ("a", "d", "q", "m", "matrix", "vertices", "edges")
_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".npy", ".npz", ".mat", ".mtx", ".mps", ".lp")


def with_attachments(spec: Any, folder: Path, key: str = "") -> Any:
    """The spec with each file name replaced by what the file holds."""
    if isinstance(spec, dict):
        return {name: with_attachments(value, folder, name.strip()) for name, value in spec.items()}
    if isinstance(spec, list) and key.lower() == "factors":
        return [with_attachments(value, folder, "polytope") for value in spec]
    if not (isinstance(spec, str) and spec.strip().lower().endswith(_SUFFIXES)):
        return spec
    with naming(spec):
        path = _beside(folder, spec.strip())
        if key.lower() in ("polytope", "base"):
            return read_polytope(path).to_spec()
        values, header = read_array(path, [key])
        if header and header[0] in ("", "index"):
            values = values[:, 1:]
        return (values if key.lower() in _MATRICES else _vector(values)).tolist()


def _beside(folder: Path, name: str) -> Path:
    """A file from a stranger must not be able to read the rest of the disk."""
    relative = Path(name.replace("\\", "/"))
    if relative.is_absolute() or ".." in relative.parts or "\0" in name:
        raise InputError("a named file must lie in the problem file's folder, or below it")
    if (folder / relative).is_file():
        return folder / relative
    siblings = (folder / relative).parent.glob("*")
    if len(alike := [path for path in siblings if path.name.lower() == relative.name.lower()]) != 1:
        raise InputError("no such file beside the problem file")
    return alike[0]


def _vector(values: Array) -> Array:
    if values.ndim > 1 and values.size != max(values.shape):
        raise InputError(
            f"it has shape {values.shape}, not one row or one column; if its commas are decimal commas, "
            "write points, or one row with semicolons"
        )
    return values.ravel()
