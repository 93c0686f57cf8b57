"""A real Dask scheduler and two workers, on loopback."""

import json
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path

import pytest
from distributed import Client

import ime
from ime.base import dask_cluster
from ime.data.lexicon.han import clauses
from ime.data.words import segmentation
from ime.lm.counting import ngrams
from toy import SENTENCES

# The command line, which a background job would start with interrupts ignored.
HEEDING = """
import signal, ime.cli
signal.signal(signal.SIGINT, signal.default_int_handler)
ime.cli.main()
"""


class Dask:
    def __init__(self, folder):
        self.folder, self.workers = folder, []
        file = folder / "scheduler.json"
        options = "--host 127.0.0.1 --port 0 --no-dashboard --dashboard-address 127.0.0.1:0"
        self.scheduler = self._start("scheduler", *options.split(), "--scheduler-file", file)
        wait_until(lambda: file.exists() and file.read_text().endswith("}"))
        self.address = json.loads(file.read_text())["address"]
        self.client = Client(self.address, set_as_default=False)

    def add_workers(self):
        options = "--host 127.0.0.1 --nthreads 1 --no-nanny --no-dashboard"
        options += " --dashboard-address 127.0.0.1:0"
        self.workers = [worker for worker in self.workers if worker.poll() is None]
        while len(self.workers) < 2:
            self.workers.append(self._start("worker", self.address, *options.split()))
        wait_until(lambda: len(self.client.nthreads()) == 2)

    def tasks_done(self):
        return sum(self.client.run(lambda dask_worker: dask_worker.state.executed_count).values())

    def _start(self, *arguments):
        """In a folder that has none of the text."""
        command = [sys.executable, "-m", "dask", *map(str, arguments)]
        environment = os.environ | {"DASK_TEMPORARY_DIRECTORY": str(self.folder)}
        return subprocess.Popen(
            command, cwd=self.folder, env=environment, stderr=subprocess.DEVNULL
        )


def wait_until(ready):
    deadline = time.monotonic() + 120
    while not (found := ready()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


@contextmanager
def running(folder):
    dask = Dask(folder)
    try:
        yield dask
    finally:
        dask.client.close()
        for process in (*dask.workers, dask.scheduler):
            process.kill()
            process.wait()


@pytest.fixture(scope="module")
def started(tmp_path_factory):
    with running(tmp_path_factory.mktemp("dask")) as dask:
        yield dask


@pytest.fixture
def dask(started):
    started.add_workers()
    return started


@pytest.fixture
def test(write):
    """Parts of the corpus's clauses, which are no copies."""
    return write("\n".join(clause[1:] for clause in clauses(SENTENCES.read_text("utf-8"))))


@pytest.mark.slow
@pytest.mark.parametrize("make", [ime.train, ime.build])
def test_a_cluster_gives_the_local_model(dask, tmp_path, monkeypatch, make):
    corpus = ime.Corpus(SENTENCES, document=3)
    make(corpus).save(tmp_path / "local.ime")
    monkeypatch.setattr(segmentation, "_BATCH", 100)
    monkeypatch.setattr(ngrams, "PART", 100)
    monkeypatch.setattr(ngrams, "_RUN", 1)
    before = dask.tasks_done()
    make(corpus, scheduler=dask.address).save(tmp_path / "cluster.ime")
    assert dask.tasks_done() - before >= 6
    assert (tmp_path / "cluster.ime").read_bytes() == (tmp_path / "local.ime").read_bytes()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("study", "options"),
    [
        (ime.thresholds, {"criteria": "probability+cutoff", "points": 2}),
        (ime.compare, {"methods": "katz,absolute", "orders": [1, 2]}),
    ],
)
def test_a_study_gives_the_local_results(dask, test, tmp_path, study, options):
    options = options | {"test": test, "output": tmp_path}
    local, before = study(SENTENCES, **options), dask.tasks_done()
    assert asdict(study(SENTENCES, scheduler=dask.address, **options)) == asdict(local)
    assert dask.tasks_done() - before >= 6


@pytest.mark.slow
def test_a_sweep_loses_nothing_with_a_worker(dask, test, tmp_path):
    def scoring():
        """A worker that is in the middle of a point."""
        for address, stacks in dask.client.call_stack().items():
            if any("bench.py" in frame for stack in stacks.values() for frame in stack):
                return dask.client.run(os.getpid, workers=[address])[address]
        return None

    options = {"test": test, "criteria": ["cutoff", "rank"], "points": 4, "output": tmp_path}
    local = ime.sweep(SENTENCES, **options)
    with ThreadPoolExecutor(1) as pool:
        sweep = pool.submit(ime.sweep, SENTENCES, scheduler=dask.address, **options)
        busy = wait_until(scoring)
        [victim] = (worker for worker in dask.workers if worker.pid == busy)
        victim.kill()
        victim.wait()
        assert not sweep.done()
        assert asdict(sweep.result()) == asdict(local)


def test_workers_with_other_code_are_refused(dask, monkeypatch):
    monkeypatch.setattr(dask_cluster, "code_fingerprint", lambda: "another release")
    with pytest.raises(ime.ImeError, match="a worker has other code"):
        ime.train(SENTENCES, scheduler=dask.address)


@pytest.mark.slow
def test_a_tasks_own_error_is_not_taken_for_a_lost_scheduler(dask, tmp_path):
    with (
        dask_cluster.Cluster(dask.address) as cluster,
        pytest.raises(FileNotFoundError, match="gone"),
    ):
        cluster.call(Path.read_bytes, tmp_path / "gone")


@pytest.mark.slow
def test_an_unreachable_scheduler_is_named_before_any_work(run):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))  # and it does not listen
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        said = run("train", SENTENCES, "-o", "m.ime", "--scheduler", address, status=1).stderr
    assert said.startswith(f"error: cannot reach a Dask scheduler at '{address}'")
    assert said.count("\n") == 1


def test_without_dask_the_error_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(ime.ImeError, match="needs Dask; run pip install"):
        ime.train(SENTENCES, scheduler="tcp://127.0.0.1:1")


def test_a_workers_address_is_no_schedulers(dask):
    with pytest.raises(ime.ImeError, match="cannot reach a Dask scheduler"):
        ime.train(SENTENCES, scheduler=next(iter(dask.client.nthreads())))


def test_a_half_made_connection_is_closed_at_once(dask):
    before = set(threading.enumerate())
    with pytest.raises(ime.ImeError, match="cannot reach a Dask scheduler"):
        dask_cluster.Cluster(next(iter(dask.client.nthreads())))
    assert not [each for each in set(threading.enumerate()) - before if each.name == "IO loop"]


@pytest.mark.slow
@pytest.mark.parametrize("fault", ["interrupt", "lost scheduler"])
def test_a_fault_while_reading_shows_no_traceback(tmp_path, fault):
    with running(tmp_path) as dask:
        dask.add_workers()
        command = [sys.executable, "-c", HEEDING, "train", "/dev/stdin", "-o", tmp_path / "m.ime"]
        pipes = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE}
        train = subprocess.Popen([*command, "--scheduler", dask.address], **pipes)
        assert train.stderr.readline() == b"Reading text\n"
        if fault == "interrupt":
            train.send_signal(signal.SIGINT)
        else:
            dask.client.close()
            dask.scheduler.kill()
        said = train.communicate(SENTENCES.read_bytes() * 3000, timeout=120)[1].decode()
    assert train.returncode and len(said.strip().splitlines()) <= 1, said
    assert ("lost the scheduler" in said) == (fault == "lost scheduler")
