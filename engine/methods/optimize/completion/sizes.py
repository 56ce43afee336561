"""How large the patches that fill a hole are. Sizes are (frames, height, width)."""

import numpy as np

from ....analysis.scales import Scales
from ....analysis.smooth import distance_to
from ....patches.optimisation import Stage
from ....patches.source_region import SourceRegion
from ....pixels import Array
from ...gap import Gap
from ..stages import stages_between

# The largest patch is this many times the hole's thickness, and the smallest this many spans, within these sides.
_THICKNESSES, _SPANS = 2, 8
_SMALLEST_SIDE, _LARGEST_SIDE = 16, 256
# Patches take the shape of the footage's features, with each side within these shares of a square's.
_ASPECT = (0.6, 1.7)
# From the largest patch to the smallest, sides shrink by a factor within these, and frames to this share.
_SHRINKING, _SHORTENING = (1.5, 2.2), 0.75
# A patch lasts at least so many frames, and at most so many or `_SPANS`. Each change of patch is a brief dissolve.
_FRAMES = (12, 40)
# The largest and the smallest patch last at most these shares of the window, which leaves them a choice of moments.
_MOST_OF_WINDOW = (0.6, 0.5)
# Over this share of variance between rows, a picture has a horizon. Patches that extend it are these shares of its
# height, but at least this many pixels.
_HAS_HORIZON, _LOW, _LOWEST = 0.3, (1 / 8, 1 / 18), 8
# Patches shrink until this share of the valid source region's pixels are valid origins.
_LEAST_VALID_SHARE = 0.1
# See Stage. Less gives a double exposure.
_COHERENCE = 0.6


def stages_in(gap: Gap, region: SourceRegion, quality: str, is_static: bool, scale: float) -> list[Stage]:
    """Size patches from the hole and the footage, then shrink them until the usable footage holds enough.

    is_static: the texture has a structure that lasts. scale: a factor on the sides of the largest.
    """
    shape, hole = gap.wanted.shape, gap.wanted & ~gap.known
    sizes = _for_texture(hole, gap.scales)
    if hole[:, [0, -1]].all(axis=2).any() and gap.scales.layout[0] > _HAS_HORIZON:
        # Past the top or bottom of such a picture, only its last rows will do, and only a low patch fits in them.
        sizes[:, 1] = np.minimum(sizes[:, 1], np.maximum(np.multiply(_LOW, shape[1]), _LOWEST))
    sizes[0, 1:] = np.maximum(scale * sizes[0, 1:], np.minimum(sizes[0, 1:], 2 * _SMALLEST_SIDE))
    sizes[1, 1:] = np.minimum(sizes[1, 1:], np.maximum(sizes[0, 1:] / _SHRINKING[0], _SMALLEST_SIDE))
    if is_static and 2 * (hole & ~gap.usable.max(axis=0)[gap.box]).sum() > hole.sum():
        # What no frame shows is invented once, for the whole window, so that it does not keep changing.
        sizes[:, 0] = shape[0]
    largest = region.fit(np.clip(sizes[0], 1.0, shape), _LEAST_VALID_SHARE)
    return stages_between(largest, np.clip(sizes[1], 1, largest), quality, _COHERENCE, is_still=shape[0] == 1)


def _for_texture(hole: Array, scales: Scales) -> Array:
    """Return the largest size and the smallest for a hole in texture that passes."""
    areas = np.count_nonzero(hole, axis=(1, 2))
    typical = hole[np.argsort(areas)[-1 - np.count_nonzero(areas) // 2]]
    thickness = min(2 * float(distance_to(~typical).max()), _LARGEST_SIDE)
    aspect = np.clip(np.divide(scales.feature, np.sqrt(np.prod(scales.feature))), *_ASPECT)
    sides = np.clip(_THICKNESSES * thickness * aspect, 2 * _SMALLEST_SIDE, _LARGEST_SIDE)
    least_sides = np.clip(
        np.multiply(scales.span[1:], _SPANS), np.maximum(_SMALLEST_SIDE, sides / _SHRINKING[1]), sides / _SHRINKING[0]
    )
    # A hole that passes is thin in time too.
    hidden = np.count_nonzero(hole, axis=0)
    duration = _THICKNESSES * np.median(hidden[hidden > 0]) if hidden.any() else 1
    frames = np.clip(duration, _FRAMES[0], max(_FRAMES[1], _SPANS * scales.span[0])) * np.array([1, _SHORTENING])
    return np.column_stack([np.minimum(frames, np.multiply(_MOST_OF_WINDOW, len(hole))), [sides, least_sides]])
