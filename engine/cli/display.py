"""Progress for people (a bar, or plain lines in a log), for farms, and for programs (a file of events)."""

import shutil
import time
from pathlib import Path
from typing import Self, TextIO

from bridge.errors import InputError
from bridge.events import Event, event_to_line

_BAR_WIDTH = 24
_BAR_SECONDS = 0.1
# Often enough that a farm does not think the job has hung, seldom enough to keep its log short.
_LINE_SECONDS = 5.0


class _Throttle:
    """Lets a progress event through when its stage is new or enough time has passed."""

    def __init__(self, seconds: float) -> None:
        self._seconds, self._stage, self._time = seconds, "", 0.0

    def admits(self, event: Event) -> bool:
        if event.kind != "progress":
            return True
        if event.message == self._stage and time.monotonic() - self._time < self._seconds:
            return False
        self._stage, self._time = event.message, time.monotonic()
        return True


class Display:
    """Redraws one line on a terminal; prints whole lines anywhere else."""

    def __init__(self, stream: TextIO) -> None:
        self._stream, self._is_terminal = stream, stream.isatty()
        self._throttle = _Throttle(_BAR_SECONDS if self._is_terminal else _LINE_SECONDS)
        self._drawn = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._erase()

    def __call__(self, event: Event) -> None:
        # The command line prints errors itself, on standard error.
        if event.kind == "error" or not self._throttle.admits(event):
            return
        self._erase()
        if event.kind != "progress":
            self._write(f"{'Note: ' * (event.kind == 'note')}{event.message}\n")
        elif self._is_terminal:
            filled = round(event.fraction * _BAR_WIDTH)
            bar = f"[{'#' * filled:-<{_BAR_WIDTH}}] {_status(event)}"[: shutil.get_terminal_size().columns - 1]
            self._drawn = len(bar)
            self._write(bar)
        else:
            self._write(f"{_status(event).strip()}\n")

    def _erase(self) -> None:
        if self._drawn:
            self._write(f"\r{' ' * self._drawn}\r")
            self._drawn = 0

    def _write(self, text: str) -> None:
        self._stream.write(text)
        self._stream.flush()


class OpenJdLines(Display):
    """Prints the lines that Open Job Description reads."""

    def __init__(self, stream: TextIO) -> None:
        super().__init__(stream)
        self._throttle = _Throttle(_LINE_SECONDS)

    def __call__(self, event: Event) -> None:
        if not self._throttle.admits(event):
            return
        # A line break in a file's name must not start a line that the farm would obey.
        message = " ".join(event.message.splitlines())
        if event.kind == "note":
            self._write(f"Note: {message}\n")
        elif event.kind == "error":
            self._write(f"openjd_fail: {message}\n")
        else:
            self._write(f"openjd_progress: {100 * event.fraction:.1f}\nopenjd_status: {message}\n")


class EventFile:
    """Appends events to a file, one line of JSON each."""

    def __init__(self, path: Path) -> None:
        self._path, self._throttle = path, _Throttle(_BAR_SECONDS)
        self._skipped: Event | None = None

    def __enter__(self) -> Self:
        try:
            self._file = self._path.open("a", encoding="utf-8", newline="\n", buffering=1)
        except OSError as error:
            raise InputError(f"Cannot write {self._path} ({error.strerror}): choose another path.") from error
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()

    def __call__(self, event: Event) -> None:
        if not self._throttle.admits(event):
            self._skipped = event
            return
        # However quick the last stage was, a reader's bar gets to where the job ended.
        if self._skipped and event.kind == "done":
            self._file.write(event_to_line(self._skipped))
        self._file.write(event_to_line(event))
        if event.kind == "progress":
            self._skipped = None


def _status(event: Event) -> str:
    status = f"{event.fraction:4.0%} {event.message}"
    if event.seconds_left is None:
        return status
    minutes, seconds = divmod(round(event.seconds_left), 60)
    return f"{status}, {minutes}:{seconds:02} left"
