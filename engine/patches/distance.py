"""The patch distance: a weighted sum of squared differences (SSD) with early termination. Most of a search is this.

The kernels are for other kernels to call. Features have four 8-bit channels.
"""

import numpy as np

from ..pixels import Array
from ..runtime import simd
from ..runtime.kernels import kernel

# A patch to be matched. Its features and their weights are uint8 (frame, y, x * channel), with rows padded at no weight
# to whole SIMD vectors. Then the same two `as_words`. Then, for each frame, its offset in the patch and its
# early-termination threshold, as a share of the best distance so far. Last, the patch's width.
Target = tuple[Array, Array, Array, Array, Array, Array, int]

# A candidate is dropped when its partial sum, as a share of the best, passes the share of the patch compared to this
# power. At 0 the search is exact. By 0.8, patches that are compared on few samples begin to join worse.
_EARLY_TERMINATION = 0.5


def as_words(features: Array) -> Array:
    """Return a uint32 (time, y, x) view of features, in which the four channels of a pixel are copied at once."""
    return features.reshape(*features.shape[:2], -1).view(np.uint32)


def allocate_target(frames: int, height: int, width: int) -> Target:
    """Return the buffers for a patch of this size in samples, with a weight of 1 on every pixel."""
    shape = (frames, height, -(-width * 4 // simd.BYTES) * simd.BYTES)
    features, weights = np.zeros((2, *shape), np.uint8)
    weights[:, :, : width * 4] = 1
    return features, weights, as_words(features), as_words(weights), np.empty(frames, np.int64), np.empty(frames), width


@kernel
def load_target(
    target: Target, estimate: Array, confidence: Array, start: Array, length: int, level: int, step: int
) -> int:
    """Copy a patch of the estimate (`as_words`), and its confidence if any, into the target. Returns its frames."""
    _, _, pixels, pixel_weights, offsets, thresholds, width = target
    frames, weight = 0, 0
    for offset in range(len(offsets)):
        time = (start[0] + offset) % length
        if time % step:
            continue
        moment, y = np.uint64(time // step), np.uint64(start[1] >> level)
        for row in range(np.uint64(pixels.shape[1])):
            x = np.uint64(start[2] >> level)
            for column in range(np.uint64(width)):
                pixels[frames, row, column] = estimate[moment, y, x]
                if len(confidence):
                    pixel_weights[frames, row, column] = confidence[moment, y, x] * 0x01010101
                    weight += confidence[moment, y, x]
                x = _next(x, estimate.shape[2])
            y = _next(y, estimate.shape[1])
        weight += 1
        offsets[frames], thresholds[frames] = offset, weight
        frames += 1
    for frame in range(frames):
        thresholds[frame] = (thresholds[frame] / weight) ** _EARLY_TERMINATION
    return frames


@kernel
def _next(place: np.uint64, extent: int) -> np.uint64:
    return place + np.uint64(1) if place + np.uint64(1) < np.uint64(extent) else np.uint64(0)


@kernel
def patch_distance(
    target: Target, frames: int, source: Array, origin: Array, start: Array, level: int, limit: float
) -> float:
    """Return the weighted sum of squared differences, or infinity as soon as it is unlikely to stay under `limit`."""
    features, weights, _, _, offsets, thresholds, width = target
    _, height, span = features.shape
    half, line = 1 << level >> 1, source.shape[2] * 4
    top = min(max((start[1] >> level) + ((origin[1] - start[1] + half) >> level), 0), source.shape[1] - height)
    left = min(max((start[2] >> level) + ((origin[2] - start[2] + half) >> level), 0), source.shape[2] - width)
    total = 0.0
    for frame in range(frames):
        there = ((origin[0] + offsets[frame]) * source.shape[1] + top) * line + left * 4
        ahead = (offsets[frame + 1] - offsets[frame]) * source.shape[1] * line if frame + 1 < frames else 0
        if there + (height - 1) * line + span > source.size:
            total += _scalar_ssd(features, weights, frame, source, origin[0] + offsets[frame], top, left, width)
        else:
            sums = simd.broadcast(np.float32(0))
            for row in range(height):
                for step in range(0, span, simd.BYTES):
                    at = there + row * line + step
                    simd.prefetch(source, at + ahead)
                    sums = sums + simd.squares(features, weights, (frame * height + row) * span + step, source, at)
            total += simd.total(sums)
        if total >= limit * thresholds[frame]:
            return np.inf
    return total


@kernel
def _scalar_ssd(
    features: Array, weights: Array, frame: int, source: Array, time: int, top: int, left: int, width: int
) -> float:
    """Return one frame's SSD without SIMD, for the source's last corner, where a vector would overrun it."""
    total = 0
    for row in range(features.shape[1]):
        for at in range(width * 4):
            difference = np.int64(features[frame, row, at]) - source[time, top + row, left + (at >> 2), at & 3]
            total += weights[frame, row, at] * difference * difference
    return total
