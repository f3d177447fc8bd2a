"""The cheapest perfect matching of a bipartite graph in floats, as the numbers of its edges, or None.

SciPy's own routine for this begins with an auction, which near ties keep going for minutes. They are the rule
at the end of a Frank-Wolfe run, so both ways here do without one.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from fwverify.numbers import Array

PHASES_FROM = 600  # nodes a side; one path at a time costs their square


def cheapest_assignment(rows: Array, columns: Array, k: int, g: Array) -> Array | None:
    """For k nodes a side, and edges that are sorted by row."""
    for nodes in (rows, columns):  # a free edge at each node shortens the search
        least = np.full(k, np.inf)
        np.minimum.at(least, nodes, g)
        g = g - least[nodes]
    return (_in_phases if k >= PHASES_FROM else _path_by_path)(rows, columns, k, g)


def _graph(values: Array, heads: Array, starts: Array, width: int) -> Any:
    from scipy.sparse import csr_array

    return csr_array((values, heads.astype(np.int32, copy=False), starts), shape=(len(starts) - 1, width))


def _starts(tails: Array, nodes: int) -> Array:
    starts = np.zeros(nodes + 1, dtype=np.int32)
    np.bincount(tails, minlength=nodes).cumsum(out=starts[1:])
    return starts


def _path_by_path(rows: Array, columns: Array, k: int, g: Array) -> Array | None:
    from scipy.sparse.csgraph import min_weight_full_bipartite_matching

    weights = np.maximum(g, np.finfo(float).tiny)  # SciPy takes a weight of 0 for no edge
    try:  # a spare column keeps it from the auction
        partners = min_weight_full_bipartite_matching(_graph(weights, columns, _starts(rows, k), k + 1))[1]
    except ValueError:
        return None
    return np.flatnonzero(partners[rows] == columns)


def _in_phases(rows: Array, columns: Array, k: int, g: Array) -> Array | None:
    """The Hungarian method. A phase matches along the free edges, and then makes the shortest paths free.

    The two sides take turns to search, which about halves the unmatched nodes in each phase.
    """
    from scipy.sparse.csgraph import dijkstra, maximum_bipartite_matching

    by_column = _graph(np.arange(len(g)), columns, _starts(rows, k), k).tocsc().data
    by_row = np.empty_like(by_column)
    by_row[by_column] = np.arange(len(g))
    side = rows, columns, _starts(rows, 2 * k), by_column
    other = columns[by_column], rows[by_column], _starts(columns, 2 * k), by_row
    while True:
        tails, heads, starts, turn = side
        free = np.flatnonzero(g == 0)
        partners = maximum_bipartite_matching(_graph(g[free], heads[free], _starts(tails[free], k), k))
        if not len(lonely := np.flatnonzero(partners < 0)):
            chosen = free[partners[heads[free]] == tails[free]]
            return chosen if tails is rows else by_column[chosen]
        # A matched head is one node with its partner, and a lonely one is numbered from k.
        nodes = k + len(lonely)
        partners[lonely] = np.arange(k, nodes)
        sources, ends = np.flatnonzero(np.bincount(partners)[:k] == 0), partners.take(heads)
        distances = dijkstra(_graph(g, ends, starts[: nodes + 1], nodes), indices=sources, min_only=True)
        if (farthest := distances[k:].max()) == np.inf:
            return None
        distances = np.minimum(distances, farthest)  # or a huge cost that no answer needs drowns the others
        # The sum rounds as Dijkstra's did, so each shortest path becomes exactly free, and no cost negative.
        g = ((g + distances.take(tails)) - distances.take(ends)).take(turn)
        side, other = other, side
