"""The height of waves from a picture of them: shape from shading for water.

Water that mirrors the sky is bright where it tilts away from the camera, so brightness is the slope along the view
(Stilwell 1969), which runs up the picture. Height is its integral, taken in the Fourier domain so that tiles wrap.
"""

import cv2
import numpy as np

from ..analysis.edges import around, blur
from ..pixels import Array
from ..pixels.clip import Tiling

# In pixels: removes grain, which would sparkle in the normals.
_GRAIN = 0.8
# Slopes are nearly normal in distribution, so what is this many deviations brighter is foam or a glint.
_OUTLIER = 3.5
# In pixels: the glow around a glint, and the reach of the slopes that stand in for it.
_HALO, _INFILL = 2, 3.0
# Crests that run along the view barely show. This keeps the integral from making long streaks of their noise.
_ACROSS_DAMPING = 0.05
# Shading this much broader than the typical wave is uneven light, and is not integrated.
_BROADEST = 0.25
# A deviation of about two 8-bit codes. Flatter footage is all grain.
_LEAST_DEVIATION = 0.008
# The percentile of a normal distribution that is one deviation above its median.
_ONE_DEVIATION = 84


def deviation_of(brightness: Array) -> float:
    """Return the deviation of a brightness (height, width) on its bright side, whatever foam there is."""
    return max(float(np.percentile(brightness, _ONE_DEVIATION) - np.median(brightness)), _LEAST_DEVIATION)


def slopes(brightness: Array, deviation: float, tiling: Tiling) -> Array:
    """Return the rise down the picture, in units of brightness about its median, with foam and glints inpainted."""
    level = np.median(brightness)
    disc = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (2 * _HALO + 1,) * 2)
    # How far past the limit each place is, from 0 to 1, so that a pixel that crosses it makes no jump in time.
    excess = np.clip((brightness - level) / deviation - _OUTLIER, 0, 1).astype(np.float32)
    known = 1 - around(lambda wider: cv2.dilate(wider, disc), excess, _HALO, tiling)
    slope = known * (brightness - level)
    # Normalised convolution, which falls to level water in the middle of a patch of foam.
    nearby = blur(slope, _INFILL, tiling) / (blur(known, _INFILL, tiling) + 0.1)
    return blur(slope + (1 - known) * nearby, _GRAIN, tiling)


def typical_wavenumber(slope: Array) -> float:
    """Return the geometric mean of the slopes' wavenumbers, weighted by power, in radians a pixel."""
    power = np.abs(np.fft.rfft2(slope)).ravel()[1:] ** 2 + 1e-20
    return float(np.exp(np.average(np.log(np.hypot(*_wavenumbers(slope.shape)).ravel()[1:]), weights=power)))


def integrate(slope: Array, wavenumber: float, tiling: Tiling) -> Array:
    """Return the float32 height, about 0, whose rise a pixel down the picture is `slope`, by damped least squares."""
    height, width = slope.shape
    # Mirroring the surface where it does not wrap keeps one edge from lifting the other.
    slope = slope if tiling[0] else np.vstack([slope - slope.mean(), slope.mean() - slope[::-1]])
    slope = slope if tiling[1] else np.hstack([slope, slope[:, ::-1]])
    down, across = _wavenumbers(slope.shape)
    gain = down / (down**2 + _ACROSS_DAMPING * across**2 + (_BROADEST * wavenumber) ** 2)
    spectrum = np.fft.rfft2(slope) * (-1j * gain).astype(np.complex64)
    return np.fft.irfft2(spectrum, slope.shape)[:height, :width].astype(np.float32)


def _wavenumbers(shape: tuple[int, ...]) -> tuple[Array, Array]:
    return 2 * np.pi * np.fft.fftfreq(shape[0])[:, None], 2 * np.pi * np.fft.rfftfreq(shape[1])
