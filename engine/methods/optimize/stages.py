"""The coarse-to-fine schedule: neighbourhood sizes from large to small, and the search effort at each."""

import numpy as np

from ...analysis.scales import Scales
from ...patches.optimisation import Stage
from ...patches.source_region import SourceRegion
from ...pixels import Array
from ...pixels.clip import Shape

# The largest patch is this many features across, so that it carries their arrangement too. The smallest is as many
# spans (see Scales), so that the blend between two is no steeper than the footage.
_FEATURES = 8
# In frames and pixels. Fine-grained footage still has structure at this size, and patches shrink by at most so much.
_LEAST_SIZE, _MOST_SHRINKING = (24, 64, 64), (2, 4, 4)
# A patch needs room to move in the source, and two must fit round a wrap.
_MOST_OF_SOURCE, _MOST_OF_RESULT = 0.5, 0.67
# Patches are compared at the level where they are about this many samples on a side, on about this many frames.
_SAMPLES, FRAMES_COMPARED = 18, 6
# (iterations, random candidates a patch) at each stage.
_EFFORT = {
    "draft": ((4, 10), (1, 4)),
    "normal": ((8, 32), (3, 8), (2, 4)),
    "best": ((20, 200), (10, 60), (6, 24)),
}
# A still has so few patches that it affords these extra iterations, this many times the candidates, and full size.
_STILL_EFFORT = (2, 6)
# See Stage. Unbroken footage beats any join.
_COHERENCE = 0.3


def stages_for(
    scales: Scales, source: Shape, shape: Shape, quality: str, *, whole_time: bool, region: SourceRegion | None = None
) -> list[Stage]:
    """Return the paper's three neighbourhood sizes (two for a draft), from the footage's correlation lengths.

    whole_time: patches last throughout. region: a valid source region that patches must fit in.
    """
    limit = np.minimum(np.multiply(source, _MOST_OF_SOURCE), np.multiply(shape, _MOST_OF_RESULT))
    sizes = np.maximum(np.multiply((scales.span[0], *scales.feature), _FEATURES), _LEAST_SIZE)
    largest = np.clip(sizes, 1, np.maximum(limit, 1))
    is_still = whole_time or shape[0] == 1
    if is_still:
        largest[0] = shape[0]
    if region:
        # A patch is to have as much room as in a rectangle.
        largest = region.fit(largest, (1 - _MOST_OF_SOURCE) ** 2)
    # Only a patch's middle shows at full strength, so without smaller ones the source's rim would never be seen.
    smallest = np.clip(np.multiply(scales.span, _FEATURES), largest / _MOST_SHRINKING, largest * (1, 0.75, 0.75))
    if quality == "draft":
        # It stops at the middle size: small patches are many, and slow to search and to render.
        smallest = np.sqrt(largest * smallest)
    if is_still:
        smallest[0] = shape[0]
    return stages_between(largest, smallest, quality, _COHERENCE, is_still=is_still)


def stages_between(largest: Array, smallest: Array, quality: str, coherence: float, *, is_still: bool) -> list[Stage]:
    """Return stages whose patches shrink geometrically from one (frames, height, width) to another."""
    stages = []
    effort = _EFFORT[quality]
    more_iterations, more_candidates = _STILL_EFFORT if is_still else (0, 1)
    for size, (iterations, random_candidates) in zip(
        np.geomspace(largest, smallest, len(effort)) + 1e-6, effort, strict=True
    ):
        level = max(0 if is_still else 1, round(np.log2(np.sqrt(size[1] * size[2]) / _SAMPLES)))
        level += quality == "draft"
        level = max(0, min(level, int(np.log2(min(size[1:]))) - 2))
        # Whole samples, and an even count of them, so that patches half overlap at the level too.
        height, width = (max(2, int(side) // (2 << level) * (2 << level)) for side in size[1:])
        frames = max(1, int(size[0]))
        step = max(1, frames // FRAMES_COMPARED)
        stages.append(
            Stage(
                (frames, height, width),
                level,
                step,
                iterations + more_iterations,
                random_candidates * more_candidates,
                coherence,
            )
        )
    return stages
