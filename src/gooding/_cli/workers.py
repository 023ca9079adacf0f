"""The executors that the command uses for many objects: this machine's cores, or a Dask cluster."""

import logging
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, TypeVar

from gooding._cli.output import warn
from gooding._core.errors import InputError

Outcome = TypeVar("Outcome")

_CONNECTION_SECONDS = 10


class LocalProcesses(Executor):
    """Worker processes, of which one that dies loses only its own task and is replaced.

    In a plain `ProcessPoolExecutor` it would lose every task. So each worker is a pool of one,
    and a thread feeds it.
    """

    def __init__(self, count: int) -> None:
        self._feeders = ThreadPoolExecutor(count)
        self._pools: dict[int, ProcessPoolExecutor] = {}

    def submit(self, fn: Callable[..., Outcome], /, *args: Any, **kwargs: Any) -> Future[Outcome]:
        return self._feeders.submit(self._call, fn, *args, **kwargs)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._feeders.shutdown(wait, cancel_futures=cancel_futures)
        for pool in list(self._pools.values()):
            pool.shutdown(wait)

    def _call(self, work: Callable[..., Outcome], /, *args: Any, **kwargs: Any) -> Outcome:
        feeder = threading.get_ident()
        if feeder not in self._pools:
            self._pools[feeder] = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _start_worker)
            if hasattr(signal, "pthread_sigmask"):
                # The worker inherits this, which keeps Ctrl-C from it while it is still starting.
                signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        try:
            return self._pools[feeder].submit(work, *args, **kwargs).result()
        except BrokenExecutor:
            self._pools.pop(feeder).shutdown()
            raise


def _start_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle.
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


@contextmanager
def local_processes(count: int) -> Iterator[Executor]:
    """`count` workers on this machine."""
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ.setdefault(variable, "1")  # The workers already fill the cores.
    executor = LocalProcesses(count)
    try:
        yield executor
    except BaseException:
        executor.shutdown(wait=False, cancel_futures=True)
        for worker in multiprocessing.active_children():
            worker.kill()
        raise
    finally:
        executor.shutdown()


@contextmanager
def dask_cluster(address: str) -> Iterator[Executor]:
    """The workers of the Dask scheduler at `address`."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: install gooding with its extra, gooding[dask]") from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # It logs tracebacks of what it also raises.
    try:
        client = Client(address, set_as_default=False, timeout=_CONNECTION_SECONDS)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        if not client.nthreads():
            warn(f"The scheduler at {address} has no workers yet. Waiting for one.")
        yield client.get_executor(pure=False)
