"""The other programs that we measure against. benchmarks/peers/README.md describes them."""

import os
import subprocess
import sys
from pathlib import Path

BUILD = Path(__file__).parents[1] / "peers/build.sh"


def built(work, name):
    """The path of a program in WORK/peers, built if need be, or None if it cannot be."""
    program = work / "peers" / name
    if not program.exists():
        print(f"Building {name}, which installs Debian's packages", file=sys.stderr)
        command = "bash", BUILD, work / "peers", name.split("/")[0]
        subprocess.run(command, stdout=sys.stderr, check=False)
    return program if os.access(program, os.X_OK) else None
