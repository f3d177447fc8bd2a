"""The variables in the files of NumPy, SciPy, MATLAB and HDF5. Sizes are checked before anything is read."""

from __future__ import annotations

import math
import re
import struct
import zipfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from fwverify.errors import InputError
from fwverify.formats.sources import limit_numbers
from fwverify.loading import require

_OCTAVE_OTHERS = re.compile(b"struct|string|function")
_MAT_MATRIX, _MAT_COMPRESSED, _MAT_LAST_TYPE = 14, 15, 18

Variables = dict[str, Callable[[], Any]]  # by name, what reads each


def read_npy(file: Any) -> Any:
    _check_npy(file)
    file.seek(0)
    return np.lib.format.read_array(file, allow_pickle=False)


def _check_npy(file: Any) -> None:
    old = np.lib.format.read_magic(file) == (1, 0)
    shape, _, dtype = (np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0)(
        file
    )
    if dtype.hasobject:
        raise InputError(
            "it holds Python objects, which would need allow_pickle: save an array of numbers with rows of "
            "one length, or a sparse matrix with scipy.sparse.save_npz"
        )
    if dtype.itemsize > 16:
        raise InputError(f"the array holds {dtype}, not real numbers")
    limit_numbers(shape)


def npz_variables(path: Path) -> Variables:
    def member(name: str, read: Callable[[Any], Any]) -> Any:
        with zipfile.ZipFile(path) as archive, archive.open(name) as file:
            return read(file)

    def sparse() -> Any:
        from scipy.sparse import load_npz

        for name in names:
            member(name, _check_npy)
        for side in member("shape.npy", read_npy):
            limit_numbers([side])
        return _sound(load_npz(path))

    with zipfile.ZipFile(path) as archive:
        names = archive.namelist()
    if {"format.npy", "shape.npy", "data.npy"} <= set(names):
        return {"": sparse}
    return {name.removesuffix(".npy"): partial(member, name, read_npy) for name in names}


def _sound(matrix: Any) -> Any:
    """SciPy's compiled code trusts the indices."""
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
    return matrix


def _check_mat_types(path: Path) -> None:
    """SciPy's compiled code trusts each element's type. A compressed one has a checksum of its own."""
    with open(path, "rb") as file:
        order = {b"\0\1IM": "<", b"\1\0MI": ">"}.get(file.read(128)[124:])  # None for version 4
        while order and len(tag := file.read(8)) == 8:
            first, size = struct.unpack(f"{order}II", tag)
            size_within_tag, kind = divmod(first, 2**16)
            if kind > _MAT_LAST_TYPE:
                raise ValueError(f"an element has the unknown type {kind}")
            if not size_within_tag and kind != _MAT_MATRIX:  # whose own elements come next
                file.seek(size if kind == _MAT_COMPRESSED else size + -size % 8, 1)


def mat_variables(path: Path) -> Variables:
    from scipy.io import loadmat, whosmat

    def load(name: str, shape: tuple[int, ...], kind: str) -> Any:
        for size in [[side] for side in shape] if kind == "sparse" else [shape]:
            limit_numbers(size)
        value = loadmat(path, appendmat=False, variable_names=[name])[name]
        return list(value.ravel(order="F")) if kind == "cell" else _sound(value)

    _check_mat_types(path)
    found: Variables = {}
    for name, shape, kind in whosmat(path, appendmat=False):
        if kind == "struct" and math.prod(shape) == 1:
            record = load(name, shape, kind)[0, 0]
            found |= {f"{name}.{key}": partial(_sound, record[key]) for key in record.dtype.names or ()}
        elif kind != "char":
            found[name] = partial(load, name, shape, kind)
    return found


def hdf5_variables(path: Path) -> Variables:
    h5py = require("h5py", "h5py")
    file = h5py.File(path, "r")
    found: Variables = {}
    with open(path, "rb") as raw:
        is_julia = raw.read(16).startswith((b"HDF5-based Julia", b"Julia data file"))

    def data(item: Any, widest: int = 16) -> Any:
        if item.external or item.is_virtual:  # a file from a stranger must not read the rest of the disk
            raise InputError("its data lies in other files: save it as one")
        if item.dtype.itemsize > widest:
            raise InputError(f"the array holds {item.dtype}, not real numbers")
        limit_numbers(item.shape)
        limit_numbers(item.chunks or ())
        return np.asarray(item[()])

    def part(group: Any, name: str) -> Any:
        if not isinstance(group.get(name, getlink=True), h5py.HardLink):
            raise InputError(f"{group.name[:40]} lacks {name}")
        return group[name]

    def sparse(group: Any, names: tuple[str, str, str], rows: Any) -> Any:
        from scipy.sparse import csc_array

        values, places, starts = (
            data(part(group, name)).ravel() if name in group else np.zeros(0) for name in names
        )
        limit_numbers([int(rows)])
        indices = (np.asarray(places, dtype=np.int64), np.asarray(starts, dtype=np.int64))
        return _sound(csc_array((np.asarray(values, dtype=float), *indices), (int(rows), len(starts) - 1)))

    def load(item: Any, by_columns: bool) -> Any:
        if "OCTAVE_NEW_FORMAT" in item.attrs:
            return load(part(item, "value"), True)
        if "MATLAB_sparse" in item.attrs:
            return sparse(item, ("data", "ir", "jc"), item.attrs["MATLAB_sparse"])
        if isinstance(item, h5py.Group):  # Octave's sparse matrix, or its cell
            if "ridx" in item:
                return sparse(item, ("data", "ridx", "cidx"), data(part(item, "nr")))
            return [load(part(item, name), True) for name in sorted(item) if name.startswith("_")]
        if item.attrs.get("MATLAB_empty"):
            return np.zeros((0, 0))
        if h5py.check_dtype(ref=item.dtype):  # MATLAB's cell, or Julia's vector of vectors
            return [load(file[reference], by_columns) for reference in data(item).flat]
        return data(item).T if by_columns else data(item)

    def note(name: str, item: Any) -> None:
        if name.startswith(("#", "_types")) or any(name.startswith(f"{known}/") for known in found):
            return
        if "pandas_type" in item.attrs:
            raise InputError("it is a store of pandas: save the table with to_csv")
        if "OCTAVE_NEW_FORMAT" in item.attrs:
            is_variable = not _OCTAVE_OTHERS.search(data(part(item, "type"), 64).tobytes())
        else:
            is_dataset = isinstance(item, h5py.Dataset) and item.dtype.kind != "S"
            is_variable = (
                is_dataset and "OCTAVE_NEW_FORMAT" not in item.parent.attrs
            ) or "MATLAB_sparse" in item.attrs
        if is_variable and item.attrs.get("MATLAB_class") != b"char":
            found[name] = partial(load, item, is_julia or "MATLAB_class" in item.attrs)

    file.visititems(note)  # which follows no link to another file
    return found
