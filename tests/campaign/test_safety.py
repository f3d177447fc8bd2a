"""A solver that misbehaves gets a named failure, and the run ends in a report."""

import ctypes
import os
import sys

import numpy as np
import pytest

import fwverify
from fwverify.observe import sandbox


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
