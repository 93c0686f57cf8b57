import io
import logging
import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from filelock import FileLock
from hypothesis import settings

import ime
from ime.base.progress import shown
from ime.cli import app

os.environ.setdefault("NUMBA_BOUNDSCHECK", "1")  # before anything loads numba
os.environ["OPENBLAS_NUM_THREADS"] = "1"  # its threads can deadlock a fork, as pexpect makes

SENTENCES = Path(__file__).with_name("support") / "sentences.txt"

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--fail-on-skip", action="store_true", help="count a skipped test as failed")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    is_skipped = report.skipped and not hasattr(report, "wasxfail")
    if is_skipped and item.config.getoption("--fail-on-skip"):
        report.outcome = "failed"
    return report


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    """No test sees the real user's history."""
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "data-home"))


@pytest.fixture(autouse=True)
def toy_by_default(request, monkeypatch, toy_file):
    """Only a test that is marked has 2MB as the default model, so a rebuild breaks no other."""
    if not request.node.get_closest_marker("shipped"):
        monkeypatch.setattr("ime.data.shipped_model.SHIPPED_MODEL", toy_file)


@pytest.fixture(autouse=True)
def no_plots(request, monkeypatch):
    """Rendering is most of a small study's time, so only a test that is marked does it."""
    if not request.node.get_closest_marker("draws"):
        monkeypatch.setattr("ime.eval.reports.report.render", lambda *_: b"plot")


@pytest.fixture(scope="session")
def made_once(tmp_path_factory):
    """Gives a file's path. The first of the workers to ask for the file makes it."""
    base = tmp_path_factory.getbasetemp()
    folder = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base

    def made_once(name, make):
        with FileLock(folder / f"{name}.lock"):
            if not (folder / name).exists():
                make(folder / name)
        return folder / name

    return made_once


@pytest.fixture(scope="session")
def toy_file(made_once):
    from toy import typing_model  # which loads numba

    return made_once("toy.ime", lambda path: typing_model().save(path))


@pytest.fixture(scope="session")
def toy(toy_file):
    return ime.Model.load(toy_file)


@pytest.fixture(scope="session", params=["toy", pytest.param("2MB", marks=pytest.mark.shipped)])
def either(request, toy):
    """For examples of a mechanism that the shipped model should get right too."""
    return toy if request.param == "toy" else ime.Model.load(request.param)


@pytest.fixture(scope="session")
def model():
    return ime.train(SENTENCES)


@pytest.fixture(scope="session")
def full_file(model, tmp_path_factory):
    path = tmp_path_factory.mktemp("models") / "full.ime"
    model.save(path)
    return path


@pytest.fixture(scope="session")
def packed_file(model, tmp_path_factory):
    path = tmp_path_factory.mktemp("models") / "packed.ime"
    ime.prune(model, budget="2MB").save(path)
    return path


@pytest.fixture(scope="session")
def engine(packed_file):
    return ime.Engine.load(packed_file)


@pytest.fixture
def write(tmp_path):
    """Makes a file of text or bytes, and gives its path."""

    def write(content, name="file.txt"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture
def warnings(caplog):
    """Gives the warnings logged so far."""
    return lambda: [r.getMessage() for r in caplog.records if r.levelno == logging.WARNING]


@pytest.fixture
def run(tmp_path):
    """Runs the real command, and checks that it shows no traceback."""

    def run(*arguments, stdin=b"", status=0, encoding="utf-8", **environment):
        done = subprocess.run(
            [sys.executable, "-m", "ime", *map(str, arguments)],
            input=stdin,
            capture_output=True,
            cwd=tmp_path,
            env=os.environ | environment,
        )
        done.stdout, done.stderr = done.stdout.decode(encoding), done.stderr.decode(encoding)
        assert "Traceback" not in done.stderr
        assert done.returncode == status, done.stderr
        return done

    return run


@pytest.fixture
def call(tmp_path, monkeypatch, capsys, caplog):
    """Runs a command in this process, which is quicker. An error is raised as it is."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("NUMPY_MADVISE_HUGEPAGE", "0")  # or a command would leave it set

    def call(*arguments, stdin=b""):
        capsys.readouterr(), caplog.clear()
        (tmp_path / ".stdin").write_bytes(stdin)
        with (tmp_path / ".stdin").open("rb") as file, monkeypatch.context() as patch, shown():
            patch.setattr(sys, "stdin", io.TextIOWrapper(file, "utf-8"))
            app([*map(str, arguments)], standalone_mode=False)
        out, err = capsys.readouterr()
        return SimpleNamespace(stdout=out, stderr=err, warnings=caplog.messages)

    return call
