"""Gain compensation: even out steps in light between patches, as a panorama stitcher does between photographs."""

from dataclasses import replace
from functools import partial

import numpy as np

from ....patches.nnf import NNF
from ....pixels import LUMA, Array
from ....pixels.clip import Shape
from ....runtime.parallel import each

# Points at which two overlapping patches are compared.
_SAMPLES = 25
# Codes added before taking ratios, so that near black they stay small.
_DARK = 24
# A step larger than this, as a logarithm, is a difference in content and is left as it is.
_LARGEST_STEP = 0.4
# Light changes hue by about this much at most. More comes from a clipped or nearly empty channel.
_LARGEST_HUE = 0.04
# Steps are spread over at most this many patches, which this many iterations reach.
_FARTHEST, _ITERATIONS = 3, 40


def compensate_gains(nnf: NNF, features: Array, level: int, width: Shape) -> NNF:
    """Return the field with an RGB gain on each patch that spreads each step over about `width` (time, y, x).

    The gains solve a screened Poisson equation on the grid, whose sources are the steps between neighbours.
    """
    neighbours, reach = nnf.grid.neighbours, np.clip(np.divide(width, nnf.grid.size) - 1, 0, _FARTHEST)
    steps = np.zeros((len(neighbours), 3), np.float32)
    stiffness = np.repeat(np.square(reach, dtype=np.float32), 2) * (neighbours >= 0)
    for axis, (patches, later, step) in enumerate(each(partial(_steps, nnf, features, level), range(3))):
        steps[patches] += reach[axis] ** 2 * step
        steps[later] -= reach[axis] ** 2 * step
    gains, total = np.zeros_like(steps), 1 + stiffness.sum(axis=1, keepdims=True)
    for _ in range(_ITERATIONS):
        gains = (steps + np.einsum("ps,psc->pc", stiffness, gains.take(neighbours, axis=0))) / total
    return replace(nnf, gains=np.exp(gains).astype(np.float32))


def _steps(nnf: NNF, features: Array, level: int, axis: int) -> tuple[Array, Array, Array]:
    """Return the patches that meet another on their far side, those others, and how much brighter the others are."""
    grid = nnf.grid
    patches = np.flatnonzero(grid.neighbours[:, 2 * axis + 1] >= 0)
    later = grid.neighbours[patches, 2 * axis + 1]
    apart = grid.starts[later] - grid.starts[patches]
    apart = np.where(grid.wrap, (apart + np.array(grid.shape) // 2) % grid.shape - np.array(grid.shape) // 2, apart)
    is_join = (nnf.origins[later] - nnf.origins[patches] != apart).any(axis=1)
    patches, later, apart = patches[is_join], later[is_join], apart[is_join, None]
    spots = np.random.default_rng(0).random((_SAMPLES, 3))
    inside = np.maximum(apart, 0) + (spots * np.maximum(grid.size - np.abs(apart), 0)).astype(int)

    def colours(points: Array) -> Array:
        time, y, x = np.moveaxis(points, -1, 0)
        places = np.ravel_multi_index((time, y >> level, x >> level), features.shape[:3], mode="clip")
        return features.reshape(-1, 4).take(places, axis=0)[..., :3] + np.float32(_DARK)

    ratios = colours(nnf.origins[later, None] + inside - apart) / colours(nnf.origins[patches, None] + inside)
    steps = np.log(np.sort(ratios, axis=1)[:, _SAMPLES // 2])
    light = (steps * LUMA).sum(axis=1, keepdims=True)
    steps = light + np.clip(steps - light, -_LARGEST_HUE, _LARGEST_HUE)
    return patches, later, steps / (1 + (np.abs(steps).max(axis=1, keepdims=True, initial=0) / _LARGEST_STEP) ** 4)
