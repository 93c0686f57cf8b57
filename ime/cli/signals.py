"""Stopping at Ctrl-C, or when the system asks."""

import os
import signal
import sys
import threading

_SECONDS_TO_TIDY = 2
_SHOW_CURSOR = b"\x1b[?25h\n"  # which a progress bar hides


def stop_on(*signals: str) -> None:
    """Others end the process at once, even within compiled code, which no handler can do."""
    for name in signals:
        number = getattr(signal, name, None)
        if number and signal.getsignal(number) is not signal.SIG_IGN:  # as under nohup
            signal.signal(number, _stop)


def _stop(number: int, _: object) -> None:
    """Unwind, so that drafts are removed. But a thread may be minutes from the end of its job."""

    def leave() -> None:
        if os.isatty(2):
            os.write(2, _SHOW_CURSOR)
        os._exit(128 + number)

    timer = threading.Timer(_SECONDS_TO_TIDY, leave)
    timer.daemon = True
    timer.start()
    # Compiled code that is interrupted raises other errors, or ignores this one.
    sys.excepthook, sys.unraisablehook = lambda *_: None, lambda _: None
    sys.exit(128 + number)
