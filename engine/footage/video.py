"""Videos and GIFs."""

import threading
from bisect import bisect_left, bisect_right
from collections import deque
from collections.abc import Generator
from contextlib import ExitStack
from dataclasses import replace
from functools import cache
from pathlib import Path

import av
import numpy as np

from bridge.errors import InputError

from ..pixels import Array
from .decoder import Picture, decode
from .encoding import DISPLAY_P3, REC709, REC2020, Encoding
from .source import Layout, View, shrunk_size, unreadable
from .timeline import Timeline
from .to_rgb import ToRgb

# By their codes in ITU-T H.273. The other curves and primaries are shown as sRGB everywhere, and so are read as that.
_CURVES = {8: "linear", 16: "pq", 18: "hlg"}
_PRIMARIES = {9: REC2020, 12: DISPLAY_P3}
# Old encoders end on a few packets that hold no picture. The last picture stands in for them.
_LOST_AT_END = 3


class Video:
    """A `Source` that keeps one decoder running and remembers its last few pictures."""

    def __init__(self, path: Path, source_colorspace: str | None, threads: int) -> None:
        self._path, self._threads = path, threads
        self._lock = threading.Lock()
        # `parallel.each` works up to two items a thread ahead.
        self._kept = 2 * threads + 6
        self._recent: deque[Picture] = deque(maxlen=self._kept)
        self._pictures: Generator[Picture, None, None] | None = None
        with ExitStack() as stack:
            stack.callback(self._stop)
            self._timeline = Timeline(path, stack)
            View(self._timeline.size).check(path)
            if not self.count(1):
                raise unreadable(path)
            self._describe(self._picture(0).frame, source_colorspace)
            self._stack = stack.pop_all()
        self.fps = self._timeline.fps

    @property
    def notes(self) -> list[str]:
        notes = self._view.notes
        if self._timeline.variable:
            notes.append(f"The footage's frame rate varies: it is read by its clock at {float(self.fps):.5g} fps.")
        if self._timeline.truncated:
            notes.append(f"{self._path.name} is cut short, as by an unfinished copy: the frames that it has are read.")
        return notes

    def count(self, limit: int) -> int:
        with self._lock:
            return self._timeline.count(limit)

    def choose(self, times: range) -> None:
        self.count(times.stop)

    def frame(self, time: int, shrink: int = 1) -> Array:
        picture, size = self._picture(time), shrunk_size(self._view.stored, shrink)
        with picture.lock:
            image = self._to_rgb(size)(picture.frame)
        return replace(self._view, stored=size).show(self._encoding.decode(image), self.layout.colorspace)

    def key_frame(self, time: int) -> int:
        with self._lock:
            stamps, key = self._timeline.stamps, self._key_before(time)
            return min(time, bisect_left(stamps, self._timeline.keys[key].stamp)) if key else 0

    def close(self) -> None:
        with self._lock:
            self._stack.close()

    def _describe(self, first: av.VideoFrame, source_colorspace: str | None) -> None:
        curve = _CURVES.get(first.color_trc, "srgb")
        primaries = _PRIMARIES.get(first.color_primaries, REC709)
        if curve in ("hlg", "pq") and first.color_primaries != 1:
            primaries = _PRIMARIES.get(first.color_primaries, REC2020)
        encoding = self._encoding = Encoding(curve, primaries).overridden(source_colorspace)
        hdr = encoding.curve in ("hlg", "pq")
        self._to_rgb = cache(lambda size: ToRgb(first, size, source_colorspace, hdr=hdr))
        self._view = View((first.width, first.height), self._timeline.aspect, *_orientation(first))
        self._view.check(self._path)
        whole = self._to_rgb(self._view.stored)
        self.layout = Layout(self._view.size, whole.channels, encoding.dtype(whole.dtype), encoding.colorspace)

    def _picture(self, time: int) -> Picture:
        with self._lock:
            try:
                return self._find(time)
            except (av.FFmpegError, EOFError):
                self._stop()
                if time == 0:
                    raise unreadable(self._path) from None
                raise InputError(
                    f"{self._path} is damaged near frame {time + 1}: export it again, or choose other --frames."
                ) from None
            except BaseException:
                self._stop()
                raise

    def _find(self, time: int) -> Picture:
        stamps, recent = self._timeline.stamps, self._recent
        stamp, key = stamps[time], self._key_before(time)
        far_ahead = min(self._timeline.keys[key].stamp, stamps[max(0, time - self._kept)])
        if not recent or stamp < recent[0].stamp or (key and far_ahead > recent[-1].stamp):
            self._start(key)
            # Some key frames give no whole picture at once: interlaced ones, and those that refresh bit by bit.
            while key and (not recent or recent[0].stamp > stamp):
                self._start(key := key - 1)
        while self._pictures and (not recent or recent[-1].stamp < stamp):
            if picture := next(self._pictures, None):
                recent.append(picture)
            elif recent and recent[-1].stamp >= stamps[max(0, time - _LOST_AT_END)]:
                break
            else:
                raise EOFError
        return next((picture for picture in reversed(recent) if picture.stamp <= stamp), recent[0])

    def _key_before(self, time: int) -> int:
        return bisect_right(self._timeline.keys, self._timeline.stamps[time], lo=1, key=lambda each: each.stamp) - 1

    def _start(self, key: int) -> None:
        self._stop()
        start = self._timeline.keys[key] if key else None
        self._pictures = decode(self._path, start, counted=self._timeline.counted, threads=self._threads)
        if picture := next(self._pictures, None):
            self._recent.append(picture)

    def _stop(self) -> None:
        self._recent.clear()
        if self._pictures:
            self._pictures.close()


def _orientation(frame: av.VideoFrame) -> tuple[bool, bool, bool]:
    """Return whether the picture is shown transposed, mirrored across and mirrored down."""
    matrix = frame.side_data.get("DISPLAYMATRIX")
    if matrix is None:
        return False, False, False
    # The point (x, y) is shown at (a x + c y, b x + d y).
    a, b, _, c, d = np.frombuffer(bytes(matrix), np.int32)[:5].tolist()
    return (True, c < 0, b < 0) if abs(b) > abs(a) else (False, a < 0, d < 0)
