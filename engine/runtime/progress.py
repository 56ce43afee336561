"""Progress of one job, split into nested stages."""

import threading
import time
from collections.abc import Callable, Iterable, Iterator
from copy import copy
from pathlib import Path
from typing import TypeVar

from bridge.events import Event, EventKind

Item = TypeVar("Item")
Listener = Callable[[Event], None]

# Before this much is done, the pace so far says little about the rest.
_ESTIMATE_FROM = 0.05


class _Channel:
    """What all the stages of a job share."""

    def __init__(self, listener: Listener | None) -> None:
        self.listener = listener
        self.fraction = 0.0
        self.preview: str | None = None
        self.started = time.monotonic()
        self.lock = threading.Lock()

    def send(self, kind: EventKind, message: str, fraction: float = 0.0) -> None:
        with self.lock:
            done = self.fraction = min(1.0, max(self.fraction, float(fraction)))
            left = (time.monotonic() - self.started) * (1 - done) / done if done >= _ESTIMATE_FROM else None
            if self.listener:
                preview = self.preview if kind == "progress" else None
                self.listener(Event(kind, message, round(done, 4), left and round(left, 1), preview))


class Progress:
    """A stretch of a job's progress bar. Code reports from 0 to 1, whichever stretch it was given."""

    def __init__(self, listener: Listener | None = None) -> None:
        self._channel = _Channel(listener)
        self._name, self._start, self._end = "Starting", 0.0, 1.0
        self._notes: list[str] = []
        self._is_quiet = False

    def part(self, start: float, end: float, name: str | None = None) -> "Progress":
        """Return the stretch of this one between two fractions, under a new name or the same."""
        part = copy(self)
        part._name = name or self._name
        part._start, part._end = self._overall(start), self._overall(end)
        return part

    def apart(self, *, quiet: bool = False) -> "Progress":
        """Return the same stretch with a list of notes of its own. With `quiet`, the user is not told them."""
        apart = copy(self)
        apart._notes, apart._is_quiet = [], quiet
        return apart

    def update(self, fraction: float) -> None:
        self._channel.send("progress", self._name, self._overall(fraction))

    def track(self, items: Iterable[Item], count: int) -> Iterator[Item]:
        """Yield `count` items, reporting as each is finished with."""
        self.update(0)
        for index, item in enumerate(items, 1):
            yield item
            self.update(min(1.0, index / max(count, 1)))

    def wait_for(self, items: Iterable[object], count: int) -> None:
        """Like `track`, for items that are made only for their effect."""
        for _ in self.track(items, count):
            pass

    def show(self, picture: Path) -> None:
        """Name a picture of the work so far in every report from now on, since listeners skip some."""
        self._channel.preview = str(picture.absolute())

    def note(self, message: str) -> None:
        """Tell the user something about the footage or the result. It is kept in result.json."""
        self._notes.append(message)
        if not self._is_quiet:
            self.announce(message)

    def announce(self, message: str) -> None:
        """Tell the user something about this run alone."""
        self._channel.send("note", message)

    def finish(self, message: str) -> None:
        self._channel.send("done", message, 1.0)

    def fail(self, message: str) -> None:
        self._channel.send("error", message)

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(self._notes)

    def _overall(self, fraction: float) -> float:
        return self._start + fraction * (self._end - self._start)
