"""Videos and GIFs."""

import sys
import threading
from bisect import bisect_left, bisect_right
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from functools import cache
from itertools import count, takewhile
from pathlib import Path
from typing import Any

import av
import cv2
import numpy as np

from bridge.errors import InputError

from ..pixels import Array, to_depth
from .container import alpha_stream, orientation
from .decoder import Picture, decode
from .encoding import REC709, REC2020, Encoding, tagged_encoding
from .fields import is_interlaced
from .source import Layout, ReadAs, Region, Source, View, shrunk_size, unreadable
from .timeline import Timeline
from .to_rgb import ToRgb

# The code of ITU-T H.273 for a curve or primaries that are not stated.
_UNSPECIFIED = 2
# Old encoders end on a few packets that hold no picture. The last picture stands in for them.
_LOST_AT_END = 3


def open_pictures(path: Path, how: ReadAs, threads: int) -> "Video":
    """Open a video, with its alpha if that is a stream of its own."""
    if path.suffix.lower() not in (".avif", ".avifs") or (index := alpha_stream(path)) is None:
        return Video(path, how, threads)
    with ExitStack() as stack:
        alpha = stack.enter_context(closing(Video(path, ReadAs(stored=True, by_picture=how.by_picture), 1, index)))
        video = Video(path, how, threads, alpha=alpha)
        stack.pop_all()
    return video


