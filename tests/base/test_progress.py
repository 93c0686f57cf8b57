import logging
import sys
import threading

import pytest

from ime.base import progress
from ime.base.errors import log


class Watched:
    """Standard error, as a terminal or not."""

    def __init__(self, is_terminal):
        self.text, self.is_terminal, self.written = "", is_terminal, threading.Event()

    def isatty(self):
        return self.is_terminal

    def write(self, text):
        self.text += text
        if "Counting" in self.text:
            self.written.set()

    def flush(self):
        pass


def shown_by_python(monkeypatch, where, seconds):
    monkeypatch.setattr(sys, "stderr", stream := Watched(where == "terminal"))
    monkeypatch.setattr(progress, "_SLOW_SECONDS", seconds)
    monkeypatch.setenv("TERM", "xterm")
    if where == "notebook":
        monkeypatch.setitem(sys.modules, "ipykernel", sys)
    with progress.stage("Counting", 1):
        stream.written.wait(0.5)
    return stream.text


@pytest.mark.parametrize("where", ["terminal", "notebook"])
def test_python_shows_a_slow_stage_to_a_person(monkeypatch, where):
    assert "Counting" in shown_by_python(monkeypatch, where, 0.001)
    assert shown_by_python(monkeypatch, where, 60) == ""


def test_python_is_silent_in_a_log_or_when_told_to_be(monkeypatch, caplog):
    assert shown_by_python(monkeypatch, "file", 0.001) == ""
    with caplog.at_level(logging.ERROR, log.name):
        assert shown_by_python(monkeypatch, "terminal", 0.001) == ""
