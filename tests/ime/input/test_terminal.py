"""`ime type`, through a real pseudo-terminal and a terminal emulator."""

import os
import re
import signal
import sys
import time

import pexpect
import pyte
import pytest

import ime


class Screen:
    def __init__(self, *arguments, redirect=""):
        self.screen = pyte.Screen(110, 24)
        self.stream = pyte.ByteStream(self.screen)
        command = [
            f'exec "$@" {redirect}',
            "sh",
            sys.executable,
            "-m",
            "ime",
            "type",
            *map(str, arguments),
        ]
        environment = os.environ | {"TERM": "xterm", "PYTHONUTF8": "1"}
        self.child = pexpect.spawn("sh", ["-c", *command], env=environment, dimensions=(24, 110))
        self.screen.write_process_input = self.child.send
        self.after("", "Ctrl-D quit")

    def after(self, keys, pattern):
        """Types, and waits for the screen to match."""
        self.child.send(keys)
        deadline = time.monotonic() + 180  # the first run compiles
        while not re.search(pattern, text := "\n".join(self.screen.display), re.MULTILINE):
            assert time.monotonic() < deadline and self.child.isalive(), text
            try:
                self.stream.feed(self.child.read_nonblocking(4096, 0.1))
            except (pexpect.TIMEOUT, pexpect.EOF):
                continue
            deadline = min(deadline, time.monotonic() + 10) if keys else deadline

    def close(self, keys="\x04"):
        self.child.send(keys)
        rest = self.child.read().decode()
        self.child.close()
        assert "Traceback" not in rest
        return rest


@pytest.mark.slow
def test_typing_picking_paging_and_learning(tmp_path):
    screen = Screen("--history-folder", tmp_path)
    screen.after("", r"1,9\d\d,\d{3} bytes · [\d.]+ ms · history 0KB of 512KB")
    screen.after("nihaox", r"^> ni hao x *$")
    screen.after("\x7f", r"^1\.你好 2\.")
    screen.after(" ,shijian", r"^> 你好，shi jian *\n.*\n1\.时间 2\.事件")
    screen.after("=", "‹›")
    screen.after("-2", r"^> 你好，事件 *\n.*\nTab\.")
    screen.after("\t", r"^> 你好，事件\w")
    screen.after("\x7f" * 9 + "women\x1b", r"^> *$")
    screen.after("zaijian \r", r"^再见 *\n> *$")
    assert "时间" in screen.close("shijian2\x04")
    assert screen.child.exitstatus == 0
    assert ime.History.open(tmp_path).forget("再见")


@pytest.mark.slow
def test_two_models_side_by_side(full_file, write, tmp_path):
    ime.train(write("尸检\n" * 9)).save(tmp_path / "odd.ime")
    out = tmp_path / "out.txt"
    screen = Screen("-m", full_file, "-m", tmp_path / "odd.ime", redirect=f">{out}")
    screen.after("shijian", r"▸ full\.ime +│odd\.ime .*\n1\.时间 .*│1\.尸检 .*\n.*bytes.*│.*bytes")
    screen.after("\x14", "│▸ odd")
    screen.close(" \r\x03")
    assert out.read_text("utf-8") == "尸检\n"
    assert not (tmp_path / "data-home").exists()


@pytest.mark.slow
def test_a_paste_is_literal_and_a_line_that_cannot_be_written_is_shown(tmp_path):
    screen = Screen("--history-folder", tmp_path, redirect=">/dev/full")
    screen.after("nihao\x1b[200~ hello\x1b[201~", "^> 你好 hello")
    screen.after("xiexie\x06", "谢谢 is not in the history")
    rest = screen.close(" \r")
    assert "你好 hello谢谢" in rest and "No space left" in rest
    assert (screen.child.exitstatus, ime.History.open(tmp_path).phrases) == (1, 2)


@pytest.mark.slow
def test_the_keys_and_the_line_are_edited(tmp_path):
    left, home, delete, out = "\x1b[D", "\x1b[H", "\x1b[3~", tmp_path / "out.txt"
    screen = Screen("--no-history", redirect=f">{out}")
    screen.after("wozaibeijing" + left * 7 + "\x7f" * 3 + "qu", r"^> wo qu beijing *\n.*\n1\.我去 ")
    screen.after(f"  {home}{delete}tamen ", "^> 他们去北京 *$")
    screen.after("\x05 3ge ", "^> 他们去北京 3个 *$")
    screen.after("\x1bb\x0b", "^> 他们去北京 3 *$")
    screen.close(f"{left * 4}\x15women \r\x04")
    assert out.read_text("utf-8") == "我们北京 3\n"


@pytest.mark.slow
def test_letters_pick_the_syllables_of_nine_keys():
    screen = Screen("--no-history", "--nine-keys")
    screen.after("64426", r"^1\.你好 .*\na\.ni b\.mi")
    screen.after("b", "^> mi'")
    screen.after("\x7f ", "^> 你好")
    screen.close()


@pytest.mark.slow
@pytest.mark.parametrize("number", [signal.SIGHUP, signal.SIGINT])
def test_a_signal_ends_it_and_saves_the_history(tmp_path, number):
    screen = Screen("--history-folder", tmp_path)
    screen.after("shijian2", "> 事件")
    screen.child.kill(number)
    assert "int" not in screen.close("")
    assert ime.History.open(tmp_path).forget("事件")


@pytest.mark.slow
@pytest.mark.parametrize(("models", "message"), [(0, "needs a terminal"), (3, "once or twice")])
def test_refusals(run, full_file, models, message):
    assert message in run("type", *["-m", full_file] * models, status=1).stderr
