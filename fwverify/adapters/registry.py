"""Finding solvers: by file, by module, or by the name of an entry point."""

from __future__ import annotations

import contextlib
import dataclasses
import importlib
import importlib.util
import sys
import traceback
from collections.abc import Callable
from functools import cache
from importlib.metadata import entry_points
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

from fwverify.adapters.command import COMMAND_PREFIX, command_solver
from fwverify.errors import FwverifyError, InputError
from fwverify.observe.declaration import Solver, declared


def load_solver(target: str, variant: str | None = None, step: str | None = None) -> Solver:
    """The solver that ``file.py:function``, ``module:function``, ``command:PROGRAM`` or a name stands for."""
    if target.startswith(COMMAND_PREFIX):
        return command_solver(target.removeprefix(COMMAND_PREFIX), variant, step)
    return dataclasses.replace(declared(_find(target), variant, step), name=target)


def _find(target: str) -> Any:
    place, colon, name = target.rpartition(":")
    if not colon:
        registered = entry_points(group="fwverify.solvers")
        if target in registered.names:
            return registered[target].load()
        raise InputError(
            f"no solver is called {target!r}: give file.py:function, module:function, "
            f"or one of {', '.join(sorted(registered.names))}"
        )
    found: Any = _import(place)
    for part in name.split("."):
        if not hasattr(found, part):
            raise InputError(f"{place} has no function {name!r}")
        found = getattr(found, part)
    return found


def _import(place: str) -> ModuleType:
    path = Path(place)
    if path.suffix == ".py" and not path.is_file():
        raise InputError(f"{place}: no such file")
    # As `python file.py` and `python -m module` would, so that a solver finds its neighbours.
    folder = str(path.resolve().parent if path.suffix == ".py" else Path.cwd())
    if folder not in sys.path:
        sys.path.append(folder)
    try:
        with contextlib.redirect_stdout(sys.stderr):
            return _import_file(path) if path.suffix == ".py" else importlib.import_module(place)
    except (Exception, SystemExit) as error:
        own = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename.endswith(place)]
        line = f", line {own[-1].lineno}" if own else ""
        raise InputError(f"cannot import {place}{line}: {type(error).__name__}: {error}") from error


def _import_file(path: Path) -> ModuleType:
    name = f"fwverify_target_{path.stem.replace('.', '_')}"
    spec = importlib.util.spec_from_file_location(name, path.resolve())
    assert spec is not None and spec.loader is not None
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    cloudpickle.register_pickle_by_value(module)  # workers elsewhere do not have the file
    return module


@cache  # finding an entry point reads the metadata of every package
def reference_minimize() -> Callable[..., Any]:
    """The reference solvers' ``minimize``, found like any plug-in since the harness may not import them."""
    for entry in entry_points(group="fwverify.minimizers", name="reference"):
        return entry.load()
    raise FwverifyError("the reference solvers are not registered: install fwverify with pip")
