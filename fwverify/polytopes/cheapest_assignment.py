"""The cheapest perfect matching of a bipartite graph, in floats.

SciPy's routine for this has two traps. On a square matrix it begins with an auction, which near ties keep
going for minutes, and they are the rule at the end of a Frank-Wolfe run. And it first looks for any matching,
by a search that takes exponential time on ladders and meshes.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from fwverify.numbers import Array

PHASES_FROM = 600  # nodes a side; SciPy's time grows as their square


class Assigner:
    """For k nodes a side, and edges from ``rows`` to ``columns``. An answer lists edges by number."""

    def __init__(self, rows: Array, columns: Array, k: int) -> None:
        self._k, self._order = k, np.lexsort((columns, rows))
        some_costs = np.random.default_rng(0).random(len(rows))
        partners = _in_phases(rows[self._order], columns[self._order], k, some_costs)
        self._has_matching = partners is not None
        if partners is not None:  # with a matching on the diagonal, SciPy's search ends at its first pass
            columns = partners[columns]
        self._order = np.lexsort((columns, rows))
        self._rows, self._columns = rows[self._order], columns[self._order]

    def cheapest(self, g: Array, usable: Array) -> Array | None:
        """None if the usable edges hold no perfect matching."""
        if not (self._has_matching and usable.any()):
            return None
        k, usable, is_small = self._k, usable[self._order], self._k < PHASES_FROM
        kept = np.flatnonzero(usable | (is_small & (self._rows == self._columns)))
        rows, columns, edges = self._rows[kept], self._columns[kept], self._order[kept]
        costs, barred = g[edges], ~usable[kept]
        if barred.any():  # they stay for the search, at a price that no answer would pay
            costs[barred] = 2 * k * np.abs(costs[~barred]).max() or 1.0
        partners = (_path_by_path if is_small else _in_phases)(rows, columns, k, costs)
        if partners is None:
            return None
        chosen = partners[columns] == rows
        return None if barred[chosen].any() else edges[chosen]


def _reduced(rows: Array, columns: Array, k: int, g: Array) -> Array:
    """Costs with the same answer, none negative, and with a free edge at each node."""
    for nodes in (rows, columns):
        least = np.full(k, np.inf)
        np.minimum.at(least, nodes, g)
        g = g - least[nodes]
    return g


def _graph(values: Array, heads: Array, starts: Array, width: int) -> Any:
    from scipy.sparse import csr_array

    return csr_array((values, heads.astype(np.int32, copy=False), starts), shape=(len(starts) - 1, width))


def _starts(tails: Array, nodes: int) -> Array:
    starts = np.zeros(nodes + 1, dtype=np.int32)
    np.bincount(tails, minlength=nodes).cumsum(out=starts[1:])
    return starts


def _inverse(partners: Array) -> Array:
    """-1 stands for no partner."""
    inverse = np.full(len(partners) + 1, -1)
    inverse[partners] = np.arange(len(partners))
    return inverse[:-1]


def _path_by_path(rows: Array, columns: Array, k: int, g: Array) -> Array:
    """The row of each column, for edges that are sorted by row."""
    from scipy.sparse.csgraph import min_weight_full_bipartite_matching

    weights = np.maximum(_reduced(rows, columns, k, g), np.finfo(float).tiny)  # 0 would be no edge
    graph = _graph(weights, columns, _starts(rows, k), k + 1)  # a spare column keeps it from the auction
    return _inverse(min_weight_full_bipartite_matching(graph)[1])


def _in_phases(rows: Array, columns: Array, k: int, g: Array) -> Array | None:
    """The same by the Hungarian method, with one run of Dijkstra's from all unmatched nodes of a side.

    The two sides take turns, which about halves their number in each phase.
    """
    from scipy.sparse.csgraph import dijkstra

    g, by_column = _reduced(rows, columns, k, g), _graph(np.arange(len(g)), columns, _starts(rows, k), k)
    turn = by_column.tocsc().data
    side = rows, columns, _starts(rows, 2 * k), turn
    other = columns[turn], rows[turn], _starts(columns, 2 * k), _inverse(turn)
    partners = _greedy(rows[g == 0], columns[g == 0], k)  # the tail of each head
    while len(lonely := np.flatnonzero(partners < 0)):
        (tails, heads, starts, turn), held = side, _inverse(partners)
        # A matched head is one node with its partner, and a lonely one is numbered from k.
        nodes = k + len(lonely)
        partners[lonely] = np.arange(k, nodes)
        ends = partners.take(heads)
        graph, sources = _graph(g, ends, starts[: nodes + 1], nodes), np.flatnonzero(held < 0)
        distances, before, roots = dijkstra(graph, indices=sources, min_only=True, return_predecessors=True)
        if (farthest := distances[k:].max()) == np.inf:
            return None
        distances = np.minimum(distances, farthest)  # or a huge cost that no answer needs drowns the others
        # The sum rounds as Dijkstra's did, so each shortest path becomes exactly free, and no cost negative.
        g = ((g + distances.take(tails)) - distances.take(ends)).take(turn)
        firsts = np.unique(roots[k:], return_index=True)[1]  # paths from different roots share no node
        for node, head in zip((k + firsts).tolist(), lonely[firsts].tolist(), strict=True):
            while head >= 0:
                node = before.item(node)
                held[node], head = head, held.item(node)
        side, other, partners = other, side, held
    return partners if side[0] is rows else _inverse(partners)


def _greedy(tails: Array, heads: Array, k: int) -> Array:
    """The tail of each head in some matching."""
    partners = np.full(k, -1)
    for _ in range(3):
        wishes = np.full(k, -1)
        wishes[tails] = heads
        partners = np.maximum(partners, _inverse(wishes))
        left = (partners[heads] < 0) & (_inverse(partners)[tails] < 0)
        tails, heads = tails[left], heads[left]
    return partners
