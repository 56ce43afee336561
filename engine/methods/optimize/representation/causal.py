"""The causal scheme (sections 4.2 and 4.3): each frame is chosen from what came before it, and then stays."""

from dataclasses import replace

import cv2
import numpy as np

from ....patches.features import shrunk
from ....patches.grid import cover
from ....patches.plan import Plan
from ....patches.vote import pieces_of, vote
from ....pixels import Array
from ....pixels.clip import Shape, Wrap
from ....runtime.progress import Progress
from .atlas import Atlas
from .weaving import Steering, nearest, stages_from, weave

# Frames that a choice goes on showing for. The paper's one frame makes every change of sample a cut.
_LASTS = 4
# The share of patches that look for a better place in each frame, with no guide to follow. If all do, they jitter.
_RESTLESSNESS = 0.05


def weave_causally(
    atlas: Atlas,
    shape: Shape,
    wrap: Wrap,
    side: int,
    quality: str,
    steer: Steering,
    rng: np.random.Generator,
    progress: Progress,
    *,
    guided: bool,
) -> Plan:
    """Return a plan in which a layer of patches starts at every frame. It does not loop.

    Neighbourhoods span two frames. The later one is masked unless `guided`, when `steer` knows part of it.
    """
    span, wrap = atlas.clip.shape[0], (False, wrap[1], wrap[2])
    lasts = min(_LASTS, max(1, span // 4), shape[0])
    stages = stages_from(side, 1, shape, quality)
    first = weave(atlas, (1, *shape[1:]), wrap, stages, steer, rng, progress.part(0, 0.05))
    stage, count = stages[-1], len(first.origins)
    plan = _layers(first, shape, lasts)
    layers = plan.origins.reshape(-1, count, 3)
    layers[0, :, 0] = np.minimum(layers[0, :, 0], span - lasts)
    # What is compared of a neighbourhood, and all of it that a sample must hold.
    seen, reach = 2 if guided else 1, (lasts + 1, *stage.size[1:])
    grid = cover((seen, *shape[1:]), wrap, (seen, *stage.size[1:]))
    for time in progress.part(0.05, 1).track(range(1, len(layers)), len(layers) - 1):
        estimate = np.stack([_shown(plan, atlas, time - 1, stage.level)] * seen)
        steer(estimate, range(time - 1, time - 1 + seen), stage.level)
        before, freedom = layers[time - 1].copy(), atlas.freedom(reach, count)
        ended = before[:, 0] + lasts >= span
        before[ended] = atlas.anywhere(reach, int(ended.sum()), rng)
        if not guided:
            carries_on = ~ended & (rng.random(count) > _RESTLESSNESS)
            freedom.lowest[carries_on] = freedom.highest[carries_on] = before[carries_on]
        found = Plan.even(grid, before)
        for _ in range(stage.rounds + 1):
            found = nearest(found, estimate, atlas, stage, rng, Progress(), freedom)
        # Fix the neighbours, and unmask what follows them.
        layers[time] = found.origins + np.array([1, 0, 0])
    return plan


def _layers(first: Plan, shape: Shape, lasts: int) -> Plan:
    """Return a plan that repeats one frame's patches from every frame on."""
    starts = np.arange(shape[0] - lasts + 1)
    grid = replace(
        first.grid,
        shape=shape,
        size=(lasts, *first.grid.size[1:]),
        axes=(starts, *first.grid.axes[1:]),
        present=np.repeat(first.grid.present, len(starts), axis=0),
    )
    return Plan.even(grid, np.tile(first.origins, (len(starts), 1)))


def _shown(plan: Plan, atlas: Atlas, time: int, level: int) -> Array:
    """Return the features of a frame whose layers are all fixed."""
    features, size = atlas.features(level), tuple(shrunk(extent, level) for extent in plan.grid.shape[1:])
    return cv2.convertScaleAbs(vote(features, pieces_of(plan, time, level, features.shape), size))
