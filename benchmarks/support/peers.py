"""The other programs that we measure against. DATA/peers/build.sh builds a driver for each."""

import os
import subprocess
import sys


def built(data, work, name):
    """The path of a program in WORK/peers, built if need be, or None if it cannot be."""
    program, script = work / "peers" / name, data / "peers/build.sh"
    if not program.exists() and script.exists():
        print(f"Building {name}, which installs Debian's packages", file=sys.stderr)
        command = "bash", script, work / "peers", name.split("/")[0]
        subprocess.run(command, stdout=sys.stderr, check=False)
    return program if os.access(program, os.X_OK) else None
