"""The causal scheme (sections 4.2 and 4.3): each frame is chosen from what came before it, and then stays.

The paper fixes a frame's neighbours after one search against the frame before, so there is no vote to alternate with.
That search is therefore made here and not by `optimise`, and without equation 5's reweighting: all patches weigh alike.
Only the first frame is optimised in full.
"""

from dataclasses import replace

import cv2
import numpy as np

from ....patches.features import level_extent
from ....patches.grid import cover
from ....patches.nnf import NNF
from ....patches.patchmatch import patchmatch
from ....patches.vote import pieces_of, vote
from ....pixels import Array
from ....pixels.clip import Shape, Wrap
from ....runtime.progress import Progress
from .atlas import Atlas
from .synthesis import Conditioning, stages_from, synthesise

# Frames that a choice goes on showing for. The paper's one frame makes every change of sample a cut.
_PATCH_FRAMES = 4
# The share of patches that look for a better place in each frame, with no guide to follow. If all do, they jitter.
_FREE_SHARE = 0.05


def synthesise_causally(
    atlas: Atlas,
    shape: Shape,
    wrap: Wrap,
    side: int,
    quality: str,
    condition: Conditioning,
    rng: np.random.Generator,
    progress: Progress,
    *,
    guided: bool,
) -> NNF:
    """Return a field in which a layer of patches starts at every frame. It does not loop.

    Neighbourhoods span two frames. The later one is masked unless `guided`, when `condition` knows part of it.
    """
    span, wrap = atlas.clip.shape[0], (False, wrap[1], wrap[2])
    patch_frames = min(_PATCH_FRAMES, max(1, span // 4), shape[0])
    stages = stages_from(side, 1, shape, quality)
    first = synthesise(atlas, (1, *shape[1:]), wrap, stages, condition, rng, progress.part(0, 0.05))
    stage, count = stages[-1], len(first.origins)
    nnf = _layers(first, shape, patch_frames)
    layers = nnf.origins.reshape(-1, count, 3)
    layers[0, :, 0] = np.minimum(layers[0, :, 0], span - patch_frames)
    # What is compared of a neighbourhood, and all of it that a sample must hold.
    compared, extent = 2 if guided else 1, (patch_frames + 1, *stage.size[1:])
    grid = cover((compared, *shape[1:]), wrap, (compared, *stage.size[1:]))
    for time in progress.part(0.05, 1).track(range(1, len(layers)), len(layers) - 1):
        estimate = np.stack([_voted(nnf, atlas, time - 1, stage.level)] * compared)
        condition(estimate, range(time - 1, time - 1 + compared), stage.level)
        before, constraints = layers[time - 1].copy(), atlas.constraints(extent, count)
        ended = before[:, 0] + patch_frames >= span
        before[ended] = atlas.anywhere(extent, int(ended.sum()), rng)
        if not guided:
            carries_on = ~ended & (rng.random(count) > _FREE_SHARE)
            constraints.lowest[carries_on] = constraints.highest[carries_on] = before[carries_on]
        found = NNF.uniform(grid, before)
        for _ in range(stage.iterations + 1):
            origins, _ = patchmatch(
                found,
                estimate,
                atlas.features(stage.level),
                constraints,
                level=stage.level,
                frame_step=stage.frame_step,
                random_candidates=stage.random_candidates,
                coherence=stage.coherence,
                seed=int(rng.integers(2**62)),
            )
            found = replace(found, origins=origins)
        # Fix the neighbours, and unmask what follows them.
        layers[time] = found.origins + np.array([1, 0, 0])
    return nnf


def _layers(first: NNF, shape: Shape, patch_frames: int) -> NNF:
    """Return a field that repeats one frame's patches from every frame on."""
    starts = np.arange(shape[0] - patch_frames + 1)
    grid = replace(
        first.grid,
        shape=shape,
        size=(patch_frames, *first.grid.size[1:]),
        axes=(starts, *first.grid.axes[1:]),
        present=np.repeat(first.grid.present, len(starts), axis=0),
    )
    return NNF.uniform(grid, np.tile(first.origins, (len(starts), 1)))


def _voted(nnf: NNF, atlas: Atlas, time: int, level: int) -> Array:
    """Return the features of a frame whose layers are all fixed."""
    features, size = atlas.features(level), tuple(level_extent(extent, level) for extent in nnf.grid.shape[1:])
    return cv2.convertScaleAbs(vote(features, pieces_of(nnf, time, level, features.shape), size))
