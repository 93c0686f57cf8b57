"""Progress of long work, on standard error.

The command line shows every stage. A Python call shows only slow ones, in a terminal or a notebook.
"""

import logging
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from ime.base.errors import log

T = TypeVar("T")
Advance = Callable[[float], None]

_SECONDS_BETWEEN_LINES = 10
_SLOW_SECONDS = 2

# None until the command line sets it. Worker threads and stages turn it off, so one bar shows.
_visible = ContextVar[bool | None]("visible", default=None)
_watched = ContextVar("watched", default=False)
_explained: set[str] = set()


@contextmanager
def shown(visible: bool = True) -> Iterator[None]:
    tokens = _visible.set(visible), _watched.set(visible or _watched.get())
    try:
        yield
    finally:
        _visible.reset(tokens[0])
        _watched.reset(tokens[1])


@contextmanager
def stage(title: str, total: float | None = None) -> Iterator[Advance]:
    """Show a step of work. Call what this yields with each amount done, out of `total`."""
    visible = _visible.get()
    if not (visible or (visible is None and _is_interactive())):
        yield lambda _: None
        return
    display = _bar if _is_terminal() else _lines
    with shown(False), display(title, total, 0 if visible else _SLOW_SECONDS) as advance:
        yield advance


def _is_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


def _is_interactive() -> bool:
    """Whether a person is waiting, who has not silenced our warnings."""
    in_front = threading.current_thread() is threading.main_thread()
    in_notebook = "ipykernel" in sys.modules
    return in_front and (in_notebook or _is_terminal()) and log.isEnabledFor(logging.WARNING)


def note(text: str) -> None:
    """Show a finding between stages."""
    if _visible.get():
        print(text, file=sys.stderr)


def explain_wait(reason: str) -> None:
    """Print the reason once, from any thread, if progress is on and stderr is a terminal."""
    if _watched.get() and sys.stderr.isatty() and reason not in _explained:
        _explained.add(reason)
        print(reason, file=sys.stderr)


def track(items: Iterable[T], title: str, total: int) -> list[T]:
    """Collect lazily made items, with a bar."""
    done = []
    with stage(title, total) as advance:
        for item in items:
            done.append(item)
            advance(1)
    return done


@contextmanager
def _after(seconds: float, show: Callable[[], None]) -> Iterator[None]:
    """Call `show` if the work lasts so long."""
    if not seconds:
        show()
        yield
        return
    timer = threading.Timer(seconds, show)
    timer.daemon = True
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
        timer.join()


@contextmanager
def _bar(title: str, total: float | None, delay: float) -> Iterator[Advance]:
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress, TimeElapsedColumn

    columns = (*Progress.get_default_columns()[:3], TimeElapsedColumn())
    bar = Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
    task = bar.add_task(escape(title), total=total)
    try:
        with _after(delay, bar.start):
            yield lambda amount: bar.advance(task, amount)
    finally:
        if bar.live.is_started:
            bar.stop()


@contextmanager
def _lines(title: str, total: float | None, delay: float) -> Iterator[Advance]:
    done = 0.0
    last = time.monotonic()

    def advance(amount: float) -> None:
        nonlocal done, last
        done += amount
        if total and time.monotonic() - last > _SECONDS_BETWEEN_LINES:
            last = time.monotonic()
            print(f"{title}: {min(done / total, 1):.0%}", file=sys.stderr)

    with _after(delay, lambda: print(title, file=sys.stderr)):
        yield advance
