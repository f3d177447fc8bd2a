"""Where users work: beside threads, in notebooks, without fork, under pytest, and on a cluster."""

import importlib.util
import json
import os
import subprocess
import sys
import textwrap
import threading
import time

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fwverify
from fwverify import processes, sandbox
from fwverify.cli import main

pytestmark = pytest.mark.slow
SOLVER = """
import numpy as np
import fwverify

{setup}

@fwverify.solver(variant="vanilla", step="line-search")
def vanilla(problem):
    x = problem.x0
    for _ in range(problem.max_iter):
        d = problem.lmo(problem.grad(x)) - x
        x = np.asarray(move(x, problem.line_search(x, d, 1.0) * d))
        problem.record(x)
    return x
"""
USES = {
    "jax": """
        import jax
        jax.config.update("jax_enable_x64", True)
        move = jax.jit(lambda x, d: x + d)
        move(np.ones(2), np.ones(2))
    """,
    "numba": """
        import numba
        @numba.njit(parallel=True)
        def add(x, d):
            y = np.empty(len(x))
            for i in numba.prange(len(x)):
                y[i] = x[i] + d[i]
            return y
        def move(x, d):
            return add(x.astype(float), d)
        move(np.ones(2), np.ones(2))
    """,
    "concurrent": """
        from concurrent.futures import ThreadPoolExecutor
        pool = ThreadPoolExecutor(1)
        def move(x, d):
            return pool.submit(np.add, x, d).result(timeout=2)
        move(1, 2)
    """,
    "highspy": """
        import highspy
        def move(x, d):
            h, i = highspy.Highs(), np.arange(3, dtype=np.int32)
            for option in ("output_flag", False), ("presolve", "off"), ("threads", 2):
                h.setOptionValue(*option)
            h.addVars(3, np.zeros(3), np.ones(3))
            h.changeColsCost(3, i, np.array([-3.0, -2, -2]))
            h.changeColsIntegrality(3, i, np.ones(3, dtype=np.uint8))
            h.addRow(0, 4, 3, i, np.array([3.0, 2, 2]))
            if not x[0]:
                h.run()
            return x + d
        move(np.zeros(1), 0)
    """,
}
CHECK = "\nprint(fwverify.check_solver(vanilla, examples=4, timeout=20, shrink=False, {}).verdict)\n"


def source(setup="move = np.add"):
    return SOLVER.format(setup=textwrap.dedent(setup))


def python(folder, *arguments, **environment):
    command = [sys.executable, *map(str, arguments)]
    environment = os.environ | {"OMP_NUM_THREADS": "2"} | environment
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, timeout=200)


@pytest.mark.parametrize("library", USES)
def test_a_script_that_has_used_threads_is_not_accused(library, tmp_path):
    if not importlib.util.find_spec(library):  # to import it here would give every later test its threads
        pytest.skip(f"{library} is not installed")
    (tmp_path / "script.py").write_text(
        source(USES[library]) + CHECK.format(f"jobs={1 + (library == 'concurrent')}")
    )
    result = python(tmp_path, "script.py")
    assert result.stdout.split() == ["pass"], result.stderr


def test_a_file_is_imported_again_where_its_handles_cannot_be_sent(tmp_path):
    setup = """
        import queue, threading
        asked, answered = queue.SimpleQueue(), queue.SimpleQueue()
        def serve():
            while True:
                answered.put(np.add(*asked.get()))
        threading.Thread(target=serve, daemon=True).start()
        def move(x, d):
            asked.put((x, d))
            return answered.get()
    """
    (tmp_path / "mine.py").write_text(source(setup))
    assert (
        python(
            tmp_path, "-m", "fwverify", "check", "mine.py:vanilla", "--examples", 4, "--jobs", 1
        ).returncode
        == 0
    )
    (tmp_path / "script.py").write_text(source(setup) + CHECK.format("").replace("20", "0.5"))
    assert "put it in a file" in python(tmp_path, "script.py").stderr


