"""Interruptions, full disks and threads."""

import errno
import multiprocessing
import os
import random
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor, wait
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path

import pytest

import ime
from ime.base import kernels
from ime.base.checkpoint import Checkpoint
from ime.base.container import Container
from toy import SAMPLES, SENTENCES, markov_text

WRITERS = {
    "train {text} -o out/m.ime": "m.ime",
    "train {text} -o out/m.arpa.gz": "m.arpa.gz",
    "prune {model} --budget 1MB -o out/m.ime": "m.ime",
    "build {text} --budget 256KB -o out/m.ime": "m.ime",
    "export {model} -o out/m.arpa": "m.arpa",
    "export {model} -o out/m.dict.yaml": "m.dict.yaml",
    "export {model} --to libime -o out": "sc.txt",
    "explain nihao -o out/m.svg": "m.svg",
    "sweep {text} --criteria cutoff --points 1 -o out": "best.ime",
    "compare {text} --methods katz -o out": "results.json",
    "history --import words --history-folder out": "dictionary.json",
}
EARLIER = b'{"version":1,"words":[]}'


def fail(error):
    def failing(*_, **__):
        raise error

    return failing


@pytest.mark.slow
@pytest.mark.parametrize("command", WRITERS)
def test_a_failed_write_leaves_the_earlier_file(call, write, full_file, monkeypatch, command):
    earlier, _ = write(EARLIER, f"out/{WRITERS[command]}"), write("策略 ce'lve 0\n", "words")
    arguments = [part.format(text=SENTENCES, model=full_file) for part in command.split()]
    arguments += ["--force"] * ("-o" in arguments)
    monkeypatch.setattr(Checkpoint, "step", lambda _, key, compute: compute())
    for name, fault, message in (
        ("fsync", fail(OSError(errno.ENOSPC, "No space")), "No space; free some space"),
        ("access", lambda _, mode: mode != os.W_OK, "read-only"),
    ):
        with monkeypatch.context() as patch, pytest.raises(ime.ImeError, match=message):
            patch.setattr(os, name, fault)
            call(*arguments)
        assert earlier.read_bytes() == EARLIER
        assert [path for path in earlier.parent.iterdir() if path.suffix != ".lock"] == [earlier]


def stopped_while_writing(folder, model, number, busy=False):
    script = f"""
import os, signal, threading, time
from ime.cli import main
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
if {busy}:
    threading.Thread(target=time.sleep, args=[600]).start()
os.fsync = lambda _: (os.kill(os.getpid(), {number}), time.sleep(600))
main()
"""
    command = [sys.executable, "-c", script, "export", model, "-o", "m.ime", "--force"]
    return subprocess.run(command, cwd=folder, capture_output=True, timeout=120)


@pytest.mark.slow
@pytest.mark.parametrize("busy", [False, True])
def test_ctrl_c_stops_a_command_cleanly_though_a_thread_is_busy(write, full_file, busy):
    earlier = write(EARLIER, "m.ime")
    done = stopped_while_writing(earlier.parent, full_file, int(signal.SIGINT), busy)
    assert (done.returncode, done.stderr) == (130, b"")
    assert (earlier.read_bytes(), [*earlier.parent.iterdir()]) == (EARLIER, [earlier])


def test_the_draft_that_a_kill_leaves_goes_with_the_next_write(write, full_file, model):
    earlier = write(EARLIER, "m.ime")
    stopped_while_writing(earlier.parent, full_file, 9)
    assert (earlier.read_bytes(), len([*earlier.parent.iterdir()])) == (EARLIER, 2)
    live = write("another writer's", f".m.ime.{os.getppid()}.00.part")
    model.save(earlier, force=True)
    assert {*earlier.parent.iterdir()} == {earlier, live}


@pytest.fixture
def steps(monkeypatch):
    """Runs a job, or stops it after so many steps are saved. Gives the number that it saved."""
    monkeypatch.setattr("ime.training.train._SECONDS_WORTH_SAVING", 0)
    save = Container.save

    def steps(job, stop_after=None):
        saved = []

        def counted(container, path):
            save(container, path)
            saved.extend([path] * Path(path).parent.name.endswith(".resume"))
            if len(saved) == stop_after:
                raise KeyboardInterrupt

        monkeypatch.setattr(Container, "save", counted)
        if stop_after:
            with pytest.raises(KeyboardInterrupt):
                job()
        else:
            job()
        return len(saved)

    return steps


