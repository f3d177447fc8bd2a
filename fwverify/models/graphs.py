"""Matching two graphs, relaxed to the Birkhoff polytope."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from hypothesis import strategies as st

from fwverify.models.model import Model
from fwverify.numbers import Array
from fwverify.objectives import Quadratic
from fwverify.polytopes import Birkhoff
from fwverify.problems.problem import Problem

_MOST_NODES = 6


def graph_matching(A: Any, B: Any) -> Problem:
    """f(X) = -<AX, XB>, for two adjacency matrices of one size, from equal entries."""
    product, polytope = np.kron(np.asarray(A, dtype=float), B), Birkhoff(len(A))
    return Problem(
        polytope, Quadratic(-product - product.T, np.zeros(polytope.n), convex=False), polytope.centre
    )


@st.composite
def graphs(draw: Callable[[Any], Any], nodes: int) -> Array:
    """Adjacency matrices: directed or not, weighted or not, and now and then with loops."""
    directed, loops = draw(st.booleans()), draw(st.sampled_from((False, False, False, True)))
    unit, heaviest = draw(st.sampled_from((1.0, 1.0, 0.1, 1 / 3))), draw(st.sampled_from((1, 3, 9, 9)))
    # From the top left corner outward, so that a graph with fewer nodes keeps its other edges.
    cells = sorted(np.ndindex(nodes, nodes), key=max)
    matrix = np.zeros((nodes, nodes))
    matrix[*np.transpose(cells)] = draw(st.tuples(*[st.integers(0, heaviest)] * len(cells)))
    matrix = matrix if directed else np.triu(matrix) + np.triu(matrix, 1).T
    return unit * (matrix if loops else matrix - np.diag(matrix.diagonal()))


def _cut(nodes: int, A: Array, B: Array) -> dict[str, Array]:
    return {"A": A[:nodes, :nodes].copy(), "B": B[:nodes, :nodes].copy()}


_pairs = st.builds(_cut, st.integers(2, _MOST_NODES), graphs(_MOST_NODES), graphs(_MOST_NODES))
GRAPH_MATCHING = Model({}, graph_matching, _pairs)
