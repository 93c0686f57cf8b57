"""The code keeps to the map in docs/reference/architecture.md."""

import ast
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
# From the top down. A folder's own files are a layer apart from the folders within it.
LAYERS = [
    "ime/cli",
    "ime",
    "ime/studies",
    "ime/evaluation",
    "ime/input",
    "ime/building",
    "ime/training",
    "ime/models",
    "ime/options",
    "runtime",
    "eval/reports",
    "eval",
    "decoder/training",
    "decoder",
    "decoder/search",
    "decoder/keys",
    "lm/files",
    "lm/composed",
    "lm/packing",
    "lm/pruning",
    "lm/smoothing",
    "lm/clustering",
    "lm/counting",
    "lm/statistics",
    "lm",
    "data/held_out",
    "data/words",
    "data/sets",
    "data/corpora",
    "data/dictionaries",
    "data/files",
    "data/lexicon",
    "data",
    "base",
]
TOP = [layer for layer in LAYERS if "/" not in layer]
SOURCES = [f for top in TOP for f in (ROOT / top).rglob("*.py") if f == f.resolve()]
BENCHMARKS = sorted((ROOT / "benchmarks").rglob("*.py"))


def nodes(file, *kinds):
    text = file.read_text("utf-8")
    if file.parent.name == "options":  # whose types name things above them, and never load those
        text = re.sub(r"if TYPE_CHECKING:\n(    .*\n)+", "", text)
    return [n for n in ast.walk(ast.parse(text)) if isinstance(n, kinds)]


def imported_names(file):
    for node in nodes(file, ast.Import, ast.ImportFrom):
        assert not getattr(node, "level", 0), f"{file} has a relative import"
        start = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
        yield from (start + alias.name for alias in node.names)


def layer_of(name):
    """The deepest folder that holds something of ours, by its dotted name."""
    path = name.replace(".", "/") + "/"
    holders = (each for each in LAYERS if path.startswith((f"{each}/", f"ime/{each}/")))
    return max(holders, key=lambda each: (each != "ime", len(each)))


def test_every_folder_is_a_layer():
    assert {file.parent.relative_to(ROOT).as_posix() for file in SOURCES} == set(LAYERS)


@pytest.mark.parametrize("layer", LAYERS)
def test_a_folder_imports_only_from_those_below(layer):
    files = (file for file in (ROOT / layer).glob("*.py") if file.name != "__main__.py")
    ours = {name for file in files for name in imported_names(file) if re.match(r"ime\b", name)}
    assert ours or layer == "data"
    assert {name for name in ours if LAYERS.index(layer_of(name)) < LAYERS.index(layer)} == set()


def test_each_folder_says_its_job_and_is_on_the_map():
    page = (ROOT / "docs/reference/architecture.md").read_text("utf-8")
    assert re.findall(r"(?m)^\| `([a-z_/]+)/` \|", page) == LAYERS
    for layer in LAYERS:
        assert ast.get_docstring(ast.parse((ROOT / layer / "__init__.py").read_text("utf-8")))


@pytest.mark.slow
def test_every_benchmark_loads_and_its_folder_is_in_the_index():
    index = (ROOT / "benchmarks/README.md").read_text("utf-8")
    names = [".".join(file.relative_to(ROOT).with_suffix("").parts) for file in BENCHMARKS]
    assert {f"| `{file.parent.name}/` |" in index for file in BENCHMARKS} == {True}
    subprocess.run([sys.executable, "-c", f"import {', '.join(names)}"], cwd=ROOT, check=True)


def test_every_file_that_the_code_or_the_manual_names_is_there():
    pages = [*ROOT.glob("*.md"), *ROOT.glob("[bd]*/**/*.md")]
    text = "".join(file.read_text("utf-8") for file in [*pages, *SOURCES, *BENCHMARKS])
    tests = [*ROOT.glob("tests/**/*.py")]
    text += "".join(ast.get_docstring(ast.parse(f.read_text("utf-8"))) or "" for f in tests)
    files = [file.as_posix() for file in [*SOURCES, *BENCHMARKS, *tests, *ROOT.glob("docs/*.py")]]
    named = {*re.findall(r"\w[\w/]*\.py\b", text)}
    named |= {f"{m.replace('.', '/')}.py" for m in re.findall(r"\bbenchmarks\.[\w.]*\w", text)}
    named -= {"mine.py", "FILE.py", "criteria/1.py"}  # a user's files
    assert len(named) > 30
    assert {name for name in named if not any(f.endswith(f"/{name}") for f in files)} == set()


def test_scoring_text_loads_no_decoder():
    code = "import sys, ime; ime.score(['你'], ['好']); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "ime.eval.cer" in loaded
    assert [name for name in loaded if name.startswith(("ime.decoder", "numba"))] == []
