"""What is to be synthesised, in plain arrays: the targets of both streams, and what the result must keep."""

from dataclasses import dataclass
from functools import reduce

import cv2
import numpy as np

from ...analysis.thumbnails import resized
from ...pixels import Array, grey
from ...pixels.clip import Clip, Shape, Wrap
from ...runtime.parallel import each
from .encoding import Encoding

# Statistics are averaged over this many moments, each seen through a window of at most this side.
_MOMENTS = 16
_WINDOW = 768
# Windows differ by up to this many pixels, or strided layers would learn where a codec's blocks lie, and draw them.
_JITTER = 15


@dataclass(frozen=True)
class Problem:
    """All pictures are encoded, and float32.

    look: (moment, height, width, channel), the target of the appearance stream.
    motion: (moment, height, width, 2), pairs of consecutive grey frames, the target of the dynamics stream.
    guide: (height, width, channel), a picture whose broad shapes every frame keeps.
    free_axes: axes of a frame, 0 for down and 1 for across, along which only the guide's average is kept.
    is_still: whether the guide is also the look, a picture that is to stay recognisable.
    region: (height, width), for a still: from 0, where a frame is the still itself, to 1.
    start: uint16 (time, height, width, channel), frames to refine at full size. Without them, the start is noise.
    """

    shape: Shape
    wrap: Wrap
    look: Array
    motion: Array | None
    guide: Array | None = None
    free_axes: tuple[int, ...] = ()
    is_still: bool = False
    region: Array | None = None
    start: Array | None = None


def looks_of(clip: Clip, encoding: Encoding, size: tuple[int, ...]) -> Array:
    """Return frames from all through a clip, as if it were of this (height, width)."""
    return np.stack(list(each(lambda view: _seen(clip, encoding, size, *view), _views(clip.shape[0], size))))


def motions_of(clip: Clip, size: tuple[int, ...]) -> Array:
    """Return pairs of consecutive frames from all through a clip, as if it were of this (height, width)."""
    encoding = Encoding.of(clip)

    def pair(view: tuple[int, tuple[slice, ...]]) -> Array:
        return cv2.merge([grey(_seen(clip, encoding, size, view[0] + step, view[1])) for step in (0, 1)])

    return np.stack(list(each(pair, _views(clip.shape[0] - 1, size))))


def average_of(clip: Clip, encoding: Encoding, size: tuple[int, ...]) -> Array:
    """Return a clip's average frame, at this (height, width)."""
    views = _views(clip.shape[0], size)
    return reduce(np.add, each(lambda view: _seen(clip, encoding, size, view[0], ()), views)) / len(views)


def _views(length: int, size: tuple[int, ...]) -> list[tuple[int, tuple[slice, ...]]]:
    """Return times and windows that cover a clip evenly."""
    count = _MOMENTS if max(size) > _WINDOW else min(length, _MOMENTS)
    rng = np.random.default_rng(0)
    height, width = window = [min(_WINDOW, side - min(_JITTER, side // 16, count - 1)) for side in size]
    corners = [rng.permutation(np.linspace(0, room, count).round().astype(int)) for room in np.subtract(size, window)]
    times = np.linspace(0, length - 1, count).round().astype(int)
    return [
        (int(time), np.s_[top : top + height, left : left + width])
        for time, top, left in zip(times, *corners, strict=True)
    ]


def _seen(clip: Clip, encoding: Encoding, size: tuple[int, ...], time: int, window: tuple[slice, ...]) -> Array:
    if size == clip.shape[1:]:
        return encoding.encode(clip.frame(time)[window])
    return resized(encoding.encode(clip.frame(time)), size)[window].copy()
