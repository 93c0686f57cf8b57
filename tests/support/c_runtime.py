"""Putting the same commands to Python and to the C runtime. tests/support/c/driver.c takes them."""

import random
import shutil
import subprocess
from collections import Counter
from functools import cache
from pathlib import Path
from unittest.mock import patch

import ime
from ime.data.lexicon.context_marks import CONTEXT_MARKS
from ime.data.lexicon.vocabulary import closed_lexicon
from ime.data.sets.eval_sets import read_set
from ime.decoder.keys.keyboard import DOUBLE_SCHEMES, FUZZY_PAIRS, Keyboard
from ime.decoder.packing_presets import small_search
from ime.eval.typing_styles import STYLES
from ime.lm.clustering.exchange import bigrams_of, class_model
from ime.lm.counting.ngrams import count_ngrams
from ime.lm.packing.pack import Precision, pack
from ime.lm.smoothing.estimation import smooth
from ime.lm.smoothing.methods import parse_smoother
from ime.runtime.toolchain import FOLDER, LIBRARY, NATIVE, UNUSED_CODE_OUT, compile_c
from toy import SAMPLES, SENTENCES, as_tokens, markov_text

HERE = Path(__file__).with_name("c")
BOARD = FOLDER / "examples/cortex-m4"
CORTEX_M4 = "-target", "thumb-freestanding-eabihf", "-mcpu=cortex_m4+vfp4d16sp"
NO_FPU = "-target", "thumb-freestanding-eabi", "-mcpu=cortex_m3"
FIRMWARE = "-Os", "-fno-unwind-tables", *UNUSED_CODE_OUT, "-Wl,-e,start"
KEYBOARDS = [None, "nine-keys", *DOUBLE_SCHEMES]
MOTIONS = ["left", "right", "syllable-left", "syllable-right", "home", "end"]
BAD_ARGUMENT = -7
QEMU = "qemu-system-arm -M mps2-an386 -display none -monitor none -serial stdio -no-reboot"
ROOMY = 128_000  # bytes of history, so that it drops nothing that Python keeps
SETUPS = {
    "usual": {},
    "learning": {"history": ROOMY},
    "nine keys": {"keyboard": "nine-keys", "fuzzy": ["z/zh", "in/ing"], "history": ROOMY},
    "microsoft": {"keyboard": "microsoft", "fuzzy": "all", "page_size": 3, "history": ROOMY},
    "ziranma": {"keyboard": "ziranma", "page_size": 2},
    "xiaohe": {"keyboard": "xiaohe", "initials": False},
    "abc": {"keyboard": "abc", "fuzzy": ["l/r", "uan/uang"]},
    "ziguang": {"keyboard": "ziguang", "digit_picks": False},
    "jiajia": {"keyboard": "jiajia", "fuzzy": ["ian/iang"]},
    "slips": {"slips": True, "fuzzy": "all", "page_size": 9},
    "strict": {"initials": False, "punctuation": False},
}


def native_driver(export, output, flags=NATIVE):
    sources = HERE / "driver.c", HERE / "host_board.c", export / "ime_model_file.c"
    return [compile_c(sources, [*flags, f"-I{BOARD}", f"-I{export}"], output)]


def firmware(export, main, output, processor=CORTEX_M4, script=BOARD / "board.ld"):
    """The command that runs it. QEMU's clock moves by a nanosecond for each instruction."""
    flags = *processor, *FIRMWARE, "-T", script, f"-I{BOARD}", f"-I{export}"
    compile_c([main, BOARD / "board.c", export / "ime_model_file.c"], flags, output)
    return [*QEMU.split(), "-icount", "shift=0", "-kernel", output]


def fuzzer(folder):
    """The program, and small models for it. Zig has no AddressSanitizer, so gcc's is preferred."""
    program, flags = folder / "fuzz", ["-O1", "-g", "-fno-sanitize-recover=all"]
    if shutil.which("gcc"):
        flags += ["-fsanitize=address,undefined", f"-I{FOLDER}", "-o", program]
        subprocess.run(["gcc", *flags, *LIBRARY, HERE / "fuzz.c"], check=True)
    else:
        compile_c([HERE / "fuzz.c"], [*flags, "-fsanitize=undefined"], program)
    words = [*"西希安按先现反方感行长我们", "西安", "方案", "我们", "行长", "app", *CONTEXT_MARKS]
    lines = [line.split() for line in markov_text(0, 300, words).splitlines()]
    lexicon = closed_lexicon(Counter(word for line in lines for word in line))
    counted = count_ngrams(as_tokens([[[*map(lexicon.ids.get, n)] for n in lines]]), lexicon, 4)
    model = smooth(counted, parse_smoother("absolute"), base=class_model(bigrams_of(counted), 4))
    models = [folder / "rounded.ime", folder / "floats.ime", SAMPLES / "packed-v1.ime"]
    with patch("ime.lm.packing.pack._TIER_OVERHEAD", 0):  # so that a small model has many tiers
        for path, precision in zip(models, (Precision(), None), strict=False):
            pack(model, small_search(4), precision).container.save(path)
    return program, [*models, SAMPLES / "device-v1.ime"]


