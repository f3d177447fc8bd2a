"""One array from a CSV, .npy, .npz, .mat or Matrix Market file. Nothing is unpickled."""

from __future__ import annotations

import io
import math
import zipfile
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from fwverify.errors import FwverifyError, InputError, LimitError
from fwverify.formats.json_file import read_bytes
from fwverify.formats.table import Table, decode, read_table
from fwverify.numbers import Array
from fwverify.sandbox import FORK, Casualty, Sandbox

MOST_ENTRIES = 2_000_000
_READING_SECONDS = 60


def read_array(path: Path, names: Sequence[str]) -> Table:
    """Of a file with several arrays, the first that has one of ``names``, in any letter case."""
    raw, suffix = read_bytes(path), path.suffix.lower()
    if suffix not in (".npy", ".npz", ".mat", ".mtx"):
        return read_table(decode(raw))
    try:
        # SciPy's compiled readers crash on some damaged files, so they get a process of their own.
        if suffix in (".mat", ".mtx") and FORK:
            with Sandbox(partial(_dense, suffix, raw, names), _READING_SECONDS) as sandbox:
                values = sandbox.call()
        else:
            values = _dense(suffix, raw, names)
    except Casualty as casualty:
        raise InputError(f"not a readable {suffix} file: its reader {casualty.message}") from None
    if values.dtype.kind not in "fiu":
        raise InputError(f"the array holds {values.dtype}, not real numbers")
    if not np.isfinite(values).all():
        raise InputError(f"entry {np.argwhere(~np.isfinite(values))[0].tolist()} is not finite")
    return Table(values)


def choose(available: Sequence[str], names: Sequence[str]) -> str:
    matches = [key for name in names for key in available if key == name]
    matches += [key for name in names for key in available if key.lower() == name.lower()]
    if not matches and len(available) != 1:
        raise InputError(
            f"the file holds {', '.join(available) or 'nothing'}: call the one to read {names[0]}"
        )
    return (matches or available)[0]


def _dense(suffix: str, raw: bytes, names: Sequence[str]) -> Array:
    try:
        values = {".npy": _npy, ".npz": _npz, ".mat": _mat, ".mtx": _mtx}[suffix](raw, names)
        return values.toarray() if hasattr(values, "toarray") else np.asarray(values)
    except FwverifyError:
        raise
    except Exception as error:  # each library has exceptions of its own for a damaged file
        raise InputError(f"not a readable {suffix} file: {error}") from None


def _limit(shape: Sequence[int]) -> None:
    if math.prod(map(int, shape)) > MOST_ENTRIES:
        raise LimitError(f"an array of shape {tuple(shape)} has more than {MOST_ENTRIES:,} entries")


def _npy(raw: bytes, names: Sequence[str]) -> Array:
    file = io.BytesIO(raw)
    old = np.lib.format.read_magic(file) == (1, 0)
    _limit((np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0)(file)[0])
    return np.load(io.BytesIO(raw), allow_pickle=False)


def _npz(raw: bytes, names: Sequence[str]) -> Array:
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        name = choose([member.removesuffix(".npy") for member in archive.namelist()], names)
        with archive.open(f"{name}.npy") as member:
            return _npy(member.read(16 * MOST_ENTRIES), names)


def _mat(raw: bytes, names: Sequence[str]) -> Any:
    from scipy.io import loadmat, whosmat

    if raw.startswith(b"MATLAB 7.3"):
        raise InputError("MATLAB's 7.3 format is not read: save with -v7")
    listed = {name: (shape, kind) for name, shape, kind in whosmat(io.BytesIO(raw))}
    name = choose(list(listed), names)
    shape, kind = listed[name]
    if kind in ("cell", "struct", "object", "function", "opaque"):
        raise InputError(f"{name} is a {kind}, not a matrix")
    _limit(shape)
    return loadmat(io.BytesIO(raw), variable_names=[name])[name]


def _mtx(raw: bytes, names: Sequence[str]) -> Any:
    from scipy.io import mminfo, mmread

    text = ("\n".join(line for line in decode(raw).splitlines() if line.strip()) + "\n").encode()
    rows, columns, entries, *_ = mminfo(io.BytesIO(text))
    _limit((rows, columns))
    _limit((entries,))
    return mmread(io.BytesIO(text))
