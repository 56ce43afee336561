"""--flatten: the same brightness, colour and contrast everywhere and throughout.

Light multiplies what it falls on, so brightness and contrast are corrected by gains that are the same for red, green
and blue, and black stays black. A colour cast is corrected by an offset, which highlights and grey reflections do
not get: they have the hue of the light source. All are measured on a coarse grid of cells, and smoothed so broadly that
they follow the light and not the waves.
"""

import cv2
import numpy as np

from ..analysis.smooth import trend
from ..analysis.thumbnails import fitted_size
from ..pixels import LUMA, Array, grey, to_depth
from ..pixels.clip import Clip
from ..runtime.parallel import each
from ..runtime.progress import Progress

# Light is measured on copies of this size, in a grid with this many cells on its longer side.
_SIDE = 256
_CELLS = 32
# The smoothing's width in cells, and in seconds. Narrower would flatten the swell of waves too.
_BREADTH = 2.5
_SECONDS = 1.0
# Stronger corrections, of sRGB values, would show only noise. Linear light spans about their square.
_MOST_GAIN = 4.0
_MOST_CONTRAST = 1.8
# Below this, in sRGB values, is black: bars, or the ground behind a flame. It says nothing about the light.
_BLACK = 0.02
# Light with less squared chroma than this is too near grey to tell what has its hue from a grey reflection on it.
_NEUTRAL = 0.03
# The most saturated pixels get this much of the offset, which makes up for the pale ones that get less.
_MOST_TINTED = 1.25
# A pixel turns into a highlight between these many local standard deviations above its local level.
_HIGHLIGHT = (1.5, 3.5)
# Between these sRGB values of its strongest channel, and of its luma, it turns into a clipped one. Its true brightness
# is then unknown, and dimming it would give grey or olive.
_CLIPPED, _GLARING = (0.85, 0.98), (0.5, 0.85)


def flatten(clip: Clip, progress: Progress) -> None:
    """Even out the clip's light, in place."""
    gamma = 2.2 if clip.colorspace == "linear" else 1.0
    times = range(clip.shape[0])
    measured = each(lambda time: _measure(clip.frames[time], clip.sample_mask, gamma), times)
    sums = np.array(list(progress.part(0, 0.3).track(measured, len(times))))
    weight = sums[..., :1]
    if not weight.any():
        return
    # Means of the red, green and blue, and of the squared brightness.
    cells = sums[..., 1:] / np.maximum(weight, 1e-6)
    exposure = _exposure(cells[..., :3], weight)
    frames = _SECONDS * float(clip.fps)
    light = _smooth(cells[..., :3] / exposure, weight, frames) * exposure
    level = _brightness(light)
    spread = cells[..., 3:] - 2 * level * _brightness(cells[..., :3]) + level**2
    contrast = np.sqrt(_smooth(spread / level**2, weight, frames))
    wanted = _mean(light, weight)
    gain = np.clip(_brightness(wanted) / level, 1 / _MOST_GAIN, _MOST_GAIN)
    # What each channel lacks or has too much of, for each unit of brightness.
    chroma = light**gamma / _brightness(light**gamma) - 1
    cast = wanted**gamma / _brightness(wanted**gamma) - 1 - chroma
    # The weights of red, green and blue that give the part of a pixel's brightness that has the local hue.
    tinted = chroma + (_NEUTRAL - chroma.sum(axis=-1, keepdims=True)) * LUMA
    tinted /= np.square(chroma).sum(axis=-1, keepdims=True) + _NEUTRAL
    power = np.clip(_mean(contrast, weight) / contrast, 1 / _MOST_CONTRAST, _MOST_CONTRAST)
    # Raising brightness to a power moves its mean by about this much.
    gain /= (1 + contrast**2) ** (power * (power - 1) / 2)
    fields = np.concatenate([cast, tinted, gain**gamma, level**gamma, power - 1, gamma * contrast], axis=-1).astype(
        np.float32
    )
    applied = each(lambda time: _apply(clip.frames[time], fields[time], gamma), times)
    progress.part(0.3, 1).wait_for(applied, len(times))


