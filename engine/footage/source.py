"""What videos and image files have in common: frames at a constant rate, upright, with square pixels."""

import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from bridge.errors import InputError
from bridge.jobs.base import LARGEST_SIDE

from ..pixels import Array, Colorspace
from .resample import resample

# Pixels this near to square, such as the 12:11 of CIF video, lose more to resampling than their shape gains.
_NEARLY_SQUARE = 0.1

# X, Y, width and height, in pixels from the top left.
Region = tuple[int, int, int, int]


@dataclass(frozen=True)
class Layout:
    """What each frame is like. `size` is its width and height."""

    size: tuple[int, int]
    channels: int
    dtype: np.dtype[Any]
    colorspace: Colorspace


@dataclass(frozen=True)
class ReadAs:
    """How a source is read. `layer` and `colorspace` are as the options layer and source_colorspace.

    stored: whether pixels stay as the file has them, but for being upright: not stretched, deinterlaced or converted.
    by_picture: whether each picture of a video is one frame, whatever its clock says.
    headroom: whether video that goes beyond black or white is read as floats, which keep that.
    watches_range: whether to find out, while reading without headroom, if some is needed.
    """

    layer: str | None = None
    colorspace: str | None = None
    stored: bool = False
    by_picture: bool = False
    headroom: bool = False
    watches_range: bool = False


class Source(ABC):
    """A whole video or sequence. Frames count from 0.

    numbers: those in the names of a sequence's files, by frame. channel_names: of all that `values` can read.
    """

    layout: Layout
    view: "View"
    fps: Fraction
    channel_names: list[str]
    numbers: range | None = None

    @property
    @abstractmethod
    def notes(self) -> list[str]:
        """What the user should know about how the frames so far were read."""

    def losses(self, times: range) -> list[str]:
        """Return what the files hold and these frames, numbered from 1, do not, each to follow "the plate's"."""
        return []

    @property
    def origin(self) -> dict[str, Any]:
        """What a video of the result needs to know of the footage, as `Result.origin` has it."""
        return {}

    @abstractmethod
    def count(self, limit: int) -> int:
        """Return the number of frames, or `limit` if there are more, without looking further than that."""

    def picture(self, time: int) -> int:
        """Return which stored picture a frame shows. They differ where the rate varies."""
        return time

    def picture_count(self) -> int:
        return self.count(sys.maxsize)

    def stored_area(self, time: int) -> Array | None:
        """Return uint8 (height, width), 255 where a frame's file has pixels, if that is not everywhere."""
        return None

    def from_data_window(self, size: tuple[int, int]) -> Callable[[Array], Array] | None:
        """Return what puts (height, width) values in the picture, if `size` is that of an EXR's data window alone."""
        return None

    def has(self, time: int) -> bool:
        """Return whether a frame exists. A sequence may have gaps."""
        return 0 <= time < self.count(time + 1)

    def choose(self, times: range) -> None:
        """Check that these frames can be read, and widen `layout` to hold all of them."""
        self.count(times.stop)

    @abstractmethod
    def frame(self, time: int, shrink: int = 1) -> Array:
        """Return a frame, averaged down to about `shrink` times smaller."""

    def part(self, time: int, region: Region) -> Array:
        """Return a region of a frame. It need not be contiguous."""
        return cropped(self.frame(time), region)

    @abstractmethod
    def values(self, time: int, names: Sequence[str]) -> Array:
        """Return channels of one layer as they are stored, upright, as (height, width, name)."""

    def key_frame(self, time: int) -> int:
        """Return the last frame up to this one that can be read without decoding earlier ones."""
        return time

    def close(self) -> None:  # noqa: B027
        """Let go of any file that stays open."""


@dataclass(frozen=True)
class View:
    """How stored pixels are shown: stretched by their aspect if it `stretches`, then transposed, then mirrored."""

    stored: tuple[int, int]
    aspect: float = 1.0
    transpose: bool = False
    mirror_x: bool = False
    mirror_y: bool = False
    stretches: bool = True

    @property
    def size(self) -> tuple[int, int]:
        width, height = self._square
        return (height, width) if self.transpose else (width, height)

    @property
    def shapes(self) -> list[tuple[float, float]]:
        """The upright width and height, with the pixels as they are stored and with square ones."""
        width, height = self.stored
        return [(height, across) if self.transpose else (across, height) for across in (width, width * self.aspect)]

    @property
    def notes(self) -> list[str]:
        if self._square == self.stored:
            return []
        return ["The footage's pixels are not square: its {}x{} are read as {}x{}.".format(*self.stored, *self.size)]

    def check(self, path: Path) -> None:
        if max(*self.size, *self.stored) > LARGEST_SIDE:
            width, height = max(self.size, self.stored, key=max)
            raise InputError(f"{path} is {width}x{height} and the limit is {LARGEST_SIDE} a side: save it smaller.")

    def show(self, image: Array, colorspace: Colorspace) -> Array:
        if self._square != self.stored:
            how = cv2.INTER_CUBIC if self.aspect > 1 else cv2.INTER_AREA
            image = resample(image, colorspace, lambda pixels: cv2.resize(pixels, self._square, interpolation=how))
        return self.upright(image)

    def upright(self, image: Array) -> Array:
        turned = cv2.transpose(image) if self.transpose else image
        if self.mirror_x:
            turned = cv2.flip(turned, 1)
        turned = cv2.flip(turned, 0) if self.mirror_y else turned
        return turned.reshape(*turned.shape[:2], *image.shape[2:])

    def as_stored(self, image: Array) -> Array:
        """Undo `upright`."""
        image = image[:: -1 if self.mirror_y else 1, :: -1 if self.mirror_x else 1]
        return image.swapaxes(0, 1) if self.transpose else image

    def stored_region(self, region: Region) -> Region | None:
        """Return the stored pixels that `upright` turns into a region of the picture, or None if they are stretched."""
        (x, y, width, height), (full_width, full_height) = region, self.size
        x, y = full_width - x - width if self.mirror_x else x, full_height - y - height if self.mirror_y else y
        stored = (y, x, height, width) if self.transpose else (x, y, width, height)
        return stored if self._square == self.stored else None

    @property
    def _square(self) -> tuple[int, int]:
        width, height = self.stored
        is_kept = not self.stretches or abs(self.aspect - 1) < _NEARLY_SQUARE
        return self.stored if is_kept else (max(1, round(width * self.aspect)), height)


def cropped(image: Array, region: Region) -> Array:
    x, y, width, height = region
    return image[y : y + height, x : x + width]


def shrunk_size(size: tuple[int, int], shrink: int) -> tuple[int, int]:
    """Return a width and height this many times smaller. They are even, as subsampled chroma needs."""
    width, height = (max(2, 2 * round(side / shrink / 2)) for side in size)
    return size if shrink == 1 else (width, height)


def unreadable(path: Path) -> InputError:
    return InputError(f"{path} is damaged or is not a video or image: export it again, as MP4, MOV, PNG or EXR.")
