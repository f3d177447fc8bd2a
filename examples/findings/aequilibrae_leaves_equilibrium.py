"""Where no step gains, AequilibraE takes one of 0.01 / iteration, and so leaves an equilibrium."""

import numpy as np
import pandas as pd
from aequilibrae.matrix import AequilibraeMatrix
from aequilibrae.paths import Graph, TrafficAssignment, TrafficClass


def beckmann(algorithm, capacities, iterations):
    """4 cars go from 1 to 3, directly or through 2. Each link takes 1 + flow / capacity."""
    graph, zones = Graph(), np.array([1, 2, 3])
    ends = {"link_id": [1, 2, 3], "a_node": [1, 1, 2], "b_node": [2, 3, 3], "direction": 1}
    graph.network = pd.DataFrame(ends | {"time": 1.0, "capacity": capacities})
    graph.prepare_graph(zones)
    graph.set_graph("time")
    graph.set_blocked_centroid_flows(False)

    demand = AequilibraeMatrix()
    demand.create_empty(zones=3, matrix_names=["cars"], memory_only=True)
    demand.index[:], demand.matrices[:] = zones, 0
    demand.matrices[0, 2, 0] = 4
    demand.computational_view(["cars"])

    assignment = TrafficAssignment()
    assignment.set_classes([TrafficClass("cars", graph, demand)])
    assignment.set_vdf("BPR")
    assignment.set_vdf_parameters({"alpha": 1.0, "beta": 1.0})
    assignment.set_capacity_field("capacity")
    assignment.set_time_field("time")
    assignment.set_algorithm(algorithm)
    assignment.set_cores(1)
    assignment.max_iter = iterations
    assignment.execute(log_specification=False)
    flows = assignment.results().sort_index()["PCE_tot"].to_numpy()
    return (flows + flows**2 / 2 / capacities).sum()


for algorithm, middle in (("frank-wolfe", 3.0), ("cfw", 1.0), ("bfw", 1.0)):
    before, after = (beckmann(algorithm, np.array([1, middle, 1]), iterations) for iterations in (2, 3))
    print(f"{algorithm}: the objective goes from {before:.9f} to {after:.9f}")
    assert after > before + 1e-7
