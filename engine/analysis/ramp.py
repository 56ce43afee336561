"""Colour ramps: chroma as a function of luma, fitted to footage.

A flame that dims turns from white to yellow to red. Blending or correcting its red, green and blue one by one turns it
grey or green instead. So that is done to luma and to the chroma's residual from the ramp, and the result takes the
chroma of its new luma. A `Ramp` is fitted when it is needed. A palette is the same fit in the coarse steps that models
store. Pictures are premultiplied.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from ..pixels import LUMA, Array, Colorspace, to_depth, to_premultiplied, white
from ..runtime.kernels import kernel

# The ramp is measured on this many pixels, kept in this many steps of brightness, and smoothed over this share.
_SAMPLES, _STEPS, _BLUR = 16_000, 1024, 12 / 1024
# A palette has one entry more than this, from black to white. Models store palettes, so it cannot change.
PALETTE_STEPS = 32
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
    """The mean chroma at each of `_STEPS` steps of luma.

    hues: float32 (step, 2), red and blue less luma, over luma. palest: float32 (step), the least usual share of them.
    chroma_loss: from 0 to 1, how visibly a blend of dark and bright falls short of the ramp.
    is_bent: whether such a blend is off the ramp for its brightness at all, as a dimmed orange flame is olive.
    weight: from 0 to 1, how far hue goes with luma. `hues` are already multiplied by it.
    """

    hues: Array
    palest: Array
    chroma_loss: float = 0.0
    is_bent: bool = False
    weight: float = 0.0

    @staticmethod
    def of(frames: Array, colorspace: Colorspace, mask: Array | None = None) -> "Ramp":
        """Fit a ramp to (time, y, x, channel) frames over black, where the boolean `mask` is true, or all over."""
        places = np.random.default_rng(0).integers(0, frames.shape[:3], (_SAMPLES, 3))
        places = places if mask is None else places[mask[tuple(places.T)]]
        if not len(places):
            return Ramp(np.zeros((_STEPS, 2), np.float32), np.zeros(_STEPS, np.float32))
        (light,), (hues,) = _split(to_premultiplied(frames[tuple(places.T)][None], colorspace))
        steps, ones = _step(light), np.ones(len(light))
        usual = _regress(steps, hues, ones, _STEPS)
        unusual = np.square(hues - usual[steps]).sum(axis=1)
        weight = float(np.interp(1 - unusual.mean() / (hues.var(axis=0).sum() + 1e-9), _EXPLAINED, (0, 1)))
        usual *= weight
        strengths = np.linalg.norm(usual, axis=1)
        palest = 1 - np.sqrt(_regress(steps, unusual[:, None], ones, _STEPS)[:, 0]) / (2 * strengths + 1e-9)
        ends = np.quantile(light, (0.02, 0.98))
        lights = np.array([*ends, ends.mean()])
        tints = usual[_step(lights)] * (lights + _DARK)[:, None]
        dark, bright, between = np.linalg.norm(tints, axis=1)
        bend = np.linalg.norm(tints[2] - tints[:2].mean(axis=0)) / (lights[2] + _DARK)
        chroma_loss = float(np.interp(between - (dark + bright) / 2, _PALE, (0, 1)))
        return Ramp(usual, palest, chroma_loss, bend > _PALE[0], weight)

    def restore_chroma(self, picture: Array, luma_deviation: Array) -> Array:
        """Move pixels of a float32 picture that are paler than the ramp towards it, in place, keeping luma.

        luma_deviation: float32 of any size, how far blending or a gain has moved luma. Where it has not, the picture is
            left alone, since a grey there is a thing's own.
        """
        if self.chroma_loss:
            strength = cv2.resize(
                self.chroma_loss * np.minimum(luma_deviation / _LUMA_DEVIATION, 1), picture.shape[1::-1]
            )
            _restore_chroma(picture, strength, self.hues, self.palest)
        return picture

    def tinted(self, picture: Array, amount: float = 1.0) -> Array:
        """Return a picture with the ramp's chroma added, as float32. It keeps its luma, so -1 takes the chroma out.

        What is blended or dimmed between the two has the hue of its new luma: a white flame turns orange, not grey.
        Where that would not show, or alpha thins out in place of the light, the picture comes back as it is.
        """
        if not self.is_bent or picture.shape[2] == 4:
            return picture
        tinted = np.multiply(picture, np.float32(1 / white(picture.dtype)), dtype=np.float32, order="C")
        _add_tint(tinted, self.hues @ (np.float32(amount) * _JOIN[:, 1:].T))
        return tinted

    def decompose(self, picture: Array) -> Array:
        """Return float32 (y, x, channel): luma, two chroma residuals from the ramp, and alpha if there is one."""
        _decompose(parts := np.array(to_depth(picture, np.float32), order="C"), self.hues, False)
        return parts

    def recompose(self, parts: Array) -> Array:
        """Undo `decompose`."""
        _decompose(picture := np.array(parts, np.float32, order="C"), self.hues, True)
        return picture


def fit_palette(tints: Array, steps: Array, weights: Array, units: Array, explained: tuple[float, float]) -> Array:
    """Return a ramp as models store it: float32 (PALETTE_STEPS + 1, 3), the mean tint per unit at each luma step.

    tints: (sample, 3), colours less their luma. steps: the luma of each, a whole number from 0 to PALETTE_STEPS.
    weights: how much each counts. units: what an entry is multiplied by to give each one's tint.
    explained: the palette starts to count, and counts fully, when it explains these shares of the tints' energy.
    """
    palette = _regress(steps, weights[:, None] * tints, weights * np.abs(units), PALETTE_STEPS + 1)
    residuals = tints - units[:, None] * palette[steps]
    left, whole = ((weights * np.square(each).sum(axis=1)).sum() for each in (residuals, tints))
    return (palette * np.interp(1 - left / (whole + 1e-12), explained, (0, 1))).astype(np.float32)


def _regress(steps: Array, values: Array, weights: Array, count: int) -> Array:
    """Return float32 (count, channel): the kernel regression (Nadaraya-Watson) of weighted values on their luma steps.

    A second, wide kernel fills the steps that few samples have.
    """
    sums = np.column_stack([np.bincount(steps, each, count) for each in (*values.T, weights)])
    # OpenCV filters along rows several times as fast.
    near, far = (cv2.GaussianBlur(sums.T, (0, 1), blur * count).T for blur in (_BLUR, 8 * _BLUR))
    both = near + far / 100
    return (both[:, :-1] / (both[:, -1:] + 1e-9)).astype(np.float32, order="C")


def _split(picture: Array) -> tuple[Array, Array]:
    parts = cv2.transform(np.ascontiguousarray(picture[..., :3]), _SPLIT)
    return parts[..., 0], parts[..., 1:] / (np.abs(parts[..., :1]) + _DARK)


def _step(light: Array) -> Array:
    """Return the step of each brightness. White is half way, which leaves room for any light beyond it."""
    return ((_STEPS - 1) * (1 - 1 / (1 + np.fmax(light, 0)))).astype(np.intp)


@kernel
def _decompose(picture: Array, hues: Array, undo: bool) -> None:
    zero, one, last = np.float32(0), np.float32(1), np.float32(len(hues) - 1)
    for y in range(picture.shape[0]):
        for x in range(picture.shape[1]):
            first, second, third = picture[y, x, 0], picture[y, x, 1], picture[y, x, 2]
            light = first if undo else LUMA[0] * first + LUMA[1] * second + LUMA[2] * third
            lit = light if light > 0 else zero
            step = np.uint32(last * (one - one / (one + lit)))
            if undo:
                red, blue = (second + hues[step, 0]) * (lit + _DARK), (third + hues[step, 1]) * (lit + _DARK)
                for channel in range(3):
                    picture[y, x, channel] = lit + _JOIN[channel, 1] * red + _JOIN[channel, 2] * blue
            else:
                picture[y, x, 0] = light
                picture[y, x, 1] = (first - light) / (abs(light) + _DARK) - hues[step, 0]
                picture[y, x, 2] = (third - light) / (abs(light) + _DARK) - hues[step, 1]


@kernel
def _add_tint(picture: Array, tints: Array) -> None:
    one, last = np.float32(1), np.float32(len(tints) - 1)
    for y in range(np.uint64(picture.shape[0])):
        for x in range(np.uint64(picture.shape[1])):
            light = LUMA[0] * picture[y, x, 0] + LUMA[1] * picture[y, x, 1] + LUMA[2] * picture[y, x, 2]
            if light >= 0:
                step = np.uint32(last * (one - one / (one + light)))
                for channel in range(3):
                    picture[y, x, channel] += tints[step, channel] * (light + _DARK)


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
