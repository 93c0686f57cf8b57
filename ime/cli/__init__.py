"""The `ime` command. Each subcommand is a module, and a thin call of a public function."""

import atexit
import gc
import io
import logging
import os
import sys
from collections.abc import Callable
from pathlib import Path

import click

from ime.base.errors import ImeError, log
from ime.base.progress import shown
from ime.cli import (
    build,
    compare,
    convert,
    evaluate,
    explain,
    export,
    history,
    info,
    ppl,
    prune,
    score,
    sweep,
    thresholds,
    train,
    typing,
)
from ime.cli.command import Command
from ime.cli.signals import stop_on

_OBJECTS_BETWEEN_COLLECTIONS = 100_000

_COMMANDS: dict[str, Callable[..., None]] = {
    "sweep": sweep.sweep,
    "thresholds": thresholds.thresholds,
    "compare": compare.compare,
    "build": build.build,
    "train": train.train,
    "prune": prune.prune,
    "convert": convert.convert,
    "type": typing.type_,
    "explain": explain.explain,
    "history": history.history,
    "eval": evaluate.evaluate,
    "score": score.score,
    "ppl": ppl.ppl,
    "info": info.info,
    "export": export.export,
}


class _Commands(click.Group):
    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """In our own order, and with each first sentence whole."""
        rows = [(name, each.get_short_help_str(100)) for name, each in self.commands.items()]
        with formatter.section("Commands"):
            formatter.write_dl(rows)


@click.group(
    cls=_Commands,
    commands=[Command(name, function) for name, function in _COMMANDS.items()],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(package_name="pinyin-ime-lab", message="ime %(version)s")
def app() -> None:
    """How few errors can a pinyin input method make in a given amount of memory?

    Start with: ime convert nihao, or ime sweep -o results
    """


def main() -> None:
    # Numba's imports make many objects and no garbage. Passes over them, at the start and at the
    # exit, would take a fifth of a short command's time.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:  # closed, or under a program with no console
            setattr(sys, name, Path(os.devnull).open(mode, encoding="utf-8"))  # noqa: SIM115
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            writes_chinese = "汉".encode(stream.encoding, "ignore")
            stream.reconfigure(encoding=None if writes_chinese else "utf-8", errors="replace")
    log.addHandler(_Warnings())
    stop_on("SIGINT")
    try:
        try:
            with shown():
                app(prog_name="ime")
        finally:
            sys.stdout.flush()
    except ImeError as error:
        sys.exit(f"error: {error}")
    except MemoryError:
        sys.exit("error: out of memory; give a smaller input, or use a machine with more memory")
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or exiting flushes again
        sys.exit(1 if isinstance(error, BrokenPipeError) else f"error: {_explained(error)}")


def _explained(error: OSError) -> str:
    if error.filename:
        return f"cannot use {error.filename}: {error.strerror}; check the path and its permissions"
    return f"{error.strerror or error}; check where the input and the output go"


class _Warnings(logging.Handler):
    """Shows each warning once, though a command may train many models."""

    def __init__(self) -> None:
        super().__init__()
        self._seen: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (message := record.getMessage()) not in self._seen:
            self._seen.add(message)
            # Looks up sys.stderr each time, since a progress bar replaces it while it shows.
            print(f"warning: {message}", file=sys.stderr)
