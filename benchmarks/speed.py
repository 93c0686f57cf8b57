"""Conversion speed on one core, as a ratio to another engine in the same run.

usage: speed.py MODEL SET PEER

PEER is a program that reads lines of spaced pinyin and writes a line for each. Both engines run
as whole processes through pipes, and the time that each takes for one line is subtracted.
"""

import os
import statistics
import subprocess
import sys
import time

import ime
from ime.data.sets import read_set

ROUNDS = 7


def timed(command, lines):
    keys = "".join(f"{line}\n" for line in lines).encode()
    start = time.perf_counter()
    output = subprocess.run(command, input=keys, stdout=subprocess.PIPE, check=True).stdout
    return time.perf_counter() - start, output.decode().splitlines()


def main(model, test, peer):
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    test = read_set(test)
    syllables = sum(len(line.split()) for line in test.pinyin)
    engines = {"ime": [sys.executable, "-m", "ime", "convert", "-m", model], "peer": [peer]}
    cers = {name: ime.score(test.text, timed(c, test.pinyin)[1]).cer for name, c in engines.items()}
    rates = {name: [] for name in engines}
    for _ in range(ROUNDS):
        for name, command in engines.items():
            seconds = timed(command, test.pinyin)[0] - timed(command, test.pinyin[:1])[0]
            rates[name].append(syllables / seconds)
    for name in engines:
        print(f"{name}: {statistics.median(rates[name]):,.0f} syllables/s, CER {cers[name]:.2%}")
    ratios = sorted(ours / theirs for ours, theirs in zip(*rates.values(), strict=True))
    print(f"ratio: {statistics.median(ratios):.2f} (from {ratios[0]:.2f} to {ratios[-1]:.2f})")


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    main(*sys.argv[1:])
