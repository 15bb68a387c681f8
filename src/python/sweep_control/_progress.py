"""What a long call in this process is doing, on standard error."""

import atexit
import contextlib
import sys
import threading
import time
from collections.abc import Iterator

from sweep_control import _core

# In seconds. Lines come ever more rarely, as in the program's log.
SILENCE = 3.0
REDRAW_INTERVAL = 0.5
LONGEST_INTERVAL = 60.0


class _Display(threading.Thread):
    """One line that is redrawn in a terminal or a notebook, and otherwise a line at a time."""

    def __init__(self, name: str, activity: _core.Activity) -> None:
        super().__init__(name=name, daemon=True)
        self.activity = activity
        self.ended = threading.Event()

    def run(self) -> None:
        # A stream that is missing or closed is no reason to disturb the call.
        with contextlib.suppress(AttributeError, OSError, ValueError):
            self._show()

    def _show(self) -> None:
        start, pause, width = time.monotonic(), SILENCE, 0
        redraws = sys.stderr.isatty() or "ipykernel" in sys.modules
        while not self.ended.wait(pause):
            elapsed = time.monotonic() - start
            line = f"{self.name}, {_duration(elapsed)}: {self.activity.text}"
            if redraws:
                width = max(width, len(line))
                _write("\r" + line.ljust(width))
            else:
                _write(line + "\n")
            pause = REDRAW_INTERVAL if redraws else min(elapsed, LONGEST_INTERVAL)
        if width:
            _write("\r" + " " * width + "\r")

    def end(self) -> None:
        self.ended.set()
        if self.is_alive():
            self.join()


def _write(text: str) -> None:
    sys.stderr.write(text)
    sys.stderr.flush()


def _duration(seconds: float) -> str:
    minutes, rest = divmod(int(seconds), 60)
    return f"{minutes} min {rest:02} s" if minutes else f"{rest} s"


_exiting = threading.Event()


@atexit.register
def _end_all() -> None:
    """Python aborts if it has to end a daemon thread in the middle of a write."""
    _exiting.set()
    for thread in threading.enumerate():
        if isinstance(thread, _Display):
            thread.end()


@contextlib.contextmanager
def showing(name: str | None, activity: _core.Activity) -> Iterator[None]:
    """Without a name it shows nothing."""
    display = _Display(str(name), activity)
    try:
        if name and not _exiting.is_set():
            # Since Python 3.12, no thread starts once the main one has ended.
            with contextlib.suppress(RuntimeError):
                display.start()
        yield
    finally:
        display.end()
