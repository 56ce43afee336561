"""Colour as brightness, and hue beside the hue that the footage usually has at that brightness.

A flame that dims turns from white to yellow to red. Correcting its red, green and blue one by one turns it grey or
green instead. So a fill is corrected in these terms, in which a change of brightness brings its own change of hue.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from ..pixels import LUMA, Array, to_depth

# The ramp is measured on this many pixels, kept in this many steps of brightness, and smoothed over this many.
_SAMPLES, _STEPS, _BLUR = 40_000, 1024, 12
# Hue is a share of brightness plus this, so that what is darkened loses its tint, and the noise in black is no hue.
_DARK = np.float32(0.1)
# A ramp counts as the share of hue that brightness explains rises through this range. Fire, water and sky measure over
# 0.75; several materials side by side under 0.55, and there a ramp would tint one with another's colour.
_EXPLAINED = (0.55, 0.8)
# Blends are visibly pale once the ramp's strongest hue is in this range.
_VIVID = (0.5, 0.7)
# Red, green and blue to brightness and two hues, which are red and blue less brightness.
_SPLIT = np.array([LUMA, (1, 0, 0) - LUMA, (0, 0, 1) - LUMA], np.float32)
_JOIN = np.linalg.inv(_SPLIT)


@dataclass(frozen=True)
class Ramp:
    """For each step of brightness: the two usual `hues`, and the `palest` share of them that is still usual."""

    hues: Array
    palest: Array

    @staticmethod
    def of(frames: Array, mask: Array) -> "Ramp":
        """Measure some frames where the boolean `mask` is true."""
        places = np.random.default_rng(0).integers(0, mask.shape, (_SAMPLES, 3))
        places = places[mask[tuple(places.T)]]
        if not len(places):
            return Ramp(np.zeros((_STEPS, 2), np.float32), np.zeros(_STEPS, np.float32))
        (light,), (hues,) = _split(to_depth(frames[tuple(places.T)][None], np.float32))
        steps = _step(light)
        usual = np.column_stack([_mean_at(steps, hue) for hue in hues.T])
        unusual = np.square(hues - usual[steps]).sum(axis=1)
        usual *= np.interp(1 - unusual.mean() / (hues.var(axis=0).sum() + 1e-9), _EXPLAINED, (0, 1))
        vividness = np.linalg.norm(usual, axis=1)
        palest = np.clip(1 - np.sqrt(_mean_at(steps, unusual)) / (vividness + 1e-9), 0, 1)
        return Ramp(usual, palest * np.float32(np.interp(vividness[steps].max(), _VIVID, (0, 1))))

    def revived(self, picture: Array) -> Array:
        """Return a float32 picture without the greys that come of blending a flame's white with its dark."""
        if not self.palest.any():
            return picture
        terms = self.terms(picture)
        steps = _step(terms[..., 0])
        usual = self.hues.take(steps, axis=0)
        share = 1 + (terms[..., 1:3] * usual).sum(axis=-1) / (np.square(usual).sum(axis=-1) + 1e-9)
        # A hue opposite to the usual one is no blend's, but a thing's own.
        lacking = np.maximum(self.palest[steps] - share, 0) * np.clip(1 + 4 * share, 0, 1)
        terms[..., 1:3] += lacking[..., None] * usual
        return self.colours(terms)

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
