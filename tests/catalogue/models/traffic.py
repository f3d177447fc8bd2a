"""Traffic assignment: the user equilibrium of a road network with BPR travel times."""

import heapq
from itertools import pairwise

import networkx as nx
import numpy as np

from ..declaring import Shelf
from ..steps import root_step

shelf = Shelf("traffic", model="traffic")


class Assignment:
    def __init__(self, problem):
        self.problem, self.links, self.trips = problem, problem.data["links"], problem.data["trips"]
        self.free, self.capacity, self.b, self.power = np.array([k[2:] for k in self.links], dtype=float).T
        self.index = self.link_index()
        self.flow = self.start()

    def link_index(self):
        return {(link.tail, link.head): i for i, link in enumerate(self.links)}

    def start(self):
        return self.all_or_nothing(self.times(np.zeros(len(self.links))))

    def times(self, flow):
        return self.free * (1 + self.b * (np.maximum(flow, 0) / self.capacity) ** self.power)

    def graph(self, times):
        graph = nx.DiGraph()
        graph.add_weighted_edges_from((k.tail, k.head, t) for k, t in zip(self.links, times, strict=True))
        return graph

    def routes(self, times, origin, destination):
        """One shortest path as a list of nodes, by Dijkstra's algorithm, in a list."""
        heap, settled = [(0.0, [origin])], set()
        while True:
            time, path = heapq.heappop(heap)
            if path[-1] == destination:
                return [path]
            if path[-1] not in settled:
                settled.add(path[-1])
                for link, t in zip(self.links, times, strict=True):
                    if link.tail == path[-1] and link.head not in settled:
                        heapq.heappush(heap, (time + t, [*path, link.head]))

    def demands(self):
        return [(o, d, demand) for o, d, demand in self.trips if demand > 0 and o != d]

    def all_or_nothing(self, times):
        load = np.zeros(len(self.links))
        for origin, destination, demand in self.demands():
            for path in self.routes(times, origin, destination):
                for pair in pairwise(path):
                    load[self.index[pair]] += demand
        return load

    def solve(self):
        path = [self.flow]
        for t in range(self.problem.max_iter):
            times = self.times(self.flow)
            target = self.all_or_nothing(times)
            if times @ (self.flow - target) <= self.problem.tol:
                break
            self.flow = self.step(t, times, target)
            path.append(self.flow)
        return path

    def size(self, d, cap=1.0):
        return root_step(lambda s: self.times(self.flow + s * d) @ d, cap)

    def step(self, t, times, target):
        return self.flow + self.size(target - self.flow) * (target - self.flow)


@shelf.right("vanilla")
class Leblanc(Assignment):
    """The method of LeBlanc, Morlok and Pierskalla, with 50 bisections"""

    def size(self, d, cap=1.0):
        low, high = 0.0, cap
        for _ in range(50):
            middle = (low + high) / 2
            low, high = (middle, high) if self.times(self.flow + middle * d) @ d < 0 else (low, middle)
        return (low + high) / 2


@shelf.right("vanilla", "open-loop", step_size=lambda t: 1 / (t + 2), watch="Assignment.solve:self.flow")
class SuccessiveAverages(Assignment):
    """The method of successive averages, with the shortest paths of NetworkX"""

    def routes(self, times, origin, destination):
        return [nx.shortest_path(self.graph(times), origin, destination, weight="weight")]

    def solve(self):
        super().solve()

    def step(self, t, times, target):
        return self.flow + (target - self.flow) / (t + 2)


@shelf.right("pairwise")
class PairwiseLoads(Assignment):
    """Pairwise steps between all-or-nothing loads"""

    def start(self):
        flow = np.array(self.problem.x0, dtype=float)
        self.shares = {tuple(flow): 1.0}
        return flow

    def step(self, t, times, target):
        worst = max(self.shares, key=times.dot)
        size = self.size(target - worst, self.shares[worst])
        self.shares[worst] -= size
        self.shares[tuple(target)] = self.shares.get(tuple(target), 0.0) + size
        self.shares = {load: share for load, share in self.shares.items() if share > 0}
        return np.array(list(self.shares.values())) @ np.array(list(self.shares))


@shelf.right("other", "other")
class Conjugate(Assignment):
    """Mitradjieva and Lindberg's conjugate Frank-Wolfe method, which shows only its last point"""

    sight = None

    def solve(self):
        return super().solve()[-1]

    def step(self, t, times, target):
        if self.sight is not None:
            ratio = np.maximum(self.flow / self.capacity, 1e-12)
            hessian = self.free * self.b * self.power * ratio ** (self.power - 1) / self.capacity
            bent = hessian * (self.sight - self.flow)
            top, bottom = bent @ (target - self.flow), bent @ (target - self.sight)
            share = np.clip(top / bottom, 0, 0.99) if bottom else 0.0
            mixed = share * self.sight + (1 - share) * target
            target = mixed if times @ (mixed - self.flow) < 0 else target
        self.sight = target
        return super().step(t, times, target)


@shelf.faulty("vanilla")
class TwoWayRoads(Assignment):
    """Paths are found on an undirected view of each two-way road, which keeps the time of one way only"""

    def routes(self, times, origin, destination):
        by_road = {frozenset(link[:2]): t for link, t in zip(self.links, times, strict=True)}
        return super().routes([by_road[frozenset(link[:2])] for link in self.links], origin, destination)


@shelf.faulty("vanilla")
class TiedPathsAllLoaded(Assignment):
    """Each of several tied shortest paths gets the whole demand"""

    def routes(self, times, origin, destination):
        return nx.all_shortest_paths(self.graph(times), origin, destination, weight="weight")


@shelf.faulty("vanilla")
class ZeroDemandEndsTable(Assignment):
    """Reading the trips stops at the first one with no demand"""

    def demands(self):
        end = next((i for i, trip in enumerate(self.trips) if trip[2] == 0), None)
        return [trip for trip in self.trips[:end] if trip[0] != trip[1]]


@shelf.faulty("vanilla")
class SearchesTotalTime(Assignment):
    """The line search minimises the total travel time, not the sum of the integrals"""

    def size(self, d, cap=1.0):
        def marginal(flow):
            return self.times(flow) + self.power * (self.times(flow) - self.free)

        return root_step(lambda s: marginal(self.flow + s * d) @ d, cap)
