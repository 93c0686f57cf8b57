"""The manual's examples run, its links lead somewhere, and it names all that is public."""

import ast
import inspect
import json
import random
import re
import runpy
import shlex
from pathlib import Path

import pyarrow
import pytest
from pyarrow import parquet

import ime
from ime.cli import app
from toy import SENTENCES

ROOT = Path(__file__).parents[1]
PATTERNS = "*.md", "benchmarks/*.md", "data/*.md", "docs/**/*.md"
PAGES = {p.relative_to(ROOT).as_posix(): p for pattern in PATTERNS for p in ROOT.glob(pattern)}
TEXTS = {name: PAGES[name].read_text("utf-8") for name in sorted(PAGES)}
BLOCK = re.compile(r"^```(sh|python|toml)\n(.*?)^```", re.MULTILINE | re.DOTALL)
COMMANDS = app.commands
# These need a terminal, a cluster or another program, so only their options are checked here.
ONLY_PARSED = re.compile("^ime type|--scheduler|--engine")
ARTICLE = "公園裡有湖，湖邊可以用-{zh-cn:软件;zh-tw:軟體}-租船。"


@pytest.fixture(scope="module")
def lines():
    clauses, rng = re.findall("[^，。？！\n]+", SENTENCES.read_text("utf-8")), random.Random(0)
    clauses += ["重大事件", "我们"]
    return ["，".join(rng.sample(clauses, 2)) + rng.choice(clauses) + "。" for _ in range(150)]


@pytest.fixture
def users_files(write, lines, model, packed_file, monkeypatch, tmp_path):
    """Small files with the names that the examples use."""
    text = "\n".join(lines)
    records = "\n".join(
        json.dumps({"text": line, "domain": ("chat", "legal")[i % 2], "date": str(2020 + i % 5)})
        for i, line in enumerate(lines)
    )
    pairs = "wo men qu gong yuan\t我们去公园\nni hao\t你好\n"
    for names, content in {
        "corpus/a.jsonl chat.jsonl.xz": records,
        "test.jsonl": json.dumps({"text": "我们明天去西安，今天先写作业。"}),
        "dev.jsonl": json.dumps({"text": "他们昨天到北京，晚上再看电影。"}),
        "news/a.txt general/a.txt": text,
        "terms.txt": "窦性心律\n",
        "mine.txt notes.txt": text.replace("的", "").replace("我", "你") * 4,
        "chat.txt sentences.txt": "我们明天去公园\n",
        "test.tsv": pairs,
        "dev.tsv": "ming tian xia yu\t明天下雨\n",
        "mine.py": BLOCK.search(TEXTS["docs/guides/curves.md"].partition("`mine.py`")[2])[2],
        "wiki/AA/wiki_00": f'<doc id="1" url="?curid=1" title="公園">\n公園\n\n{ARTICLE}\n</doc>\n',
        "wiki/AA/wiki_01": f'<doc id="2" url="?curid=2" title="生活">\n生活\n\n{text}\n</doc>\n',
        "tokens.txt": "我们 去 公园\n",
        "words.dict.yaml": "策略\tce lve\t100\n",
        "model.ime new.ime old.ime": packed_file.read_bytes(),
    }.items():
        for name in names.split():
            write(content, name)
    articles = [{"id": "1", "url": "?curid=1", "title": "公園", "text": f"{ARTICLE}\n\n{text}"}]
    (tmp_path / "wikipedia").mkdir()
    parquet.write_table(pyarrow.Table.from_pylist(articles), tmp_path / "wikipedia/0.parquet")
    for name in ("zh.arpa.gz", "en.arpa"):
        model.save(tmp_path / name)
    monkeypatch.setattr(
        "ime.data.corpora.corpus_files.builtin_files", lambda: [tmp_path / "news/a.txt"]
    )
    monkeypatch.setattr(
        "ime.building.settings_search._LADDERS", {"vocabulary": [0, 2000], "classes": [0]}
    )
    monkeypatch.setattr("ime.models.export.shutil.which", lambda _: None)


def run_commands(block, call):
    for line in block.replace("\\\n", " ").splitlines():
        program, name, *arguments = shlex.split(line, comments=True) or ["", ""]
        if program == "ime" and ONLY_PARSED.search(line):
            COMMANDS[name].make_context(name, arguments)
        elif program == "ime":
            printed = call(name, *arguments).stdout
            assert printed.startswith(line.partition("# prints ")[2]), line


def run_python(block, names):
    """An expression must have the value that its comment starts with, if that is one."""
    for statement in ast.parse(block).body:
        line, source = block.splitlines()[statement.end_lineno - 1], ast.unparse(statement)
        stated = re.search(r"# ('[^']*'|\[.*\])", line)
        if stated and isinstance(statement, ast.Expr):
            pattern = re.escape(stated[1]).replace("…", ".*")
            assert re.fullmatch(pattern, repr(eval(source, names))), line
        else:
            exec(source, names)


@pytest.mark.slow
@pytest.mark.shipped
@pytest.mark.parametrize("page", [name for name, text in TEXTS.items() if BLOCK.search(text)])
def test_the_examples_run(page, call, users_files, write):
    names, blocks = {"ime": ime}, BLOCK.findall(TEXTS[page])
    for language, block in sorted(blocks, key=lambda each: each[0] != "toml"):
        if language == "toml":
            write(block, "mine.toml")
        elif "import torch" in block:  # which is no dependency
            ast.parse(block)
        elif language == "python":
            run_python(block, names)
        elif "benchmarks." not in block:
            run_commands(block, call)


@pytest.mark.parametrize("page", TEXTS)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", TEXTS[page]):
        path = PAGES[page].parent / target if target else PAGES[page]
        headings = re.findall("(?m)^#+ (.*)", path.read_text("utf-8").lower())
        assert not anchor or anchor in [
            re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings
        ]


def test_the_reference_is_of_the_present_code():
    pages = runpy.run_path(ROOT / "docs/make_reference.py")["PAGES"]
    assert len(pages) == 2
    for path, page in pages.items():
        assert path.read_text("utf-8") == page(), "run make docs"


def test_the_index_leads_to_every_page():
    linked = {f"docs/{target}" for target in re.findall(r"\]\(([^)#]*)", TEXTS["docs/README.md"])}
    assert {page for page in TEXTS if page.count("/") == 2} - linked == set()


def test_every_option_is_in_the_reference():
    page = TEXTS["docs/reference/commands.md"]
    flags = [flag for c in COMMANDS.values() for p in c.params for flag in p.opts if flag[0] == "-"]
    assert len(flags) > 100
    assert not [flag for flag in flags if not re.search(f"[` ]{flag}[`, /]", page)]


@pytest.mark.parametrize("name", ime.__all__)
def test_all_that_is_public_is_in_the_manual(name):
    public, manual = getattr(ime, name), BLOCK.sub("", "".join(TEXTS.values()))
    in_code = set(re.findall(r"\w+", " ".join(re.findall("`([^`\n]+)`", manual))))
    assert public.__doc__
    assert f"## {name}\n" in TEXTS["docs/reference/api.md"]
    if name != "ImeError":
        members = [*inspect.signature(public).parameters] if name != "Level" else []
        members += dir(public) if inspect.isclass(public) else []
        assert not [m for m in members if m[0] != "_" and m not in in_code]
