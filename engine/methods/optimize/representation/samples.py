"""The representation's data: samples of the textures, the structures between them, and a guide."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Self

import numpy as np

from ....pixels import Array, Colorspace
from ....pixels.clip import Shape, could_be_footage, is_possible
from ....store import LARGEST_BYTES, DamagedError, is_array, require, stored
from .guide import BANDS, enlarged, from_perceptual, perceptual

# In pixels a side. A smaller sample would hold no pattern.
SMALLEST_SAMPLE = 4


@stored("optimize.boxes")
@dataclass(frozen=True)
class Boxes:
    """Equal boxes of the footage, as they were.

    corners: int32 (box, 3), the first frame, row and column of each. pixels: (box, time, side, side, channel).
    """

    corners: Array
    pixels: Array

    @staticmethod
    def cut(frames: Array, corners: Array, length: int, side: int) -> "Boxes":
        windows = np.lib.stride_tricks.sliding_window_view(frames, (length, side, side), axis=(0, 1, 2))
        return Boxes(corners.astype(np.int32), np.ascontiguousarray(np.moveaxis(windows[tuple(corners.T)], 1, -1)))

    def check(self, shape: Shape, channels: int, dtype: np.dtype[Any]) -> None:
        require(is_array(self.corners, np.int32, None, 3))
        require(is_array(self.pixels, dtype, len(self.corners), None, None, None, channels))
        size = self.pixels.shape[1:4]
        require(min(size) >= 1, size[1] == size[2])
        require((self.corners >= 0).all(), (self.corners <= np.subtract(shape, size)).all())

    def sections(self, time: int) -> Iterator[tuple[tuple[int, int], tuple[slice, slice]]]:
        """Yield, for each box that a frame passes through, the index into `pixels` and that into the frame."""
        length, side = self.pixels.shape[1:3]
        for box in np.flatnonzero((self.corners[:, 0] <= time) & (time - length < self.corners[:, 0])):
            first, y, x = self.corners[box].tolist()
            yield (int(box), time - first), (slice(y, y + side), slice(x, x + side))


@dataclass(frozen=True)
class SampledFootage:
    """`Footage` whose frames are the stored pixels, laid over the enlarged guide.

    samples: the paper's neighbourhoods and their values, one entry for each scale. They last throughout.
    structures: small squares of single frames, which no texture could predict.
    guide: (time, y, x, channel), thumbnails of the frames. roughness: uint8 (time, y, x, band), of what they lost.
    """

    shape: Shape
    fps: Fraction
    colorspace: Colorspace
    samples: tuple[Boxes, ...]
    structures: Boxes
    guide: Array
    roughness: Array

    @property
    def channels(self) -> int:
        return self.guide.shape[3]

    @property
    def dtype(self) -> np.dtype[Any]:
        return self.guide.dtype

    def frame(self, time: int) -> Array:
        blurred = enlarged(perceptual(self.guide[time], self.colorspace), self.shape[1:])
        frame = from_perceptual(blurred, self.colorspace, self.dtype)
        self.paste(time, frame)
        return frame

    def paste(self, time: int, frame: Array) -> Array:
        """Write the stored pixels of one moment into a frame, and return their mask."""
        is_stored = np.zeros(self.shape[1:], bool)
        for boxes in (*self.samples, self.structures):
            for index, place in boxes.sections(time):
                frame[place], is_stored[place] = boxes.pixels[index], True
        return is_stored

    def footage(self) -> Self:
        require(is_possible(self.shape), 3 * math.prod(self.shape) <= LARGEST_BYTES, self.samples)
        require(could_be_footage(self.guide, self.colorspace), self.guide.shape[:1] == self.shape[:1])
        require(is_array(self.roughness, np.uint8, self.shape[0], None, None, BANDS))
        require(
            all(each.size and np.less_equal(each.shape[:3], self.shape).all() for each in (self.guide, self.roughness))
        )
        for boxes in (*self.samples, self.structures):
            boxes.check(self.shape, self.channels, self.dtype)
        require(all(len(boxes.pixels) and boxes.pixels.shape[2] >= SMALLEST_SAMPLE for boxes in self.samples))
        require(all(boxes.pixels.shape[1] == self.shape[0] for boxes in self.samples))
        return self


def checked(model: object) -> SampledFootage:
    """Return the footage of the model that a stored sequence was given, if it is a sound one of this method."""
    found = model.footage() if hasattr(model, "footage") else None
    if not isinstance(found, SampledFootage):
        raise DamagedError
    return found
