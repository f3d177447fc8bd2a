"""A solver that misbehaves gets a named failure, and the run ends in a report."""

import contextlib
import ctypes
import json
import os
import signal
import subprocess
import sys
import time
from xml.etree import ElementTree

import numpy as np
import psutil
import pytest

import fwverify
from fwverify import sandbox
from fwverify.report.junit import to_junit


def loops(problem):
    while True:
        pass


def check(run, **options):
    return fwverify.check_solver(
        run, variant="vanilla", step="line-search", examples=5, shrink=False, **options
    )


@pytest.mark.parametrize(
    ("run", "words"),
    [
        (lambda problem: {}["key"], "raised KeyError"),
        (lambda problem: sys.exit(3), "called exit(3)"),
        (lambda problem: os._exit(4), "status 4"),
        (lambda problem: ctypes.string_at(0), "SIGSEGV"),
        (lambda problem: np.zeros(problem.n + 1), "has shape"),
        (lambda problem: "done", "not an array"),
        (lambda problem: None, "returned nothing"),
    ],
)
def test_mishap_is_named(run, words):
    failure = check(run)["completes"].failure
    assert words in failure.violation.summary
    assert failure.case is not None


def test_a_hang_ends_the_search_and_says_where():
    report = check(loops, timeout=0.5)
    assert report.problems == 1
    assert "did not finish" in report["completes"].failure.violation.summary
    assert "in loops" in report["completes"].failure.violation.traceback


def test_memory_is_bounded():
    def eats():
        hoard = []
        for _ in range(200):
            hoard.append(np.ones(2**19))
        loops(hoard)

    with (
        sandbox.Sandbox(eats, timeout=60, memory=2**26) as child,
        pytest.raises(sandbox.Casualty, match="memory"),
    ):
        child.call()


def test_sandbox_works_without_fork(monkeypatch):
    monkeypatch.setattr(sandbox, "FORK", False)
    with sandbox.Sandbox(lambda x: x + 1) as child:
        assert child.call(1) == 2


def test_an_interrupt_keeps_what_was_found():
    def interrupt(stage, problems):
        if problems == 3:
            raise KeyboardInterrupt

    report = check(lambda problem: 1 / 0, progress=interrupt)
    assert report.interrupted and report.problems == 3 and report["completes"].status == "failed"
    assert ElementTree.fromstring(to_junit(report)).find("testsuite").get("errors") == "1"


def test_an_interrupt_that_python_discards_still_ends_the_search():
    def interrupt(stage, problems):
        if problems == 2:
            with contextlib.suppress(KeyboardInterrupt):
                signal.raise_signal(signal.SIGINT)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        report = check(lambda problem: 1 / 0, progress=interrupt)
    finally:
        signal.signal(signal.SIGINT, previous)
    assert report.interrupted and report.problems == 3


def test_the_timeout_is_for_one_run_and_not_for_all_the_repeats():
    def laps():
        for _ in range(15):
            time.sleep(0.1)
            sandbox.restart_clock()
        return "done"

    with sandbox.Sandbox(laps, timeout=1) as child:
        assert child.call() == "done"


def test_one_exception_does_not_hide_another():
    def run(problem):
        if problem.max_iter % 20:
            raise ValueError(f"cap {problem.max_iter}")
        return {}["key"]

    report = fwverify.check_solver(run, variant="other", step="other", examples=30, shrink=False)
    causes = report["completes"].failure.causes
    assert [cause.split(" at ")[0] for cause in causes] == ["raised KeyError", "raised ValueError"]
    assert sum(causes.values()) == 30 and len(report.findings) == 2
    assert all(cause in report.text(verbose=True) for cause in causes)


@pytest.mark.parametrize("jobs", ["1", "2"])
def test_ctrl_c_prints_what_was_found_and_leaves_no_process(tmp_path, jobs):
    (tmp_path / "broken.py").write_text("def run(problem):\n    raise ValueError\n")
    arguments = "check broken.py:run --variant other --step other --examples 1000000 --campaign c.json --json"
    process = psutil.Popen(
        [sys.executable, "-m", "fwverify", *arguments.split(), "--jobs", jobs],
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background shell ignores it
    )
    while process.poll() is None and not (tmp_path / "c.json").exists():
        time.sleep(0.05)
    children = process.children(recursive=True)
    os.killpg(process.pid, signal.SIGINT)
    report = json.loads(process.communicate(timeout=60)[0])
    assert (process.returncode, report["interrupted"], report["verdict"]) == (1, True, "fail")
    assert all(child.status() == psutil.STATUS_ZOMBIE for child in psutil.wait_procs(children, 5)[1])
