"""Finding solvers: by file, by module, or by the name of an entry point."""

from __future__ import annotations

from collections.abc import Callable
from importlib.metadata import entry_points
from typing import Any

from fwverify.errors import FwverifyError


def reference_minimize() -> Callable[..., Any]:
    """The reference solvers' ``minimize``, found like any plug-in since the harness may not import them."""
    for entry in entry_points(group="fwverify.minimizers", name="reference"):
        return entry.load()
    raise FwverifyError("the reference solvers are not registered: install fwverify with pip")
