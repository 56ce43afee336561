"""Gain compensation for a fill: match its light, colour and grain to the plate's, where the two overlap."""

from collections.abc import Callable

import cv2
import numpy as np

from ..analysis.multigrid import diffused
from ..analysis.smooth import smooth
from ..analysis.thumbnails import fitted, resized
from ..methods.gap import Gap
from ..pixels import Array, grey, to_premultiplied
from ..runtime.parallel import each

# Tone is compared on every so many frames, in this many cells along the box, and averaged over this many of those.
TONE_STEP, _TONE_CELLS, _TONE_REACH = 5, 10, 6
# Added before taking ratios, so that near black they stay small; and the largest changes, as logarithms.
_DARK, _SMOOTH, _LARGEST_GAIN, _LARGEST_HUE = 0.06, 0.002, 0.3, 0.04


def tone_of(gap: Gap, frame: Callable[[int], Array]) -> Array:
    """Return (time / TONE_STEP, y, x, 4), small: the logarithms of the gains that make a fill like the plate's rim.

    Three are for red, green and blue, and the fourth for grain.
    """

    def compare(time: int) -> Array:
        rim = (gap.wanted[time] & gap.known[time]).astype(np.float32)[..., None]
        plate = to_premultiplied(gap.clip.frames[time][gap.box], gap.clip.colorspace)[..., :3]
        made = to_premultiplied(frame(time), gap.clip.colorspace)[..., :3] if rim.any() else plate
        measures = (np.abs(np.dstack([picture, _grain(grey(picture))])) for picture in (plate, made))
        return np.dstack([fitted(part, _TONE_CELLS) for part in (rim, *(rim * measure for measure in measures))])

    sums = np.stack(list(each(compare, range(0, len(gap.wanted), TONE_STEP))))
    tones = []
    for index in range(len(sums)):
        weights = np.maximum(0, 1 - np.abs(np.arange(len(sums)) - index) / _TONE_REACH).astype(np.float32)
        total = cv2.blur((weights[:, None, None, None] * sums).sum(axis=0), (3, 3)) / weights.sum()
        share, floor = total[..., :1] + 1e-9, np.array([_DARK, _DARK, _DARK, _SMOOTH], np.float32)
        # Light of an extreme range can cancel to below zero, or overflow, in these sums.
        means = np.nan_to_num(np.maximum(total[..., 1:] / share, 0))
        ratio = np.log(means[..., :4] + floor) - np.log(means[..., 4:] + floor)
        light = ratio[..., :3].mean(axis=-1, keepdims=True)
        hue = np.clip(ratio[..., :3] - light, -_LARGEST_HUE, _LARGEST_HUE)
        light = np.clip(light, -_LARGEST_GAIN, _LARGEST_GAIN)
        grain = np.clip(ratio[..., 3:] - light, -_LARGEST_GAIN, _LARGEST_GAIN)
        tones.append(diffused(np.dstack([light + hue, grain]), np.minimum(10 * share[..., 0], 1)))
    return np.stack(tones).astype(np.float32)


def apply_tone(picture: Array, tone: Array, time: int) -> Array:
    """Return a float32 frame of the box with a result of `tone_of` applied."""
    index, share = min(time // TONE_STEP, len(tone) - 1), time % TONE_STEP / TONE_STEP
    small = np.exp(tone[index] + np.float32(share) * (tone[min(index + 1, len(tone) - 1)] - tone[index]))
    gains = [resized(gain, picture.shape) for gain in cv2.split(small)]
    light = grey(picture)
    sharpening = 1 + (gains[3] - 1) * _grain(light) / (np.abs(light) + _DARK / 4)
    np.clip(sharpening, 0.5, 2, out=sharpening)
    factors = [gain * sharpening for gain in gains[:3]] + [np.ones_like(light)] * (picture.shape[2] - 3)
    return picture * cv2.merge(factors)


def _grain(light: Array) -> Array:
    return light - smooth(light, 2)
