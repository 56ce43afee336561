"""Which frames to use of footage for which the job names none."""

import math
from collections.abc import Callable

from ..pixels import Array
from .budget import GIGABYTE, Budget
from .shots import shots
from .source import Source

# Five seconds give a texture variety. More only slows the search, and so would more than this many frames or bytes.
_SECONDS = 5
_MOST_FRAMES = 300
_USUAL_BYTES = 1 * GIGABYTE
# But the usual result of 96 frames wants this many to choose from, which in 4K takes this much.
_FEWEST_FRAMES = 120
_MOST_BYTES = 3 * GIGABYTE
# A loop is cut from a stretch this much longer than itself.
LOOP_SPARE = 1.25
# An unbroken stretch with this share of the frames wanted will do.
_ENOUGH = 0.75
# How many stretches to look at before settling for the best of them.
_ATTEMPTS = 4
# Where no shot is this long, it is flashes that look like cuts.
_SHORTEST_SHOT = 16


def excerpt_length(budget: Budget, fps: float, length: int | None) -> int:
    """Return how many frames to read for a result at `fps`. `length` is that of a result which is cut from them."""

    def read_for(count: float) -> int:
        return math.ceil((count - 1) * budget.step) + 1

    usual = min(read_for(min(round(_SECONDS * fps), _MOST_FRAMES)), budget.frames_within(_USUAL_BYTES))
    fewest = min(read_for(max(_FEWEST_FRAMES, round(LOOP_SPARE * (length or 0)))), budget.frames_within(_MOST_BYTES))
    return max(usual, fewest, 1)


def find_excerpt(source: Source, count: int, thumbnails_of: Callable[[range], Array]) -> range:
    """Return an early stretch of up to `count` frames with no cut or black frame."""
    start, best = 0, range(0)
    for _ in range(_ATTEMPTS):
        times = range(start, source.count(start + count))
        found = [times[shot.start : shot.stop] for shot in shots(thumbnails_of(times))]
        best = max([best, *found], key=len)
        if len(best) >= _ENOUGH * count and (best.stop < times.stop or len(best) == count):
            break
        if source.count(times.stop + 1) == times.stop:
            break
        # The last shot may go on past these frames.
        start = found[-1].start if found and found[-1].stop == times.stop else times.stop
    return best if len(best) >= min(count, _SHORTEST_SHOT) else range(count)
