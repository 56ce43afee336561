"""Texture optimisation (algorithm 1) with the stored samples as its only source."""

from collections.abc import Callable

import numpy as np

from ....patches.grid import cover
from ....patches.nnf import NNF
from ....patches.optimisation import Stage, Subproblem, optimise
from ....pixels import Array
from ....pixels.clip import Shape, Wrap
from ....runtime.progress import Progress
from ..histogram_matching import cumulative_histogram, match_histograms
from .atlas import Atlas

# Changes, in place, the features that a search aims at: (estimate, the number of each of its frames, level).
Conditioning = Callable[[Array, range, int], None]

# The share of its distance that is forgiven a patch which continues its neighbours.
_COHERENCE = 0.2
# Patches are compared at the level where they are at least this many samples on a side, on about this many frames.
_SAMPLES, _FRAMES_COMPARED = 8, 4
_SMALLEST_PATCH, _FEW_FRAMES = 16, 8
# (iterations, random candidates a patch) for each neighbourhood size. About one in five lands inside a sample.
_EFFORT = {
    "draft": ((1, 32), (1, 12)),
    "normal": ((2, 40), (1, 16), (1, 8)),
    "best": ((5, 128), (3, 48), (2, 24)),
}


def stages_from(side: int, frames: int, shape: Shape, quality: str) -> list[Stage]:
    """Return the neighbourhoods to use: of at most this side, then smaller ones, while those still hold a pattern."""
    side = min(side, 2 * min(shape[1:]) // 3)
    frames = min(frames, shape[0])
    # A few frames have few patches, and can afford to compare them finely and to guess more.
    boost = 2 if shape[0] <= _FEW_FRAMES and quality != "draft" else 1
    sides = np.geomspace(side, min(side, max(side / 2, _SMALLEST_PATCH / boost**0.5)), len(_EFFORT[quality]))
    stages = []
    for wanted, (iterations, random_candidates) in zip(sides, _EFFORT[quality], strict=True):
        level = int(np.clip(np.log2(wanted / _SAMPLES / boost), 0, 3))
        size = max(2, round(wanted) // (2 << level) * (2 << level))
        stages.append(
            Stage(
                (frames, size, size),
                level,
                max(1, frames // _FRAMES_COMPARED),
                iterations,
                random_candidates * boost,
                _COHERENCE,
            )
        )
    return stages


def histogram_conditioning(atlas: Atlas) -> Conditioning:
    """Return what gives each frame the samples' histogram, so that it avoids their flattest parts."""
    wanted: dict[int, Array] = {}

    def condition(estimate: Array, times: range, level: int) -> None:
        if level not in wanted:
            wanted[level] = cumulative_histogram(atlas.sampled_features(level))
        match_histograms(estimate, wanted[level])

    return condition


def synthesise(
    atlas: Atlas,
    shape: Shape,
    wrap: Wrap,
    stages: list[Stage],
    condition: Conditioning,
    rng: np.random.Generator,
    progress: Progress,
) -> NNF:
    """Return a field that covers a volume with patches of the atlas."""

    def set_up(stage: Stage, coarser: NNF | None) -> Subproblem:
        grid, times = cover(shape, wrap, stage.size, rng), range(0, shape[0], stage.frame_step)
        if coarser:
            origins = atlas.inside(coarser.upsampled_to(grid), stage.size, rng)
        else:
            origins = atlas.anywhere(stage.size, len(grid), rng)
        return Subproblem(
            NNF.uniform(grid, origins),
            atlas.features(stage.level),
            atlas.constraints(stage.size, len(grid)),
            lambda estimate: condition(estimate, times, stage.level),
        )

    return optimise(stages, set_up, rng, progress)
