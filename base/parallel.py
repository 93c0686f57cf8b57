"""Running independent jobs on every core, or on a cluster."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import Context, ContextVar, copy_context
from functools import wraps
from itertools import chain, islice
from typing import TYPE_CHECKING, ParamSpec, TypeVar, TypeVarTuple

from ime.base.errors import require_range
from ime.base.progress import shown, track

if TYPE_CHECKING:
    from ime.base.dask_cluster import Cluster

T = TypeVar("T")
R = TypeVar("R")
A = TypeVarTuple("A")
P = ParamSpec("P")

_MOST_WORKERS = 1024

_cluster: ContextVar["Cluster | None"] = ContextVar("cluster", default=None)


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def check_workers(workers: int | None) -> None:
    if workers is not None:
        require_range("--workers", workers, 1, _MOST_WORKERS)


def scheduled(work: Callable[P, R]) -> Callable[P, R]:
    """Make `anywhere` use the Dask cluster at the work's `scheduler` option, if that is given."""

    @wraps(work)
    def run(*arguments: P.args, **options: P.kwargs) -> R:
        if options.get("scheduler") is None:
            return work(*arguments, **options)
        from ime.base.dask_cluster import Cluster

        with Cluster(str(options["scheduler"])) as cluster:
            token = _cluster.set(cluster)
            try:
                return work(*arguments, **options)
            finally:
                _cluster.reset(token)

    return run


def anywhere(function: Callable[[*A], R], *arguments: *A) -> R:
    """Call a function that needs nothing but its arguments: on the cluster, or else here."""
    cluster = _cluster.get()
    return cluster.call(function, *arguments) if cluster else function(*arguments)


def places() -> int:
    """How many calls can run `anywhere` at once."""
    cluster = _cluster.get()
    return cluster.threads if cluster else cores()


def in_order(
    job: Callable[[T], R], items: Iterable[T], workers: int | None = None, ahead: int = 1
) -> Iterator[R]:
    """Yield the job's result for each item, in order. Up to `workers + ahead` jobs are pending.

    Threads will do, since kernels and NumPy free the GIL.
    """
    items = iter(items)
    if len(first := list(islice(items, 2))) < 2:  # not worth a thread
        yield from (_quiet_context().run(job, item) for item in first)
        return
    items = chain(iter(first), items)
    workers = workers or cores()
    del first
    pool = ThreadPoolExecutor(workers)
    started: deque[Future[R]] = deque()
    try:
        for item in items:
            started.append(pool.submit(_quiet_context().run, job, item))
            if len(started) >= workers + ahead:
                yield started.popleft().result()
        while started:
            yield started.popleft().result()
    finally:
        # Do not join threads that wait for a cluster: they end when its client is closed.
        pool.shutdown(wait=_cluster.get() is None, cancel_futures=True)


def run_all(
    job: Callable[[T], R], items: Iterable[T], title: str, workers: int | None = None
) -> list[R]:
    """The job's result for each item, in order, with a progress bar."""
    items = list(items)
    return track(in_order(job, items, workers, len(items)), title, len(items))


def _quiet_context() -> Context:
    """A job has its caller's cluster and bound on memory, but shows no progress."""
    with shown(False):
        return copy_context()