JOBS = {
    "train": lambda text, output: ime.train(text, output=output),
    "train within a bound": lambda text, output: ime.train(text, output=output, memory="9GB"),
    "mix": lambda text, output: ime.train([SENTENCES, text], output=output, mix=True),
    "compose": lambda text, output: ime.train(text, output=output, recipe="predict", order=2),
    "build": lambda text, output: ime.build(text, output=output, budget="256KB"),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", JOBS)
def test_a_long_job_resumes_unless_its_text_has_changed(steps, write, tmp_path, monkeypatch, name):
    monkeypatch.setattr(
        "ime.building.settings_search._LADDERS", {"vocabulary": [0], "classes": [0, 4, 8]}
    )
    lines = markov_text(0, 900, [*"的一是了我不人在他有这个上们来到时大地为"]).replace(" ", "")
    text, output = write(lines), tmp_path / "out/m.ime"

    def job():
        JOBS[name](text, output)

    every, whole = steps(job), output.read_bytes()
    steps(job, stop_after=2)
    assert (steps(job), output.read_bytes()) == (every - 2, whole)
    assert [*output.parent.iterdir()] == [output]

    steps(job, stop_after=2)
    was = text.stat()
    write(lines.replace("的", "天"))
    os.utime(text, ns=(was.st_atime_ns, was.st_mtime_ns))
    assert steps(job) >= 2
    resumed = output.read_bytes()
    steps(job)
    assert output.read_bytes() == resumed != whole


def test_a_step_is_not_reused_with_other_options_or_code(steps, tmp_path, monkeypatch):
    def job(**options):
        return lambda: ime.train(ime.Corpus(SENTENCES, **options), output=tmp_path / "m.ime")

    steps(job(), stop_after=2)
    assert steps(job(document=3)) == 2
    steps(job(), stop_after=2)
    monkeypatch.setattr("ime.base.checkpoint.code_fingerprint", lambda: "other code")
    assert steps(job()) == 2


def test_a_damaged_step_is_made_again(steps, tmp_path):
    def job():
        ime.train(SENTENCES, output=tmp_path / "m.ime")

    steps(job, stop_after=1)
    [step] = tmp_path.glob(".m.ime.resume/*")
    step.write_bytes(step.read_bytes()[:-1])
    assert steps(job) == 2


def test_a_kernel_is_compiled_again_if_a_constant_that_it_imports_changes(monkeypatch):
    def stamp():
        kernels._stamp.cache_clear()
        return kernels._stamp("ime.decoder.search.entry_kernels")

    before, read = stamp(), Path.read_bytes
    with monkeypatch.context() as patch:
        patch.setattr(Path, "read_bytes", lambda p: read(p) + b"#" * (p.name == "keyboard.py"))
        assert stamp() != before
    assert stamp() == before


def test_a_kernel_runs_though_its_cache_cannot_be_written(monkeypatch):
    full = fail(OSError(errno.ENOSPC, "No space"))
    monkeypatch.setattr("numba.core.caching.Cache.save_overload", full)
    monkeypatch.setattr("numba.core.caching.Cache.load_overload", lambda *_: None)
    assert kernels.kernel(lambda number: number + 1)(1) == 2


def test_threads_convert_while_a_history_learns(toy):
    engine = ime.Engine(toy, history=(history := ime.History()))
    rng, stable = random.Random(0), ["jintian tianqi", "women", "xuexi"] * 30
    expected = [engine.candidates(keys, 3) for keys in stable]
    typed = [rng.choice(["bo", "zhua", "pie", "nuo"]) * 2 + "22 " for _ in stable]

    def work(pair):
        ime.Session(engine).press(pair[1])
        return engine.candidates(pair[0], 3)

    usual = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(6) as pool:
            assert [*pool.map(work, zip(stable, typed, strict=True))] == expected
    finally:
        sys.setswitchinterval(usual)
    assert history.phrases >= 8


def test_a_history_does_not_change_while_a_search_reads_it(toy):
    history = ime.History()
    with ThreadPoolExecutor(1) as pool:
        with ime.Engine(toy, history=history)._search("nihao"):
            cleared = pool.submit(history.clear)
            assert not wait([cleared], 0.2).done
        cleared.result()


def test_a_windows_command_keeps_its_backslashes(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    engine = ime.OutsideEngine(r'"C:\Program Files\x.exe" -m a\b#1')
    assert engine._command == [r"C:\Program Files\x.exe", "-m", r"a\b#1"]


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
@pytest.mark.parametrize("kept", [0, 0.5])
def test_a_kernel_whose_cache_is_damaged_is_compiled_again(write, tmp_path, ending, kept):
    source = write("def doubled(number):\n    return 2 * number\n", "own_kernel.py")

    def fresh():
        specification = spec_from_file_location(source.stem, source)
        specification.loader.exec_module(module := module_from_spec(specification))
        with pytest.MonkeyPatch.context() as patch:
            patch.setitem(sys.modules, source.stem, module)
            compiled = kernels.kernel(module.doubled)
            return compiled(21), bool(compiled._whole.stats.cache_hits)

    assert fresh() == (42, False)
    [file] = tmp_path.rglob(f"*.{ending}")
    file.write_bytes(file.read_bytes()[: int(kept * file.stat().st_size)])
    assert [fresh(), fresh()] == [(42, False), (42, True)]


@pytest.mark.slow
def test_an_engine_outlives_a_copy_over_its_file(tmp_path):
    script = f"""
import shutil, ime
ime.Model.load().save("m.ime")
engine = ime.Engine.load("m.ime")
shutil.copyfile({str(SAMPLES / "composed-v1.ime")!r}, "m.ime")
assert engine.convert("women mingtian qu beijing") == "我们明天去北京"
"""
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)


@pytest.mark.slow
def test_an_engine_converts_in_other_processes(toy):
    engine = ime.Engine(toy, history=ime.History(), traditional=True)
    session = ime.Session(engine)
    session.press("shijian")
    session.pick(session.candidates.index("事件"))
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.map(engine.convert, ["toufa", "shijian"]) == ["頭髮", "事件"]
