import json
from pathlib import Path

import pytest

from fwverify.cli import main

SOLVER = """
import fwverify
print("loading")

@fwverify.solver(variant="vanilla", step="other")
def run(problem):
    x = problem.x0
    for _ in range(problem.max_iter):
        print("a step")
        d = problem.lmo(problem.grad(x)) - x
        x = x + {damping} * problem.line_search(x, d, 1.0) * d
    return x
"""
# As format 1 spells it: later versions must go on reading this.
BASELINE = {
    "format": 1,
    "suite": 1,
    "size": "small",
    "seed": 0,
    "results": [{"solver": "away", "problem": "wolfe", "reached": [{"accuracy": 1e-8, "iterations": 1}]}],
}


pytestmark = pytest.mark.usefixtures("unplotted_folder")


def bench(capfd, *arguments):
    code = main(["bench", *arguments, "--problem", "wolfe", "--repeats", "1", "--out", "out"])
    return code, capfd.readouterr()


def test_the_baseline_passes_unchanged_code_and_fails_on_more_steps(capfd):
    Path("mine.py").write_text(SOLVER.format(damping=1))
    code, output = bench(capfd, "mine.py:run", "--json")
    assert code == 0 and json.loads(output.out) == json.loads(Path("out/bench.json").read_text())
    Path("out/bench.json").rename("base.json")
    code, output = bench(capfd, "mine.py:run", "--baseline", "base.json")
    assert code == 0 and "no count is worse" in output.out and "stalled" in output.out
    Path("mine.py").write_text(SOLVER.format(damping=0.125))
    code, output = bench(capfd, "mine.py:run", "--baseline", "base.json", "--json")
    assert code == 1 and "to 1e-02: iterations" in json.loads(output.out)["regressions"][0]
    Path("mine.py").write_text(SOLVER.format(damping=0))
    code, output = bench(capfd, "mine.py:run", "--baseline", "base.json")
    assert code == 1 and "no longer reaches 1e-02" in output.out


def test_a_stored_baseline_is_read(capfd):
    Path("base.json").write_text(json.dumps(BASELINE), encoding="utf-16")
    code, output = bench(capfd, "away", "--baseline", "base.json")
    assert code == 1 and "iterations 1 ->" in output.out


def test_a_failure_is_shown_beside_the_others_and_text_stays_text(capfd, plots):
    Path("_$<b>$.py").write_text("def run(problem): raise ValueError('<script>[/red]')")
    code, output = bench(capfd, "_$<b>$.py:run", "away@short", "--variant", "away", "--step", "line-search")
    page, document = Path("out/index.html").read_text(), json.loads(Path("out/bench.json").read_text())
    assert code == 1 and "<script>[/red]" in output.out
    assert (
        "&lt;script&gt;" in page and "<script>" not in page and "<b>" not in page and page.count("<img") == 2
    )
    assert [result["status"] for result in document["results"]] == ["failed", "solved"]
    assert document["solvers"]["away@short"]["step"] == "short"


@pytest.mark.parametrize(
    ("change", "arguments", "message"),
    [
        ({"format": 2}, ["away"], "upgrade"),
        ({"suite": 0}, ["away"], "another version of the suite"),
        ({"results": [[]]}, ["away"], "'solver' must be text"),
        ({"results": [{"solver": "away", "problem": "wolfe", "reached": [3]}]}, ["away"], "accuracy"),
        ({"problems": {"wolfe": {"bracket": [1, 0]}}}, ["away"], "a lower and an upper bound"),
        ({}, ["away", "--max-iter", "0"], "positive"),
        ({}, ["pairwise"], "no counts for these solvers"),
        ({}, ["away", "--seed", "1"], "--seed 0"),
        ({}, ["away", "--timeout", "nan"], "positive"),
    ],
)
def test_a_gate_that_cannot_compare_exits_2(capfd, change, arguments, message):
    Path("base.json").write_text(json.dumps(BASELINE | change))
    code, output = bench(capfd, *arguments, "--baseline", "base.json")
    assert (code, output.out) == (2, "") and message in output.err


def test_skipping_everything_is_no_pass(capfd):
    Path("mine.py").write_text(SOLVER.format(damping=1).replace('"other"', '"other", polytopes="transport"'))
    code, output = bench(capfd, "mine.py:run")
    assert code == 2 and "only these polytopes: transport" in output.err


def test_a_released_baseline_names_its_problems_and_still_passes(capfd):
    stored = Path(__file__).parents[1] / "files/stored/baseline-format-1.json"
    assert main(["bench", "away", "pairwise", "--baseline", str(stored), "--out", "out", "--json"]) == 0
    document = json.loads(capfd.readouterr().out)
    assert list(document["problems"]) == ["wolfe"]
    assert (document["regressions"], document["uncompared"]) == ([], ["pairwise on wolfe"])


def test_control_characters_of_a_solver_are_spelt_out(capfd):
    Path("mine.py").write_text("def run(problem): raise ValueError('\\x1b[31mred\\x00')")
    code, output = bench(capfd, "mine.py:run", "--variant", "vanilla", "--step", "short")
    assert code == 1
    for text in output.out, Path("out/index.html").read_text():
        assert r"\x1b[31mred\x00" in text and "\x1b" not in text and "\0" not in text
