"""Spreads calls to the engine, which frees the GIL, over threads."""

import os
from collections.abc import Callable, Sequence
from numbers import Integral
from threading import Event
from typing import TypeVar

from gooding._core.errors import InputError

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")


def thread_count(threads: int | None) -> int:
    """The number of threads that a caller asked for. None stands for the cores this process may use."""
    if threads is None:
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if not isinstance(threads, Integral) or threads < 1:
        raise InputError(f"threads must be a whole number above zero, or None, not {threads!r}")
    return int(threads)


def map_in_threads(
    work: Callable[[Task], Outcome], tasks: Sequence[Task], threads: int, stop: Event | None = None
) -> list[Outcome]:
    """`work` of each task, in order. Ctrl-C sets `stop`, and takes effect when the tasks under way end."""
    if threads == 1 or len(tasks) <= 1:
        return [work(task) for task in tasks]
    from concurrent.futures import ThreadPoolExecutor, wait

    # A pool for each call: one that is kept would hang in a forked child.
    pool = ThreadPoolExecutor(min(threads, len(tasks)))
    try:
        futures = [pool.submit(work, task) for task in tasks]
        for future in futures:
            # On some systems Ctrl-C cannot break into a wait, so the waits are short.
            while not future.done():
                wait([future], timeout=0.1)
        return [future.result() for future in futures]
    finally:
        if stop:
            stop.set()
        pool.shutdown(cancel_futures=True)
