"""fwverify replay"""

from __future__ import annotations

import argparse
import contextlib

from fwverify.campaign.replay import replay
from fwverify.cli import output


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "case", metavar="CASE", help="a file that fwverify check saved; its solver is imported and run"
    )
    parser.add_argument("--target", help="run this solver instead of the one that the case names")
    parser.add_argument(
        "--debug",
        action="store_true",
        help="run the solver in this process, so that prints and breakpoints work",
    )
    output.add_timeout(parser)
    output.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    # A debugger needs the terminal.
    with contextlib.nullcontext() if args.debug and not args.json else output.stdout_reserved():
        report = replay(args.case, args.target, args.timeout, debug=args.debug)
    return output.finish(report, args)
