"""How well frames join up along one axis: in time for a loop, across or down for a tile.

The volume is cut into slices along the axis. In unbroken footage, two slices a given gap apart differ about as much as
the pairs beside them do. Across a cut they differ more, and round a repeated frame or a mirror far less.
"""

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..pixels import Array

# A gap of 1 sees a hard cut, 2 a turn-round, and 4 a cut that was feathered.
_GAPS = (1, 2, 4)
# A pair is compared with those up to this many slices to either side.
REACH = 12
# Differences and contrast below this many 8-bit codes cannot be seen.
_FAINT = 0.25
# Contrast is averaged over this share of the slices: a cross-fade is at least so long.
_FADE_SHARE = 1 / 12
FEWEST_SLICES = 2 * max(_GAPS)


def seam(slices: Array, joint: int, natural: Array) -> dict[str, float]:
    """Return the jump, stall and worst of `Score.seams` for one axis.

    slices: grey uint8 (slice, height, width), of which `joint` is the first after the wrap.
    natural: the source's slices on the same axis, which show how uneven real footage is.
    """
    ratios = _ratios(slices)
    across = np.concatenate([ratio[joint - gap : joint] for gap, ratio in zip(_GAPS, ratios, strict=True)])
    has_source = len(natural) >= FEWEST_SLICES
    usual_worst = max(ratio.max() for ratio in _ratios(natural)) if has_source else 1
    return {
        "jump": float(across.max()),
        "stall": float(across.min()),
        "worst": float(max(ratio.max() for ratio in ratios) / usual_worst),
    }


def fade(frames: Array, natural: Array) -> float:
    """Return how far contrast dips in time, beyond the source's own dips. In space it varies too much to tell."""
    return _weakest(frames) / (_weakest(natural) if len(natural) >= FEWEST_SLICES else 1)


def round_the_wrap(count: int) -> Array:
    """Return the indices of `count` slices that go on for a margin past both ends. The joint is at `REACH`."""
    return np.arange(-REACH, count + REACH) % count


def _ratios(slices: Array) -> list[Array]:
    """For each gap, return how much slice i differs from slice i + gap, over the median of the pairs nearby."""
    ratios = []
    for gap in _GAPS:
        steps = _FAINT + np.array([_difference(*pair) for pair in zip(slices, slices[gap:], strict=False)])
        nearby = sliding_window_view(np.pad(steps, REACH, "reflect"), 2 * REACH + 1)
        ratios.append(steps / np.median(nearby, axis=1))
    return ratios


def _weakest(slices: Array) -> float:
    """Return the contrast within the flattest run of slices, over that of the stretch round it."""
    contrast = _FAINT + np.array([_difference(each[:, 2:], each[:, :-2]) for each in slices])
    run = max(1, round(len(slices) * _FADE_SHARE))
    near, wide = (
        sliding_window_view(np.pad(contrast, reach, "reflect"), 2 * reach + 1) for reach in (run // 2, 3 * run)
    )
    return float((near.mean(axis=1) / np.median(wide, axis=1)).min())


def _difference(first: Array, second: Array) -> float:
    return cv2.norm(first, second, cv2.NORM_L1) / first.size
