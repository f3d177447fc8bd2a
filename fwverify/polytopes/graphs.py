"""What the polytopes of graphs share. NetworkX is exact on integers, so it is given nothing else."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from fwverify.errors import InputError
from fwverify.numbers import Array, Data, as_exact


def labels(owner: str, name: str, values: Any, ndim: int) -> Array:
    numbers = Data(owner, **{name: (values, ndim)}).floats[0]
    if (numbers != numbers.round()).any() or (np.abs(numbers) >= 2**53).any():
        raise InputError(f"{owner}: {name} takes whole numbers only")
    return numbers.astype(np.int64)


def edge_list(owner: str, edges: Any) -> Array:
    """One pair of nodes a row, from pairs or from the ``edges`` of a NetworkX graph."""
    rows = list(edges) if np.iterable(edges) else edges
    pairs = labels(owner, "edges", np.zeros((0, 2)) if isinstance(rows, list) and not rows else rows, 2)
    if pairs.shape[1] != 2 or (pairs[:, 0] == pairs[:, 1]).any():
        raise InputError(f"{owner}: each edge is a pair of two different nodes")
    return pairs


def renumbered(edges: Array) -> tuple[list[int], Array]:
    """The nodes in order, and the edges with each node replaced by its place among them."""
    nodes, ends = np.unique(edges, return_inverse=True)
    return nodes.tolist(), ends.reshape(-1, 2)


def independent_cycles(edges: Array) -> int:
    from scipy.sparse import coo_matrix, csgraph

    nodes, ends = renumbered(edges)
    graph = coo_matrix((np.ones(len(ends)), tuple(ends.T)), shape=(len(nodes), len(nodes)))
    return len(ends) - len(nodes) + int(csgraph.connected_components(graph, directed=False)[0])


def integers(values: Array) -> tuple[list[int], int]:
    """The numerators of floats or Fractions over their common denominator, and that denominator."""
    ratios = [value.as_integer_ratio() for value in values.tolist()]
    common = math.lcm(*{denominator for _, denominator in ratios})
    return [numerator * (common // denominator) for numerator, denominator in ratios], common


def cheapest_plan(ends: Array, needs: Array, g: Array, usable: Array) -> Array | None:
    """The network simplex method: an exact basic flow on usable edges that brings each node its need."""
    import networkx as nx

    (amounts, unit), edges = integers(needs), ends[usable].tolist()
    graph = nx.DiGraph()
    graph.add_nodes_from((node, {"demand": amount}) for node, amount in enumerate(amounts))
    # NetworkX compares with float infinities, which overflows on long integers unless there are capacities.
    room = sum(map(abs, amounts)) + 1
    graph.add_edges_from(
        (*edge, {"weight": cost, "capacity": room})
        for edge, cost in zip(edges, integers(g[usable])[0], strict=True)
    )
    try:
        _, flow = nx.network_simplex(graph)
    except nx.NetworkXUnfeasible:
        return None
    plan = np.zeros(len(ends), dtype=object)
    plan[usable] = [flow[tail][head] for tail, head in edges]
    return as_exact(plan) / unit
