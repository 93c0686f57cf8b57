"""Compiling the runtime with Zig's C compiler, which needs no system package.

Run as a program, it builds ime-convert at the path that it is given.
"""

import subprocess
import sys
from collections.abc import Iterable, Sequence
from importlib.util import find_spec
from pathlib import Path

from ime.base.errors import ImeError
from ime.base.progress import stage

FOLDER = Path(__file__).resolve().parent
LIBRARY = sorted(FOLDER.glob("src/*.c"))

UNUSED_CODE_OUT = "-ffunction-sections", "-fdata-sections", "-Wl,--gc-sections"
# With musl a program for Linux is static, and its whole process is little larger than the model.
_HOST = ("-target", "native-linux-musl", "-mcpu=native") if sys.platform == "linux" else ()
NATIVE = *_HOST, "-O2", "-s", *UNUSED_CODE_OUT
WASM = (
    *("-target", "wasm32-freestanding", "-Os", "-s", "-fvisibility=hidden"),
    *("-Wl,--no-entry", "-Wl,-z,stack-size=16384"),
)


def compile_c(sources: Iterable[Path], flags: Sequence[object], output: Path) -> Path:
    """The library and some other sources, as one program."""
    if not find_spec("ziglang"):
        raise ImeError("this needs Zig's C compiler; run pip install ziglang")
    output.parent.mkdir(parents=True, exist_ok=True)
    arguments = "-std=c99", f"-I{FOLDER}", *flags, *LIBRARY, *sources, "-o", output
    with stage(f"Compiling {output.name}"):
        command = [sys.executable, "-m", "ziglang", "cc", *map(str, arguments)]
        done = subprocess.run(command, capture_output=True, text=True, errors="replace")
    if done.returncode:
        raise ImeError(f"Zig could not compile {output.name}: {done.stderr.strip()[-2000:]}")
    return output


def compile_convert(output: Path) -> Path:
    return compile_c([FOLDER / "examples/convert.c"], NATIVE, output)


if __name__ == "__main__":
    compile_convert(Path(sys.argv[1]))