def test_a_hang_that_only_a_fork_has_is_not_reported(monkeypatch):
    monkeypatch.setattr(sandbox, "has_foreign_threads", lambda: False)
    parent = os.getpid()
    sys.inherited_by_a_fork = True

    def wait():
        while hasattr(sys, "inherited_by_a_fork") and os.getpid() != parent:
            time.sleep(1)
        return "done"

    try:
        with sandbox.Sandbox(wait, timeout=0.3) as child:
            assert child.call() == "done"
    finally:
        del sys.inherited_by_a_fork


def test_a_waiting_thread_rules_out_a_fork():
    done = threading.Event()
    (thread := threading.Thread(target=done.wait)).start()
    assert processes.has_foreign_threads()
    done.set()
    thread.join()


def test_a_notebook_checks_its_own_function_and_notices_a_change(tmp_path):
    manager, client = pytest.importorskip("jupyter_client.manager").start_new_kernel(cwd=str(tmp_path))

    def cell(code):
        said = []
        reply = client.execute_interactive(code, timeout=120, output_hook=lambda m: said.append(m["content"]))
        return reply["content"].get("evalue") or "".join(part.get("text", "") for part in said).strip()

    try:
        check = CHECK.format("campaign='night.json'")
        assert cell(source(USES["concurrent"]) + check) == "pass"
        assert "has changed since" in cell("def move(x, d):\n    return x + d / 2\n" + check)
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)


def test_without_fork_a_script_needs_no_guard_and_its_saved_script_runs(tmp_path):
    (tmp_path / "mine.py").write_text(source("def move(x, d): return x + d / 2"))
    check = CHECK.format("jobs=2, cases='cases'")
    (tmp_path / "script.py").write_text("import fwverify\nfrom mine import vanilla" + check)
    assert python(tmp_path, "script.py", FWVERIFY_START="fresh").stdout.split() == ["fail"]
    result = python(tmp_path, next(tmp_path.glob("cases/*.py")), FWVERIFY_START="fresh")
    assert result.returncode == 1 and "FAILED" in result.stdout and not result.stderr


@pytest.mark.parametrize(("guard", "code"), [("if True:", 2), ("if __name__ == '__main__':", 1)])
def test_a_case_never_replays_the_reference_solver_of_the_same_name(guard, code, tmp_path, monkeypatch):
    check = textwrap.indent(CHECK.format("cases='cases'"), "    ")
    (tmp_path / "script.py").write_text(source("def move(x, d): return x + d / 2") + guard + check)
    python(tmp_path, "script.py")
    monkeypatch.chdir(tmp_path)
    case = next(tmp_path.glob("cases/allowed*.json"))
    assert main(["replay", str(case)]) == code
    older = {key: value for key, value in json.loads(case.read_text()).items() if key != "source"}
    assert fwverify.replay(older).verdict == "inconclusive" and fwverify.replay(older, "vanilla").ok


@settings(max_examples=2)
@given(st.integers(0, 9))
def test_a_check_runs_inside_a_given(seed):
    assert fwverify.check_solver("vanilla", seed, examples=3).ok


def test_xdist_searches_a_solver_once(tmp_path):
    tests = """
        from pathlib import Path
        def note(stage, problems):
            if problems == 1:
                with open(Path(__file__).with_name("searches"), "a") as file:
                    file.write("x")
        @fwverify.parametrize_with_checks([vanilla], examples=3, progress=note)
        def test_solver(solver, check):
            check(solver)
    """
    (tmp_path / "test_mine.py").write_text(source() + textwrap.dedent(tests))
    (scratch := tmp_path / "scratch").mkdir()
    assert python(tmp_path, "-m", "pytest", "-n", 2, TMPDIR=str(scratch)).returncode == 0
    assert (tmp_path / "searches").read_text() == "x" and not list(scratch.glob("fwverify-*"))
