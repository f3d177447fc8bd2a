"""The hull of a graph's perfect matchings.

By Edmonds' theorem it is {x >= 0 : x sums to 1 at each node, and to 1 or more across each odd cut}, where an
odd cut is the edges that leave an odd number of nodes. In a bipartite graph the cuts are redundant.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import numpy as np

from fwverify.errors import InputError, LimitError
from fwverify.numbers import Array, Number, as_exact, is_exact, like
from fwverify.polytopes.base import OUTSIDE, Face, Polytope
from fwverify.polytopes.cheapest_assignment import Assigner
from fwverify.polytopes.cheapest_matching import cheapest_matching
from fwverify.polytopes.description import Description, describe, limit_listing
from fwverify.polytopes.graphs import edge_list, integers, renumbered
from fwverify.polytopes.network import NetworkPolytope

MOST_BRANCHES = 50_000  # partial matchings that are tried in listing the vertices
MOST_CUT_NODES = 12  # for which the odd cuts are listed
MOST_SPANNED = 200  # edges of a face whose dimension is sought without that list


class PerfectMatching(NetworkPolytope):
    """One coordinate an edge, in the given order."""

    kind = "perfect-matching"

    def __init__(self, edges: Any) -> None:
        import networkx as nx

        self.edges = edge_list(self.kind, edges)
        nodes, self._ends = renumbered(self.edges)
        self.n, self._totals = len(self.edges), np.ones(len(nodes))
        graph = nx.Graph(self._ends.tolist())
        if graph.number_of_edges() < self.n:
            raise InputError("perfect-matching: an edge is given twice")
        self.is_simplex_like = self._bipartite = bool(nx.is_bipartite(graph))
        self._assigner = self._assigner_of(nx.bipartite.color(graph)) if self._bipartite else None
        if self.n == 0 or self._cheapest(np.zeros(self.n), np.ones(self.n, dtype=bool)) is None:
            raise InputError("the polytope is empty: the graph has no perfect matching")

    def _assigner_of(self, colours: dict[int, int]) -> Assigner | None:
        is_row = np.array([colours[node] for node in range(len(colours))], dtype=bool)
        if not 0 < 2 * is_row.sum() == len(is_row):
            return None
        places = np.where(is_row, is_row.cumsum(), (~is_row).cumsum()) - 1  # each on its own side
        rows, columns = places[np.where(is_row[self._ends[:, :1]], self._ends, self._ends[:, ::-1])].T
        return Assigner(rows, columns, len(is_row) // 2)

    def _cheapest(self, g: Array, usable: Array) -> Array | None:
        if self._bipartite and not is_exact(g):
            return self._indicator(self._assigner.cheapest(g, usable) if self._assigner else None)
        edges = np.flatnonzero(usable)
        chosen = cheapest_matching(self._ends[edges], len(self._totals), g[edges])
        return None if chosen is None else self._indicator(edges[chosen])

    def face_lmo(self, x: Array, g: Array, tol: float | None = None) -> Array:
        """Tight cuts that the best matching crosses more than once are priced out, until none is left."""
        x, g = self.vector(x), self.vector(g)
        if self._bipartite:
            return super().face_lmo(x, g, tol)
        if self._scans_cuts(x):
            return Polytope.face_lmo(self, x, g, tol)
        costs, priced = g, set()
        while True:
            vertex = like(x, super().face_lmo(x, costs, tol))
            if (cut := self._exit(x, x - vertex, tol)[1]) is None:
                return vertex
            if cut.tobytes() in priced:
                raise InputError(OUTSIDE)
            priced.add(cut.tobytes())
            costs = as_exact(costs)
            costs[cut] += 2 * np.abs(as_exact(g)).sum() + 1

    def max_step(self, x: Array, d: Array, tol: float | None = None) -> Number:
        x, d = self.vector(x), self.vector(d)
        return Polytope.max_step(self, x, d, tol) if self._scans_cuts(x) else self._exit(x, d, tol)[0]

    def _exit(self, x: Array, d: Array, tol: float | None) -> tuple[Number, Array | None]:
        """The largest step, by Newton's method on the lightest cut, and the tight cut that makes it 0."""
        step, margin = super().max_step(x, d, tol), self.n * self.zero_slack(x, tol)
        while not self._bipartite and 0 < step < math.inf:
            cut = self._lightest_odd_cut(x + step * d)
            slack, rate = x[cut].sum() - 1, -d[cut].sum()
            if step * rate - slack <= margin * (1 + step) or (slack > margin and slack / rate >= step):
                break
            if slack <= margin:
                return 0 * step, cut
            step = slack / rate
        return step, None

    def _lightest_odd_cut(self, x: Array) -> Array:
        """Padberg and Rao: it is one of the cuts of the Gomory-Hu tree."""
        import networkx as nx

        graph = nx.Graph()
        for ends, weight in zip(self._ends.tolist(), integers(np.maximum(x, 0))[0], strict=True):
            graph.add_edge(*ends, capacity=weight)
        tree = nx.gomory_hu_tree(graph)
        sides = (
            nx.node_connected_component(nx.restricted_view(tree, [], [link]), link[0])
            for link in sorted(tree.edges, key=lambda link: tree.edges[link]["weight"])
        )
        return self._cut(next(side for side in sides if len(side) % 2))

    def _cut(self, side: Any) -> Array:
        return np.isin(self._ends, list(side)).sum(axis=1) == 1

    def _scans_cuts(self, x: Array) -> bool:
        return not self._bipartite and self._scans(x) and len(self._totals) <= MOST_CUT_NODES

    def violation(self, x: Array) -> Number:
        x = self.vector(x)
        if self._scans_cuts(x):
            return Polytope.violation(self, x)
        shortfall = 0 if self._bipartite else (1 - x[self._lightest_odd_cut(x)].sum()) / self.n
        return max(super().violation(x), shortfall)

    def minimal_face(self, x: Array, tol: float | None = None) -> Face:
        x = self.vector(x)
        if self._bipartite:
            return super().minimal_face(x, tol)
        if len(self._totals) <= MOST_CUT_NODES:
            return Polytope.minimal_face(self, x, tol)
        points = _span(lambda g: self.face_lmo(x, g, tol), x > self.zero_slack(x, tol))
        return Face(points.tobytes(), len(points) - 1)

    def is_vertex(self, x: Array, tol: float | None = None) -> bool:
        x = self.vector(x)
        return self.contains(x, tol) and 2 * int((x > self.zero_slack(x, tol)).sum()) == len(self._totals)

    def _spanning_vertices(self) -> Array:
        return super()._spanning_vertices() if self._bipartite else _span(self.lmo, self.bounds[1] > 0)

    @cached_property
    def bounds(self) -> tuple[Array, Array]:
        used = super()._spanning_vertices()
        forced = used.min(axis=0)
        while (vertex := self.lmo(forced)) @ forced < forced.sum():
            forced *= vertex
        return forced, used.max(axis=0)

    @cached_property
    def exact_vertices(self) -> Array:
        return self._indicators(self._matchings())

    def _matchings(self) -> Iterator[list[int]]:
        onward: list[list[tuple[int, int]]] = [[] for _ in self._totals]
        for edge, (low, high) in enumerate(np.sort(self._ends).tolist()):
            onward[low].append((edge, 1 << low | 1 << high))
        partial = [((1 << len(onward)) - 1, list[int]())]  # the unmatched nodes as bits, and the edges taken
        for _ in range(MOST_BRANCHES):
            free, taken = partial.pop()
            if free:
                options = onward[(free & -free).bit_length() - 1]
                partial += [(free ^ pair, [*taken, edge]) for edge, pair in options if free & pair == pair]
            else:
                yield taken
            if not partial:
                return
        raise LimitError(f"listing the perfect matchings would take more than {MOST_BRANCHES:,} branches")

    @cached_property
    def exact_description(self) -> Description:
        (A, b, D, e), nodes = self._standard_form(), len(self._totals)
        if self._bipartite:
            return Description(A, b, D, e)
        limit_listing(2 ** min(nodes - 2, 64), "odd cuts")
        # The two sides of a cut give the same inequality, and a side of one node gives an equation.
        sides = (itertools.combinations(range(1, nodes), size) for size in range(3, nodes - 2, 2))
        cuts = np.unique(
            np.reshape([1 * self._cut(side) for side in itertools.chain(*sides)], (-1, self.n)), axis=0
        )
        return describe(self.n, A, b, np.vstack([D, cuts]), np.append(e, np.ones(len(cuts))))

    def to_spec(self) -> dict[str, Any]:
        return {"kind": self.kind, "edges": self.edges.tolist()}


def _span(lmo: Callable[[Array], Array], support: Array) -> Array:
    """Affinely independent vertices that span a face. Costs never tie, so they depend on the face alone."""
    if support.sum() > MOST_SPANNED:
        raise LimitError(f"the dimension of a face of matchings is found for up to {MOST_SPANNED} edges")
    unexplored = np.zeros((support.sum(), len(support)), dtype=object)
    unexplored[:, support] = np.eye(support.sum(), dtype=int)
    tie_break = 2 ** np.arange(len(unexplored), dtype=object) @ unexplored

    def lowest(g: Any) -> Array:
        return lmo(g * 2 ** len(support) + tie_break).astype(int)

    points = [lowest(0)]
    while len(unexplored):
        across, unexplored = unexplored[0], unexplored[1:]
        moves = (lowest(sign * across) - points[0] for sign in (1, -1))
        if (move := next((move for move in moves if across @ move), None)) is not None:
            points.append(points[0] + move)
            # What is left to explore is orthogonal to every move so far.
            unexplored = unexplored * (across @ move) - np.outer(unexplored @ move, across)
            for row in unexplored:
                row //= math.gcd(*row)
    return np.array(points)
