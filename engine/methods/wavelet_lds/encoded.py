"""Steps 11 and 12: decode pictures from the stored bands, and so reconstruct the footage."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any, Literal

import cv2
import numpy as np

from ...pixels import Array, Colorspace, to_depth
from ...pixels.clip import Shape, is_possible
from ...store import require, stored
from .bands import Band
from .colour import Colour
from .wavelet import band_sizes, inverse

# Fewer frames hold too few steps to fit dynamics to.
FEWEST_FRAMES = 8
# Learning takes time by the square of the frames, and about eight bytes for each pixel of the footage.
MOST_FRAMES = 1200
MOST_PIXELS = 1 << 29
# Decoded frames are kept, up to this many bytes, since playing shows each of them many times.
_CACHE_BYTES = 1 << 30
# Decoded frames are held as uint16, at half the memory of floats.
TOP_LEVEL = 65535


@stored("wavelet-lds.memory")
@dataclass(frozen=True)
class EncodedFootage:
    """A Footage that is decoded on demand. planes: the bands of luma, the two chromas, and alpha if there is one."""

    shape: Shape
    fps: Fraction
    depth: Literal["uint8", "uint16", "float32"]
    colour: Colour
    planes: tuple[tuple[Band, ...], ...]

    @property
    def channels(self) -> int:
        return self.colour.channels

    @property
    def dtype(self) -> np.dtype[Any]:
        return np.dtype(self.depth)

    @property
    def colorspace(self) -> Colorspace:
        return self.colour.colorspace

    @property
    def bands(self) -> list[Band]:
        return [band for plane in self.planes for band in plane]

    def check(self) -> None:
        length, height, width = self.shape
        self.colour.check()
        require(is_possible(self.shape), FEWEST_FRAMES <= length <= MOST_FRAMES, length * height * width <= MOST_PIXELS)
        require(min(height, width) >= 16, len(self.planes) == self.channels)
        require(self.colorspace == "srgb" or self.depth == "float32")
        for plane, size in zip(self.planes, self.colour.plane_sizes((height, width)), strict=True):
            require(len(plane) == len(band_sizes(size)))
            for band, band_size in zip(plane, band_sizes(size), strict=True):
                band.check(length, band_size)

    def picture(self, mix: Array) -> Array:
        """Return the values for the mean plus each frame's departure from it under these weights, float32 (time)."""
        pairs = zip(self.planes, self.colour.plane_sizes(self.shape[1:]), strict=True)
        return self.colour.merge([inverse([band.coefficients(mix) for band in plane], size) for plane, size in pairs])

    def mean(self) -> Array:
        return self.colour.limited(self.picture(np.zeros(self.shape[0], np.float32)))

    def frame(self, time: int) -> Array:
        return to_depth(self.colour.frame_of(self.values(time)), self.dtype)

    def values(self, time: int) -> Array:
        lowest, unit = self.level_scale
        return self.levels(time) * unit + lowest

    @cached_property
    def level_scale(self) -> tuple[np.float32, np.float32]:
        """The value of level 0, and of one level more."""
        limits = self.colour.limits
        return limits.min(), np.float32(max(np.ptp(limits), 1) / TOP_LEVEL)

    @cached_property
    def levels(self) -> Callable[[int], Array]:
        """A frame's values as uint16, which takes half the memory."""
        length, height, width = self.shape
        lowest, unit = self.level_scale
        # The cached function holds a copy, since holding `self` would be a reference cycle that keeps the frames alive.
        uncached = EncodedFootage(self.shape, self.fps, self.depth, self.colour, self.planes)

        @lru_cache(_CACHE_BYTES // (2 * height * width * self.channels))
        def decode(time: int) -> Array:
            values = uncached.colour.limited(uncached.picture((np.arange(length) == time).astype(np.float32)))
            return cv2.addWeighted(values, 1 / float(unit), values, 0, -float(lowest / unit), dtype=cv2.CV_16U)

        return decode
