"""Ctrl-C that cannot get lost."""

from __future__ import annotations

import contextlib
import signal
import threading
from collections.abc import Callable, Iterator


@contextlib.contextmanager
def interrupts_remembered() -> Iterator[Callable[[], None]]:
    """Yields a function that raises KeyboardInterrupt again if there has been one.

    Python discards an interrupt that lands in a finaliser or in a hook of fork, and a search runs many.
    """
    interrupted = threading.Event()

    def remember(*_: object) -> None:
        interrupted.set()
        raise KeyboardInterrupt

    def raise_again() -> None:
        if interrupted.is_set():
            raise KeyboardInterrupt

    ours = threading.current_thread() is threading.main_thread()
    ours = ours and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if ours:
        signal.signal(signal.SIGINT, remember)
    try:
        yield raise_again
    finally:
        if ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)
