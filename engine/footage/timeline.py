"""Which stored picture is shown in each frame of a video, found from its packets without decoding them.

A picture is known by its stamp: its presentation time in the stream's ticks. Frames fall at a constant rate, so a
video with a variable rate shows some pictures twice and skips others. The file is scanned only as far as is asked.
"""

import heapq
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, suppress
from fractions import Fraction
from functools import cached_property
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple

import av
import numpy as np

from bridge.errors import InputError

from .container import open_video
from .rates import DEFAULT_RATE, tidy_rate

# No codec stores a picture further than this from where it is shown.
_REORDERING = 32
# The rate is taken from this many pictures, so that it is the same whichever frames are asked for.
_RATE_SAMPLE = 240
# A picture may be shown this many frames early or late. Over half, so that jitter never repeats or skips one.
_SLACK = 0.75
# A steady video with one hiccup in a hundred frames may slip this far, so that its frames are the file's, one for one.
_STEADY_SLACK = 3.5
# A longer wait between pictures, in seconds, is a break in the clock.
_LONGEST_HOLD = 10
# A file cut without re-encoding lacks the B-frames between its last few pictures. Those gaps are not holds.
_RAGGED_END = 3
# These store the order of decoding at best, which is not the order of showing where there are B-frames.
_UNSTAMPED_FORMATS = ("avi", "mpeg", "asf")
_BARE_FORMATS = ("h264", "hevc", "m4v", "mpegvideo", "obu")
_ANIMATION_FORMATS = ("gif", "apng")


class Key(NamedTuple):
    """A picture at which decoding can start, and the time to seek to for it."""

    stamp: int
    seek: int


