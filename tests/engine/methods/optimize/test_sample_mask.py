"""Synthesis by small patches from a valid source region of any shape."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

import engine
from bridge.errors import InputError
from engine.methods.optimize import synth
from engine.methods.optimize.synthesis import Arrangement
from engine.pixels.clip import Clip
from engine.runtime.progress import Progress
from tests.media import texture, water

WATER = water(24, 96, 128)
BED = (0.85 * texture(96, 128, seed=9, grain=3) + 0.15 * WATER).astype(np.uint8)
Y, X = np.indices(WATER.shape[1:3])
RING = np.abs(np.hypot(Y - 48, X - 64) - 32) < 15
SLANT = np.abs(X - Y / 2 - 40) < 26
TILING = (True, True, True)


def solve(frames, mask, shape, wrap=TILING):
    clip = Clip(frames, Fraction(24), "srgb", mask)
    return clip, synth(clip, shape, wrap, engine.SynthJob(source="in", output="out", pieces="small"), Progress())


def shown(solution):
    """Return the pixels of the footage that some patch shows."""
    pixels, (_, height, width) = np.zeros(Y.shape, bool), solution.plan.grid.size
    for _, y, x in solution.plan.origins:
        pixels[y : y + height, x : x + width] = True
    return pixels


@pytest.mark.parametrize(
    ("frames", "mask", "shape", "wrap"),
    [
        (WATER, RING, (12, 96, 96), TILING),
        (WATER, SLANT, (12, 96, 96), TILING),
        (WATER, RING, (12, 96, 128), (False, False, False)),
        (WATER, SLANT, (1, 128, 128), (False, True, True)),
        (WATER[:1], RING, (1, 128, 128), (False, True, True)),
        (BED, RING, (12, 128, 128), TILING),
        (BED, SLANT, (12, 128, 128), TILING),
    ],
)
def test_patches_cover_the_region_and_nothing_outside_it(frames, mask, shape, wrap):
    _, solution = solve(frames, mask, shape, wrap)
    assert isinstance(solution, Arrangement) == (frames is BED)
    assert not shown(solution)[~mask].any()
    # Square patches, valid by cells of 4 pixels, cannot reach the outer fifth or so of a ring 30 pixels wide.
    assert shown(solution)[mask].mean() > 0.6


def test_what_lies_outside_is_never_rendered():
    clip, solution = solve(WATER, RING, (12, 96, 96))
    marked = np.where(RING[..., None], WATER * np.uint8([0, 1, 1]), np.uint8([255, 0, 0]))
    assert solution.animation(replace(clip, frames=marked)).render(5)[..., 0].max() < 1e-3


def test_patches_are_as_large_as_the_region_has_room_for():
    sides = [solve(WATER, mask, (12, 96, 96))[1].plan.grid.size[1] for mask in (np.abs(Y - 48) < 8, Y > 4)]
    assert 4 <= sides[0] <= 12 < sides[1]


def test_a_region_that_holds_no_patch_is_refused():
    with pytest.raises(InputError, match="sample mask leaves too little"):
        solve(WATER, np.abs(Y - 48) < 2, (12, 96, 96))
