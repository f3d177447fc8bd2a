"""fwverify replay"""

from __future__ import annotations

import argparse

from fwverify.campaign.run import replay
from fwverify.cli import output


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "case", metavar="CASE", help="a file that fwverify check saved; its solver is imported and run"
    )
    parser.add_argument("--target", help="run this solver instead of the one that the case names")
    output.add_timeout(parser)
    output.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    with output.stdout_reserved():
        report = replay(args.case, args.target, args.timeout)
    return output.finish(report, args)
