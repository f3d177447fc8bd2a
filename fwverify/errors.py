"""Errors whose message is meant for the user. The command line prints them and exits with 2."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


class FwverifyError(Exception):
    """The job could not be done; the message names the cause."""


class InputError(FwverifyError, ValueError):
    """An argument or a file is not valid."""


class LimitError(FwverifyError):
    """The input is valid, but past a stated limit."""


@contextmanager
def naming(place: str | Path) -> Iterator[None]:
    """Says where an error arose."""
    try:
        yield
    except FwverifyError as error:
        raise type(error)(f"{place}: {error}") from None
