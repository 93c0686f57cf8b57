"""Timing whole processes. It imports nothing large, since a child's peak starts at its parent's."""

import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryFile
from typing import NamedTuple

IME = sys.executable, "-m", "ime"
TEXTS = sys.executable, Path(__file__).with_name("texts.py")


class Run(NamedTuple):
    seconds: float
    megabytes: float  # the peak of resident memory
    output: str

    def __str__(self):
        return f"{self.seconds:.1f} s, {self.megabytes:,.0f}MB"


def run(*command, stdin=os.devnull, cores=None, **environment):
    """On the first so many `cores`, with its output through a pipe."""
    allowed = sorted(os.sched_getaffinity(0))[:cores]
    with Path(stdin).open("rb") as source, TemporaryFile() as errors:
        start = time.perf_counter()
        process = subprocess.Popen(
            [*map(str, command)],
            stdin=source,
            stdout=subprocess.PIPE,
            stderr=errors,
            env=os.environ | environment,
            preexec_fn=lambda: os.sched_setaffinity(0, allowed),
        )
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        if status:
            errors.seek(0)
            sys.exit(f"{process.args} failed:\n{errors.read().decode(errors='replace')[-2000:]}")
    return Run(seconds, usage.ru_maxrss * 1024 / 1e6, output.decode())


def made(path, make):
    """A file that is slow to make, and is kept for the next run."""
    if not path.exists():
        print(f"Making {path.name}", file=sys.stderr)
        draft = path.with_name(f"draft-{path.name}")
        make(draft)
        draft.replace(path)
    return path
