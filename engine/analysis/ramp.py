"""Colour as brightness, and hue beside the hue that the footage usually has at that brightness.

A flame that dims turns from white to yellow to red. Correcting its red, green and blue one by one turns it grey or
green instead. So corrections are made in these terms, in which a change of brightness brings its own change of hue.
The pictures that a ramp works on are premultiplied.

`palette.py` holds the same idea in the coarse, fixed steps that models store. A ramp is measured afresh, is smooth, and
also knows how far hues stray.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from ..pixels import LUMA, Array, Colorspace, to_depth, to_premultiplied
from ..runtime.kernels import kernel

# The ramp is measured on this many pixels, kept in this many steps of brightness, and smoothed over this many.
_SAMPLES, _STEPS, _BLUR = 40_000, 1024, 12
# Hue is a share of brightness plus this, so that what is darkened loses its tint, and the noise in black is no hue.
_DARK = np.float32(0.1)
# A ramp counts as the share of hue that brightness explains rises through this range. Fire, water and sky measure over
# 0.75; several materials side by side under 0.55, and there a ramp would tint one with another's colour.
_EXPLAINED = (0.55, 0.8)
# Blends are visibly pale once the mean of dark and bright lacks this much colour: 0.3 in flames that reach white, and
# under 0.15 in sky and water. A place counts as such a blend where its brightnesses deviate by the second figure.
_PALE, _LUMA_DEVIATION = (0.16, 0.26), 0.08
# A pixel goes all the way to the usual hue when it lacks one over this of the palest.
_PULL = 2.0
# Red, green and blue to brightness and two hues, which are red and blue less brightness.
_SPLIT = np.array([LUMA, (1, 0, 0) - LUMA, (0, 0, 1) - LUMA], np.float32)
_JOIN = np.linalg.inv(_SPLIT)


@dataclass(frozen=True)
class Ramp:
    """For each step of brightness: the two usual `hues`, and the `palest` share of them that is still usual.

    chroma_loss: from 0 to 1, how far a blend can be seen to leave the ramp.
    """

    hues: Array
    palest: Array
    chroma_loss: float = 0.0

    @staticmethod
    def of(frames: Array, colorspace: Colorspace, mask: Array | None = None) -> "Ramp":
        """Measure a clip's frames, as they look over black, where the boolean `mask` is true, or all over."""
        places = np.random.default_rng(0).integers(0, frames.shape[:3], (_SAMPLES, 3))
        places = places if mask is None else places[mask[tuple(places.T)]]
        if not len(places):
            return Ramp(np.zeros((_STEPS, 2), np.float32), np.zeros(_STEPS, np.float32))
        (light,), (hues,) = _split(to_premultiplied(frames[tuple(places.T)][None], colorspace))
        steps = _step(light)
        usual = np.column_stack([_mean_at(steps, hue) for hue in hues.T])
        unusual = np.square(hues - usual[steps]).sum(axis=1)
        usual *= np.interp(1 - unusual.mean() / (hues.var(axis=0).sum() + 1e-9), _EXPLAINED, (0, 1))
        strengths = np.linalg.norm(usual, axis=1)
        palest = 1 - np.sqrt(_mean_at(steps, unusual)) / (2 * strengths + 1e-9)
        ends = np.quantile(light, (0.02, 0.98))
        lights = np.array([*ends, ends.mean()])
        dark, bright, between = strengths[_step(lights)] * (lights + _DARK)
        return Ramp(usual, palest, float(np.interp(between - (dark + bright) / 2, _PALE, (0, 1))))

    def restore_chroma(self, picture: Array, luma_deviation: Array) -> Array:
        """Rid a float32 picture, in place, of the greys that come of dimming or blending a flame's white.

        discord: float32 of any size, how far blending or a gain has moved brightness. Where it has not, the picture is
            left alone, since a grey there is a thing's own.
        """
        if self.chroma_loss:
            strength = cv2.resize(
                self.chroma_loss * np.minimum(luma_deviation / _LUMA_DEVIATION, 1), picture.shape[1::-1]
            )
            _restore_chroma(picture, strength, self.hues, self.palest)
        return picture

    def terms(self, picture: Array) -> Array:
        """Return a picture of any depth as float32 brightness, two unusual hues, and its alpha if it has one."""
        picture = to_depth(picture, np.float32)
        light, hues = _split(picture)
        return np.dstack([light, hues - self.hues.take(_step(light), axis=0), picture[..., 3:]])

    def colours(self, terms: Array) -> Array:
        """Undo `terms`."""
        light = np.maximum(terms[..., 0], 0)
        hues = (terms[..., 1:3] + self.hues.take(_step(light), axis=0)) * (light + _DARK)[..., None]
        return np.dstack([cv2.transform(np.dstack([light, hues]), _JOIN), terms[..., 3:]])


def _mean_at(steps: Array, values: Array) -> Array:
    """Return the values' mean at each step. Where few pixels have a brightness, those further off have their say."""
    sums = np.column_stack([np.bincount(steps, each, _STEPS) for each in (values, np.ones(len(steps)))])
    near, far = (cv2.GaussianBlur(sums, (1, 0), 0, sigmaY=blur) for blur in (_BLUR, 8 * _BLUR))
    totals, counts = (near + far / 100).T
    return (totals / (counts + 1e-9)).astype(np.float32)


def _split(picture: Array) -> tuple[Array, Array]:
    parts = cv2.transform(np.ascontiguousarray(picture[..., :3]), _SPLIT)
    return parts[..., 0], parts[..., 1:] / (np.abs(parts[..., :1]) + _DARK)


def _step(light: Array) -> Array:
    """Return the step of each brightness. White is half way, which leaves room for any light beyond it."""
    return ((_STEPS - 1) * (1 - 1 / (1 + np.fmax(light, 0)))).astype(np.intp)


@kernel
def _restore_chroma(picture: Array, strength: Array, hues: Array, palest: Array) -> None:
    for y in range(picture.shape[0]):
        for x in range(picture.shape[1]):
            red, green, blue = picture[y, x, 0], picture[y, x, 1], picture[y, x, 2]
            light = LUMA[0] * red + LUMA[1] * green + LUMA[2] * blue
            if not (strength[y, x] > 0 and light > 0):
                continue
            step = int((_STEPS - 1) * (1 - 1 / (1 + light)))
            usual_red, usual_blue = hues[step, 0] * (light + _DARK), hues[step, 1] * (light + _DARK)
            share = ((red - light) * usual_red + (blue - light) * usual_blue) / (usual_red**2 + usual_blue**2 + 1e-12)
            # A hue opposite to the usual one is no blend's, but a thing's own.
            if -0.25 < share < palest[step]:
                pull = strength[y, x] * min(1, 1 + 4 * share) * min(1, _PULL * (palest[step] - share))
                for channel in range(3):
                    usual = light + _JOIN[channel, 1] * usual_red + _JOIN[channel, 2] * usual_blue
                    picture[y, x, channel] += pull * (usual - picture[y, x, channel])
