"""Progress of long work, on standard error. Silent unless the command line turns it on."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")
Advance = Callable[[float], None]

_SECONDS_BETWEEN_LINES = 10

# Worker threads and stages turn it off, so only one bar shows at a time.
_visible = ContextVar("visible", default=False)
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
    if not _visible.get():
        yield lambda _: None
        return
    with shown(False), (_bar if sys.stderr.isatty() else _lines)(title, total) as advance:
        yield advance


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
def _bar(title: str, total: float | None) -> Iterator[Advance]:
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress, TimeElapsedColumn

    columns = (*Progress.get_default_columns()[:3], TimeElapsedColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(escape(title), total=total)
        yield lambda amount: bar.advance(task, amount)


@contextmanager
def _lines(title: str, total: float | None) -> Iterator[Advance]:
    done, last = 0.0, time.monotonic()

    def advance(amount: float) -> None:
        nonlocal done, last
        done += amount
        if total and time.monotonic() - last > _SECONDS_BETWEEN_LINES:
            last = time.monotonic()
            print(f"{title}: {min(done / total, 1):.0%}", file=sys.stderr)

    print(title, file=sys.stderr)
    yield advance
