"""Where the problems of a comparison come from: the suite, a file, or the strategies of a solver."""

from __future__ import annotations

import contextlib
import hashlib
import inspect
import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fwverify.bench import suite
from fwverify.bench.model_data import Data
from fwverify.errors import InputError, naming
from fwverify.formats.arrays import SUFFIXES, ArrayFile, matching, unnamed
from fwverify.formats.sources import suffix_of
from fwverify.formats.table import INDEX, Table
from fwverify.formats.values import plain
from fwverify.models.posing import Rejected, for_data, model_of, modelled
from fwverify.observe.declaration import Solver
from fwverify.problems.attachments import dense
from fwverify.problems.files import load_problem
from fwverify.problems.problem import Problem
from fwverify.problems.soundness import explored

DRAWN = ("drawn-1", "drawn-2", "drawn-3")
_OF_DATA = set(SUFFIXES) - {".json"}
_LEAST_GAP = 2.0**-20  # of |f|, at the start of a drawn problem: below it there is little to measure


class Instance(NamedTuple):
    name: str
    problem: Problem
    digest: str | None = None  # of its contents. In the suite, the name, the size and the seed decide them


def usual_names(solvers: Sequence[Solver]) -> list[str]:
    """A solver with a model takes no other problems, so then the others meet it on its own."""
    names: list[str] = []
    for solver in solvers:
        if solver.model in suite.MODELLED and not solver.data:
            names.append(str(solver.model))
        elif solver.model is not None:
            names += DRAWN
    return list(dict.fromkeys(names or suite.PROBLEMS))


def normalised(name: str) -> str:
    """So that a baseline knows a file however its path is spelled."""
    if name in (*suite.NAMES, *DRAWN):
        return name
    path = Path(name).as_posix()
    return f"./{path}" if path in (*suite.NAMES, *DRAWN) else path


def instances(
    names: Sequence[str], solvers: Sequence[Solver], size: str, seed: int, drawn: Mapping[str, Data]
) -> Iterator[Instance]:
    """``drawn`` holds the data of an earlier run, since a seed draws others once Hypothesis has changed."""
    owner = next((solver for solver in solvers if solver.model is not None), None)
    cap, drawn = suite.SIZES[size].max_iter, dict(drawn)
    if seed < 0:
        raise InputError("the seed must be 0 or more")
    if owner and set(DRAWN) & set(names) - set(drawn):
        owner_of_draws = next((solver for solver in solvers if usual_names([solver]) == list(DRAWN)), owner)
        drawn = dict(zip(DRAWN, _largest_draws(owner_of_draws, seed), strict=False)) | drawn
    for name in names:
        if name in suite.NAMES:
            yield Instance(name, suite.build(name, size, seed))
            continue
        if name not in DRAWN and not Path(name).is_file():
            raise InputError(f"{name}: no such file, and the suite has only {', '.join(suite.NAMES)}")
        if name in DRAWN or suffix_of(name) in _OF_DATA:
            if owner is None:
                raise InputError(
                    f"{name} stands for the data of a model, and no solver has one: give --model"
                )
            if name in DRAWN and name not in drawn:
                continue  # the strategies give fewer
            with naming(name):
                data = drawn[name] if name in DRAWN else _read_data(Path(name), owner)
                problem = replace(_of_data(owner, data), max_iter=cap)
        else:
            problem = load_problem(name)
        yield Instance(name, problem, _digest(problem))


def _of_data(solver: Solver, data: Data) -> Problem:
    """Its gradient is tested, since the bracket of f* rests on it."""
    try:
        problem = modelled(solver, data)
    except InputError as error:  # its message is for a search, where data are small and the model is to blame
        cause = error.__cause__ or "it rejects them"
        raise InputError(f"the model of {solver.name} cannot take these data: {cause}") from None
    return explored(problem)[0]


def _digest(problem: Problem) -> str:
    """Of what was read, so that it covers the files that a file names, and ignores layout."""
    contents = plain(problem.data)
    if contents is None:
        objective = problem.objective
        arguments = [getattr(objective, name) for name in inspect.signature(type(objective)).parameters]
        settings = problem.x0, problem.max_iter, problem.given_curvature, problem.given_smoothness
        contents = problem.polytope.to_spec(), objective.kind, arguments, settings
    return hashlib.sha256(json.dumps(contents, sort_keys=True, default=_condensed).encode()).hexdigest()


def _condensed(value: Any) -> Any:
    """For what JSON lacks. A matrix may be too large to write out."""
    if hasattr(value, "tocsr"):
        rows = value.tocsr().sorted_indices()
        return rows.shape, rows.data, rows.indices, rows.indptr
    if isinstance(value, np.ndarray):
        return value.shape, hashlib.sha256(np.ascontiguousarray(value, "<f8").tobytes()).hexdigest()
    return str(value)


def _read_data(path: Path, solver: Solver) -> Data:
    """An array for each argument of the model."""
    model = model_of(solver)
    parameters = inspect.signature(model.build).parameters.values()
    required = [p.name for p in parameters if p.default is p.empty and p.kind is not p.VAR_KEYWORD]
    names = list(dict.fromkeys([*required, *model.data]))
    file = ArrayFile(path, exact=False)
    if len(names) > 1:
        if len(held := file.names()) == 1:
            raise InputError(f"it holds one array, and the model takes {', '.join(names)}: save an .npz")
        if missing := [name for name in names if not matching(held, [name])]:
            raise unnamed(held, missing[0])
    return {name: _argument(name, file.read([name])) for name in names}


def _argument(name: str, table: Table) -> Any:
    """Without the index that pandas writes. MATLAB has only matrices, so a line is taken for a vector."""
    values = dense(table.values, name)
    if table.header:
        named = [j for j, heading in enumerate(table.header) if not INDEX.fullmatch(heading)]
        if gaps := [table.gaps[j] for j in named if j in table.gaps]:
            raise InputError(gaps[0])
        values = values[:, named]
    if not np.isfinite(values).all():
        raise InputError(f"{name} has an entry that is empty or not finite")
    return values.item() if values.size == 1 else values.squeeze()


def _largest_draws(solver: Solver, seed: int) -> list[Data]:
    """Those with the most variables, of the draws on which one step leaves something to do."""
    found: dict[str, tuple[int, Data]] = {}

    def note(data: Data) -> None:
        with contextlib.suppress(Rejected):
            problem = modelled(solver, data)
            if solver.rejects(problem):
                return
            problem = explored(problem)[0]
            d = problem.lmo(problem.grad(problem.x0)) - problem.x0
            x = problem.x0 + problem.line_search(problem.x0, d) * d
            if problem.gap(x) > _LEAST_GAP * max(abs(problem.f(x)), problem.gap(problem.x0)):
                found[_digest(problem)] = problem.n, data

    for_data(solver, note, seed)
    if not found:
        raise InputError(f"one step solves every problem that {solver.name} draws: give --problem FILE")
    return [data for _, data in sorted(found.values(), key=lambda entry: -entry[0])]
