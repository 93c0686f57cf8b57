import json
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from toy import SENTENCES

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[1]
FOLDERS = ["base", "data", "lm", "decoder", "eval", "runtime", "ime"]


def call(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


OFFLINE = "--quiet", "--no-deps", "--no-build-isolation", "--no-index"
LIKE_WINDOWS = "import os; del os.fork, os.symlink, os.link, os.killpg, os.sched_getaffinity"


def install(tmp_path, target):
    """Gives the new environment's scripts and our package in it.

    The dependencies are borrowed, so no network is needed. The editable install is not: a folder
    named in a .pth file does not have its own .pth files run.
    """
    home = tmp_path / "venv"
    venv.create(home)
    paths = sysconfig.get_paths("venv", vars={"base": home, "platbase": home})
    Path(paths["purelib"], "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    python = shutil.which("python", path=paths["scripts"])
    call(python, "-m", "pip", "install", *OFFLINE, "--no-compile", "--ignore-installed", target)
    return paths["scripts"], Path(paths["purelib"], "ime")


def copy_of_the_source(tree, links):
    for folder in FOLDERS:
        left_out = shutil.ignore_patterns("__pycache__", *FOLDERS * (not links))
        shutil.copytree(ROOT / folder, tree / folder, symlinks=True, ignore=left_out)
    for file in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / file, tree)
    return tree


def files_under(package):
    folders = (package, *(package / layer for layer in FOLDERS[:-1]))
    found = (path for folder in folders for path in folder.rglob("*") if path.is_file())
    files = (path.relative_to(package) for path in found)
    return {file for file in files if not {"__pycache__", "build"} & {*file.parts}}


@pytest.mark.parametrize("source", ["sdist", "git"])
def test_an_install_has_every_file(tmp_path, source):
    tree = copy_of_the_source(tmp_path / "tree", links=True)
    if source == "sdist":
        build = "import setuptools.build_meta as build; build.build_sdist('..')"
        call(sys.executable, "-c", build, cwd=tree)
        [target] = tmp_path.glob("*.tar.gz")
    elif shutil.which("git"):
        git = "git", "-C", tree, "-c", "user.name=test", "-c", "user.email=test@example.invalid"
        for step in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Test"]):
            call(*git, *step)
        target = f"git+{tree.as_uri()}"
    else:
        pytest.skip("git is not installed")
    scripts, package = install(tmp_path, target)
    assert files_under(package) == files_under(ROOT / "ime")
    [about] = package.parent.glob("pinyin_ime_lab-*.dist-info")
    assert "License-Expression: MIT AND CC-BY-SA-4.0" in (about / "METADATA").read_text("utf-8")
    assert "MIT License" in (about / "licenses/LICENSE").read_text("utf-8")
    for credits in (about / "licenses/data/MODEL-LICENSE.md", package / "data/MODEL-LICENSE.md"):
        assert all(part in credits.read_text("utf-8") for part in ("class B", "Tatoeba", "jieba"))
    assert "sweep" in call(shutil.which("ime", path=scripts), "--help", cwd=tmp_path)


def test_a_read_only_wheel_runs_with_no_home_and_beside_a_users_own_modules(tmp_path):
    tree, work = copy_of_the_source(tmp_path / "tree", links=False), tmp_path / "工作"
    call(sys.executable, "-m", "pip", "wheel", *OFFLINE, "--wheel-dir", tmp_path, tree)
    scripts, package = install(tmp_path, *tmp_path.glob("*.whl"))
    shutil.rmtree(tree)
    # Permissions do not stop root, but a file in a folder's place does.
    for path in [tmp_path / "home", *(p.with_name("__pycache__") for p in package.rglob("*.py"))]:
        path.touch()
    for module in ("eval.py", "data/__init__.py", "lm.py", "decoder.py"):
        (work / module).parent.mkdir(parents=True, exist_ok=True)
        (work / module).write_text("raise SystemExit('the wrong module was imported')")
    (work / "sitecustomize.py").write_text(LIKE_WINDOWS)
    environment = {"PYTHONPATH": work, "HOME": tmp_path / "home", "LC_ALL": "C", "PYTHONUTF8": "0"}
    environment |= {"PYTHONCOERCECLOCALE": "0", "MPLCONFIGDIR": tmp_path / "matplotlib"}

    def run(*arguments):
        command = shutil.which("ime", path=scripts), *arguments
        done = subprocess.run(command, capture_output=True, cwd=work, env=environment)
        assert done.returncode == 0, done.stderr
        return done

    converted = run("convert", "nihao")
    assert (converted.stdout, converted.stderr) == ("你好\n".encode(), b"")
    swept = run("sweep", SENTENCES, "--order=2", "--criteria=cutoff", "--points=2", "-o", "结果")
    assert swept.stderr.count(b"arning") == swept.stderr.count(b"too few documents") == 1
    assert len(json.loads((work / "结果/results.json").read_text("utf-8"))["rows"]) == 2
