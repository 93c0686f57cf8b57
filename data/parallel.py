"""Running independent jobs on every core."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from ime.data.progress import track

T = TypeVar("T")
R = TypeVar("R")


def run_all(
    job: Callable[[T], R], items: Iterable[T], title: str, workers: int | None = None
) -> list[R]:
    """Results in the order of `items`. Threads will do, since kernels and NumPy free the GIL."""
    items = list(items)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    pool = ThreadPoolExecutor(workers or cores)
    try:
        return track(pool.map(job, items), title, len(items))
    finally:
        pool.shutdown(cancel_futures=True)
