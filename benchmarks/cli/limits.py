"""Times input past each limit of docs/reference/limits.md, and awkward input within them.

usage: python -m benchmarks.cli.limits [refusals] [growth] [tables]

Every run has a cap on its memory and its time.
"""

import gzip
import json
import random
import struct
import subprocess
import sys
import zlib
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.support.processes import IME, run

GB, SECONDS = 4, 120
SYLLABLES = "wo men de shi jian zhong guo xian yi ta you ge ren da xue".split()  # noqa: SIM905
HAN = "".join(map(chr, range(0x4E00, 0x4E00 + 3000)))


def capped(command, content=b"", status=0):
    """`content` is the file `in`, and standard input too."""
    Path("in").write_bytes(content if isinstance(content, bytes) else content.encode())
    shell = f'ulimit -v {GB * 10**6}; timeout -s KILL {SECONDS} "$@" 2>errors; test $? = {status}'
    shell += " || { cat errors >&2; exit 1; }"
    return run("sh", "-c", shell, "sh", *IME, *command.split(), stdin="in")


def drawn(items, count, gap=""):
    return gap.join(random.Random(0).choices(items, k=count))


def refusals():
    endless = gzip.compress(b"a" * 10**7) * 1000
    arpa = "\\data\\\nngram 1={}\nngram 2={}\n\\1-grams:\n-1 </s>\n\\2-grams:\n\\end\\\n"
    lengths = struct.pack("<QQ", 32, 2**62)
    header = b"\x89IME\r\n\x1a\n" + struct.pack("<II", 1, zlib.crc32(lengths)) + lengths
    with Path("words").open("w") as words:
        words.writelines(f"{word:x}" + " \n"[word % 10 == 9] for word in range(10_000_010))
    for name, command, content in (
        ("a corpus with a line of 10GB", "train in -o m.ime", endless),
        ("a set with one", "eval in", endless),
        ("a dictionary with one", "history --import in --history-folder h", endless),
        ("an ARPA file with one", "info in", gzip.compress(b"\\data\\\n") + endless),
        ("100,001 keys", "convert", "a" * 100_001),
        ("100,000 keys, with 1,000 candidates", "convert -n 1000", "a" * 100_000),
        ("1,001 candidates", "convert -n 1001", "a"),
        ("order 11", "train --order 11 -o m.ime", ""),
        ("10,000,010 words", "train words --segmented -o m.ime", ""),
        ("an ARPA header that claims 10¹⁵ words", "info in", arpa.format(10**15, 0)),
        ("one that claims 2 billion bigrams", "info in", arpa.format(1, 2 * 10**9)),
        ("an .ime header that claims 2⁶² bytes", "info in", header),
    ):
        print(f"{name}: {capped(command, content, status=1)}")
        print("   ", Path("errors").read_text("utf-8").splitlines()[-1], flush=True)


def growth():
    def lines(count):
        return "".join(f"{HAN[i % 3000]}{HAN[i // 3000]}\t\t{i}\n" for i in range(count))

    for name, command, most, make in (
        ("keys run together", "convert", 100_000, lambda n: drawn(SYLLABLES, n // 2)[:n]),
        ("a held key, -n 10", "convert -n 10", 10_000, lambda n: "z" * n),
        ("slips", "convert --slips --fuzzy all", 100_000, lambda n: drawn("asdefghin", n)),
        ("exact search", "convert --exact", 10_000, lambda n: drawn(SYLLABLES, n // 2)[:n]),
        ("clauses, -n 10", "convert -n 10 --punctuation", 100_000, lambda n: 'a,"a"' * (n // 5)),
        ("spaces", "convert --punctuation", 100_000, lambda n: "a" + " " * (n - 2) + "1"),
        ("apostrophes", "convert", 100_000, lambda n: "a" + "'" * (n - 2) + "1"),
        ("candidates", "convert -n {}", 100, lambda _: drawn(SYLLABLES, 64)),
        ("more of them", "convert -n {}", 1000, lambda _: drawn(SYLLABLES, 64)),
        ("order", "train in --order {} -o m.ime", 10, lambda _: drawn(HAN[:99] + "\n", 10**6)),
        ("a corpus in one clause", "train in -o m.ime", 20_000_000, lambda n: drawn(HAN, n)),
        ("of one character", "train in -o m.ime", 20_000_000, lambda n: "哈" * n),
        ("in one token", "train in --segmented -o m.ime", 10**6, lambda n: drawn(HAN, n)),
        ("words", "train in --segmented -o m.ime", 10**6, lambda n: " ".join(map(str, range(n)))),
        ("a set's lines", "eval in", 200_000, lambda n: "wo men de shi jian\t我们的时间\n" * n),
        ("a set's one line", "eval in", 30_000, lambda n: "ni " * n + "\t" + "你" * n),
        ("a dictionary", "history --clear --import in --history-folder h", 500_000, lines),
    ):
        capped(command.format(3), make(100))  # compiles
        runs = [capped(command.format(size), make(size)) for size in (most // 10, most)]
        print(f"{name}: {most // 10:,}: {runs[0]}; {most:,}: {runs[1]}", flush=True)


def tables():
    """Every kind of table, with ten times the usual rows, and ten times the usual columns."""

    def cells(rows, columns):
        more = range(columns)
        yield ["id", "pinyin", "text", *(f"c{column}" for column in more)]
        yield from (
            [f"u{row}", "ni hao", "你好", *(HAN[c % 3000] for c in more)] for row in range(rows)
        )

    def as_csv(*size):
        return "".join(",".join(row) + "\n" for row in cells(*size))

    def records(*size):
        heading, *rows = cells(*size)
        return [dict(zip(heading, row, strict=True)) for row in rows]

    def as_parquet(*size):
        with Path("table").open("wb") as file:
            script = "import sys, pyarrow.csv as c, pyarrow.parquet as p\n"
            script += "p.write_table(c.read_csv(sys.stdin.buffer), sys.stdout.buffer, 1000)"
            subprocess.run(
                [sys.executable, "-c", script], input=as_csv(*size).encode(), stdout=file
            )
        return Path("table").read_bytes()

    corpus = "train in --unit char --order 1 -o m.ime"
    for name, command, make in (
        ("a corpus as CSV", corpus, as_csv),
        ("as JSON Lines", corpus, lambda *size: "\n".join(map(json.dumps, records(*size)))),
        ("as a JSON array", corpus, lambda *size: json.dumps(records(*size))),
        ("as Parquet", corpus, as_parquet),
        ("a set", "eval in", as_csv),
        ("transcripts", "score --ref in --hyp in", as_csv),
        ("a dictionary", "history --clear --import in --history-folder h", as_csv),
    ):
        print(f"{name}: 1 row: {[capped(command, make(1, 0)) for _ in range(2)][1]}")
        for size in ((50_000, 0), (500_000, 0), (100, 800), (100, 8000)):
            print(f"    {size[0]:,} rows, {size[1] + 3:,} columns: {capped(command, make(*size))}")


if __name__ == "__main__":
    trials = {"refusals": refusals, "growth": growth, "tables": tables}
    if set(sys.argv[1:]) - set(trials):
        sys.exit(__doc__)
    with TemporaryDirectory() as folder, chdir(folder):
        for trial in sys.argv[1:] or trials:
            trials[trial]()
