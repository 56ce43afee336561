"""Infer the representation of one region (sections 4.5 and 4.6): which samples to store, and at what scales."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ....analysis.thumbnails import pairwise_distances
from ....patches.render import render
from ....pixels import Array, to_depth
from ....runtime.progress import Progress
from ....scoring.criterion import Texture, criterion
from .atlas import Atlas
from .medians import k_medians
from .synthesis import histogram_conditioning, stages_from, synthesise

# The candidates for the side of a sample, in cells, and for the share of the allowance that samples of it may take.
SIDES = {"draft": (2, 4), "normal": (2, 3, 4, 6), "best": (2, 3, 4, 5, 6, 7, 8)}
_SHARES = {"draft": (1.0,), "normal": (1.0, 0.5), "best": (1.0, 0.75, 0.5, 0.25)}
# The most rounds of each synthesis of a region. The paper's j_max is 20.
ROUNDS = {"draft": 3, "normal": 8, "best": 20}
# Patches that the criterion compares for each candidate.
_JUDGED_PATCHES = 192
# Neighbourhoods are clustered on thumbnails of this side, in which roughness has this weight beside each colour.
_THUMBNAIL, _ROUGHNESS_WEIGHT = 4, 3
# No more of a sample than this may be structure, which is stored anyway.
_MOST_STRUCTURE = 0.3


class Mix(NamedTuple):
    """side: the paper's r, in cells. share: of the allowance, for that scale. The rest goes to r / 2 and r / 4."""

    side: int
    share: float


class Square(NamedTuple):
    """A sample's place in its region, in cells."""

    row: int
    column: int
    side: int


@dataclass(frozen=True)
class Region:
    """A part of the footage that is taken to hold one texture.

    frames: uint8 (time, height, width, RGB), two frames or one. cell: pixels on the side of a cell of the lattice.
    structure: (row, column), the share of each cell that structures take. allowance: how many cells may be stored.
    """

    frames: Array
    cell: int
    structure: Array
    allowance: int


def _mixes(region: Region, quality: str) -> list[Mix]:
    """Return the ways to spend a region's allowance that differ."""
    largest = min(*region.structure.shape, int(np.sqrt(region.allowance)))
    sides = [side for side in SIDES[quality] if side <= largest] or [1]
    by_count = {
        (side, max(1, int(share * region.allowance) // side**2)): Mix(side, share)
        for side in sides
        for share in _SHARES[quality]
    }
    return list(by_count.values())


def infer(region: Region, quality: str, seed: int) -> list[Square]:
    """Return the samples of the mix that synthesises the texture most like the region's, by the criterion."""
    whole, mixes = Atlas([region.frames], "srgb"), _mixes(region, quality)
    used = {side: _neighbourhoods(whole, region, side, ROUNDS[quality], seed) for side in {mix.side for mix in mixes}}
    options = [_choose(region, whole.features(0)[0], used[mix.side], mix) for mix in mixes]
    if len(options) == 1:
        return options[0]
    original = Texture(region.frames[:1], np.arange(1), _JUDGED_PATCHES)
    return min(
        options, key=lambda option: criterion(original, _synthesised(region, option, ROUNDS[quality], seed)).total
    )


def _neighbourhoods(whole: Atlas, region: Region, side: int, rounds: int, seed: int) -> Array:
    """Return the corners, (y, x) in pixels, of the neighbourhoods that synthesis at one scale takes from the region."""
    length, height, width = region.frames.shape[:3]
    pixels = side * region.cell
    shape = (length, max(height, 3 * pixels), max(width, 3 * pixels))
    stage = stages_from(pixels, length, shape, "draft")[0]
    stage = replace(stage, size=(length, pixels, pixels), iterations=rounds)
    rng = np.random.default_rng(seed)
    return synthesise(
        whole, shape, (False, True, True), [stage], histogram_conditioning(whole), rng, Progress()
    ).origins[:, 1:]


def _choose(region: Region, features: Array, used: Array, mix: Mix) -> list[Square]:
    """Return samples at the scales of a mix, each scale the medians of what the larger ones left unserved."""
    taken, squares = np.zeros(region.structure.shape, bool), []
    for side in dict.fromkeys((mix.side, -(-mix.side // 2), -(-mix.side // 4), 1)):
        left = region.allowance - int(taken.sum())
        count = (max(int(mix.share * left), side**2) if side == mix.side else left) // side**2
        stored, structure = (
            sliding_window_view(each, (side, side)).mean(axis=(2, 3)) for each in (taken, region.structure)
        )
        places = np.argwhere((stored == 0) & (structure <= (_MOST_STRUCTURE if side > 1 else 1)))
        if not count or not len(places):
            continue
        pixels = side * region.cell
        offsets = np.unique(np.linspace(0, (mix.side - side) * region.cell, -(-mix.side // side)).astype(int))
        parts = (used[:, None] + np.stack(np.meshgrid(offsets, offsets), axis=-1).reshape(-1, 2)).reshape(-1, 2)
        points, candidates, held = _thumbnails(
            features, pixels, parts, places * region.cell, np.argwhere(stored == 1) * region.cell
        )
        clashes = (np.abs(places[:, None] - places) < side).all(axis=2)
        served = pairwise_distances(held, points).min(axis=0, initial=np.inf)
        for row, column in places[k_medians(pairwise_distances(candidates, points), clashes, count, served)].tolist():
            squares.append(Square(row, column, side))
            taken[row : row + side, column : column + side] = True
    return squares


def _thumbnails(features: Array, side: int, *corner_lists: Array) -> list[Array]:
    """For each list of corners, return (square, value): what the squares of this side look like, roughly."""
    step = max(1, side // _THUMBNAIL)
    blurred = cv2.blur(features, (step, step)) * np.array([1, 1, 1, _ROUGHNESS_WEIGHT])
    down, across = np.indices((_THUMBNAIL, _THUMBNAIL)).reshape(2, -1) * step + step // 2
    return [
        blurred[corners[:, :1] + down, corners[:, 1:] + across].reshape(len(corners), 4 * len(down))
        for corners in corner_lists
    ]


def _synthesised(region: Region, squares: list[Square], rounds: int, seed: int) -> Texture:
    """Return a new instance of the region's texture, made from these samples alone."""
    boxes = np.array(squares) * region.cell
    atlas = Atlas([region.frames[:, y : y + side, x : x + side] for y, x, side in boxes], "srgb")
    length, height, width = region.frames.shape[:3]
    shape = (length, height, width)
    stages = [replace(stage, iterations=rounds) for stage in stages_from(atlas.reach, length, shape, "draft")]
    nnf = synthesise(
        atlas,
        shape,
        (False, False, False),
        stages,
        histogram_conditioning(atlas),
        np.random.default_rng(seed),
        Progress(),
    )
    return Texture(to_depth(render(nnf, atlas.clip.frames, "srgb", 0), np.uint8)[None], np.arange(1), _JUDGED_PATCHES)
