"""The C runtime on its three targets: its memory and speed, and whether it gives Python's answers.

usage: python -m benchmarks.runtime.devices DATA WORK [board|small|process|same|fuzz]...

DATA is laid out as benchmarks/README.md describes, and WORK is a folder. It needs the tests'
helpers, QEMU, Chromium, gcc and binutils.
"""

import os
import random
import re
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
from ime.eval.cer import line_errors
from ime.eval.typing_styles import IN_PIECES, STYLES, in_pieces, typed_lines
from ime.models.model import as_model
from ime.runtime.device_memory import history_bytes
from ime.runtime.toolchain import compile_convert

FLASH, RAM = 700_000, 24_000
TYPED_CLAUSES = 1000
ROUNDS_OF_TYPING = 1000
EMULATED = 1000  # answers of each kind, since the emulator is slow
FUZZ_TRIALS = 1_000_000
OPTIONS = {"slips": {"slips": True}, "nine-keys": {"keyboard": "nine-keys"}}


class Trials:
    def __init__(self, data, work):
        self.test, self.work = read_set(Path(data, "testsets/balanced-test.tsv")), Path(work)
        self.model, self.data = ime.Model.load(), Path(data)

    def board(self):
        """The example's bytes, and the instructions from a key to its whole page."""
        roomy = self.work / "roomy.ld"  # the largest model needs more flash than QEMU's board has
        roomy.write_text((c.BOARD / "board.ld").read_text().replace("4M", "16M"))
        for name in SHIPPED_MODELS:
            ime.export(name, folder := self.work / name, to="c")
            image = c.firmware(folder, c.BOARD / "main.c", folder / "example.elf", script=roomy)[-1]
            rows = [row.split() for row in run("size", "-A", image).output.splitlines()]
            sizes = {row[0]: int(row[1]) for row in rows if len(row) == 3 and row[1].isdigit()}
            flash, ram = sizes[".text"], sizes[".bss"] + sizes[".stack"]
            code = flash - ime.Model.load(name).file_bytes
            print(f"{name}: {flash + ram:,} bytes, of which {code:,} are code and {ram:,} RAM")
        for name, command in {"ime_open": "o0", "ime_open_trusted": "o1", "ime_start": "s"}.items():
            [[_, nanoseconds]] = c.timed_answers(self._qemu, [command])
            print(f"{name}: {int(nanoseconds):,} instructions")
        for style in ("run-together", "half-initials", "slips", "nine-keys"):
            self._time_keys(style, self._qemu, style)
        soft = c.firmware(self._export, c.HERE / "driver.c", self.work / "soft.elf", c.NO_FPU)
        self._time_keys("run-together, with no floating-point unit", soft, "run-together")

    def small(self):
        """The example on a board with no more memory than its model was made for, and its CER."""
        model, folder = ime.prune("1MB", flash=FLASH, ram=RAM), self.work / "small"
        ime.export(model, folder, to="c")
        script = (c.BOARD / "board.ld").read_text().replace("4M", str(FLASH))
        (small := self.work / "small.ld").write_text(script.replace("256K", str(RAM)))
        qemu = c.firmware(folder, c.BOARD / "main.c", self.work / "small.elf", script=small)
        said = subprocess.run(
            qemu, input=b"zhuang" * 16 + b" \x04", capture_output=True, check=True
        )
        print(f"16 of the longest syllable give {re.findall('J([一-鿿]+)', said.stdout.decode())}")
        qemu = c.firmware(folder, c.HERE / "driver.c", self.work / "small-driver.elf")
        test, script = read_set(self.data / "testsets/aishell3.tsv"), c.Script(model)
        for line in test.pinyin:
            script.convert(line)
        *found, [stack] = c.answers(qemu, [*script.commands, "S"])
        errors = sum(line_errors(test.text, [text for _, text in found[1:]]))
        print(f"CER on aishell3: {errors / len(''.join(test.text)):.2%}; {stack} bytes of stack")
        print(f"answers that differ from Python's: {len(script.differences(found))}")

    def _time_keys(self, title, qemu, style):
        history = history_bytes(as_model(self.model)._given)
        script = c.Script(self.model, history=history, **OPTIONS.get(style, {}))
        lines = typed_lines(self.test, style, script.keyboard, 0)[:TYPED_CLAUSES]
        keys = [f"k{ord(key)}" for line in lines for key in "".join(line) + " "]
        _, *found, stack = c.timed_answers(qemu, [*script.commands, *keys, "S"])
        middle, most = np.percentile([int(row[-1]) / 1e6 for row in found], [50, 99])
        print(f"{title}: a median of {middle:.2f} million instructions for a key, and 99% take")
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

            def compare(name, script):
                page = open_page(browser, self._site)
                emulated = c.answers(self._qemu, script.commands[:EMULATED])
                found = {
                    "C": script.differences(c.answers(native, script.commands)),
                    "WebAssembly": script.differences(
                        web_answers(page, self._site, script.commands)
                    ),
                    f"the board's first {EMULATED:,}": script.differences(
                        [*emulated, *script.expected[EMULATED:]]
                    ),
                }
                counts = ", ".join(f"{len(v)} in {k}" for k, v in found.items())
                print(f"{name}: of {len(script.commands) - 1:,} answers, these differ: {counts}")
                print(*found["C"][:3], sep="\n", end="", flush=True)
                page.close()

            for style in STYLES:
                script, test = c.Script(self.model, **OPTIONS.get(style, {})), self.test
                if style in IN_PIECES:
                    test = in_pieces(test, style)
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
    for trial in trials or ("board", "small", "process", "same", "fuzz"):
        getattr(each, trial)()


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
