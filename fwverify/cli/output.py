"""How the commands that check something deliver their report."""

from __future__ import annotations

import argparse
import contextlib
import json
import os
import sys
from collections.abc import Iterator

from rich.console import Console

from fwverify.report.junit import to_junit
from fwverify.report.report import Report
from fwverify.report.terminal import render
from fwverify.sandbox import DEFAULT_TIMEOUT
from fwverify.storage import write_atomically

EXIT_CODES = {"pass": 0, "fail": 1, "inconclusive": 2}


def add_timeout(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--timeout",
        type=float,
        default=DEFAULT_TIMEOUT,
        metavar="SECONDS",
        help="for one run of the solver (default %(default)g)",
    )


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-v", "--verbose", action="store_true", help="also print each check, and the counts")
    parser.add_argument("--json", action="store_true", help="print the report as one JSON document")
    parser.add_argument("--junit", metavar="FILE", help="also write the report as JUnit XML")


@contextlib.contextmanager
def stdout_reserved() -> Iterator[None]:
    """Whatever a solver's module prints as it loads, even from C, goes to standard error."""
    sys.stdout.flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        yield
    finally:
        sys.stdout.flush()
        os.dup2(saved, 1)
        os.close(saved)


def finish(report: Report, args: argparse.Namespace) -> int:
    if args.json:
        print(json.dumps(report.to_json(), indent=2))
        args.printed = True
    else:
        Console(soft_wrap=True).print(render(report, args.verbose))
    if args.junit:
        write_atomically(args.junit, to_junit(report))
    if report.verdict == "inconclusive":
        print(f"fwverify: inconclusive: {report.reason}", file=sys.stderr)
    return EXIT_CODES[report.verdict]