def timed_answers(driver, commands):
    """Each as its fields, of which the last is its nanoseconds."""
    given = "".join(f"{command}\n" for command in [*commands, ""]).encode()
    done = subprocess.run(driver, input=given, capture_output=True)
    lines = done.stdout.decode().split("\n")[:-1]
    assert (done.returncode, len(lines)) == (0, len(commands)), (done.stderr, lines[-1:])
    return [line.split("\t") for line in lines]


def answers(driver, commands):
    return [fields[:-1] for fields in timed_answers(driver, commands)]


class Script:
    """Commands for the runtime, with Python's answer to each, or None where it has none."""

    def __init__(self, model, keyboard=None, page_size=5, punctuation=True, history=0, **options):
        digit_picks = options.pop("digit_picks", True)
        nine = keyboard == "nine-keys"
        options |= {"nine_keys": nine, "double": None if nine else keyboard}
        self.engine = ime.Engine(model, history=ime.History() if history else None, **options)
        self.session = ime.Session(
            self.engine, page_size=page_size, punctuation=punctuation, digit_picks=digit_picks
        )
        self.keyboard = Keyboard(double=options["double"], nine_keys=nine)
        fuzzy = options.get("fuzzy", ())
        mask = sum(1 << n for n, pair in enumerate(FUZZY_PAIRS) if pair in fuzzy or fuzzy == "all")
        flags = options.get("slips", False), not options.get("initials", True), not punctuation
        numbers = KEYBOARDS.index(keyboard), mask, page_size, *flags, not digit_picks, history
        self.commands, self.expected = ["s" + " ".join(str(int(n)) for n in numbers)], [None]

    def convert(self, line, context=""):
        text = self.engine.convert(line, context=context)
        self._add(f"c{context}\t{line}", [len(text.encode()), text])

    def press(self, keys):
        for key in keys:
            text = self.session.press(key)
            self._show(f"k{ord(key)}", *((0, "") if text == "\b" else (1, text)))

    def act(self, command, given=""):
        session = self.session
        action = {
            "p": lambda: session.pick(given),
            "y": lambda: session.pick_syllable(given),
            "m": lambda: session.move(MOTIONS[given]),
            "t": lambda: session.turn_page(given),
            "f": lambda: session.forget(given),
            "d": session.delete,
            "C": session.commit,
            "r": lambda: session.reset(given),
        }[command]
        try:
            result = action() or ""
        except ime.ImeError:
            result = BAD_ARGUMENT
        self._show(f"{command}{given}", *((0, result) if isinstance(result, str) else (result, "")))

    def differences(self, found):
        rows = zip(self.commands, self.expected, found, strict=True)
        return [(n, *row) for n, row in enumerate(rows) if row[1] not in (None, row[2])]

    def _show(self, command, result, committed):
        session = self.session
        cursor = len(session.preedit[: session.cursor].encode())
        lists = ("".join(f"{x} " for x in each) for each in (session.candidates, session.syllables))
        page = session.preedit, cursor, session.page, int(session.has_next_page), *lists
        self._add(command, [int(result), committed, *page])

    def _add(self, command, fields):
        self.commands.append(command)
        self.expected.append([*map(str, fields)])


@cache
def own_clauses():
    """The syllables of each clause of the tests' own sentences."""
    return [line.split() for line in read_set(SENTENCES).pinyin]


def typed(script, syllables, rng, style=None):
    keys = [*map(script.keyboard.keys_for, syllables)]
    usual = script.keyboard == Keyboard()
    style = style or rng.choice(
        ["run-together"] * 3 + ["half-initials", "initials", "slips"] * usual
    )
    return "".join(STYLES[style](keys, rng))


ODD_KEYS = "app", "ok", "KTV", "iPhone", "qtip", "Ni", "v", "''", "A4", ";", "3.5", "é", "😀"
ODD_KEYS += (
    "Hello",
    "Bchao",
    "a@b.cn/1-2",
    " www.",
    "@",
    "\r8,",
    "\r8,0",
    " 8.",
    "\r5mg",
    "r",
    "`",
    " \b",
)
CONTEXTS = "", "我们", "5", "用app", "他说：“好", "好。", "abc 12%", "长", "……", "𠀀"


def type_at_random(script, seed, rounds, clauses=None):
    """Mostly real pinyin, from few enough clauses that the history meets them again."""
    rng = random.Random(seed)
    clauses = rng.sample(clauses or own_clauses(), 12)
    for _ in range(rounds):
        clause = rng.choice(clauses)
        start = rng.randrange(len(clause))
        script.press(typed(script, clause[start : start + rng.choice([1, 2, 2, 3, 20])], rng))
        for _ in range(rng.randrange(6)):
            command = rng.choice("kkkkkkKppppyyymmttfdCr")
            if command in "kK":
                script.press(
                    rng.choice("  \b\b\b\r\x1b'-=,.\"_012" if command == "k" else ODD_KEYS)
                )
            elif command in "dCr":
                script.act(command, rng.choice(CONTEXTS) * (command == "r"))
            else:
                script.act(command, rng.randrange(6) - 2 * (command == "t"))
        if rng.random() < 0.7:
            script.act("C")
    return script
