"""A campaign of several small batches, for the tests that resume or distribute one."""

from pathlib import Path

import fwverify

TARGET = f"{Path(__file__).parents[2] / 'examples' / 'away_steps.py'}:faulty"


def check(**options):
    return fwverify.check_solver(TARGET, examples=80, shrink=False, **options)
