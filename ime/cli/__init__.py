"""The `ime` command. Each subcommand is a module, and a thin call of a public function."""

import atexit
import gc
import io
import logging
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

import ime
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
from ime.cli.option_expansion import StrictCommand, with_groups
from ime.cli.signals import stop_on

_OBJECTS_BETWEEN_COLLECTIONS = 100_000

app = typer.Typer(
    help="How few errors can a pinyin input method make in a given amount of memory? "
    "Start with: ime convert nihao, or ime sweep -o results",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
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
for _name, _command in _COMMANDS.items():
    app.command(_name, cls=StrictCommand)(with_groups(_command))


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"ime {ime.__version__}")
        raise typer.Exit


@app.callback()
def _before_any_command(
    _: Annotated[
        bool, typer.Option("--version", help="Show the version and exit.", callback=_show_version)
    ] = False,
) -> None:
    pass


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
