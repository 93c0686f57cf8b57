"""Another program as an engine: a line of pinyin in, and a line of text out."""

import os
import queue
import shlex
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import islice
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO

from ime.base import defaults
from ime.base.errors import ImeError, log
from ime.base.files import shareable
from ime.base.progress import track
from ime.data.lexicon.han import han_only
from ime.eval.black_box import BlackBox

_PROTOCOL = "it must write and flush one line for each line that it reads"
_LAST_WORDS_SECONDS = 1.0
_MOST_RELAYED = 20  # lines of its standard error


class OutsideEngine(BlackBox):
    """Another program that converts pinyin, for `evaluate` or `sweep` to score.

    `command` is split as a shell would split it, and runs with no shell. `timeout` is how many
    seconds to wait for each answer, including the program's start-up. With `context`, each input
    line is the preceding Chinese text, a tab, and the pinyin. `bytes` is the program's size, which
    places it in the plot that `sweep` draws. `name` is its label in results, by default the
    program's name. Its arguments are never recorded, since they may hold a key or a password.
    """

    def __init__(
        self,
        command: str | Sequence[str],
        *,
        timeout: float = defaults.TIMEOUT,
        context: bool = False,
        bytes: int | str | None = None,
        name: str | None = None,
    ) -> None:
        self._command = _split(command) if isinstance(command, str) else [*map(str, command)]
        if not self._command:
            raise ImeError("--engine takes a command, such as './myengine --raw'")
        if not 0 < timeout <= 86_400:
            raise ImeError(f"--timeout takes seconds above 0 and up to a day, not {timeout!r}")
        super().__init__(name or Path(self._command[0]).name, bytes, bool(context))
        self._timeout = timeout

    @property
    def _shareable(self) -> str:
        """Its command, or only the program's name if there are arguments to withhold."""
        program, *arguments = self._command
        if arguments:
            return shlex.join([Path(program).name, "WITHHELD"])
        if Path(program).name != program:  # and so not found on the PATH
            program = shareable(program)
            program = program if Path(program).name != program else f"./{program}"
        return program if program.startswith("~/") else shlex.quote(program)

    def _lists(self, lines: Sequence[str], contexts: Sequence[str], n: int) -> list[list[str]]:
        """Tabs divide the conversions in an answer."""
        if self._takes_context:
            lines = [f"{context}\t{line}" for context, line in zip(contexts, lines, strict=True)]
        found = [[*filter(han_only, each.split("\t"))] or [""] for each in self._answers(lines)]
        for number, texts in enumerate(found, 1):
            if n == 1 and len(texts) > 1:
                raise self._fault(
                    f"gave several texts for line {number:,}, with tabs between; "
                    "have it write the best alone, or give `ime eval` --top"
                )
        return [texts[:n] for texts in found]

    def _answers(self, lines: Sequence[str]) -> list[str]:
        with TemporaryFile() as errors, self._running(errors) as (process, questions, answers):

            def answer(number: int, line: str) -> str:
                questions.put(f"{line}\n".encode())
                where = f"line {number:,} ({line[:60]!r})"
                try:
                    if found := answers.get(timeout=self._timeout):
                        return found.decode().rstrip("\r\n")
                except queue.Empty:
                    raise self._fault(
                        f"gave nothing for {where} in {self._timeout:g} s, so it hung or skipped "
                        f"the line; {_PROTOCOL}, or needs a longer --timeout"
                    ) from None
                except UnicodeDecodeError:
                    raise self._fault(f"did not answer {where} in UTF-8; have it do so") from None
                raise self._fault(f"ended before it answered {where}{_remains(process, errors)}")

            numbered = (answer(*each) for each in enumerate(lines, 1))
            found = track(numbered, f"Converting with {self.name}", len(lines))
            questions.put(b"")
            with suppress(queue.Empty):
                if answers.get(timeout=_LAST_WORDS_SECONDS):
                    raise self._fault(
                        f"wrote more lines than the {len(lines):,} it read; {_PROTOCOL}"
                    )
            self._relay(errors)
            return found

    def _relay(self, errors: IO[bytes]) -> None:
        errors.seek(0)
        said = filter(None, (line.decode(errors="replace").strip() for line in errors))
        for line in islice(said, _MOST_RELAYED):
            log.warning(f"{self.name} says: {line}")
        if more := sum(1 for _ in said):
            log.warning(f"{self.name} wrote {more:,} more lines; run it by hand to see them")

    @contextmanager
    def _running(
        self, errors: IO[bytes]
    ) -> Iterator[tuple["subprocess.Popen[bytes]", "queue.Queue[bytes]", "queue.Queue[bytes]"]]:
        """Threads do the reading and writing, since either may block. Empty bytes end a queue."""
        try:
            process = subprocess.Popen(
                self._command,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=errors,
                start_new_session=True,
            )
        except OSError as error:
            raise self._fault(f"cannot start: {error.strerror}; check its path") from None
        questions: queue.Queue[bytes] = queue.Queue()
        answers: queue.Queue[bytes] = queue.Queue()
        threading.Thread(target=_write, args=(process.stdin, questions), daemon=True).start()
        threading.Thread(target=_read, args=(process.stdout, answers), daemon=True).start()
        try:
            yield process, questions, answers
        finally:
            if sys.platform != "win32":
                with suppress(OSError):
                    os.killpg(process.pid, signal.SIGKILL)  # with whatever it started
            process.kill()
            process.wait()
            questions.put(b"")

    def _fault(self, what: str) -> ImeError:
        return ImeError(f"the engine `{self.name}` {what}")


def _split(command: str) -> list[str]:
    """On Windows, a backslash is part of a path."""
    words = shlex.shlex(command, posix=True)
    words.whitespace_split, words.commenters = True, ""
    words.escape = "" if sys.platform == "win32" else words.escape
    try:
        return list(words)
    except ValueError as error:
        raise ImeError(f"cannot read the command {command!r}: {error}; check its quotes") from None


def _write(pipe: IO[bytes], questions: "queue.Queue[bytes]") -> None:
    with suppress(OSError), pipe:
        while line := questions.get():
            pipe.write(line)
            pipe.flush()


def _read(pipe: IO[bytes], answers: "queue.Queue[bytes]") -> None:
    with pipe:
        for line in pipe:
            answers.put(line)
    answers.put(b"")


def _remains(process: "subprocess.Popen[bytes]", errors: IO[bytes]) -> str:
    """The process's exit status and the last line of its stderr, for an error message."""
    with suppress(subprocess.TimeoutExpired):
        process.wait(_LAST_WORDS_SECONDS)
    errors.seek(max(errors.seek(0, os.SEEK_END) - 300, 0))
    said = errors.read().decode(errors="replace").strip().rpartition("\n")[2]
    status = "" if process.returncode is None else f", with status {process.returncode}"
    return status + (f": {said}" if said else "; run it by hand to see why")
