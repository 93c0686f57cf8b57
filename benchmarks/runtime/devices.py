"""The C runtime on its three targets: its memory and speed, and whether it gives Python's answers.

usage: python -m benchmarks.runtime.devices DATA WORK [board|process|same|fuzz]...

DATA is laid out as benchmarks/README.md describes, and WORK is a folder. It needs the tests'
helpers, QEMU, Chromium, gcc and binutils.
"""

import os
import random
import subprocess
import sys
from functools import cached_property, partial
from pathlib import Path

import numpy as np

sys.path.append(str(Path(__file__).parents[2] / "tests/support"))

import c_runtime as c
import ime
from benchmarks.cli.speed import in_turn, show, time_ratios
from benchmarks.support.processes import run
from browser import chromium, open_page, web_answers
from ime.data.sets.eval_sets import read_set
from ime.data.shipped_model import SHIPPED_MODEL, SHIPPED_MODELS
from ime.eval.typing_styles import IN_PIECES, STYLES, in_pieces, typed_lines
from ime.models.model import as_model
from ime.runtime.device_memory import history_bytes
from ime.runtime.toolchain import compile_convert

TYPED_CLAUSES = 1000
ROUNDS_OF_TYPING = 1000
FUZZ_TRIALS = 1_000_000
OPTIONS = {"slips": {"slips": True}, "nine-keys": {"keyboard": "nine-keys"}}


class Trials:
    def __init__(self, data, work):
        self.test, self.work = read_set(Path(data, "testsets/balanced-test.tsv")), Path(work)
        self.model = ime.Model.load()

    def board(self):
        """The example's bytes, and the instructions from a key to its whole page."""
        for name in SHIPPED_MODELS:
            ime.export(name, folder := self.work / name, to="c")
            image = c.firmware(folder, c.BOARD / "main.c", folder / "example.elf")[-1]
            rows = [row.split() for row in run("size", "-A", image).output.splitlines()]
            sizes = {row[0]: int(row[1]) for row in rows if len(row) == 3 and row[1].isdigit()}
            flash, ram = sizes[".text"], sizes[".bss"] + sizes[".stack"]
            code = flash - ime.Model.load(name).file_bytes
            print(f"{name}: {flash + ram:,} bytes, of which {code:,} are code and {ram:,} RAM")
        history = history_bytes(as_model(self.model)._given)
        for style in ("run-together", "half-initials", "slips", "nine-keys"):
            script = c.Script(self.model, history=history, **OPTIONS.get(style, {}))
            lines = typed_lines(self.test, style, script.keyboard, 0)[:TYPED_CLAUSES]
            keys = [f"k{ord(key)}" for line in lines for key in "".join(line) + " "]
            _, *found, stack = c.timed_answers(self._qemu, [*script.commands, *keys, "S"])
            middle, most = np.percentile([int(row[-1]) / 1e6 for row in found], [50, 99])
            print(f"{style}: a median of {middle:.2f} million instructions for a key, and 99% take")
            print(f"  up to {most:.2f}; {stack[0]} bytes of stack", flush=True)

    def process(self):
        """ime-convert as a whole process, and the WebAssembly module."""
        convert = compile_convert(self.work / "ime-convert"), SHIPPED_MODEL
        (keys := self.work / "keys.txt").write_text("\n".join(self.test.pinyin) + "\n")
        print(f"ime-convert's peak: {_peak_bytes(convert, keys):,} bytes; target ≤ 2,097,152")
        keys.write_text("ni hao\n")
        python = os.path.realpath(sys.executable), "-c", "pass"  # of no virtual environment
        ours, theirs = in_turn(51, partial(run, *convert, stdin=keys), partial(run, *python))
        show("its time to one answer, against python -c pass", time_ratios(ours, theirs), "≤ 1")
        print(f"ime.wasm: {(self._site / 'ime.wasm').stat().st_size:,} bytes; target ≤ 64,000")

    def same(self):
        """All the test set in every style, and then random sessions."""
        native = c.native_driver(self._export, self.work / "driver")
        with chromium() as browser:
            targets = {"C": partial(c.answers, native), "board": partial(c.answers, self._qemu)}

            def compare(name, script):
                page = open_page(browser, self._site)
                each = targets | {"WebAssembly": partial(web_answers, page, self._site)}
                found = {k: script.differences(f(script.commands)) for k, f in each.items()}
                counts = ", ".join(f"{len(v)} in {k}" for k, v in found.items())
                print(f"{name}: of {len(script.commands) - 1:,} answers, these differ: {counts}")
                print(*found["C"][:3], sep="\n", end="", flush=True)
                page.close()

            for style in STYLES:
                script, test = c.Script(self.model, **OPTIONS.get(style, {})), self.test
                if style in IN_PIECES:
                    test = in_pieces(test, 3, 0, IN_PIECES[style])
                lines = typed_lines(test, style, script.keyboard, 0)
                for keys, context in zip(lines, test.contexts, strict=True):
                    script.convert("".join(keys), context)
                compare(style, script)
            clauses = random.Random(0).sample([line.split() for line in self.test.pinyin], 200)
            for name, options in c.SETUPS.items():
                script = c.Script(self.model, **options)
                for seed in range(ROUNDS_OF_TYPING // 100):
                    c.type_at_random(script, seed, 100, clauses)
                compare(f"typing, {name}", script)

    def fuzz(self):
        program, models = c.fuzzer(self.work)
        print(f"of {FUZZ_TRIALS:,} damaged models, ", end="", flush=True)
        subprocess.run([program, "1", str(FUZZ_TRIALS), *models], check=True)

    @cached_property
    def _export(self):
        ime.export(self.model, folder := self.work / "c", to="c")
        return folder

    @cached_property
    def _site(self):
        ime.export(self.model, folder := self.work / "web", to="web")
        return folder

    @cached_property
    def _qemu(self):
        return c.firmware(self._export, c.HERE / "driver.c", self.work / "driver.elf")


def _peak_bytes(command, keys):
    """From the process itself, since the usual count takes in the Python that started it."""
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        for line in keys.read_bytes().splitlines(keepends=True):
            process.stdin.write(line)
            process.stdin.flush()
            process.stdout.readline()
        status = Path(f"/proc/{process.pid}/status").read_text()
    return 1024 * int(status.partition("VmHWM:")[2].split()[0])


def main(data, work, *trials):
    Path(work).mkdir(parents=True, exist_ok=True)
    each = Trials(data, work)
    for trial in trials or ("board", "process", "same", "fuzz"):
        getattr(each, trial)()


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
