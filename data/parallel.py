"""Running independent jobs on every core, or on a cluster."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from typing import TYPE_CHECKING, ParamSpec, TypeVar

from ime.data.progress import shown, track

if TYPE_CHECKING:
    from concurrent.futures import Future

    from ime.data.cluster import Cluster

T = TypeVar("T")
R = TypeVar("R")
P = ParamSpec("P")

MOST_WORKERS = 1024

_cluster: ContextVar["Cluster | None"] = ContextVar("cluster", default=None)


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def using(scheduler: str | None) -> Iterator[None]:
    """Within it, `anywhere` is the Dask cluster of this scheduler, if there is one."""
    if scheduler is None:
        yield
        return
    from ime.data.cluster import Cluster

    with Cluster(scheduler) as cluster:
        token = _cluster.set(cluster)
        try:
            yield
        finally:
            _cluster.reset(token)


def anywhere(function: Callable[P, R], *arguments: P.args, **options: P.kwargs) -> R:
    """Call a function that needs nothing but its arguments: on the cluster, or else here."""
    cluster = _cluster.get()
    if cluster is None:
        return function(*arguments, **options)
    return cluster.call(function, *arguments, **options)


def places() -> int:
    """How many calls can run `anywhere` at once."""
    cluster = _cluster.get()
    return cluster.threads if cluster else cores()


def in_order(
    job: Callable[[T], R], items: Iterable[T], workers: int | None = None, ahead: int = 1
) -> Iterator[R]:
    """A stream of results. Beside those being worked on, it holds so many items `ahead`.

    Threads will do, since kernels and NumPy free the GIL.
    """
    from concurrent.futures import ThreadPoolExecutor

    workers = workers or cores()
    pool = ThreadPoolExecutor(workers)
    started: deque[Future[R]] = deque()
    try:
        for item in items:
            with shown(False):
                context = copy_context()
            started.append(pool.submit(context.run, job, item))
            if len(started) >= workers + ahead:
                yield started.popleft().result()
        while started:
            yield started.popleft().result()
    finally:
        # Those that wait for a cluster end when it is left.
        pool.shutdown(wait=_cluster.get() is None, cancel_futures=True)


def run_all(
    job: Callable[[T], R], items: Iterable[T], title: str, workers: int | None = None
) -> list[R]:
    """All the results, with a bar."""
    items = list(items)
    return track(in_order(job, items, workers, len(items)), title, len(items))
