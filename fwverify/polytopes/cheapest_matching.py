"""The cheapest perfect matching of a graph, as the numbers of its edges; None where there is none."""

from __future__ import annotations

import math

import numpy as np

from fwverify.numbers import Array, is_exact
from fwverify.polytopes.graphs import integers

# rustworkx has integers of 128 bits. A weight is the digits of a cost, and below them digits that break ties.
_COST_BITS, _TIE_BITS = 62, 46
_DWARFED = 2.0**10  # a cost this many times the answer's own leaves those fewer digits than a float has


def cheapest_matching(ends: Array, nodes: int, g: Array) -> Array | None:
    """Edmonds' blossom algorithm."""
    if is_exact(g) or not len(g):
        return _in_integers(ends, nodes, g)
    largest = np.abs(g).max()
    scaled = np.ldexp(g, _COST_BITS - math.frexp(largest)[1])
    digits = scaled.astype(np.int64)
    edges = _in_fixed_digits(ends, nodes, digits)
    if edges is None or largest / _DWARFED <= np.abs(g[edges]).max() or (digits == scaled).all():
        return edges
    return _in_integers(ends, nodes, g)


def _in_fixed_digits(ends: Array, nodes: int, costs: Array) -> Array | None:
    import rustworkx

    # rustworkx breaks a tie anew in each call, so none is left to it.
    noise = np.random.default_rng(0).integers(2**_TIE_BITS // nodes, size=len(costs)).tolist()
    gains = (2**_COST_BITS - costs).tolist()
    weights = [gain << _TIE_BITS | low for gain, low in zip(gains, noise, strict=True)]
    graph = rustworkx.PyGraph()
    graph.extend_from_weighted_edge_list(list(zip(*ends.T.tolist(), range(len(ends)), strict=True)))
    pairs = rustworkx.max_weight_matching(graph, max_cardinality=True, weight_fn=weights.__getitem__)
    return np.array([graph.get_edge_data(*pair) for pair in pairs]) if 2 * len(pairs) == nodes else None


def _in_integers(ends: Array, nodes: int, g: Array) -> Array | None:
    import networkx as nx

    graph = nx.Graph()
    for edge, (pair, cost) in enumerate(zip(ends.tolist(), integers(g)[0], strict=True)):
        graph.add_edge(*pair, weight=-cost, edge=edge)
    pairs = nx.max_weight_matching(graph, maxcardinality=True)
    return np.array([graph.edges[pair]["edge"] for pair in pairs]) if 2 * len(pairs) == nodes else None
