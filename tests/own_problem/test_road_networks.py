"""Road networks from TNTP files: reading, solving, and judging runs on them."""

import gzip
import itertools
import json
from types import SimpleNamespace

import networkx
import numpy as np
import pytest

import fwverify
from fwverify import models
from fwverify.adapters.registry import load_solver
from fwverify.cli import main
from fwverify.errors import InputError, LimitError
from fwverify.formats import tntp
from fwverify.formats.values import encoded
from fwverify.polytopes import roads
from reference_solvers import minimize

HEADER = "~\tInit node\tTerm node\tCapacity (veh/h)\tLength\tFree Flow Time\tB\tPower\tSpeed limit\tToll\t;"
# From 1 to 2, one road takes 10 + x and another 20 + x/2. The way through the zone 3 takes only 2.
NET = f"""<NUMBER OF ZONES> 3
<FIRST THRU NODE> 4
<NUMBER OF LINKS> 6
<END OF METADATA>

{HEADER}
\t1\t4\t10\t3\t10\t1\t1\t0\t50\t;
\t4\t2\t1\t0\t0\t0.15\t4\t0\t0\t;
\t1\t5\t40\t1\t20\t1\t1\t0\t0\t;
\t5\t2\t1\t0\t0\t0\t0\t0\t0\t;
\t1\t3\t1\t0\t1\t0\t4\t0\t0\t;
\t3\t2\t1\t0\t0.5\t1\t0\t0\t0\t;
"""
TRIPS = """<TOTAL OD FLOW> 54.5
<END OF METADATA>
Origin 1
 1 : 7.0; 2 : 40.0; 3 : 2.5;
Origin 2
Origin 3
 1 : 0.0; 2 : 5.0;
"""
EQUILIBRIUM = [20, 20, 20, 20, 2.5, 5]


def write(folder, net=NET, trips=TRIPS, names=("a_net.tntp", "a_trips.tntp"), encode=str.encode):
    for name, text in zip(names, (net, trips), strict=True):
        (folder / name).write_bytes(encode(text))
    return str(folder / names[0])


