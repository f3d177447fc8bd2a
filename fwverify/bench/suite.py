"""The problems that have a name, at three sizes.

Stored baselines count steps on these problems: a change to any of them must raise ``VERSION``.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from fwverify.bench import model_data, planted
from fwverify.errors import InputError
from fwverify.models import MODELS
from fwverify.problems.problem import Problem

VERSION = 1


class Size(NamedTuple):
    max_iter: int
    timeout: float  # seconds for one run


class Maker(NamedTuple):
    make: Callable[[int, planted.Rng], Any]
    dimensions: tuple[int, int, int]  # at each of SIZES


SIZES = {"small": Size(1000, 20), "medium": Size(3000, 120), "large": Size(10_000, 1200)}
PLANTED = {
    "lasso": Maker(planted.lasso, (100, 500, 2500)),
    "logistic": Maker(planted.logistic, (100, 500, 2500)),
    "simplex-qp": Maker(planted.simplex_qp, (50, 400, 2000)),
    "birkhoff": Maker(planted.birkhoff, (6, 15, 40)),
    "flow": Maker(planted.flow, (4, 7, 12)),
    "transport": Maker(planted.transport, (4, 8, 16)),
    "wolfe": Maker(planted.wolfe, (3, 30, 300)),
    "degenerate": Maker(planted.degenerate, (200, 450, 1000)),
    "dense-birkhoff": Maker(planted.dense_birkhoff, (10, 18, 30)),
}
MODELLED = {
    "d-optimal": Maker(model_data.design, (100, 300, 800)),
    "traffic": Maker(model_data.city, (4, 7, 10)),
    "svm": Maker(model_data.two_classes, (100, 300, 1000)),
    "squared-svm": Maker(model_data.two_classes, (100, 300, 1000)),
    "enclosing-ball": Maker(model_data.cloud, (100, 400, 2000)),
    "min-norm": Maker(model_data.gradients, (100, 400, 2000)),
    "graph-matching": Maker(model_data.two_graphs, (10, 20, 40)),
}
NAMES = (*PLANTED, *MODELLED)
# Those that run unless others are asked for. Only svm has blocks.
PROBLEMS = (*PLANTED, "d-optimal", "traffic", "svm")


def build(name: str, size: str = "small", seed: int = 0) -> Problem:
    """A planted problem has its optimum, and that of a model has its data."""
    if name not in NAMES:
        raise InputError(f"the suite has no problem {name!r}: choose from {', '.join(NAMES)}")
    if size not in SIZES:
        raise InputError(f"the suite has no size {size!r}: choose from {', '.join(SIZES)}")
    if seed < 0:
        raise InputError("the seed must be 0 or more")
    make, dimensions = (PLANTED | MODELLED)[name]
    made = make(dimensions[list(SIZES).index(size)], np.random.default_rng([seed, *name.encode()]))
    problem: Any = made if name in PLANTED else MODELS[name](**made)
    return dataclasses.replace(problem, max_iter=SIZES[size].max_iter, data=None if name in PLANTED else made)
