"""Telling a solver's own code from that of the tools that it calls."""

from __future__ import annotations

import os
import sysconfig
from functools import cache
from pathlib import Path

_TOOLS = ("numpy", "scipy", "torch", "jax", "jaxlib", "numba", "pandas", "networkx", "sklearn", "hypothesis")
_STANDARD = sysconfig.get_path("stdlib")
_HARNESS = str(Path(__file__).parents[1]) + os.sep


@cache
def is_the_solvers(file: str, package: str = "") -> bool:
    """``package`` is one of the tools, if the solver lives in it."""
    parts = Path(file).parts
    for folder in ("site-packages", "dist-packages"):
        if folder in parts:
            top = parts[parts.index(folder) + 1]
            return top == package or top not in (*_TOOLS, "fwverify")
    return not file.startswith((_STANDARD, _HARNESS, "<frozen", "<string>"))
