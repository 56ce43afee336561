"""synth --sample-mask: the part of the prepared footage that material may be taken from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from bridge.errors import InputError

from ..analysis.thumbnails import fitted_size
from ..pixels import Array
from ..pixels.limits import SMALLEST_SIDE
from ..runtime.parallel import for_each
from .framing import Framing
from .source import Region

# Stretches are compared on masks of this size, starting at this many frames.
_COARSE_SIDE, _STARTS = 96, 16
# A stretch is not cut shorter than this to gain area: patches need a second of motion, and a choice of moments.
_FEWEST_FRAMES = 32
# A place that is this many reflections away from a thin region takes the region's nearest pixel.
_REFLECTIONS = 8


@dataclass(frozen=True)
class SampleMask:
    """frame: gives a boolean mask of the whole source for each of the chosen frames, counted from 0.

    moves: whether each frame has its own. If not, it is painted on the first, and stays on the ground when stabilized.
    rectangular: whether the method can only take a rectangle.
    """

    frame: Callable[[int], Array]
    moves: bool
    rectangular: bool


def sample_region(
    mask: SampleMask, framing: Framing, motions: Array | None, count: int, full_size: tuple[int, int]
) -> tuple[range, Region, Array]:
    """Return the stretch of `count` frames and the region that together hold the most material.

    The region is white in the mask, and in view, throughout the stretch. It comes as its box in `framing`, and a
    boolean mask of that box.
    """
    everywhere = np.ones((1, 1), bool)

    def valid(view: Framing, times: Sequence[int]) -> list[Array]:
        still = view.warp_mask(mask.frame(0), full_size)
        if motions is None and not mask.moves:
            return [still] * len(times)
        views = ((time, view if motions is None else view.moved(motions[time])) for time in times)
        if mask.moves:
            return [moved.warp_mask(mask.frame(time), full_size) for time, moved in views]
        return [still & moved.warp_mask(everywhere, full_size) for _, moved in views]

    coarse = framing.resized(fitted_size(framing.size, _COARSE_SIDE))
    times = largest_volume(np.array(valid(coarse, range(count))), _FEWEST_FRAMES)
    region = np.ones(framing.size[::-1], bool)
    for start in range(0, len(times), _FEWEST_FRAMES):
        region &= np.all(valid(framing, times[start : start + _FEWEST_FRAMES]), axis=0)
    if not cv2.erode(region.view(np.uint8), np.ones((SMALLEST_SIDE, SMALLEST_SIDE)), borderValue=0).any():
        raise InputError(
            f"The sample mask leaves no square of {SMALLEST_SIDE} pixels to take material from: "
            "paint more of the texture white, or use a larger --scale."
        )
    x, y, width, height = largest_rectangle(region) if mask.rectangular else cv2.boundingRect(region.view(np.uint8))
    return times, (x, y, width, height), region[y : y + height, x : x + width]


def largest_volume(masks: Array, fewest: int) -> range:
    """Return the stretch of boolean (time, y, x) masks with the most length times area that is true throughout."""
    fewest = min(fewest, len(masks))
    best, most = range(len(masks)), 0
    for start in np.unique(np.linspace(0, len(masks) - fewest, _STARTS).astype(int)).tolist():
        areas = np.logical_and.accumulate(masks[start:]).sum(axis=(1, 2))
        volumes = (areas * np.arange(1, len(areas) + 1))[fewest - 1 :]
        if volumes.max() > most:
            best, most = range(start, start + fewest + int(volumes.argmax())), volumes.max()
    return best


def largest_rectangle(mask: Array) -> Region:
    """Return the X, Y, width and height of the largest rectangle that is true throughout."""
    count = mask.shape[1]
    columns = np.arange(count)
    heights, lefts, rights = np.zeros(count, int), np.zeros(count, int), np.full(count, count)
    best = (0, 0, 0, 0)
    # Each column's run of true rows up to this one, widened as far as all of those rows allow.
    for y, row in enumerate(mask):
        heights = (heights + 1) * row
        lefts = np.maximum(lefts, np.maximum.accumulate(np.where(row, 0, columns + 1))) * row
        ends = np.minimum.accumulate(np.where(row, count, columns)[::-1])[::-1]
        rights = np.where(row, np.minimum(rights, ends), count)
        x = np.argmax(areas := heights * (rights - lefts))
        if areas[x] > best[2] * best[3]:
            best = (int(lefts[x]), int(y + 1 - heights[x]), int(rights[x] - lefts[x]), int(heights[x]))
    return best


def pad_by_reflection(frames: Array, region: Array) -> None:
    """Replace, in place, what lies outside a boolean (height, width) region with the mirror image of what is inside."""
    outside = (~region).view(np.uint8)
    labels: Array = cv2.distanceTransformWithLabels(outside, cv2.DIST_L2, 5, labelType=cv2.DIST_LABEL_PIXEL)[1]
    # OpenCV numbers the region's pixels row by row, from 1.
    nearest = np.argwhere(region).astype(np.int32)[labels - 1]
    places = np.argwhere(~region)
    last = np.subtract(region.shape, 1)
    astray = np.arange(len(places))
    for turn in range(_REFLECTIONS, -1, -1):
        inside = nearest[tuple(np.clip(places[astray], 0, last).T)]
        is_outside = (inside != places[astray]).any(axis=1)
        places[astray] = 2 * inside - places[astray] if turn else inside
        astray = astray[is_outside]
    origins = np.dstack(list(np.indices(region.shape, np.int16)[::-1]))
    origins[~region] = places[:, ::-1]

    def pad(frame: Array) -> None:
        frame[:] = cv2.remap(frame, origins, None, cv2.INTER_NEAREST).reshape(frame.shape)

    for_each(pad, frames)
