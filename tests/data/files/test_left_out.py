"""Every Chinese character of an input is used, or counted as left out, in every format."""

import gzip
import json
import re
from itertools import count

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from saved_files import as_csv, dumps, parquet, word_pack, zipped

import ime
from ime.data.corpora.documents import read_documents
from ime.data.dictionaries.terms import read_terms
from ime.data.lexicon.han import count_han, gb2312
from ime.data.lexicon.readings import annotate
from ime.data.sets.eval_sets import read_set
from ime.data.sets.transcripts import paired_lines

WORDS = st.text(gb2312()[:400], min_size=2, max_size=5)
NOISE = st.one_of(st.just(""), WORDS, st.text('你好河边a1 ,;|\t"\n', max_size=6))
ROWS = st.sampled_from([st.just("ok"), NOISE, NOISE]).flatmap(
    lambda notes: st.lists(st.tuples(WORDS, notes), min_size=1, max_size=6)
)


def pinyin(text):
    return " ".join(annotate(text))


def lines(form):
    def written(rows):
        cells = ((number, pinyin(text), text, note) for number, (text, note) in enumerate(rows, 1))
        return "".join(form.format(n=n, p=p, t=t, x=x) + "\n" for n, p, t, x in cells)

    return written


def tables(heading, make):
    """The same rows, in every format that has fields."""

    def cells(rows):
        return [make(f"u{number}", *row) for number, row in zip(count(1), rows, strict=False)]

    def records(rows):
        return [dict(zip(heading, row, strict=True)) for row in cells(rows)]

    def columns(rows):
        return dict(zip(heading, map(list, zip(*cells(rows), strict=True)), strict=True))

    return {
        "a.csv": lambda rows: as_csv([heading, *cells(rows)]),
        "bare.csv": lambda rows: as_csv(cells(rows), delimiter=";"),
        "titled.tsv": lambda rows: as_csv([["三月汇总"], heading, *cells(rows)], delimiter="\t"),
        "unquoted.csv": lambda rows: "\n".join(map(",".join, [heading, *cells(rows)])),
        "unquoted.txt": lambda rows: "\n".join(map("\t".join, cells(rows))),
        "a.jsonl": lambda rows: "\n".join(map(dumps, records(rows))),
        "a.json": lambda rows: dumps(records(rows), indent=1),
        "wrapped.json": lambda rows: dumps({"about": "说明", "rows": records(rows)}),
        "pandas.json": lambda rows: dumps(
            {k: dict(enumerate(v)) for k, v in columns(rows).items()}
        ),
        "split.json": lambda rows: dumps({"columns": heading, "data": cells(rows), "by": "某人"}),
        "a.parquet": columns,
    }


def corpus(path):
    documents = read_documents(ime.Corpus(path, skip_bad_lines=True))
    return [text for each in documents for text in (*each.paragraphs, *each.fields.values())]


def a_set(path):
    return [
        text for line in read_set(path).lines for text in (line.text, line.domain, line.context)
    ]


def transcript(path):
    """Against itself, so that what is left out is counted twice."""
    return [text for side in paired_lines(path, path, None) for text in side]


def dictionary(path):
    return [term.text for term in read_terms(path)]


FORMATS = {
    corpus: tables(["id", "text", "note"], lambda *row: row)
    | {
        "plain.txt": lines("{t}{x}"),
        "domains.csv": lambda rows: as_csv([["text", "domain"], *rows]),
        "labels.txt": lines("__label__{t} {t}{x}"),
        "wiki_00": lines('<doc id="{n}" title="{t}">\n{t}\n{x}-{{zh-tw:滑鼠;zh-cn:{t}}}-\n</doc>'),
    },
    a_set: tables(["id", "pinyin", "text", "note"], lambda n, t, x: (n, pinyin(t), t, x))
    | {
        "pairs.tsv": lines("{p}\t{t}"),
        "turns.txt": lines("{p}\n{t}"),
        "text.txt": lines("{t}兙{x}"),
    },
    transcript: tables(["id", "text", "note"], lambda *row: row)
    | {"kaldi": lines("u{n} {t} {x}"), "a.trn": lines("{t} {x} (u{n})"), "plain": lines("{t}{x}")},
    dictionary: {
        "a.dict.yaml": lambda rows: (
            "# 词库\n---\nname: 我的\n...\n" + lines("{t}\t{p}\t1\t{x}")(rows)
        ),
        "words.csv": lambda rows: as_csv([["词语", "备注"], *rows]),
        "list.txt": lines("{t} {x}"),
        "libime.txt": lambda rows: lines("{t}\t{p}\t0\n#{x}")(rows).replace(" ", "'"),
        "userdb.txt": lines("{p} \t{t}\tc=1 {x}\n{p} \t{t}\tc=-1"),
        "phrases.ini": lines("ab,1={t}{x}"),
        "gboard.txt": lambda rows: "# Gboard\n" + lines("ab\t{t}\t{x}")(rows),
        "android.txt": lines("{t} 9.5 0 {p}\n{t} 1.5 1 {p}"),
        "readings.txt": lines("{t}: {p} # {x}"),
        "cedict.u8": lines("{t} {t} [{p}] /{x}/"),
        "a.scel": lambda rows: [(text, pinyin(text)) for text, _ in rows],
    },
}


@pytest.mark.parametrize(
    ("read", "name"), [(read, name) for read, names in FORMATS.items() for name in names]
)
def test_all_chinese_is_used_or_counted(write, caplog, read, name):
    accounts = []

    @settings(max_examples=25, suppress_health_check=[HealthCheck.too_slow])
    @given(ROWS, st.sampled_from([bytes, gzip.compress, lambda data: zipped({name: data})]))
    def check(rows, pack):
        content = FORMATS[read][name](rows)
        if name.endswith(".parquet"):
            data = parquet(**content)
        else:
            data = (
                word_pack(content[:1], content[1:]) if name.endswith(".scel") else content.encode()
            )
        caplog.clear()
        try:
            used = count_han("".join(read(write(pack(data), name))))
        except ime.ImeError as refusal:
            assert name in str(refusal)
            return
        counted = re.findall(rf"{re.escape(name)}.* left out: ([\d,]*\d)", caplog.text)
        copies = 2 if read is transcript else 1
        accounts.append(used)
        assert used + sum(map(int, counted)) == copies * count_han(
            json.dumps(content, ensure_ascii=False)
        )

    check()
    assert len(accounts) >= 5, "nearly every file was refused"
