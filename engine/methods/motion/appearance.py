"""The layered form's appearance model: a few key frames, a static backdrop, and a map of temporal activity."""

from dataclasses import dataclass, replace

import cv2
import numpy as np
from scipy.ndimage import distance_transform_edt

from ...analysis.smooth import smooth
from ...pixels import Array, Colorspace, from_premultiplied, to_depth, to_premultiplied
from ...pixels.clip import Clip, could_be_footage
from ...runtime.parallel import each
from ...store import is_array, require, stored

# Frames for the mean and deviation, and pairs for the mean step: a fixed cost, however long the footage.
_SAMPLED_FRAMES, _SAMPLED_STEPS = 48, 12
# Rows that are summed at a time: few enough to stay in the cache.
_STRIP = 32
# A place stands still if its deviation and its mean step from frame to frame are both no more than noise and a
# compressor's drift: under this much of white, and under this share of the most active place's. At twice that it moves.
_STILL_DEVIATION, _STILL_STEP, _STILL_SHARE = 4 / 255, 0.75 / 255, 0.15
# A pixel with this much activity, out of 1, is wholly a part of what moves.
_FULL_ACTIVITY = 0.15
# The mean of flames that come and go is a glow that was never there. The share of it that is taken out of the backdrop
# is this factor times variance / mean^2: all where they burn under two thirds of the time, and hardly any in water.
_PASSING = 2.0
# The mean's detail within this many pixels is dropped if it has under this share of the variance of what passes.
_GRAIN, _LEFTOVER = 3, 0.02


@stored("motion.scenery")
@dataclass(frozen=True)
class Appearance:
    """The pictures that layers are made from.

    keys: (key, height, width, channel), the paper's f_0 for each layer, as the footage holds them.
    backdrop: (height, width, channel), the light that stays in place, at the same depth.
    life: uint8 (height, width), each pixel's temporal standard deviation: 255 for the highest, 0 for a static pixel.
    """

    keys: Array
    backdrop: Array
    life: Array
    colorspace: Colorspace

    @staticmethod
    def of(clip: Clip, times: tuple[int, ...]) -> "Appearance":
        strips = [replace(clip, frames=clip.frames[:, top : top + _STRIP]) for top in range(0, clip.shape[1], _STRIP)]
        mean, seen_mean, variance = map(np.concatenate, zip(*each(_moments, strips), strict=True))
        deviation = _deviation_map(np.sqrt(variance), np.concatenate(list(each(_mean_step, strips))))
        active = activity(to_depth(deviation, np.float32))
        # Fine detail that is faint beside what passes over it is only what averaging a few frames has left behind.
        detail = smooth(np.square(seen_mean - smooth(seen_mean, _GRAIN)).mean(axis=-1), _GRAIN)
        leftover = np.minimum(_LEFTOVER * variance / (np.abs(detail) + 1e-9), 1) * active
        mean += (smooth(mean, _GRAIN) - mean) * leftover[..., None]
        passing = np.minimum(_PASSING * variance / (np.square(seen_mean).mean(axis=-1) + 1e-9), 1)
        mean *= (1 - smooth(passing, _GRAIN) * active)[..., None]
        backdrop = to_depth(from_premultiplied(mean, clip.colorspace), clip.dtype)
        return Appearance(clip.frames[list(times)], backdrop, deviation, clip.colorspace)

    @staticmethod
    def of_still(picture: Array, colorspace: Colorspace) -> "Appearance":
        """Return one picture with nothing behind it: all of it moves."""
        return Appearance(picture[None], np.zeros_like(picture), np.full(picture.shape[:2], 255, np.uint8), colorspace)

    def check(self) -> None:
        require(could_be_footage(self.keys, self.colorspace))
        require(is_array(self.backdrop, self.keys.dtype, *self.keys.shape[1:]))
        require(is_array(self.life, np.uint8, *self.keys.shape[1:3]))


def activity(deviation: Array) -> Array:
    """Return how far each pixel counts as moving, from 0 to 1, given `Appearance.life` from 0 to 1."""
    return np.minimum(deviation / np.float32(_FULL_ACTIVITY), 1)


def inside_of(region: Array) -> Array:
    """Return the pixels that belong to a region for certain: its soft rim holds some of what lies outside."""
    return region >= region.max() / 2


def mirrored_into(inside: Array) -> tuple[Array, Array]:
    """Return the row and column of a pixel inside for every pixel: itself, or its mirror image in the nearest edge.

    A picture indexed with these can be moved any distance, and brings in nothing from outside.
    """
    nearest = distance_transform_edt(~inside, return_distances=False, return_indices=True)
    mirrored = np.clip(2 * nearest - np.indices(inside.shape), 0, np.reshape(inside.shape, (2, 1, 1)) - 1)
    rows, columns = np.where(inside[tuple(mirrored)], mirrored, nearest)
    return rows, columns


def _moments(clip: Clip) -> tuple[Array, Array, Array]:
    """Return each pixel's mean light, and its mean and variance as it is seen."""
    times = np.unique(np.linspace(0, clip.shape[0] - 1, _SAMPLED_FRAMES).astype(int))
    first = to_premultiplied(clip.frame(0), clip.colorspace)
    seen_first = _perceptual(first, clip.colorspace)
    # Sums are of differences from the first frame, so that what never changes comes out exact.
    sums = np.zeros((3, *first.shape), np.float32)
    for time in times:
        light = to_premultiplied(clip.frame(time), clip.colorspace)
        change = light - first
        seen_change = _perceptual(light, clip.colorspace) - seen_first if clip.colorspace == "linear" else change
        sums[0] += change
        sums[1] += seen_change
        cv2.accumulateSquare(seen_change, sums[2])
    change, seen_change, squares = sums / np.float32(len(times))
    return first + change, seen_first + seen_change, np.maximum(squares - np.square(seen_change), 0).mean(axis=-1)


def _perceptual(light: Array, colorspace: Colorspace) -> Array:
    """Return linear light on a perceptual curve, so that a highlight does not make all else count as still."""
    return np.sqrt(np.abs(light) / (1 + np.abs(light))) if colorspace == "linear" else light


def _mean_step(clip: Clip) -> Array:
    def seen(time: int) -> Array:
        return _perceptual(to_premultiplied(clip.frame(time), clip.colorspace), clip.colorspace)

    times = np.unique(np.linspace(0, clip.shape[0] - 2, _SAMPLED_STEPS).astype(int))
    return np.mean(sum(cv2.absdiff(seen(time), seen(time + 1)) for time in times), axis=-1) / len(times)


def _deviation_map(deviation: Array, step: Array) -> Array:
    def most(values: Array) -> float:
        return max(float(np.quantile(values[::2, ::2], 0.999)), 1e-6)

    over_noise = np.maximum(
        smooth(deviation, 1) / min(_STILL_DEVIATION, _STILL_SHARE * most(deviation)),
        smooth(step, 1) / min(_STILL_STEP, _STILL_SHARE * most(step)),
    )
    return to_depth(deviation / most(deviation) * np.clip(over_noise - 1, 0, 1), np.uint8)
