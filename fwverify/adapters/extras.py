"""Importing a package that only an extra installs."""

from __future__ import annotations

from importlib import import_module
from types import ModuleType

from fwverify.errors import FwverifyError


def require(module: str, package: str) -> ModuleType:
    try:
        return import_module(module)
    except ImportError as error:
        raise FwverifyError(f"this solver needs {package} ({error}): pip install {package}") from None
