"""Problems that solvers state in data of their own. Each function here makes a Problem of such data."""

from fwverify.models.graphs import GRAPH_MATCHING, graph_matching
from fwverify.models.machines import SQUARED_SVM, SVM, squared_svm, svm
from fwverify.models.model import Model
from fwverify.models.points import D_OPTIMAL, ENCLOSING_BALL, MIN_NORM, d_optimal, enclosing_ball, min_norm
from fwverify.models.roads import TRAFFIC, Link, Trip, traffic

__all__ = [
    "MODELS",
    "Link",
    "Model",
    "Trip",
    "d_optimal",
    "enclosing_ball",
    "graph_matching",
    "min_norm",
    "squared_svm",
    "svm",
    "traffic",
]

MODELS = {
    "enclosing-ball": ENCLOSING_BALL,
    "d-optimal": D_OPTIMAL,
    "min-norm": MIN_NORM,
    "svm": SVM,
    "squared-svm": SQUARED_SVM,
    "graph-matching": GRAPH_MATCHING,
    "traffic": TRAFFIC,
}
