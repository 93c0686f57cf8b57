"""Score other input methods, as Debian packages them, and write peer_scores.json beside this file.

usage: python -m benchmarks.models.peer_scores DATA WORK

DATA is laid out as benchmarks/README.md describes. WORK keeps the engines' drivers and answers.
It also prints each shipped model's difference from each engine, with its paired interval.
"""

import json
import re
import sys
from pathlib import Path

import ime
from benchmarks.support.by_document import by_document
from benchmarks.support.data import sets_in
from benchmarks.support.peers import built
from benchmarks.support.processes import made, run
from benchmarks.support.sampled_cer import sampled_cer
from ime.data.sets.eval_sets import read_set
from ime.data.shipped_model import SHIPPED_MODELS
from ime.eval.bootstrap import estimate

SCORES = Path(__file__).with_suffix(".json")
# Each engine's driver, its library's package, and the files that it loads, by package.
ENGINES = {
    "Google Pinyin": ("googlepinyin", "libgooglepinyin0", {"libgooglepinyin0": "dict_pinyin.dat"}),
    "libime": ("libime-newest", None, {"usr/share/libime": "sc.dict", "usr/lib": "zh_CN.lm"}),
    "sunpinyin": ("sunpinyin", "libsunpinyin3v5", {"sunpinyin-data": "lm_sc.t3g pydict_sc.bin"}),
    "libpinyin": (
        "libpinyin",
        "libpinyin15",
        {
            "libpinyin-data": "bigram.db phrase_index.bin pinyin_index.bin gb_char.bin "
            "gbk_char.bin merged.bin opengram.bin"
        },
    ),
}


def described(work, package, files):
    """An engine's version, and the bytes of its data. With no `package`, it is in its own root."""
    root = work / "peers/unstable"

    def listed(place):
        if package:
            return map(Path, run("dpkg", "-L", place).output.splitlines())
        return (root / place).rglob("*")

    if package:
        version = run("dpkg-query", "-Wf", "${Version}", package).output
    else:
        version = (root / "version").read_text()
    loaded = (p for place, names in files.items() for p in listed(place) if p.name in names.split())
    return {
        "version": re.match("[0-9.]+", version)[0],
        "bytes": sum(path.stat().st_size for path in loaded),
    }


def answers(program, test, path):
    keys = path.with_suffix(".pinyin")
    keys.write_text("".join(f"{line}\n" for line in test.pinyin), "utf-8")
    made(path, lambda draft: draft.write_text(run(program, stdin=keys).output, "utf-8"))
    return path.read_text("utf-8").splitlines()


def main(data, work):
    tests = {name: read_set(by_document(data, name, work)) for name in sets_in(data)}
    ours = {}
    for model in SHIPPED_MODELS:
        engine = ime.Engine.load(model)
        ours[model] = [sampled_cer(t, [*map(engine.convert, t.pinyin)]) for t in tests.values()]
    scores = {}
    for name, (driver, package, files) in ENGINES.items():
        if not (program := built(work, driver)):
            sys.exit(f"{driver} could not be built; benchmarks/peers/README.md says what it needs")
        cers = {
            each: sampled_cer(test, answers(program, test, work / f"{driver}-{each}.txt"))
            for each, test in tests.items()
        }
        rounded = {n: [round(x, 2) for x in estimate("", cer).values()] for n, cer in cers.items()}
        scores[name] = described(work, package, files) | {"cer": rounded}
        print(name, scores[name])
        for model, own in ours.items():
            changes = (estimate("", a - b) for a, b in zip(own, cers.values(), strict=True))
            cells = ("{:+.2f} ({:+.2f} to {:+.2f})".format(*each.values()) for each in changes)
            print(f"  {model}", *cells, sep=" | ", flush=True)
    SCORES.write_text(json.dumps(scores, indent=2) + "\n")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*map(Path, sys.argv[1:]))
