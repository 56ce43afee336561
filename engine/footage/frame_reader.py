"""Footage that stays on disk and is read a frame at a time."""

import sys
from contextlib import ExitStack
from fractions import Fraction
from typing import Any, Self

import numpy as np

from bridge.errors import InputError
from bridge.jobs import FootageJob
from bridge.jobs.base import LARGEST_SIDE

from ..pixels import Array, Colorspace
from ..pixels.clip import Shape
from .opening import open_source
from .resample import rescale, rescale_values, scaled_size
from .source import Region, Source, cropped


class FrameReader:
    """The frames of a source that a job chose, cropped and scaled: `Footage` that is never all in memory.

    `frame` may be called from any thread. It is quickest nearly in order. Use the reader as a context manager.
    """

    def __init__(self, source: Source, times: range, job: FootageJob) -> None:
        self.source, self.times, self._scale = source, times, job.scale
        self._region = region_of(job, source)
        source.choose(times)
        width, height = scaled_size(self._region[2:], job.scale)
        self.shape: Shape = (len(times), height, width)
        self.channels = source.layout.channels
        self.dtype: np.dtype[Any] = source.layout.dtype
        self.colorspace: Colorspace = source.layout.colorspace
        self.fps: Fraction = job.source_fps or source.fps

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.source.close()

    @property
    def full_size(self) -> tuple[int, int]:
        """The width and height before cropping and scaling."""
        return self.source.layout.size

    @property
    def notes(self) -> list[str]:
        """What the user should know about how the frames so far were read."""
        return list(dict.fromkeys(self.source.notes))

    def frame(self, time: int) -> Array:
        """Return a frame, counted from 0, as an array of the caller's own."""
        return np.ascontiguousarray(self.view(time))

    def view(self, time: int) -> Array:
        """Like `frame`, but spares a copy by not being contiguous."""
        return rescale(self.source.part(self.times[time], self._region), self.colorspace, self._scale)

    def fitted(self, values: Array) -> Array:
        """Return values of the whole source's size, cropped and scaled as the frames are."""
        return rescale_values(cropped(values, self._region), self._scale)


def open_frames(job: FootageJob, *, alone: bool = False, by_picture: bool = False) -> FrameReader:
    """Open the job's source with its frames, crop and scale. The options are as for `open_source`.

    Raises InputError for a file that cannot be read, or a crop or range outside it.
    """
    source = open_source(job, alone=alone, by_picture=by_picture)
    with ExitStack() as stack:
        stack.callback(source.close)
        reader = FrameReader(source, times_of(job, source), job)
        stack.pop_all()
    return reader


def times_of(job: FootageJob, source: Source) -> range:
    """Return the job's frames counted from 0, or all of them, having checked that the source has them."""
    if not job.frames:
        return range(source.count(sys.maxsize))
    first, last = job.frames
    if (count := source.count(last)) < last:
        raise InputError(
            f"The frames {first}-{last} reach past the end of {job.source}: choose --frames within 1-{count}."
        )
    return range(first - 1, last)


def region_of(job: FootageJob, source: Source) -> Region:
    """Return the job's crop, or the whole picture, having checked that it and its scaled size are possible."""
    full_width, full_height = source.layout.size
    x, y, width, height = job.crop or (0, 0, full_width, full_height)
    if not width or not height:
        raise InputError(f"The crop is {width}x{height}, which is empty: give --crop as X,Y,WIDTH,HEIGHT.")
    if x + width > full_width or y + height > full_height:
        raise InputError(
            f"The crop {x},{y},{width},{height} reaches outside the {full_width}x{full_height} picture: "
            "choose an X,Y,WIDTH,HEIGHT within it."
        )
    check_scale((width, height), job.scale)
    return x, y, width, height


def check_scale(size: tuple[int, int], scale: float) -> None:
    width, height = scaled_size(size, scale)
    if min(width, height) < 1 or max(width, height) > LARGEST_SIDE:
        raise InputError(
            f"The scale {scale:g} makes the footage {width}x{height}: "
            f"choose a --scale that leaves 1 to {LARGEST_SIDE} pixels a side."
        )
