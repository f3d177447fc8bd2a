"""Exact transport plans: by NetworkX, which is exact on integers of any length, and much quicker by POT.

POT's network simplex works in floats, where it loses small masses and small differences of costs. On whole
numbers of up to 40 or 50 bits it makes no error. So it is given the leading digits of the masses and of the
costs, and then, only where those leave the answer open, the next digits.
"""

from __future__ import annotations

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from fwverify.numbers import Array, as_exact
from fwverify.polytopes.graphs import integers

_MASS_BITS = 52  # of the total. POT rescales the demand by it, which is exact for a power of two.
_COST_BITS = 44  # of the largest cost times the number of nodes; from 2^47 POT's tolerance reaches 1
_MOST_PARTS = 2**13  # the common denominator of masses that are taken for rounded fractions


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


class Unproven(Exception):
    """POT's prices do not prove its plan the cheapest."""


class _Plan(NamedTuple):
    cells: Array  # flat indices
    amounts: list[int]


class Planner:
    """For exact, positive sums with equal totals. The rows, and then the columns, are a graph's nodes."""

    def __init__(self, supply: Array, demand: Array) -> None:
        # Here, and again in unpickling: the import takes seconds, which no timed call should pay.
        from ot import emd

        self._emd, self._rows, self._columns = emd, len(supply), len(demand)
        self._masses, self._unit = integers(np.append(supply, demand))
        self._leading_masses = self._stand_ins() or self._rounded(self._masses)

    def cheapest(self, costs: Array, usable: Array) -> Array:
        """The correctly rounded vertex that ships least off ``usable``, and at that costs least."""
        # A cycle gains and loses at most this many cells, so rounding moves its cost by no more.
        doubt = min(self._rows, self._columns)
        bits = _COST_BITS - len(self._masses).bit_length()
        digits = bits - (doubt + 1).bit_length()
        if not (is_whole := usable.all()):
            costs, bits = costs * usable, digits - 1
        rest = np.ldexp(costs, bits - math.frexp(max(costs.max(), -costs.min()))[1])
        whole = np.rint(rest)
        rest -= whole
        if not is_whole:
            whole += ~usable * ((doubt + 1) * 2.0 ** (bits + 1))
        while True:
            plan, reduced = self._for_whole_costs(whole)
            open_cells = (reduced <= doubt) & usable
            open_cells[plan.cells] = True
            rivals = np.flatnonzero(open_cells)  # no cheapest plan uses another cell
            if len(rivals) == len(plan.cells) or not rest[rivals].any() or self._amounts(rivals):
                break
            rest *= 2.0**digits
            whole = np.rint(rest)
            rest -= whole
            whole += np.minimum(reduced, doubt + 1) * 2.0**digits
        vertex = np.zeros(len(costs))
        vertex[plan.cells] = [amount / self._unit for amount in plan.amounts]
        return vertex

    def _for_whole_costs(self, costs: Array) -> tuple[_Plan, Array]:
        """A cheapest vertex, and the reduced costs that prove it."""
        masses, rounded = list(self._masses), self._leading_masses
        settled = np.zeros(0, dtype=int)  # cells that surely carry mass, the heaviest first
        doubt = 2 * len(masses)  # twice what rounding the masses can change in a cell
        costs = costs - costs.min()  # POT may take negative costs for a sign of an empty set
        while True:
            used, flows = self._solve(rounded, costs)
            order = np.argsort(-flows, kind="stable")
            used, flows = used[order], flows[order]
            if costs.min() < 0 or costs[used].any() or costs[settled].any():
                raise Unproven
            cells = self._forest(np.append(settled, used)) if len(settled) else used
            if amounts := self._amounts(cells):
                return _Plan(cells, amounts), costs
            total = sum(masses[: self._rows])
            if total * doubt < 2**_MASS_BITS:  # no digit is left, but a cycle was opened at the wrong cell
                return self._any_vertex(np.union1d(used, settled)), costs
            settled = np.append(settled, used[flows > doubt])
            for row, column, flow in zip(*self._ends(used).tolist(), flows.tolist(), strict=True):
                certain = max(int(flow) - doubt, 0) * total >> _MASS_BITS
                masses[row] -= certain
                masses[column] -= certain
            rounded = self._rounded(masses)

    def _solve(self, masses: list[Array], costs: Array) -> tuple[Array, Array]:
        """The cells that POT uses, and their flows. The costs become reduced costs."""
        table = costs.reshape(self._rows, self._columns)
        plan, log = self._emd(*masses, table, 2**40, log=True, center_dual=False, check_marginals=False)
        if log["warning"]:
            raise Unproven
        table -= log["u"][:, None]
        table -= log["v"]
        used = np.flatnonzero(plan > 0)
        return used, plan.ravel()[used]

    def _rounded(self, masses: list[int]) -> list[Array]:
        """Supply and demand as whole numbers, none 0, with a power of two as their total."""
        total = sum(masses[: self._rows])
        shares = np.array([(mass << _MASS_BITS) // total or 1 for mass in masses], dtype=float)
        sides = [shares[: self._rows], shares[self._rows :]]
        for side in sides:
            side[side.argmax()] += 2.0**_MASS_BITS - side.sum()
        return sides

    def _stand_ins(self) -> list[Array] | None:
        """For rounded fractions such as 1/60 and 1/90: short numbers whose sums compare as the masses' do.

        They have the same feasible bases, so that no further digits are ever needed.
        """
        total, parts = sum(self._masses[: self._rows]), 1
        for mass in set(self._masses):
            parts = math.lcm(parts, Fraction(mass, total).limit_denominator(_MOST_PARTS).denominator)
            if parts > _MOST_PARTS:
                return None
        counts = [round(Fraction(mass * parts, total)) for mass in self._masses]
        dust = [mass * parts - count * total for mass, count in zip(self._masses, counts, strict=True)]
        weight = 1 << sum(map(abs, dust)).bit_length()  # of a count: more than all the dust
        if weight > total or parts**2 * weight > 2**_MASS_BITS:  # POT's rescaling must be exact here too
            return None
        return np.split(weight * np.array(counts, dtype=float) + dust, [self._rows])

    def _ends(self, cells: Array) -> Array:
        ends = np.array(np.divmod(cells, self._columns))
        ends[1] += self._rows
        return ends

    def _forest(self, cells: Array) -> Array:
        """Without the last cell of each cycle, which tied costs may close."""
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import minimum_spanning_tree

        (unique, places), nodes = np.unique(cells, return_index=True), len(self._masses)
        graph = csr_array((places + 1.0, tuple(self._ends(unique).astype(np.int32))), shape=(nodes, nodes))
        return cells[minimum_spanning_tree(graph, overwrite=True).data.astype(int) - 1]

    def _amounts(self, cells: Array) -> list[int] | None:
        """Of the one plan within these cells, from the leaves inward. None for a cycle, or no plan."""
        left, amounts = list(self._masses), [0] * len(cells)
        if len(cells) >= len(left):
            return None
        # A leaf's one edge is the sum of its edges, and an edge's other end the sum of its ends less this.
        ends, numbers = self._ends(cells), np.arange(2 * len(cells)) % len(cells)
        edges = np.bincount(ends.ravel(), numbers, len(left)).astype(int).tolist()
        degrees, both = np.bincount(ends.ravel(), minlength=len(left)).tolist(), (ends[0] + ends[1]).tolist()
        for leaf in range(len(left)):
            while degrees[leaf] == 1:
                edge = edges[leaf]
                amounts[edge], left[leaf], degrees[leaf] = left[leaf], 0, 0
                leaf = both[edge] - leaf
                left[leaf] -= amounts[edge]
                degrees[leaf] -= 1
                edges[leaf] -= edge
        return None if any(degrees) or any(left) or min(amounts) < 0 else amounts

    def _any_vertex(self, cells: Array) -> _Plan:
        needs, every = np.array(self._masses, dtype=object), np.ones(len(cells), dtype=bool)
        needs[: self._rows] *= -1
        if (amounts := cheapest_plan(self._ends(cells).T, needs, np.zeros(len(cells)), every)) is None:
            raise Unproven
        return _Plan(cells[amounts > 0], [int(amount) for amount in amounts if amount])
