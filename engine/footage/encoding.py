"""From stored values to the engine's two colour spaces: sRGB, and linear light with Rec. 709 primaries."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import cv2
import numpy as np

from ..pixels import Array, Colorspace, linear_to_srgb, premultiply, srgb_to_linear, to_depth, unpremultiply

# The x and y of red, green, blue and white.
Primaries = tuple[float, ...]
REC709 = (0.64, 0.33, 0.30, 0.60, 0.15, 0.06, 0.3127, 0.3290)
REC2020 = (0.708, 0.292, 0.170, 0.797, 0.131, 0.046, 0.3127, 0.3290)
DISPLAY_P3 = (0.680, 0.320, 0.265, 0.690, 0.150, 0.060, 0.3127, 0.3290)
ACES_AP0 = (0.7347, 0.2653, 0.0, 1.0, 0.0001, -0.0770, 0.32168, 0.33767)
ACES_AP1 = (0.713, 0.293, 0.165, 0.830, 0.128, 0.044, 0.32168, 0.33767)

# By their codes in ITU-T H.273. The other curves and primaries are shown as sRGB everywhere, and so are read as that.
CURVES = {8: "linear", 16: "pq", 18: "hlg"}
_PRIMARIES = {9: REC2020, 12: DISPLAY_P3}

# ITU-R BT.2408 puts diffuse white at 203 cd/m2, and HLG's peak at 1000. White becomes 1.
_WHITE_NITS = 203
_HLG_PEAK_NITS = 1000
_HLG_SYSTEM_GAMMA = 1.2
# The top code of video range is 1.096 of white.
_HIGHEST_SIGNAL = 1.1
# Converted this many pixels at a time, the floats of a large frame stay in the cache.
_BAND_PIXELS = 1 << 15
_REC2020_LUMINANCE = np.array([[0.2627, 0.6780, 0.0593]], np.float32)
_BRADFORD = np.array([[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]])


@dataclass(frozen=True)
class Encoding:
    """What stored values mean. `curve` is "srgb", "linear", "hlg" or "pq"."""

    curve: str
    primaries: Primaries = REC709
    premultiplied: bool = False

    def overridden(self, name: str | None) -> "Encoding":
        """Return the encoding that the option source_colorspace names, or this one without it."""
        if name is None:
            return self
        curve = "srgb" if name in ("bt601", "bt709") else name
        return Encoding(curve, REC2020 if curve in ("hlg", "pq") else REC709, self.premultiplied)

    def unconverted(self, stored: np.dtype[Any]) -> "Encoding":
        """Return the encoding whose `decode` leaves colours of this depth as they are."""
        is_light = self.curve == "linear" and stored.kind == "f"
        return Encoding("linear" if is_light else "srgb", REC709, self.premultiplied)

    @property
    def colorspace(self) -> Colorspace:
        return "srgb" if self.curve == "srgb" else "linear"

    def dtype(self, stored: np.dtype[Any]) -> np.dtype[Any]:
        return stored if self.curve == "srgb" else np.dtype(np.float32)

    def decode(self, image: Array) -> Array:
        """Return an RGB or RGBA image in `colorspace`, with that space's kind of alpha."""
        dtype, linear = self.dtype(image.dtype), self.colorspace == "linear"
        premultiplied = self.premultiplied
        if premultiplied and self.curve != "linear" and image.shape[-1] == 4:
            image, premultiplied = unpremultiply(to_depth(image, np.float32)), False
        if self.curve in ("hlg", "pq") or self.primaries != REC709:
            bands = range(0, len(image), step := max(1, _BAND_PIXELS // image.shape[1]))
            color = np.concatenate([self._light(image[top : top + step, :, :3]) for top in bands])
            color = color if linear else linear_to_srgb(color)
            image = np.dstack([color, to_depth(image[..., 3], np.float32)]) if image.shape[-1] == 4 else color
        image = to_depth(image, dtype)
        return premultiply(image) if linear and not premultiplied else image

    def with_own_alpha(self, image: Array) -> Array:
        """Undo the `decode` of an `unconverted` encoding, which changes only the kind of alpha. Returns float32."""
        image = to_depth(image, np.float32)
        if image.shape[-1] == 3 or self.premultiplied == (self.colorspace == "linear"):
            return image
        if not self.premultiplied:
            return unpremultiply(image)
        return np.where(image[..., 3:] > 1e-6, premultiply(image), image)

    def _light(self, color: Array) -> Array:
        if self.curve == "linear":
            light = to_depth(color, np.float32)
        elif color.dtype.kind == "f":
            light = _light_of(self.curve, np.clip(color, 0, _HIGHEST_SIGNAL))
        else:
            light = _table(self.curve).take(to_depth(color, np.uint16), mode="wrap")
        if self.curve == "hlg":
            gain = cv2.transform(light, _REC2020_LUMINANCE) ** (_HLG_SYSTEM_GAMMA - 1) * (_HLG_PEAK_NITS / _WHITE_NITS)
            light *= cv2.merge([gain] * 3)
        if self.primaries == REC709:
            return light
        return np.maximum(cv2.transform(light, _to_rec709(self.primaries)), 0)


def tagged_encoding(primaries: int, curve: int) -> Encoding:
    """Return the encoding that two codes of ITU-T H.273 name. HDR is Rec. 2020 unless it says otherwise."""
    name = CURVES.get(curve, "srgb")
    return Encoding(name, _PRIMARIES.get(primaries, REC2020 if name in ("hlg", "pq") and primaries != 1 else REC709))


def hdr_signal(light: Array, curve: str) -> Array:
    """Return linear Rec. 709 RGB as a Rec. 2020 signal in "hlg" or "pq", from 0 to 1. It undoes `Encoding.decode`."""
    light = np.maximum(cv2.transform(light, np.linalg.inv(_to_rec709(REC2020))), 0)
    if curve == "pq":
        power = np.minimum(light * (_WHITE_NITS / 10_000), 1) ** (1305 / 8192)
        return ((107 / 128 + 2413 / 128 * power) / (1 + 2392 / 128 * power)) ** (2523 / 32)
    light *= _WHITE_NITS / _HLG_PEAK_NITS
    light *= np.maximum(cv2.transform(light, _REC2020_LUMINANCE), 1e-9)[..., None] ** (1 / _HLG_SYSTEM_GAMMA - 1)
    bright = 0.17883277 * np.log(np.maximum(12 * light - 0.28466892, 1e-6)) + 0.55991073
    return np.minimum(np.where(light <= 1 / 12, np.sqrt(3 * light), bright), 1)


@cache
def _table(curve: str) -> Array:
    return _light_of(curve, np.linspace(0, 1, 65536))


def _light_of(curve: str, signal: Array) -> Array:
    """Return the light of a signal, by the formulas of ITU-R BT.2100. For HLG it is scene light."""
    if curve == "pq":
        power = signal ** (32 / 2523)
        ratio = np.maximum(power - 107 / 128, 0) / (2413 / 128 - 2392 / 128 * power)
        light = ratio ** (8192 / 1305) * 10_000 / _WHITE_NITS
    elif curve == "hlg":
        light = np.where(signal <= 0.5, signal**2 / 3, (np.exp((signal - 0.55991073) / 0.17883277) + 0.28466892) / 12)
    else:
        light = srgb_to_linear(signal)
    return light.astype(np.float32)


@cache
def _to_rec709(primaries: Primaries) -> Array:
    """Return the matrix from linear RGB with these primaries, which takes their white to white."""
    source, target = _BRADFORD @ _to_xyz(primaries), _BRADFORD @ _to_xyz(REC709)
    return np.linalg.solve(target, source * (target.sum(axis=1) / source.sum(axis=1))[:, None])


def _to_xyz(primaries: Primaries) -> Array:
    x, y = np.reshape(primaries, (4, 2)).T
    xyz = np.stack([x, y, 1 - x - y])
    return xyz[:, :3] * np.linalg.solve(xyz[:, :3], xyz[:, 3] / y[3])
