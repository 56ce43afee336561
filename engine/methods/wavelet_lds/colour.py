"""Steps 2, 8 and 12: luma and halved chroma, and back.

Frames first become values: premultiplied, on a perceptual curve, with white at 255. Errors are measured and pictures
are blended in these, whatever the footage's depth.
"""

from dataclasses import dataclass
from typing import Literal

import cv2
import numpy as np

from ...pixels import Array, Colorspace, premultiply, to_depth, unpremultiply
from ...store import is_array, require, stored
from ..tone import from_log, to_log

WHITE = 255.0
# Float footage may hold anything. In sRGB it is clipped to this many times white, so that sums of squares stay finite.
_MOST_SRGB = 60.0
# Linear light is encoded in proportion below this and by its logarithm above: near sRGB, and tame in highlights.
_KNEE = 0.02
# A little over light of 1e30 on that curve. Much more would not come back as a float32.
_BRIGHTEST = 4200.0
_AXES = {
    "ycbcr": ((0.299, 0.587, 0.114), (-0.168736, -0.331264, 0.5), (0.5, -0.418688, -0.081312)),
    "yiq": ((0.299, 0.587, 0.114), (0.5959, -0.2746, -0.3213), (0.2115, -0.5227, 0.3112)),
}


def values_of(frame: Array, colorspace: Colorspace) -> Array:
    """Return a frame as float32 values."""
    if frame.dtype == np.uint8 and frame.shape[2] == 3:
        return frame.astype(np.float32)
    image = to_depth(frame, np.float32)
    if colorspace == "srgb":
        return premultiply(np.clip(image, -_MOST_SRGB, _MOST_SRGB)) * np.float32(WHITE)
    values = to_log(np.clip(image, -1e30, 1e30), _KNEE) * np.float32(WHITE)
    values[..., 3:] = np.clip(image[..., 3:], 0, 1) * np.float32(WHITE)
    return values


@stored("wavelet-lds.colour")
@dataclass(frozen=True)
class Colour:
    """How values become planes. limits: float32 (2, channel), the footage's lowest and highest values."""

    colorspace: Colorspace
    axes: Literal["ycbcr", "yiq"]
    halved: bool
    limits: Array

    @property
    def channels(self) -> int:
        return self.limits.shape[1]

    def check(self) -> None:
        require(is_array(self.limits, np.float32, 2, 3) or is_array(self.limits, np.float32, 2, 4))
        largest = _BRIGHTEST if self.colorspace == "linear" else WHITE * _MOST_SRGB**2
        require(np.abs(self.limits).max() <= largest, (self.limits[0] <= self.limits[1]).all())

    def plane_sizes(self, size: tuple[int, int]) -> list[tuple[int, int]]:
        """Return the (height, width) of luma, the two chroma planes, and alpha if there is one."""
        chroma = ((size[0] + 1) // 2, (size[1] + 1) // 2) if self.halved else size
        return [size, chroma, chroma, size][: self.channels]

    def split(self, values: Array) -> list[Array]:
        planes = cv2.split(cv2.transform(values, self._matrix()))
        sizes = self.plane_sizes(values.shape[:2])
        return [cv2.resize(*pair, interpolation=cv2.INTER_AREA) for pair in zip(planes, _flipped(sizes), strict=True)]

    def merge(self, planes: list[Array]) -> Array:
        size = planes[0].shape[::-1]
        whole = [cv2.resize(plane, size, interpolation=cv2.INTER_CUBIC) for plane in planes]
        return cv2.transform(cv2.merge(whole), np.linalg.inv(self._matrix()))

    def limited(self, values: Array) -> Array:
        """Return values held within the footage's own, which keeps black black and what is opaque opaque."""
        rows = values.reshape(len(values), -1)
        low, high = np.tile(self.limits, values.shape[1])
        return np.minimum(np.maximum(rows, low), high).reshape(values.shape)

    def frame_of(self, values: Array) -> Array:
        """Undo `values_of`, as float32."""
        values = self.limited(values)
        frame = values / np.float32(WHITE)
        if self.colorspace == "linear":
            frame[..., :3] = from_log(frame[..., :3], _KNEE)
        elif self.channels == 4:
            # Dividing by an alpha that is nearly nothing would turn small errors into wild colours.
            low, high = min(0, self.limits.min() / WHITE), max(1, self.limits.max() / WHITE)
            frame = np.clip(unpremultiply(frame), np.float32(low), np.float32(high))
        return frame

    def _matrix(self) -> Array:
        matrix = np.eye(self.channels)
        matrix[:3, :3] = _AXES[self.axes]
        # A halved sample stands for four pixels. Doubled, an error costs the picture about the same in every plane.
        matrix[1:3] *= 2 if self.halved else 1
        return matrix


def _flipped(sizes: list[tuple[int, int]]) -> list[tuple[int, int]]:
    return [(width, height) for height, width in sizes]
