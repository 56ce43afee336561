"""Correlation lengths of footage in space and time, from which patch and block sizes are chosen."""

from dataclasses import dataclass

import cv2
import numpy as np

from ..pixels import Array, grey
from ..pixels.clip import Footage
from ..runtime.parallel import each
from .smooth import smooth
from .thumbnails import appearance

# Over this temporal autocorrelation, footage has static structure. Waves measure under 0.25, a river bed 0.45.
STATIC_AUTOCORRELATION = 0.33
# With more than this share of its variance along an axis, footage has a top and bottom, or sides, to keep.
HAS_LAYOUT = 0.1

# Every frame holds many features, so a few give steady sizes.
_SAMPLED_FRAMES = 6
# A feature ends where the picture's correlation with itself has fallen to this.
_FAINT_CORRELATION = 0.2
# Footage often has a dark line along an edge, which would pass for structure. So many pixels are left out.
_EDGE = 2
# Shading over more than this share of the picture is lighting, not texture.
_LIGHTING = 1 / 6


@dataclass(frozen=True)
class Scales:
    """Second-order statistics of footage's luma.

    feature: (y, x), the correlation length in pixels.
    span: (time, y, x), in frames and pixels: the difference between unrelated places over that between neighbours. A
        blend shorter than a few spans changes faster than the footage does, and shows.
    temporal_autocorrelation: of band-passed luma at a lag of half the clip. Near 0 for waves and flames, 1 for a still.
    layout: (y, x), the share of the variance that comes from position along that axis, as in a wall of fire.
    """

    feature: tuple[float, float]
    span: tuple[float, float, float]
    temporal_autocorrelation: float
    layout: tuple[float, float]


def measure(footage: Footage) -> Scales:
    """Return the scales of footage, from a few of its frames."""
    last = footage.shape[0] - 1
    times = np.unique(np.linspace(0, max(0, last - 1), _SAMPLED_FRAMES).astype(int))
    inside = tuple(slice(_EDGE, -_EDGE) if side > 8 * _EDGE else slice(None) for side in footage.shape[1:])

    def brightness(time: int) -> Array:
        return grey(appearance(footage, min(time, last)))[inside].astype(np.float32)

    pictures = np.stack(list(each(brightness, times)))
    high_passed = np.stack(
        list(each(lambda picture: picture - smooth(picture, min(picture.shape) * _LIGHTING), pictures))
    )
    height, width = (_correlation_length(high_passed, axis) for axis in (1, 2))
    step = np.median([np.std(after - now) for now, after in zip(pictures, each(brightness, times + 1), strict=True)])
    deviation = float(pictures.std()) + 1e-3
    down, across = (np.sqrt(2) * deviation / (np.diff(pictures, axis=axis).std() + 1e-3) for axis in (1, 2))
    rows, columns = (pictures.mean(axis=(0, other)).var() / deviation**2 for other in (2, 1))
    return Scales(
        feature=(height, width),
        span=(float(np.sqrt(2) * high_passed.std() / (step + 1e-3)), float(down), float(across)),
        temporal_autocorrelation=_temporal_autocorrelation(pictures, np.sqrt(height * width)),
        layout=(float(rows), float(columns)),
    )


def _correlation_length(pictures: Array, axis: int) -> float:
    lines = np.moveaxis(pictures, axis, 2)[:, ::8].reshape(-1, pictures.shape[axis])
    spectrum = np.abs(np.fft.rfft(lines, 2 * cv2.getOptimalDFTSize(lines.shape[1]))) ** 2
    autocorrelation = np.fft.irfft(spectrum.mean(axis=0))[: lines.shape[1]]
    return max(1.0, float(np.argmax(np.append(autocorrelation / (autocorrelation[0] + 1e-6), 0) < _FAINT_CORRELATION)))


def _temporal_autocorrelation(pictures: Array, feature: float) -> float:
    detail = np.stack(list(each(lambda picture: smooth(picture, feature / 8) - smooth(picture, feature), pictures)))
    half = len(detail) // 2
    early, late = detail[: len(detail) - half], detail[half:]
    return float((early * late).mean() / np.sqrt((early**2).mean() * (late**2).mean() + 1e-12))
