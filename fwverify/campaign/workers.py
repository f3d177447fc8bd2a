"""Where batches run: in processes of this machine, or on a Dask cluster."""

from __future__ import annotations

import contextlib
import gc
import multiprocessing
import signal
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import Any, NamedTuple

import cloudpickle
import psutil

from fwverify.adapters.extras import require
from fwverify.errors import FwverifyError
from fwverify.sandbox import FORK

_CONNECT_SECONDS = 10
_adopted: Callable[..., Any]


class Workers(NamedTuple):
    submit: Callable[..., Any]  # arguments -> a future of work(*arguments)
    size: Callable[[], int]


@contextlib.contextmanager
def local_workers(work: Callable[..., Any], jobs: int) -> Iterator[Workers]:
    context = multiprocessing.get_context("fork" if FORK else "spawn")
    pool = ProcessPoolExecutor(jobs, context, _adopt, (work if FORK else cloudpickle.dumps(work),))
    try:
        yield Workers(lambda *arguments: pool.submit(_work, *arguments), lambda: jobs)
    except BrokenProcessPool:
        raise FwverifyError(
            "a worker process was killed: with --campaign FILE, a new run goes on from here"
        ) from None
    finally:
        workers = list(pool._processes or ())  # the executor has no public way to end a running task
        pool.shutdown(wait=False, cancel_futures=True)
        for pid in workers:
            with contextlib.suppress(psutil.Error):
                for process in [*psutil.Process(pid).children(recursive=True), psutil.Process(pid)]:
                    process.kill()


@contextlib.contextmanager
def dask_workers(work: Callable[..., Any], address: str) -> Iterator[Workers]:
    """The scheduler runs a lost worker's batches again elsewhere."""
    distributed = require("distributed", "'dask[distributed]'")
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise FwverifyError(f"cannot reach the Dask scheduler at {address}: {error}") from None
    pickled = cloudpickle.dumps(work)
    with client:
        try:
            yield Workers(
                lambda *arguments: client.submit(_work_pickled, pickled, *arguments, pure=False),
                lambda: max(1, sum(client.nthreads().values())),
            )
        except distributed.KilledWorker:
            raise FwverifyError("one batch was lost with several workers in turn") from None


def _adopt(work: Callable[..., Any] | bytes) -> None:
    global _adopted
    gc.freeze()  # as in the sandbox
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _adopted = cloudpickle.loads(work) if isinstance(work, bytes) else work


def _work(*arguments: Any) -> Any:
    return _adopted(*arguments)


def _work_pickled(work: bytes, *arguments: Any) -> Any:
    return cloudpickle.loads(work)(*arguments)
