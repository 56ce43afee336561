"""Footage of any depth as the networks expect it, like an opaque sRGB picture from 0 to 1, and back."""

from dataclasses import dataclass

import numpy as np

from ...pixels import Array, Colorspace, linear_to_srgb, premultiply, srgb_to_linear, to_depth, unpremultiply
from ...pixels.clip import Clip
from ...store import require, stored

# Above white the curve is a logarithm with the slope at which sRGB's ends, so that highlights keep their structure.
_SLOPE = 1.055 / 2.4
# The encoding of about the largest half float.
_HIGHEST_PEAK = 6.0
# Transparent footage that is darker than this, such as soot, would not show over black and is laid over white.
_DARK = 0.25


@stored("two-stream.encoding")
@dataclass(frozen=True)
class Encoding:
    """peak: the value that becomes 1. backdrop: the grey that shows through alpha, which stays a fourth channel."""

    colorspace: Colorspace
    peak: float
    backdrop: float

    @staticmethod
    def of(clip: Clip) -> "Encoding":
        brightest = clip.frames[..., :3].max() if clip.dtype == np.float32 else 1.0
        encoded = _extended_srgb(np.asarray(brightest)) if clip.colorspace == "linear" else brightest
        plain = Encoding(clip.colorspace, float(np.clip(encoded, 1, _HIGHEST_PEAK)), 0.0)
        sample = plain.encode(clip.frames[:: max(1, len(clip.frames) // 8), ::4, ::4])
        is_dark = clip.channels == 4 and sample[..., :3].mean() * plain.peak < _DARK * sample[..., 3].mean()
        return Encoding(plain.colorspace, plain.peak, float(is_dark))

    def check(self, clip: Clip) -> None:
        require(self.colorspace == clip.colorspace, 1 <= self.peak <= _HIGHEST_PEAK, 0 <= self.backdrop <= 1)

    def encode(self, image: Array) -> Array:
        values = to_depth(image, np.float32)
        values = (premultiply(values) if self.colorspace == "srgb" else values).copy()
        colour = _extended_srgb(values[..., :3]) if self.colorspace == "linear" else values[..., :3]
        values[..., :3] = colour / self.peak + self._behind(values)
        return values.clip(0, 1, out=values)

    def decode(self, image: Array) -> Array:
        """Return a float32 image in the footage's colour space, with that space's kind of alpha."""
        values = to_depth(image, np.float32).clip(0, 1)
        colour = np.maximum(values[..., :3] - self._behind(values), 0) * self.peak
        values[..., :3] = _extended_srgb_to_linear(colour) if self.colorspace == "linear" else colour
        return values if self.colorspace == "linear" else unpremultiply(values).clip(0, self.peak)

    def _behind(self, values: Array) -> Array | float:
        return self.backdrop * (1 - values[..., 3:]) if values.shape[-1] == 4 else 0.0


def _extended_srgb(light: Array) -> Array:
    return linear_to_srgb(light.clip(0, 1)) + _SLOPE * np.log(np.maximum(light, 1))


def _extended_srgb_to_linear(values: Array) -> Array:
    return srgb_to_linear(np.minimum(values, 1)) * np.exp(np.maximum(values - 1, 0) / _SLOPE)
