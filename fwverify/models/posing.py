"""From a solver's data to its problem. Whatever goes wrong here is the model's fault, and is called so."""

from __future__ import annotations

import contextlib
import copy
import dataclasses
import traceback
import warnings
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any

import hypothesis
import numpy as np
from hypothesis import strategies as st

from fwverify.errors import FwverifyError, InputError
from fwverify.loading import load
from fwverify.models import MODELS, Model
from fwverify.numbers import Array
from fwverify.observe.declaration import Solver
from fwverify.observe.frames import is_the_solvers
from fwverify.observe.runs import seed_global_generators
from fwverify.observe.watch import as_array
from fwverify.problems.cases import Case, Draw
from fwverify.problems.problem import Problem
from fwverify.problems.rounding import Rounding
from fwverify.problems.soundness import explored
from fwverify.strategies.seeded import for_examples
from fwverify.words import data_text

DRAWS = 100  # of one run of Hypothesis. What it draws depends on how many it is asked for


class Rejected(InputError):
    """The model, or a limit of the solver, does not take these data."""


@lru_cache(maxsize=64)
def model_of(solver: Solver) -> Model:
    model: Any = solver.model
    if isinstance(model, str):
        if model not in MODELS and ":" not in model:
            raise InputError(
                f"no model is called {model!r}: give file.py:name, or one of {', '.join(MODELS)}"
            )
        model = MODELS.get(model) or load(model, "model")
    if not callable(model):
        raise InputError(f"{solver.model} is no model: make it fwverify.models.Model(data, build)")
    model = model if isinstance(model, Model) else Model({}, model)
    data = {**model.data, **(solver.data or {})}
    for name, strategy in data.items():
        if not isinstance(strategy, st.SearchStrategy):
            raise InputError(
                f"data[{name!r}] is no Hypothesis strategy; for a fixed value write st.just(value)"
            )
    return dataclasses.replace(model, data=data)


def for_data(
    solver: Solver, examine: Callable[[dict[str, Any]], None], seed: int, *then: hypothesis.Phase
) -> None:
    """Calls ``examine`` on drawn data. An error that is not its own is that of a strategy."""
    model, own = model_of(solver), list[BaseException]()
    strategy = st.tuples(
        st.just({}) if model.together is None else model.together, st.fixed_dictionaries(dict(model.data))
    )

    def guarded(parts: tuple[dict[str, Any], dict[str, Any]]) -> None:
        try:
            examine(parts[0] | parts[1])
        except Exception as error:
            own.append(error)
            raise

    try:
        for_examples(strategy, guarded, seed, DRAWS, *then)
    except Exception as error:
        if own:
            raise own[-1] from own[-1].__cause__
        raise InputError(f"the data cannot be drawn: {type(error).__name__}: {error}") from error


def fresh_case(solver: Solver, data: dict[str, Any], max_iter: int, share: float) -> Case:
    """With a tol of about this ``share`` of the first gap, and well above rounding."""
    problem, walk = _posed(solver, data, True)
    with _blaming_the_model(data):
        rounding, gradients = Rounding(problem, walk, solver.dtype), problem.objective.evaluate(walk)[1]
        noise = rounding.of_gradients @ rounding.widths + np.abs(gradients) @ rounding.of_update
        least = max(share * problem.gap(problem.x0), 64 * noise.max(), 2.0**-100)
    tol = 2.0 ** float(np.ceil(np.log2(least)))
    return Case(dataclasses.replace(problem, max_iter=max(max_iter, solver.min_iter), tol=tol))


def as_case(solver: Solver, case: Case | Draw, verify: bool = True) -> Case:
    if isinstance(case, Case):
        return case
    if solver.model is None:
        raise InputError("this case holds data for a model, and the solver declares none")
    problem = _posed(solver, case.data, verify)[0]
    return Case(dataclasses.replace(problem, max_iter=case.max_iter, tol=case.tol))


def modelled(solver: Solver, data: dict[str, Any]) -> Problem:
    """What the solver's model makes of the data."""
    model = model_of(solver)
    with _blaming_the_model(data):
        seed_global_generators()
        problem = model(**copy.deepcopy(data))
        if problem is None:
            raise Rejected("the model rejects them")
        if not isinstance(problem, Problem):
            raise InputError(f"it returned a {type(problem).__name__}, not a Problem")
        x0 = as_array(problem.x0).ravel()
        if len(x0) != problem.n or not problem.polytope.contains(x0):
            raise InputError(f"its x0 is not a point of its {problem.polytope.noun} in R^{problem.n}")
    return dataclasses.replace(problem, x0=x0, data=data)


def _posed(solver: Solver, data: dict[str, Any], verify: bool) -> tuple[Problem, Array]:
    if reason := solver.rejects(problem := modelled(solver, data)):
        raise Rejected(reason)
    problem = dataclasses.replace(problem, x0=_start(solver, problem, problem.x0))
    with _blaming_the_model(data):
        problem, walk = explored(problem, verify)
    if (constant := solver.step_traits.needs) and not problem.known(constant):
        raise InputError(f"{solver.step} steps need the {constant} of f: give it in the model's objective")
    return problem, walk


def _start(solver: Solver, problem: Problem, x0: Array) -> Array:
    if (fixed := solver.fixed_start(problem.polytope)) is not None:
        return fixed.copy()
    if solver.needs_vertex and solver.model in MODELS and not problem.polytope.is_vertex(x0):
        vertex = problem.lmo(-problem.grad(x0))  # the worst, so that there is work to do
        if np.isfinite(problem.objective.evaluate(vertex[None])[1]).all():
            return vertex
    return x0


@contextlib.contextmanager
def _blaming_the_model(data: dict[str, Any]) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # such as that of `assume` outside a test
            yield
    except hypothesis.errors.UnsatisfiedAssumption:
        raise Rejected("the model rejects them") from None
    except Rejected:
        raise
    except (Exception, SystemExit) as error:
        cause = str(error)
        if not isinstance(error, FwverifyError):
            frames = [
                frame for frame in traceback.extract_tb(error.__traceback__) if is_the_solvers(frame.filename)
            ]
            place = f", at {frames[-1].filename}:{frames[-1].lineno}" if frames else ""
            cause = f"it raised {type(error).__name__}: {error}{place}"
        raise InputError(
            f"the model is at fault, not the solver: {cause}. The data: {data_text(data)}"
        ) from error
