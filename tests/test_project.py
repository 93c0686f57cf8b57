import ast
import json
import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

import ime
from toy import SENTENCES

ROOT = Path(__file__).parents[1]
LAYERS = ["data", "lm", "decoder", "eval", "ime"]


def imported_modules(file):
    for node in ast.walk(ast.parse(file.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{file} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("folder", LAYERS[:-1])
def test_a_folder_imports_only_from_those_below(folder):
    allowed = tuple(f"ime.{layer}." for layer in LAYERS[: LAYERS.index(folder) + 1])
    names = {name for file in (ROOT / folder).rglob("*.py") for name in imported_modules(file)}
    ours = {name for name in names if name.split(".")[0] == "ime"}
    assert ours
    assert {name for name in ours if not name.startswith(allowed)} == set()


def test_every_public_name_loads_and_is_documented():
    manual = (ROOT / "docs/api.md").read_text("utf-8")
    for name in ime.__all__:
        assert getattr(ime, name).__doc__
        assert f"`{name}" in manual


def call(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_install_runs_a_sweep_beside_a_users_own_modules(tmp_path, source):
    if source == "git" and not shutil.which("git"):
        pytest.skip("git is not installed")
    tree, home, work = tmp_path / "tree", tmp_path / "venv", tmp_path / "work"
    for folder in LAYERS:
        # The wheel is built without the links, as on Windows.
        left_out = shutil.ignore_patterns("__pycache__", *LAYERS * (source == "wheel"))
        shutil.copytree(ROOT / folder, tree / folder, symlinks=True, ignore=left_out)
    for file in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / file, tree)

    # The dependencies are borrowed, so no network is needed. The editable install is not: a
    # folder named in a .pth file does not have its own .pth files run.
    venv.create(home)
    paths = sysconfig.get_paths("venv", vars={"base": home, "platbase": home})
    (Path(paths["purelib"]) / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    python = shutil.which("python", path=paths["scripts"])
    offline = "--quiet", "--no-deps", "--no-build-isolation", "--no-index"
    if source == "wheel":
        call(sys.executable, "-m", "pip", "wheel", *offline, "--wheel-dir", tmp_path, tree)
        [target] = tmp_path.glob("*.whl")
    else:
        git = "git", "-C", tree, "-c", "user.name=test", "-c", "user.email=test@example.invalid"
        for step in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Test"]):
            call(*git, *step)
        target = f"git+{tree.as_uri()}"
    call(python, "-m", "pip", "install", *offline, "--ignore-installed", target)
    shutil.rmtree(tree)

    for module in ("eval.py", "data/__init__.py", "lm.py", "decoder.py"):
        (work / module).parent.mkdir(parents=True, exist_ok=True)
        (work / module).write_text("raise SystemExit('the wrong module was imported')")
    options = {"cwd": work, "env": os.environ | {"PYTHONPATH": str(work)}}
    assert str(home) in call(python, "-c", "import ime.eval; print(ime.eval.__file__)", **options)
    command = shutil.which("ime", path=paths["scripts"])
    if source == "wheel":
        assert call(command, "convert", "nihao", encoding="utf-8", **options) == "你好\n"
    call(command, "sweep", SENTENCES, "--criteria", "cutoff", "--points", 2, "-o", "out", **options)
    assert len(json.loads((work / "out/results.json").read_text("utf-8"))["rows"]) == 2
