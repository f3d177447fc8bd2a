import shlex
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

import fwverify
from fwverify.cli import main

CLIENTS = Path(__file__).parents[2] / "examples" / "clients"


@pytest.fixture(params=["node", "cc"])
def client(request, tmp_path):
    if shutil.which(request.param) is None:
        pytest.skip(f"{request.param} is not installed")
    if request.param == "node":
        return shlex.join(["node", str(CLIENTS / "vanilla.js")])
    subprocess.run(["cc", CLIENTS / "vanilla.c", "-o", tmp_path / "vanilla"], check=True)
    return shlex.quote(str(tmp_path / "vanilla"))


@pytest.mark.slow
def test_a_right_client_passes_and_a_planted_fault_is_shrunk(client, tmp_path):
    right = fwverify.check_solver(f"command:{client}", examples=40)
    assert right.ok and right["allowed-step"].status == "passed", str(right)
    wrong = fwverify.check_solver(f"command:{client} faulty", examples=100, fail_fast=True, cases=tmp_path)
    failure = wrong["allowed-step"].failure
    assert failure.case.problem.n <= 3
    assert not fwverify.replay(failure.path).ok


def program(body, greeting='{"variant": "vanilla", "step": "short"}'):
    return shlex.join([sys.executable, "-uc", f"import sys, os, time; print({greeting!r}); input(); {body}"])


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("sys.exit('out of luck')", "exited with status 1; what it printed ends: out of luck"),
        ("os.abort()", "SIGABRT"),
        ("print('iteration 1')", "what it printed ends: iteration 1"),
        ("""print('{"call": "f", "x": [1,]}')""", "which is no JSON object"),
        ("""print('{"call": "grad"}')""", "it needs x"),
        ("time.sleep(99)", "did not finish"),
    ],
)
def test_a_program_that_misbehaves_gets_a_report(body, words):
    report = fwverify.check_solver(f"command:{program(body)}", examples=1, shrink=False, timeout=3)
    assert words in report["completes"].failure.violation.summary


def test_a_slow_start_is_no_hang():
    script = "import time; time.sleep(1.5); print('{}'); input()\nprint('{\"call\": \"done\"}'); input()"
    command = "command:" + shlex.join([sys.executable, "-uc", script])
    report = fwverify.check_solver(
        command, variant="other", step="other", examples=1, shrink=False, timeout=1
    )
    assert "returned nothing" in report["completes"].failure.violation.summary


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("no-such-program; echo", "cannot start no-such-program;"),
        (program("", "hello"), "no JSON object"),
        (program("", "{}"), "--variant"),
    ],
)
def test_a_program_that_cannot_be_checked_exits_2(capfd, monkeypatch, command, words):
    monkeypatch.setattr("fwverify.adapters.command._GREETING_SECONDS", 0.5)
    assert main(["check", "--command", command]) == 2
    assert words in capfd.readouterr().err


@pytest.mark.slow
def test_a_program_may_print_what_it_likes(tmp_path):
    (tmp_path / "chatty.py").write_text(
        textwrap.dedent("""
            import json, sys
            print("starting up", '{"level": "info"}', sep="\\n")
            print(json.dumps({"format": 1, "variant": "other", "step": "other"}), flush=True)
            for line in sys.stdin:
                print([1, 2], end="")
                print(json.dumps({"call": "done", "x": json.loads(line)["x0"]}), flush=True)
        """)
    )
    report = fwverify.check_solver(f"command:{sys.executable} {tmp_path}/chatty.py", examples=3, shrink=False)
    assert report["completes"].status == "passed"
