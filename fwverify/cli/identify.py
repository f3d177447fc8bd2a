"""fwverify identify"""

from __future__ import annotations

import argparse
import json

from rich.console import Console

from fwverify.campaign.identify import identify
from fwverify.cli import check, output


def configure(parser: argparse.ArgumentParser) -> None:
    check.add_solver(parser)
    output.add_timeout(parser)
    parser.add_argument("--json", action="store_true", help="print the result as one JSON document")


def run(args: argparse.Namespace) -> int:
    target = check.target_of(args)
    with output.stdout_reserved():
        identity = identify(target, args.seed, model=args.model, jobs=args.jobs, timeout=args.timeout)
    if args.json:
        print(json.dumps(identity.to_json(), indent=2))
        args.printed = True
    else:
        Console(soft_wrap=True).print(identity.render())
    return output.EXIT_CODES[identity.verdict]