class Video(Source):
    """Keeps one decoder running and remembers its last few pictures.

    color_tags: the codes of its primaries and curve in ITU-T H.273. timeline: which picture each frame shows.
    """

    def __init__(
        self, path: Path, how: ReadAs, threads: int, index: int | None = None, alpha: "Video | None" = None
    ) -> None:
        self._path, self._how, self._threads, self._index, self._alpha = path, how, threads, index, alpha
        self._lock = threading.Lock()
        # `parallel.each` works up to two items a thread ahead.
        self._kept = 2 * threads + 6
        self._recent: deque[Picture] = deque(maxlen=self._kept)
        self._pictures: Generator[Picture, None, None] | None = None
        self._deinterlaces = self._unclipped = self._was_clipped = False
        self._scanned = range(0)
        with ExitStack() as stack:
            stack.callback(self._stop)
            self.timeline = Timeline(path, index, stack, by_picture=how.by_picture)
            View(self.timeline.size).check(path)
            if not self.count(1):
                raise unreadable(path)
            self._describe(first := self._picture(0).frame)
            if not how.stored:
                self._deinterlaces = not first.interlaced_frame or is_interlaced(self._lumas())
                if first.interlaced_frame:
                    self._stop()
            self._was_interlaced = self._deinterlaces and first.interlaced_frame
            self._stack = stack.pop_all()
        self.fps = self.timeline.fps

    @property
    def notes(self) -> list[str]:
        notes, rate = self.view.notes, f"{float(self.fps):.5g} fps"
        if self.timeline.variable:
            reading = f"each picture is one frame, at a mean of {rate}" if self._how.by_picture else None
            notes.append(f"The footage's frame rate varies: {reading or f'it is read by its clock at {rate}'}.")
        if self._was_clipped:
            notes.append("Values above white or below black are clipped: to keep them, use --format source or exr.")
        if self.timeline.truncated:
            notes.append(f"{self._path.name} is cut short, as by an unfinished copy: the frames that it has are read.")
        if self.color_tags[1] == _UNSPECIFIED and self._encoding == Encoding("srgb", REC2020):
            notes.append(
                "The footage has Rec. 2020 primaries and no stated curve, and is converted as if that were sRGB: "
                "if it is log, add --source-colorspace srgb."
            )
        return notes

    def losses(self, times: range) -> list[str]:
        facts = {
            "pictures one for one": self.timeline.variable and not self._how.by_picture,
            "fields": self._was_interlaced,
            "pixel aspect": self.view.aspect != 1,
            "primaries": self._encoding.primaries != REC709,
            f"{self._encoding.curve.upper()} signal": self._encoding.curve in ("hlg", "pq"),
            "timecode": self.timeline.has_timecode,
        }
        return [name for name, applies in facts.items() if applies]

    @property
    def origin(self) -> dict[str, Any]:
        primaries, transfer = self.color_tags
        if self._how.colorspace:
            primaries, transfer = {"hlg": (9, 18), "pq": (9, 16), "linear": (1, 8)}.get(self.curve, (1, 1))
        facts = {"audio": self.timeline.audio_tracks > 0, "by_picture": self._how.by_picture}
        return facts | {"curve": self.curve, "primaries": primaries, "transfer": transfer}

    def count(self, limit: int) -> int:
        with self._lock:
            return self.timeline.count(limit)

    def picture(self, time: int) -> int:
        with self._lock:
            return bisect_left(self.timeline.pictures, self.timeline.stamps[time])

    def picture_count(self) -> int:
        self.count(sys.maxsize)
        return len(self.timeline.pictures)

    def choose(self, times: range) -> None:
        self.count(times.stop)
        if self._how.headroom and not self._unclipped and self._scanned != times:
            self._scanned, self._unclipped = times, any(map(self._exceeds, times))
            if self._unclipped:
                self.layout = replace(self.layout, dtype=np.dtype(np.float32))

    def _exceeds(self, time: int) -> bool:
        picture = self._picture(time)
        with picture.lock:
            return self._to_rgb(self.view.stored).exceeds_range(picture.frame, strictly=True)

    def frame(self, time: int, shrink: int = 1) -> Array:
        image = self._converted(time, size := shrunk_size(self.view.stored, shrink))
        if self._alpha:
            alpha = self._alpha.view.as_stored(self._alpha.frame(min(time, self._alpha.count(time + 1) - 1)))[..., 0]
            alpha = cv2.resize(np.ascontiguousarray(alpha), size, interpolation=cv2.INTER_AREA)
            image = np.dstack([image, to_depth(alpha, image.dtype)])
        return replace(self.view, stored=size).show(self._encoding.decode(image), self.layout.colorspace)

    def part(self, time: int, region: Region) -> Array:
        if self._alpha or not (stored := self.view.stored_region(region)):
            return super().part(time, region)
        return self.view.upright(self._encoding.decode(self._converted(time, self.view.stored, stored)))

    def _converted(self, time: int, size: tuple[int, int], region: Region | None = None) -> Array:
        picture, to_rgb = self._picture(time), self._to_rgb(size)
        with picture.lock:
            if self._how.watches_range and not self._was_clipped and to_rgb.exceeds_range(picture.frame):
                self._was_clipped = True
            return to_rgb(picture.frame, region, unclipped=self._unclipped)

    def values(self, time: int, names: Sequence[str]) -> Array:
        frame = self.frame(time)
        return frame if names == self.channel_names else frame[..., [self.channel_names.index(each) for each in names]]

    def key_frame(self, time: int) -> int:
        with self._lock:
            stamps, key = self.timeline.stamps, self._key_before(time)
            return min(time, bisect_left(stamps, self.timeline.keys[key].stamp)) if key else 0

    def close(self) -> None:
        with self._lock:
            self._stack.close()
        if self._alpha:
            self._alpha.close()

    def _describe(self, first: av.VideoFrame) -> None:
        how, self.color_tags = self._how, (first.color_primaries, first.color_trc)
        encoding = tagged_encoding(*self.color_tags).overridden(how.colorspace)
        self.curve, hdr = encoding.curve, encoding.curve in ("hlg", "pq")
        self._to_rgb = cache(lambda size: ToRgb(first, size, how.colorspace, hdr=hdr, fine=how.stored and how.headroom))
        self.view = View((first.width, first.height), self.timeline.aspect, *orientation(first), not how.stored)
        self.view.check(self._path)
        whole = self._to_rgb(self.view.stored)
        encoding = self._encoding = encoding.unconverted(whole.dtype) if how.stored else encoding
        self.channel_names = list("RGBA" if self._alpha else "RGBA"[: whole.channels])
        self.layout = Layout(self.view.size, len(self.channel_names), encoding.dtype(whole.dtype), encoding.colorspace)

    def _lumas(self) -> Iterator[Array]:
        """Yield the luma of each picture from the start, up to any damage."""
        with suppress(InputError):
            for time in takewhile(self.has, count()):
                yield self._to_rgb(self.view.stored).luma(self._picture(time).frame)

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
        stamps, recent = self.timeline.stamps, self._recent
        stamp, key = stamps[time], self._key_before(time)
        far_ahead = min(self.timeline.keys[key].stamp, stamps[max(0, time - self._kept)])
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
        return bisect_right(self.timeline.keys, self.timeline.stamps[time], lo=1, key=lambda each: each.stamp) - 1

    def _start(self, key: int) -> None:
        self._stop()
        start = self.timeline.keys[key] if key else None
        self._pictures = decode(
            self._path,
            self._index,
            start,
            counted=self.timeline.counted,
            threads=self._threads,
            deinterlace=self._deinterlaces,
        )
        if picture := next(self._pictures, None):
            self._recent.append(picture)

    def _stop(self) -> None:
        self._recent.clear()
        if self._pictures:
            self._pictures.close()