def _measure(frame: Array, region: Array | None, gamma: float) -> Array:
    """Return for each cell its weight, then the weighted means of red, green, blue and squared brightness."""
    small = to_depth(cv2.resize(frame, fitted_size(frame.shape[:2], _SIDE)[::-1]), np.float32)
    alpha = small[..., 3:] if frame.shape[-1] == 4 else np.ones_like(small[..., :1])
    color = small[..., :3] if gamma == 1 else (np.clip(small[..., :3], 0, 1e4) / np.maximum(alpha, 1e-3)) ** (1 / gamma)
    brightness = _brightness(color)
    weight = alpha * (brightness > _BLACK)
    if region is not None:
        weight *= cv2.resize(region.view(np.uint8), small.shape[1::-1])[..., None]
    grid = fitted_size(frame.shape[:2], _CELLS)[::-1]
    planes = (weight, weight * color, weight * brightness**2)
    return np.dstack([cv2.resize(plane, grid, interpolation=cv2.INTER_AREA) for plane in planes])


def _brightness(color: Array) -> Array:
    return color @ LUMA[:, None]


def _mean(values: Array, weight: Array) -> Array:
    return (values * weight).sum(axis=(0, 1, 2), dtype=np.float64) / weight.sum(dtype=np.float64)


def _exposure(color: Array, weight: Array) -> Array:
    """Return each frame's gain over the clip's mean, by the median of its cells: what changed everywhere at once."""
    usual = (color * weight).sum(axis=0) / np.maximum(weight.sum(axis=0), 1e-6)
    exposure = np.ones((len(color), 1, 1, 3))
    for time, lit in enumerate(weight[..., 0] > 0.5):
        if lit.any():
            exposure[time] = np.median((color[time][lit] + 1e-3) / (usual[lit] + 1e-3), axis=0)
    return exposure


def _smooth(values: Array, weight: Array, frames: float) -> Array:
    """Return positive (time, row, column, channel) values smoothed in time and space, bridging cells without weight."""
    floor, overall = 1e-4, _mean(values, weight)

    def blurred(volume: Array) -> Array:
        return np.array([cv2.GaussianBlur(frame, (0, 0), 1.5).reshape(frame.shape) for frame in volume])

    nearby = (blurred(values * weight) + 1e-3 * overall) / (blurred(weight) + 1e-3)
    filled = weight * values + (1 - weight) * nearby
    smooth = trend(trend(trend(filled, frames), _BREADTH, 1), _BREADTH, 2)
    # A fitted line can overshoot at a steep edge, even to below zero.
    return np.maximum(smooth, np.maximum(0.5 * np.maximum(filled.min(axis=(0, 1, 2)), 0.1 * overall), floor))


def _apply(frame: Array, fields: Array, gamma: float) -> None:
    """Correct the cast, multiply by the gain, and raise brightness over its local level to the power for contrast."""
    size = frame.shape[1::-1]
    parts = (slice(3), slice(3, 6), 6, 7, 8, 9)
    cast, tinted, gain, level, stretch, contrast = (cv2.resize(fields[..., part], size) for part in parts)
    image = to_depth(frame, np.float32)
    color, brightness = np.ascontiguousarray(image[..., :3]), grey(image)
    ratio = brightness / level
    if gamma != 1 and frame.shape[-1] == 4:
        ratio /= np.maximum(image[..., 3], 1e-3)
    gain = cv2.multiply(gain, cv2.exp(cv2.log(np.clip(ratio, 0.05**gamma, 20**gamma)) * stretch))
    body = _ramp((ratio - 1) / contrast, *_HIGHLIGHT[::-1])
    if gamma == 1:
        red, green, blue = cv2.split(color)
        strongest = cv2.max(cv2.max(red, green), blue)
        unclipped = 1 - _ramp(strongest, *_CLIPPED) * _ramp(brightness, *_GLARING)
        body *= unclipped
        # A gain that clipped one channel would turn the hue.
        gain = cv2.min(1 + (gain - 1) * unclipped, 1 / (strongest + 1e-6))
    body *= np.clip(cv2.transform(cv2.multiply(color, tinted), np.ones((1, 3))), 0, _MOST_TINTED * brightness)
    color += cv2.multiply(cast, cv2.merge([body] * 3))
    frame[..., :3] = to_depth(np.maximum(cv2.multiply(color, cv2.merge([gain] * 3)), 0), frame.dtype)


def _ramp(values: Array, zero: float, one: float) -> Array:
    return np.clip((values - zero) * (1 / (one - zero)), 0, 1)