def solved(capsys, *arguments):
    assert main(["solve", *arguments, "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def grid(side, first_thru_node, seed=0):
    """Streets with bends and gaps, and four zones. Each has two connectors both ways, which cost nothing."""
    rng, zones = np.random.default_rng(seed), range(1, 5)
    streets = networkx.grid_2d_graph(side, side)
    streets.remove_edges_from(((i, j), (i + 1, j)) for i in range(side) for j in range(1, side - 1, 2))
    streets = networkx.convert_node_labels_to_integers(streets, 5).to_directed()
    links = [(*ends, rng.integers(20, 60), 0, rng.uniform(1, 2), 0.15, 4) for ends in streets.edges]
    for zone in zones:
        for node in rng.choice(list(streets), 2, replace=False):
            links += [(zone, node, 1, 0, 0, 0, 0), (node, zone, 1, 0, 0, 0, 0)]
    net = "".join(" ".join(map(str, link)) + " ;\n" for link in links)
    trips = "".join(
        f"Origin {o}\n" + "".join(f"{d} : {20 + 7 * d + o};" for d in zones) + "\n" for o in zones
    )
    return f"<FIRST THRU NODE> {first_thru_node}\n{net}", trips


def test_solve_reaches_the_equilibrium_and_saves_the_flows(tmp_path, capsys):
    result = solved(capsys, write(tmp_path), "--flows", str(tmp_path / "flows.csv"))
    assert (result["status"], result["variant"]) == ("converged", "biconjugate")
    assert result["x"] == pytest.approx(EQUILIBRIUM) and result["fun"] == pytest.approx(400 + 500 + 7.5)
    assert result["links"][2] == [1, 5] and result["costs"] == pytest.approx([30, 0, 30, 0, 1, 1])
    saved = np.loadtxt(tmp_path / "flows.csv", delimiter=",", skiprows=1)
    assert np.array_equal(saved, np.column_stack([result["links"], result["x"], result["costs"]]))


def test_solve_stops_at_the_relative_gap_and_shows_the_most_congested_links(tmp_path, capsys):
    path = write(tmp_path, *grid(4, 5))
    problem, result = fwverify.load_problem(path), solved(capsys, path, "--relative-gap", "1e-3", "--trace")
    *earlier, last = (problem.gap(x) / (problem.grad(x) @ x) for x in np.array(result["iterates"]))
    assert min(earlier) > 1e-3 >= last == pytest.approx(result["relative_gap"])
    assert solved(capsys, path, "--max-iter", "1")["status"] == "max-iter"
    assert solved(capsys, path, "--tol", "1e9")["nit"] == 0
    assert main(["solve", path, "--relative-gap", "1e-3"]) == 0
    rows = np.loadtxt(capsys.readouterr().out.splitlines()[-10:])
    slowdowns = np.array(result["costs"]) / np.maximum(problem.objective.free_flow_time, 1e-9)
    assert rows[:, :2].tolist() == [result["links"][i] for i in np.argsort(-slowdowns)[:10]]


def test_traffic_crosses_a_zone_only_if_the_file_allows_it(tmp_path, capsys):
    shortcut = solved(capsys, write(tmp_path, NET.replace("NODE> 4", "NODE> 1")))["x"]
    assert shortcut == [0, 0, 0, 0, 42.5, 45]
    problem = fwverify.load_problem(write(tmp_path))
    for flows in (problem.polytope, models.traffic(**problem.data).polytope):
        assert flows.contains(np.array(EQUILIBRIUM)) and not flows.contains(np.array(shortcut))


def test_tolls_and_lengths_count_by_their_factors(tmp_path):
    problem = fwverify.load_problem(write(tmp_path, "<TOLL FACTOR> 0.02\n<DISTANCE FACTOR> 2\n" + NET))
    assert problem.grad(np.full(6, 4.0)) == pytest.approx([14 + 1 + 6, 0, 22 + 2, 0, 1, 1])


def test_parallel_links_share_the_flow_and_nodes_may_have_any_numbers(tmp_path, capsys):
    net = "70 2146237932 10 0 10 1 1\n70 2146237932 40 0 20 1 1\n"
    assert solved(capsys, write(tmp_path, net, "Origin 70\n2146237932 : 40"))["x"] == pytest.approx([20, 20])


HABITS = {
    "capitals": {"names": ("A_Net.TNTP", "a_TRIPS.tntp")},
    "a year": {"names": ("a_network_2016.tntp", "a_trips_2016.tntp")},
    "a period": {"names": ("a_net.tntp", "a_trips_am.tntp")},
    "text files": {"names": ("a_net.txt", "a_trips.txt")},
    "packed": {"names": ("a_net.tntp.gz", "a_trips.tntp.gz"), "encode": lambda t: gzip.compress(t.encode())},
    "windows": {"encode": lambda text: text.replace("\n", "\r\n").encode("utf-16")},
    "spaces": {"net": NET.replace("\t", "  ")},
    "no semicolons": {"net": NET.replace(";", "")},
    "tight semicolons": {
        "net": NET.replace("\t;", ";"),
        "trips": TRIPS.replace(" : ", ":").replace("; ", ";"),
    },
    "comments": {"net": NET.replace(HEADER, "~ length in km, time in h").replace("50\t;", "50 ; ~ a bridge")},
    "tags": {"net": "<NUMBER OF TOLLS> 1\n" + NET.replace("FIRST THRU NODE> 4", "first through node>\t4\t")},
    "a rounded total": {"trips": TRIPS.replace("54.5", "5e+001")},
    "a total of those who drive": {"trips": TRIPS.replace("54.5", "47.5")},
}


@pytest.mark.parametrize("habit", HABITS)
def test_the_habits_of_files_make_no_difference(habit, tmp_path, tmp_path_factory):
    plain = fwverify.load_problem(write(tmp_path_factory.mktemp("plain")))
    assert fwverify.load_problem(write(tmp_path, **HABITS[habit])).data == plain.data


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("LINKS> 6", "LINKS> 7", "<NUMBER OF LINKS> is 7, but it holds 6"),
        ("THRU NODE", "THRU NODES", "line 2: .* is it <FIRST THRU NODE>"),
        ("NODE> 4", "NODE> four", "<FIRST THRU NODE>: it must be a whole number"),
        ("<NUMBER OF ZONES> 3", "<FIRST THRU NODE> 1", "given twice"),
        ("NODE> 4", "NODE> 9", "no road leads from node 1 to node 2 .*<FIRST THRU NODE> 9"),
        ("0.15", "0,15", "line 8: B .* decimal point"),
        ("\t20\t", "\tinf\t", "line 9: the free flow time must be a number"),
        ("\t20\t", "\t-20\t", "line 9: the free flow time must be a number"),
        ("\t20\t", "\t\t", "line 9: it has 8 values, but line 7 has 9"),
        ("\t40\t", "\t0\t", "line 9: the capacity is 0"),
        ("20\t1\t1", "20\t1\t0.5", "line 9: the power must be"),
        ("50\t;\n", "50\t;", "a line of its own"),
        ("B\tPower", "Power\tB", "header has B in column 7"),
        ("~\tInit", "~\tid\tInit", "header has init node in column 2"),
        ("\tLength", "", "header has free flow time in column 4"),
        ("Toll\t;", "Lanes\n<TOLL FACTOR> 1", "no column of tolls"),
        (" 2 : 5.0;", "", "a_trips.tntp: <TOTAL OD FLOW> is 54.5, but the trips add up to 49.5"),
        ("2 : 40.0;", "2 : 40.0", 'line 4: a trip is written "destination : demand;"'),
        ("1 : 7.0", "2 : 7.0", "from 1 to 2 are given twice"),
        ("3 : 2.5", "9 : 2.5", "no link has the node 9"),
        ("Origin 1\n", "", "must follow a line such as"),
        ("Origin 2\nOrigin 3\n 1 : 0.0; 2", "Origin 2\n 1", "no road leads from node 2 to node 1"),
        (NET, TRIPS, "it holds trips: give the network"),
        (NET, "", "no links"),
    ],
    ids=lambda text: text[:20],
)
def test_a_damaged_file_is_refused_with_the_cause(old, new, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        fwverify.load_problem(write(tmp_path, NET.replace(old, new), TRIPS.replace(old, new)))


def test_the_trips_are_never_a_guess(tmp_path):
    with pytest.raises(InputError, match=r"beside it, in a_trips\.tntp$"):
        fwverify.load_problem(write(tmp_path, names=("a_net.tntp", "b_trips.tntp")))
    write(tmp_path, names=("a_net.tntp", "a_trips_am.tntp"))
    with pytest.raises(InputError, match=r"rename one of a_trips_am\.tntp, a_trips_pm\.tntp"):
        fwverify.load_problem(write(tmp_path, names=("a_net.tntp", "a_trips_pm.tntp")))


def test_limits(tmp_path):
    ring = "".join(f"{i + 1} {(i + 1) % 10_001 + 1} 1 0 1 0 0\n" for i in range(10_001))
    for net, trips, cause in [
        ("1\n" * (tntp.MOST_LINKS + 1), TRIPS, "500,000 lines or links"),
        (NET, ":" * (tntp.MOST_TRIPS + 1), "4,000,000 lines or trips"),
        (
            ring,
            "".join(f"Origin {i + 2}\n1 : 1\n" for i in range(10_000)),
            "10,000 origins times 10,001 links",
        ),
        (NET.replace("10\t1\t1", "10\t1\t900"), TRIPS, "overflow"),
    ]:
        with pytest.raises(LimitError, match=cause):
            fwverify.load_problem(write(tmp_path, net, trips))


def test_what_does_not_fit_a_road_network_is_refused(tmp_path, capsys):
    path = write(tmp_path)
    for arguments, cause in [
        (["solve", path, "--flows", str(tmp_path / "a_trips.tntp")], "a file of its own"),
        (["solve", path, "--relative-gap", "nan"], "0 or more"),
        (["solve", path, "--exact"], "in floats"),
        (["geometry", path], "no vertices or faces"),
    ]:
        assert main(arguments) == 2 and cause in capsys.readouterr().err
    assert (tmp_path / "a_trips.tntp").read_text() == TRIPS


@pytest.mark.parametrize("first_thru_node", [1, 5])
def test_the_oracle_agrees_with_networkx_where_it_bypasses_nodes(first_thru_node, tmp_path, monkeypatch):
    monkeypatch.setattr(roads, "_TREE_NODES", 1)  # each origin is a batch
    net, trips = grid(7, first_thru_node)
    flows = fwverify.load_problem(write(tmp_path, net, trips)).polytope
    assert len(flows._roads[0]) < flows.nodes * 2 / 3
    ends = [tuple(map(int, line.split()[:2])) for line in net.splitlines()[1:]]
    for costs in np.random.default_rng(0).integers(0, 4, (10, flows.n)):
        least = 0
        for origin, goal in itertools.permutations(range(1, 5), 2):
            links = zip(ends, costs, strict=True)
            allowed = [(*e, {"weight": c}) for e, c in links if e[0] == origin or e[0] >= first_thru_node]
            length = networkx.dijkstra_path_length(networkx.DiGraph(allowed), origin, goal)
            least += (20 + 7 * goal + origin) * length
        assert costs @ flows.lmo(costs) == least and flows.contains(flows.lmo(costs))


def test_check_trace_passes_a_right_run_and_fails_faulty_ones(tmp_path, capsys):
    def run(first_thru_node, variant, steps):
        problem = fwverify.load_problem(write(tmp_path, *grid(4, first_thru_node)))
        return minimize(problem.objective, problem.polytope, variant, None, problem.x0, steps, trace=True)

    def verdict(result, variant):
        np.save(tmp_path / "run.npy", result.iterates)
        files = write(tmp_path, *grid(4, 5)), str(tmp_path / "run.npy")
        code = main(["check-trace", *files, "--variant", variant, "--step", "line-search", "--json"])
        report = json.loads(capsys.readouterr().out)
        return code, report["steps"], {c["name"] for c in report["checks"] if c["status"] == "failed"}

    assert verdict(run(5, "biconjugate", 6), "biconjugate") == (0, {"allowed": 6}, set())
    assert verdict(run(5, "biconjugate", 3), "vanilla")[::2] == (1, {"allowed-step"})
    assert "feasible" in verdict(run(1, "vanilla", 1), "vanilla")[2]


def test_a_tie_between_links_that_cost_nothing_may_break_either_way(tmp_path):
    # The ways over 4 and 5 tie, and the costs of their first links cannot be lowered to show it.
    net = (
        "1 4 1 0 0 0 0\n1 5 1 0 0 0 0\n4 6 1 0 1e-3 0 0\n5 6 1 0 1e-3 0 0\n6 2 40 0 20 1 1\n1 2 10 0 10 1 1\n"
    )
    problem = fwverify.load_problem(write(tmp_path, net, "Origin 1\n2 : 40"))
    for share, verdict in [(0, "pass"), (1, "pass"), (0.25, "pass"), (1.5, "fail")]:
        d = 40 * np.array([share, 1 - share, share, 1 - share, 1, 0]) - problem.x0
        iterates = [problem.x0, problem.x0 + problem.line_search(problem.x0, d) * d]
        assert fwverify.check_trace(problem, iterates, "vanilla", "line-search").verdict == verdict


def test_saved_cases_name_links_and_trips_as_ever():
    names = [encoded(item)["class"] for item in (models.Link(0, 1, 1.0, 1.0), models.Trip(0, 1, 1.0))]
    assert names == ["fwverify.models.roads:Link", "fwverify.models.roads:Trip"]


def test_aequilibrae_keeps_out_of_zones_and_dead_ends(tmp_path):
    pytest.importorskip("aequilibrae")
    net, trips = grid(6, 5)
    # Two free links end in the node 99. Driven backward, they would be a shortcut.
    problem = fwverify.load_problem(write(tmp_path, net + "1 99 1 0 0 0 0\n2 99 1 0 0 0 0\n", trips))
    iterates = []
    given = {"data": problem.data, "grad": problem.grad, "start": problem.x0, "record": iterates.append}
    load_solver("aequilibrae")(SimpleNamespace(**given, max_iter=4, tol=0.0))
    report = fwverify.check_trace(problem, iterates, "vanilla", "line-search")
    assert report.ok and report.steps == {"allowed": 4}


def test_the_traffic_oracle_agrees_with_networkx():
    rng = np.random.default_rng(0)
    for _ in range(30):
        links = [(i, (i + 1) % 6) for i in range(6)] + [
            tuple(rng.choice(6, 2, replace=False)) for _ in range(9)
        ]
        trips = [(*rng.integers(6, size=2), rng.integers(3)) for _ in range(5)]
        costs = rng.integers(0, 4, len(links)).astype(float)
        flows = models.traffic([(*link, 1, 1) for link in links], trips).polytope
        graph = networkx.MultiDiGraph(
            [(*link, {"weight": cost}) for link, cost in zip(links, costs, strict=True)]
        )
        assert costs @ flows.lmo(costs) == sum(
            n * networkx.dijkstra_path_length(graph, a, b) for a, b, n in trips
        )
        assert flows.contains(flows.lmo(costs))
    with pytest.raises(fwverify.InputError, match="no road leads from node 1 to node 0"):
        models.traffic([(0, 1, 1, 1)], [(1, 0, 2)])