class Timeline:
    """stamps: of each frame so far. pictures: of each picture so far, which with `by_picture` are the frames.

    counted: whether stamps are just the pictures' numbers, for want of times.
    """

    def __init__(self, path: Path, index: int | None, stack: ExitStack, *, by_picture: bool) -> None:
        self._path, self._index = path, index
        self._container, self._stream = stack.enter_context(open_video(path, index))
        tags = [self._container.metadata, *(stream.metadata for stream in self._container.streams)]
        self.audio_tracks = len(self._container.streams.audio)
        self.has_timecode = any("timecode" in map(str.lower, each) for each in tags)
        name, self._reorders = self._container.format.name, self._stream.codec_context.has_b_frames
        self.size = self._stream.codec_context.width, self._stream.codec_context.height
        self.aspect = float(self._stream.sample_aspect_ratio or 1)
        self._animation = name in _ANIMATION_FORMATS
        self.counted = name in _BARE_FORMATS or (name in _UNSTAMPED_FORMATS and self._reorders)
        self.stamps: list[int] = []
        self.pictures: list[int] = []
        self.keys: list[Key] = []
        self.variable = self.truncated = False
        self._end, self._ragged = 0, set[int]()
        pictures = self._pictures()
        sample = list(islice(pictures, _RATE_SAMPLE))
        declared = self._stream.guessed_rate or DEFAULT_RATE
        self._tick = Fraction(1 / declared if self.counted else self._stream.time_base or 1 / declared)
        self.fps = self._rate(sample)
        self._frames = self._resampled(self._listed(chain(sample, pictures)), self._slack(sample))
        if by_picture:
            self.count(sys.maxsize)
            self.stamps = self.pictures
            if self.variable and len(self.stamps) > 1:
                # The mean rate keeps the clip's duration.
                self.fps = tidy_rate((len(self.stamps) - 1) / ((self.stamps[-1] - self.stamps[0]) * self._tick), 0)

    def seconds(self, time: int) -> Fraction:
        """Return when a frame is shown, on the file's clock."""
        if self.stamps is self.pictures and self.variable:
            return self.stamps[time] * self._tick
        return self.stamps[0] * self._tick + time / self.fps

    def _listed(self, stamps: Iterable[int]) -> Iterator[int]:
        for stamp in stamps:
            self.pictures.append(stamp)
            yield stamp

    def count(self, limit: int) -> int:
        self.stamps.extend(islice(self._frames, max(0, limit - len(self.stamps))))
        return min(limit, len(self.stamps))

    def _packets(self) -> Iterator["av.Packet[Any]"]:
        """Yield whole packets from the first key frame on."""
        started = corrupt = False
        try:
            for packet in self._container.demux(self._stream):
                if packet.size:
                    started, corrupt = started or packet.is_keyframe, packet.is_corrupt
                    if started and not corrupt:
                        yield packet
        except av.FFmpegError:
            corrupt = True
        self.truncated = corrupt

    def _pictures(self) -> Iterator[int]:
        """Yield the stamps of the pictures in the order of showing."""
        waiting: list[int] = []
        for number, packet in enumerate(self._packets()):
            stamp = number if self.counted else packet.pts
            if stamp is None:
                continue
            if not self.keys or (packet.is_keyframe and not self.counted and not self._animation):
                self._add_key(Key(stamp, stamp if packet.dts is None else min(stamp, packet.dts)))
            if stamp not in waiting and self._shown(packet, stamp):
                self._end = max(self._end, stamp + (packet.duration or 0))
                heapq.heappush(waiting, stamp)
            if len(waiting) > _REORDERING:
                yield heapq.heappop(waiting)
        waiting.sort()
        self._ragged = set(waiting[-_RAGGED_END:] if self._reorders else ())
        yield from waiting

    def _add_key(self, key: Key) -> None:
        if self.keys and key.stamp < self.keys[-1].stamp:
            raise InputError(f"The clock of {self._path} runs backwards, as in joined files: export it again.")
        self.keys.append(key)

    @cached_property
    def _first_decoded(self) -> int:
        with open_video(self._path, self._index) as (container, stream), suppress(av.FFmpegError):
            for frame in container.decode(stream):
                return frame.pts or 0
        return self.keys[0].stamp

    def _shown(self, packet: "av.Packet[Any]", stamp: int) -> bool:
        # Pictures shown before the first key frame may need others that were cut off. Only decoding tells.
        if packet.is_discard or (stamp < self.keys[0].stamp and stamp < self._first_decoded):
            return False
        # VP8 gives hidden reference pictures packets of their own. RFC 6386, section 9.1, has the bit.
        return self._stream.codec_context.name != "vp8" or bool(bytes(packet)[0] & 0x10)

    def _rate(self, stamps: list[int]) -> Fraction:
        """Return the rate of the quicker pictures: the slower are then held, and few are lost."""
        declared = [rate for rate in (self._stream.guessed_rate, self._stream.average_rate) if rate]
        steps = np.diff(stamps)
        if not (steps := steps[steps > 0]).size:
            return tidy_rate(Fraction(declared[0])) if declared else DEFAULT_RATE
        quick = np.percentile(steps, 20, method="higher")
        usual = steps[(steps > 0.6 * quick) & (steps < 1.5 * quick)]
        measured = len(usual) / (int(usual.sum()) * self._tick)
        for rate in [] if self._animation else declared:
            # Stamps are rounded to a tick, so the file may know its rate better than they show.
            if rate.denominator <= 1001 and abs(measured / rate - 1) <= min(0.02, 1 / usual.sum()) and rate <= 1000:
                return Fraction(rate)
        return tidy_rate(measured)

    def _slack(self, stamps: list[int]) -> float:
        errors = np.abs(np.diff(stamps) * float(self._tick * self.fps) - 1)
        hiccups = errors[errors > 0.5]
        steady = len(hiccups) <= len(errors) // 100 and hiccups.sum() < _STEADY_SLACK and not self._animation
        return _STEADY_SLACK if steady and len(hiccups) else _SLACK

    def _resampled(self, stamps: Iterable[int], slack: float) -> Iterator[int]:
        frames_per_tick, longest = float(self._tick * self.fps), float(_LONGEST_HOLD / self._tick)
        previous: int | None = None
        late = 0.0  # how many frames after the next free one the picture is due
        for stamp in stamps:
            if previous is not None:
                step = (stamp - previous) * frames_per_tick
                late += min(step, 1) if stamp in self._ragged or stamp - previous > longest else step
                if late > slack:
                    self.variable, slack = True, _SLACK
                    yield from [previous] * round(late)
                    late -= round(late)
            previous = stamp
            if late >= -slack:
                yield stamp
                late -= 1
            else:
                self.variable = True
        if previous is not None and self._animation and len(self.stamps) > 1:
            yield from [previous] * round(late + min(self._end - previous, longest) * frames_per_tick)
