"""Maps made from the colour of a frame: height, normals, and the colour under transparent pixels."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import cv2
import numpy as np

from ..analysis.edges import around, blur
from ..footage.key import light_of
from ..pixels import Array, Colorspace, grey, look, to_depth
from ..pixels.clip import Tiling
from ..store import stored
from . import waves

ESTIMATE_NOTE = "Height and normal maps are estimates from brightness, not measured shape."

# Blurs in pixels, with their shares of the height. The fine one removes grain, which would sparkle in the normals.
# The broad one gives features a body, where the fine one alone would emboss their outlines.
_SCALES = ((1.5, 0.4), (5.0, 0.6))
# Frames that set the levels, and room for the others to be darker or brighter.
_MEASURED_FRAMES = 5
_HEADROOM = 0.1
# Nearly flat footage is not stretched beyond these, or its noise would become relief.
_LEAST_RANGE = 0.1
_DEEPEST = 100.0
# The steepest fiftieth of the surface tilts by more than this: 35 degrees.
_STEEP_PERCENTILE, _STEEP_SLOPE = 98, 0.7
# The root mean square slope of water in a light breeze (Cox and Munk 1954).
_WAVE_SLOPE = 0.15
# Heights from 0 to 1 cover this many deviations, so that hardly a crest is cut off.
_WAVE_SPAN = 10.0
# How far colour is carried across the edge of a tile: enough for the first mip levels.
_EXTEND_MARGIN = 16


@stored("relief")
@dataclass(frozen=True)
class Relief:
    """How brightness becomes height. It is measured once for a whole animation, so that its maps do not flicker.

    low, span: the brightness, or for water its integral, at height 0, and from there to height 1.
    depth: the distance in pixels from height 0 to height 1, as the normals have it.
    water: the deviation of its brightness and its typical wavenumber. Without them, bright is high.
    """

    tiling: Tiling
    low: float
    span: float
    depth: float
    water: tuple[float, float] | None = None

    @classmethod
    def measure(cls, frames: Iterable[Array], colorspace: Colorspace, tiling: Tiling, kind: str | None = None) -> Self:
        """`kind` is a job's `relief`."""
        if kind == "water":
            return cls._of_water([_brightness(frame, colorspace) for frame in frames], tiling)
        ranges, slopes = [], []
        for frame in frames:
            surface = _surface(frame, colorspace, tiling)
            ranges += [float(surface.min()), float(surface.max())]
            slopes.append(np.percentile(np.hypot(*_gradient(surface, tiling))[::2, ::2], _STEEP_PERCENTILE))
        room = max(_HEADROOM * np.ptp(ranges), (_LEAST_RANGE - np.ptp(ranges)) / 2)
        low, high = max(0.0, min(ranges) - room), min(1.0, max(ranges) + room)
        steep = max(float(np.mean(slopes)), _STEEP_SLOPE / _DEEPEST)
        return cls(tiling, float(low), float(high - low), float((high - low) * _STEEP_SLOPE / steep))

    @classmethod
    def _of_water(cls, frames: list[Array], tiling: Tiling) -> Self:
        deviation = float(np.mean([waves.deviation_of(frame) for frame in frames]))
        slopes = [waves.slopes(frame, deviation, tiling) for frame in frames]
        wavenumber = float(np.mean([waves.typical_wavenumber(slope) for slope in slopes]))
        heights = [waves.integrate(slope, wavenumber, tiling) for slope in slopes]
        span = _WAVE_SPAN * max(float(np.std(heights)), deviation)
        return cls(tiling, -span / 2, span, span * _WAVE_SLOPE / deviation, (deviation, wavenumber))

    def height(self, frame: Array, colorspace: Colorspace) -> Array:
        """Return float32 (height, width), from 0 to 1."""
        if self.water:
            deviation, wavenumber = self.water
            slope = waves.slopes(_brightness(frame, colorspace), deviation, self.tiling)
            surface = waves.integrate(slope, wavenumber, self.tiling)
        else:
            surface = _surface(frame, colorspace, self.tiling)
        return np.clip((surface - self.low) / self.span, 0, 1)

    def normal(self, height: Array) -> Array:
        """Return the tangent-space normals of a height map, as colours: red to the right, green up."""
        right, down = _gradient(height, self.tiling)
        return normal_colors(-self.depth * right, self.depth * down, np.ones_like(height))


def measured_times(length: int) -> range:
    """Return the frames to give to `Relief.measure`."""
    return range(0, length, -(-length // _MEASURED_FRAMES))


def normal_colors(right: Array, up: Array, out: Array) -> Array:
    """Return directions of any length as the RGB of a normal map, from 0 to 1."""
    scale = 0.5 / np.sqrt(np.maximum(right * right + up * up + out * out, 1e-12))
    return cv2.merge([component * scale + 0.5 for component in (right, up, out)])


def bleed_color(image: Array, tiling: Tiling) -> Array:
    """Give the transparent pixels of a straight RGBA image the colour around them, so that filtering draws no halo."""
    clear = image[..., 3] == 0
    if not clear.any():
        return image
    weighted = cv2.multiply(image, cv2.merge([image[..., 3]] * 4), dtype=cv2.CV_32F)
    weighted[..., 3] = image[..., 3]
    height, width = clear.shape
    # The new colour is smooth, so a quarter of the pixels will do.
    weighted = cv2.resize(weighted, (-(-width // 2), -(-height // 2)), interpolation=cv2.INTER_AREA)
    spread = around(_push_pull, weighted, _EXTEND_MARGIN // 2, tiling)
    color = cv2.divide(spread, cv2.merge([np.maximum(spread[..., 3], 1e-20)] * 4))
    color[..., 3] = 0
    if image.dtype.kind == "u":
        np.rint(color, out=color)
    return cv2.copyTo(cv2.resize(color.astype(image.dtype), (width, height)), clear.view(np.uint8), image.copy())


def _push_pull(weighted: Array) -> Array:
    """Add ever wider and fainter blurs to weighted colours, so that the nearest decides wherever there is none."""
    height, width = weighted.shape[:2]
    if max(height, width) <= 2:
        return weighted + weighted.mean(axis=(0, 1))
    return cv2.scaleAdd(cv2.pyrUp(_push_pull(cv2.pyrDown(weighted)), dstsize=(width, height)), 1 / 16, weighted)


def _brightness(frame: Array, colorspace: Colorspace) -> Array:
    if frame.shape[2] == 4 and colorspace == "srgb":
        return grey(light_of(frame, colorspace)) ** (1 / 2.2)
    return grey(to_depth(frame if colorspace == "srgb" else look(frame, colorspace), np.float32))


def _surface(frame: Array, colorspace: Colorspace, tiling: Tiling) -> Array:
    brightness = _brightness(frame, colorspace)
    return np.sum([share * blur(brightness, sigma, tiling) for sigma, share in _SCALES], axis=0)


def _gradient(surface: Array, tiling: Tiling) -> tuple[Array, Array]:
    """Return the rise a pixel, to the right and downwards."""
    return (
        around(lambda padded: (np.roll(padded, -1, 1) - np.roll(padded, 1, 1)) / 2, surface, 1, tiling),
        around(lambda padded: (np.roll(padded, -1, 0) - np.roll(padded, 1, 0)) / 2, surface, 1, tiling),
    )
