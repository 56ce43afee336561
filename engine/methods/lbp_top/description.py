"""The paper's V_LBP-TOP: the footage as codes, with its colour beside them, at several sizes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...analysis.lbp_top import PLANES, frame_codes
from ...analysis.thumbnails import appearance
from ...patches.features import halve, level_extent
from ...pixels import Array
from ...pixels.clip import Footage, Shape
from ...runtime.parallel import each
from ...runtime.progress import Progress

# Each colour channel of a pixel is described by its three codes and then its value.
VALUE = len(PLANES)
# The finest level holds at most this many pixels, of twelve bytes each.
_MOST_PIXELS = 8 << 20
# The coarsest is at least this many pixels on a side.
_LEAST_SIDE = 16


@dataclass(frozen=True)
class Description:
    """shape: (described frames, height, width) at full size.

    levels: uint8 (time, y, x, RGB, codes and value), where level n is 2**n times smaller. The codes of each level come
        from the pictures at that size, so coarse levels describe coarse structure.
    """

    shape: Shape
    levels: dict[int, Array]


def describe(footage: Footage, times: Sequence[int], progress: Progress) -> Description:
    """Return the description of some frames. Their codes come from their true neighbours in the footage."""
    length, height, width = footage.shape
    finest = max(0, int(np.ceil(np.log2(len(times) * height * width / _MOST_PIXELS) / 2)))
    coarsest = max(finest, int(np.log2(min(height, width) / _LEAST_SIDE)))
    levels = {
        level: np.empty((len(times), level_extent(height, level), level_extent(width, level), 3, VALUE + 1), np.uint8)
        for level in range(finest, coarsest + 1)
    }

    def fill(index: int) -> None:
        pictures = [appearance(footage, min(max(times[index] + step, 0), length - 1)) for step in (-1, 0, 1)]
        for level in range(coarsest + 1):
            pictures = [halve(picture) for picture in pictures] if level else pictures
            if level in levels:
                levels[level][index, ..., :VALUE] = frame_codes(np.stack(pictures), 1)
                levels[level][index, ..., VALUE] = pictures[1]

    progress.wait_for(each(fill, range(len(times))), len(times))
    return Description((len(times), height, width), levels)
