"""Each oracle beside its fastest peer, as a Markdown table: ``python -m benchmarks.oracles [WORD]``.

Both sides turn the same costs into a whole vertex, on one thread, and must agree on its cost. What a peer
can prepare without the costs is not timed.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import copt
import highspy
import lap
import numpy as np
import ot
import rustworkx
from ortools.graph.python.linear_sum_assignment import SimpleLinearSumAssignment
from scipy import linalg, optimize, sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import eigsh, svds
from scipy.spatial import KDTree
from threadpoolctl import threadpool_limits

from benchmarks.timing import Stopwatch, command_line, duration, print_table
from fwverify import polytopes as p
from fwverify.numbers import Array

N = 100_000
rng = np.random.default_rng(0)


class Case(NamedTuple):
    name: str
    ours: Callable[[Array], Any]
    peers: dict[str, Callable[[Array], Any]]
    costs: Array  # one question a row


def linear(polytope: p.Polytope, size: str, peers: dict[str, Any], costs: Array | None = None) -> Case:
    costs = rng.normal(size=(4, polytope.n)) if costs is None else costs.reshape(-1, polytope.n)
    return Case(f"`{polytope.kind}`, {size}", polytope.lmo, peers, costs)


def vertex(n: int, support: Any, entries: Any = 1) -> Array:
    v = np.zeros(n)
    v[support] = entries
    return v


def closed_forms() -> Iterator[Case]:
    def signed(g: Array, support: Any) -> Array:
        return vertex(N, support, -np.sign(g[support]))

    def in_lp_ball(g: Array) -> Array:
        v = np.copysign(np.sqrt(np.abs(g)), g)
        return v / -np.cbrt(v @ g)

    lower, upper, size, ball = -rng.random(N), rng.random(N), f"n = {N:,}", copt.constraint.L1Ball(1)
    origin = np.zeros(N)
    by_copt = {"copt": lambda g: ball.lmo(-g, origin)[0]}
    yield linear(p.Simplex(N), size, {"NumPy": lambda g: vertex(N, g.argmin())})
    yield linear(p.SubSimplex(N), size, {"NumPy": lambda g: vertex(N, i := g.argmin(), g[i] < 0)})
    yield linear(p.L1Ball(N), size, {"NumPy": lambda g: signed(g, np.abs(g).argmax())} | by_copt)
    yield linear(p.Box(lower, upper), size, {"NumPy": lambda g: np.where(g < 0, upper, lower)})
    yield linear(p.Hypersimplex(N, 100), size, {"NumPy": lambda g: vertex(N, g.argpartition(99)[:100])})
    yield linear(p.KSparse(N, 100), size, {"NumPy": lambda g: signed(g, np.abs(g).argpartition(-100)[-100:])})
    yield linear(p.LpBall(N), f"{size}, p = 2", {"NumPy": lambda g: g * (-1 / np.linalg.norm(g))})
    yield linear(p.LpBall(N, 3), f"{size}, p = 3", {"NumPy": in_lp_ball})


def compositions() -> Iterator[Case]:
    points, matrix, starts = rng.normal(size=(200, 100)), rng.normal(size=(600, 500)), np.arange(0, N, 100)
    yield linear(
        p.Hull(points), "200 points, n = 100", {"NumPy": lambda g: points[(points @ g).argmin()].copy()}
    )
    by_column = {"NumPy": lambda g: matrix[:, (g @ matrix).argmin()].copy()}
    yield linear(p.AffineImage(p.Simplex(500), matrix), "of a simplex, 600 × 500", by_column)
    by_rows = {"NumPy": lambda g: vertex(N, starts + g.reshape(-1, 100).argmin(axis=1))}
    yield linear(p.Product([p.Simplex(100)] * 1000), "1,000 simplices of 100", by_rows)


def transports() -> Iterator[Case]:
    def by_pot(supply: Array, demand: Array, g: Array) -> Array:
        return ot.emd(supply, demand, g.reshape(len(supply), -1), 10**8).ravel()

    for m, n, sums in ((50, 50, "random"), (100, 150, "equal"), (200, 200, "random")):
        supply, demand = (
            rng.dirichlet(np.ones(k)) if sums == "random" else np.full(k, 1 / k) for k in (m, n)
        )
        polytope, peers = p.Transport(supply, demand), {"POT": partial(by_pot, supply, demand)}
        yield linear(polytope, f"{m} × {n}, {sums} sums", peers)
    distances = np.array([ot.dist(*rng.random((2, 200, 2))) for _ in range(4)])
    yield linear(polytope, "200 × 200, squared distances", peers, distances)
    yield linear(polytope, "200 × 200, costs 0 to 9", peers, rng.integers(10, size=(4, polytope.n)) + 0.0)
    on_a_line = np.abs(np.arange(200)[:, None] - np.arange(200)) * rng.random((4, 1, 1))
    yield linear(polytope, "200 × 200, distances on a line", peers, on_a_line)
    tails = np.exp(-(np.linspace(-3, 10, 200) ** 2) / 2)
    tails /= tails.sum()
    with_tails = {"POT": partial(by_pot, tails, tails[::-1].copy())}
    uneven = p.Transport(tails, tails[::-1])
    yield linear(uneven, "200 × 200, sums from 1e-23 to 0.03", with_tails)
    yield linear(uneven, "those sums, and distances on a line", with_tails, on_a_line)
    x = np.mean([polytope.lmo(g) for g in rng.normal(size=(10, polytope.n))], axis=0)
    on_face = {"POT": lambda g: by_pot(supply, demand, np.where(x > 0, g, 1e4))}
    yield Case("`transport`, `face_lmo`", partial(polytope.face_lmo, x), on_face, distances.reshape(4, -1))


def assignments() -> Iterator[Case]:
    k, starts = 200, 200 * np.arange(200)
    peers = {
        "SciPy": lambda g: vertex(k * k, starts + optimize.linear_sum_assignment(g.reshape(k, k))[1]),
        "lap": lambda g: vertex(k * k, starts + lap.lapjv(g.reshape(k, k))[1]),
    }
    yield linear(p.Birkhoff(k), "200 × 200", peers)
    for k in (500, 3000, 20_000):
        yield sparse_assignment("bipartite", np.c_[rng.integers(k, size=(k, 10)), np.arange(k)])
    left, right = rng.random((2, 3000, 2))
    one_matching = optimize.linear_sum_assignment(ot.dist(left, right))[1]
    case = sparse_assignment("bipartite neighbours", np.c_[KDTree(right).query(left, 20)[1], one_matching])
    del case.peers["SciPy"]  # which takes exponential time here
    yield case


def sparse_assignment(name: str, neighbours: Array) -> Case:
    """Row i has edges to the columns ``neighbours[i]``."""
    k = len(neighbours)
    rows, columns = np.arange(k).repeat(neighbours.shape[1]), neighbours.ravel()
    graph = sparse.csr_array((np.ones(len(rows)), (rows.astype(np.int32), columns.astype(np.int32))))
    (rows, columns), layout = graph.nonzero(), (graph.indices, graph.indptr)

    def by_scipy(g: Array) -> Array:
        matrix = sparse.csr_array((g + 10, *layout), shape=(k, k))
        return 1.0 * (csgraph.min_weight_full_bipartite_matching(matrix)[1][rows] == columns)

    def by_or_tools(g: Array) -> Array:
        solver = SimpleLinearSumAssignment()
        solver.add_arcs_with_cost(rows, columns, (g * 2**28).astype(int))  # it takes only integers
        solver.solve()
        return 1.0 * (np.array([solver.right_mate(row) for row in range(k)])[rows] == columns)

    peers = {
        "SciPy": by_scipy,
        "lap": lambda g: 1.0 * (lap.lapmod(k, g + 10, *layout[::-1])[1][rows] == columns),
        "OR-Tools": by_or_tools,
    }
    size = f"{name}, {2 * k:,} nodes, {len(rows):,} edges"
    return linear(p.PerfectMatching(np.c_[rows, k + columns]), size, peers)


def matchings() -> Iterator[Case]:
    edges, graph = list(itertools.combinations(range(100), 2)), rustworkx.PyGraph()
    graph.extend_from_weighted_edge_list([(*pair, edge) for edge, pair in enumerate(edges)])

    def by_rustworkx(g: Array) -> Array:
        weights = ((10 - g) * 2.0**52).astype(int).tolist()
        pairs = rustworkx.max_weight_matching(graph, True, weights.__getitem__)
        return vertex(len(g), [graph.get_edge_data(*pair) for pair in pairs])

    yield linear(p.PerfectMatching(edges), "complete, 100 nodes", {"rustworkx": by_rustworkx})


def paths() -> Iterator[Case]:
    nodes = 2000
    edges = np.array([(u, v) for u in range(nodes) for v in range(u + 1, min(u + 11, nodes))])
    (tails, heads), starts = edges.T.astype(np.int32), np.searchsorted(edges[:, 0], range(nodes + 1))
    starts, spans = starts.astype(np.int32), heads - tails

    def by_scipy(g: Array) -> Array:
        graph = sparse.csr_array((g - g.min() * spans, heads, starts), shape=(nodes, nodes))
        before, path = csgraph.dijkstra(graph, indices=0, return_predecessors=True)[1].tolist(), [nodes - 1]
        while path[-1]:
            path.append(before[path[-1]])
        return vertex(len(g), starts[path[1:]] - np.diff(path) - 1)

    yield linear(p.Flow(edges, 0, nodes - 1), f"2,000 nodes, {len(edges):,} edges", {"SciPy": by_scipy})


def chains() -> Iterator[Case]:
    length, k = 100, 26

    def by_viterbi(g: Array) -> Array:
        nodes, tables = g[: length * k].reshape(length, k), g[length * k :].reshape(-1, k, k)
        best = [nodes[0]]
        for node, table in zip(nodes[1:], tables, strict=True):
            best.append((best[-1][:, None] + table).min(axis=0) + node)
        states = [best.pop().argmin()]
        for table in tables[::-1]:
            states.append((best.pop() + table[:, states[-1]]).argmin())
        places = k * np.arange(length) + states[::-1]
        return vertex(len(g), np.r_[places, k * (length + places[:-1]) + places[1:] % k])

    polytope = p.Marginal([k] * length, itertools.pairwise(range(length)))
    yield linear(polytope, "a chain of 100 nodes, 26 states", {"NumPy": by_viterbi})


def linear_programs() -> Iterator[Case]:
    def by_highs(rows: Array, lower: Array, upper: Array, ceiling: float) -> dict[str, Any]:
        highs, matrix, n = highspy.Highs(), sparse.csr_array(rows), rows.shape[1]
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("presolve", "off")
        highs.addVars(n, np.zeros(n), np.full(n, ceiling))
        highs.addRows(len(rows), lower, upper, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)

        def solve(g: Array, cold: bool) -> Array:
            highs.changeColsCost(n, np.arange(n, dtype=np.int32), g)
            if cold:
                highs.clearSolver()
            highs.run()
            return np.array(highs.getSolution().col_value)

        return {"highspy": partial(solve, cold=True), "highspy, warm": partial(solve, cold=False)}

    A = rng.integers(1, 10, (100, 1000)) * (rng.random((100, 1000)) < 0.05) + 0.0
    A[0] = 1
    b = A @ rng.integers(3, size=1000)
    yield linear(p.StandardForm(A, b), "100 × 1,000", by_highs(A, b, b, np.inf))
    A, eye = A[:, :200], np.eye(200)
    b = A.sum(axis=1) / 4
    polytope = p.Inequalities(D=np.vstack([-A, eye, -eye]), e=np.r_[-b, np.zeros(200), -np.ones(200)])
    yield linear(polytope, "100 rows and a box, n = 200", by_highs(A, np.full(100, -np.inf), b, 1))


def spectra() -> Iterator[Case]:
    k = 500

    def by_svds(g: Array) -> Array:
        left, _, right = svds(g.reshape(k, k), 1)
        return np.outer(-left, right).ravel()

    def by_eigenvector(find: Callable[[Array], Any], g: Array) -> Array:
        lowest = find(g.reshape(k, k) + g.reshape(k, k).T)[1]
        return np.outer(lowest, lowest).ravel()

    eigensolvers = {
        "SciPy `eigsh`": partial(by_eigenvector, partial(eigsh, k=1, which="SA")),
        "SciPy `eigh`": partial(by_eigenvector, partial(linalg.eigh, subset_by_index=(0, 0))),
    }
    noise, spike = rng.normal(size=(2, k, k)), rng.normal(size=k)
    for name, costs in (("noise", noise), ("rank 1 and noise", noise - np.outer(spike, spike))):
        yield linear(p.NuclearBall(k, k), f"500 × 500, {name}", {"SciPy `svds`": by_svds}, costs)
        yield linear(p.Spectraplex(k), f"500 × 500, {name}", eigensolvers, costs)


def faces() -> Iterator[Case]:
    simplex, x = p.Simplex(N), vertex(N, rng.choice(N, 1000, replace=False), 1e-3)
    costs = rng.normal(size=(4, N))

    def on_support(g: Array) -> Array:
        support = np.flatnonzero(x > 0)
        return vertex(N, support[g[support].argmin()])

    def by_ratios(d: Array) -> float:
        falling = np.flatnonzero(d < 0)
        return (x[falling] / -d[falling]).min()

    yield Case("`simplex`, `face_lmo`", partial(simplex.face_lmo, x), {"NumPy": on_support}, costs)
    directions = np.array([simplex.lmo(g) - x for g in costs])
    yield Case("`simplex`, `max_step`", partial(simplex.max_step, x), {"NumPy": by_ratios}, directions)


GROUPS = (
    closed_forms,
    faces,
    compositions,
    transports,
    assignments,
    matchings,
    paths,
    chains,
    linear_programs,
    spectra,
)


def measured(watch: Stopwatch, case: Case) -> tuple[str, ...]:
    def ask_all(oracle: Callable[[Array], Any]) -> None:
        for g in case.costs:
            oracle(g)

    oracles = [case.ours, *case.peers.values()]
    values = [[np.sum(g * oracle(g)) for g in case.costs] for oracle in oracles]
    np.testing.assert_allclose(values[1:], [values[0]] * len(case.peers), rtol=1e-9, err_msg=case.name)
    times = watch.race(*(partial(ask_all, oracle) for oracle in oracles), burst=0.02)
    ours, *theirs = np.array(times) / len(case.costs)
    best, peer = min(zip(theirs, case.peers, strict=True))
    return case.name, duration(ours), peer, duration(best), f"{ours / best:.1f}"


def main() -> None:
    parser = command_line(__doc__)
    parser.add_argument("word", nargs="?", default="", help="only the rows that have it, such as transport")
    args = parser.parse_args()
    cases = (case for group in GROUPS for case in group() if args.word in case.name)
    rows = (measured(Stopwatch(args.cpu), case) for case in cases)
    with threadpool_limits(1):
        print_table(("set", "fwverify", "fastest peer", "its time", "ratio"), rows)


if __name__ == "__main__":
    main()
