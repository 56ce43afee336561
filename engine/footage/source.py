"""What videos and image files have in common: frames at a constant rate, upright, with square pixels."""

from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any, Protocol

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


class Source(Protocol):
    """A whole video or sequence. Frames count from 0."""

    layout: Layout
    fps: Fraction

    @property
    def notes(self) -> list[str]:
        """What the user should know about how the frames so far were read."""

    def count(self, limit: int) -> int:
        """Return the number of frames, or `limit` if there are more, without looking further than that."""

    def choose(self, times: range) -> None:
        """Check that these frames can be read, and widen `layout` to hold all of them."""

    def frame(self, time: int, shrink: int = 1) -> Array:
        """Return a frame, averaged down to about `shrink` times smaller."""

    def key_frame(self, time: int) -> int:
        """Return the last frame up to this one that can be read without decoding earlier ones."""

    def close(self) -> None: ...


@dataclass(frozen=True)
class View:
    """How stored pixels are shown: stretched by their aspect, then transposed, then mirrored."""

    stored: tuple[int, int]
    aspect: float = 1.0
    transpose: bool = False
    mirror_x: bool = False
    mirror_y: bool = False

    @property
    def size(self) -> tuple[int, int]:
        width, height = self._square
        return (height, width) if self.transpose else (width, height)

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
        if self.transpose:
            image = cv2.transpose(image)
        if self.mirror_x:
            image = cv2.flip(image, 1)
        return cv2.flip(image, 0) if self.mirror_y else image

    @property
    def _square(self) -> tuple[int, int]:
        width, height = self.stored
        return self.stored if abs(self.aspect - 1) < _NEARLY_SQUARE else (max(1, round(width * self.aspect)), height)


def shrunk_size(size: tuple[int, int], shrink: int) -> tuple[int, int]:
    """Return a width and height this many times smaller. They are even, as subsampled chroma needs."""
    width, height = (max(2, 2 * round(side / shrink / 2)) for side in size)
    return size if shrink == 1 else (width, height)


def unreadable(path: Path) -> InputError:
    return InputError(f"{path} is damaged or is not a video or image: export it again, as MP4, MOV, PNG or EXR.")
