"""The partition into structures and textures (section 4.3).

A structure triggers an isolated response of a feature detector, and can be tracked. A pebble among pebbles is not
isolated, and a spark does not last: both are texture.
"""

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ....analysis.thumbnails import appearance
from ....pixels import Array, grey
from ....pixels.clip import Clip
from ....runtime.parallel import each
from ....runtime.progress import Progress
from .guide import reduced

# The detector's blurs, in pixels. The larger sees the border between two rough textures.
_SCALES = (0.7, 2.5)
# A response is isolated at this many times the median of those within this many squares.
_ISOLATED, _SURROUNDINGS = 2.0, 4
# Gradients below this, in 8-bit codes across the blur, are noise.
_FAINTEST = 2.0
# Features are detected afresh after at most this many frames, and must be tracked until then.
_LONGEST_TRACK = 32
_MOST_TRACKS = 3000
_WINDOW = 15
# A track is stable while its window differs from the first frame's by less than this share of its contrast.
_STABLE = 0.4
# A structure covers the middle of a square, so that one which hardly moves stays in one.
_COVERED = np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]]) / 4


def structure_squares(clip: Clip, side: int, most: int, progress: Progress) -> Array:
    """Return boolean (time, row, column): up to `most` squares of this side, which hold the strongest structures."""
    length, height, width = clip.shape
    stretches = np.array_split(np.arange(length), -(-length // _LONGEST_TRACK))
    found = list(progress.track(each(lambda times: _tracks(clip, times, side), stretches), len(stretches)))
    ranked = [
        (strength, times, path)
        for times, (strengths, paths) in zip(stretches, found, strict=True)
        for strength, path in zip(strengths, paths, strict=True)
    ]
    squares = np.zeros((length, height // side, width // side), bool)
    for _, times, path in sorted(ranked, key=lambda track: -track[0]):
        places = (path[:, None, ::-1] + 0.5) / side + _COVERED
        if np.ptp(path, axis=0).max() < side / 2:
            # What stands still is kept throughout: it would pop if it came and went.
            times, places = np.arange(length), places.mean(axis=(0, 1), keepdims=True)
        rows, columns = np.moveaxis(places.astype(int), -1, 0)
        numbers = np.unique(np.ravel_multi_index((times[:, None], rows, columns), squares.shape, mode="clip"))
        if (cost := int((~squares.flat[numbers]).sum())) <= most:
            squares.flat[numbers], most = True, most - cost
    return squares


def _tracks(clip: Clip, times: Array, side: int) -> tuple[Array, Array]:
    """Return the strength and the path, (time, xy), of each isolated feature that is tracked through these frames."""
    picture = appearance(clip, times[0])
    excess = _isolation(picture, side)
    squares = np.argwhere(excess > 0)[np.argsort(-excess[excess > 0], kind="stable")[:_MOST_TRACKS]]
    first, window = grey(picture), (_WINDOW, _WINDOW)
    mean, power = (cv2.blur(first.astype(np.float32) ** order, window) for order in (1, 2))
    contrast = np.sqrt(np.maximum(power - mean**2, 0))[tuple((squares * side + side // 2).T)]
    paths = ((squares[:, None, ::-1] + 0.5) * side - 0.5).astype(np.float32)
    for time in times[1:]:
        if not len(paths):
            break
        # Matching the first frame, not the last, keeps a track from drifting.
        found, _, error = cv2.calcOpticalFlowPyrLK(
            first,
            grey(appearance(clip, time)),
            paths[:, 0].copy(),
            paths[:, -1].copy(),
            winSize=window,
            maxLevel=2,
            flags=cv2.OPTFLOW_USE_INITIAL_FLOW,
            minEigThreshold=0,
        )
        is_stable = ((found >= 0) & (found < first.shape[::-1])).all(axis=1) & (error.ravel() < _STABLE * contrast)
        paths = np.concatenate([paths, found[:, None]], axis=1)[is_stable]
        squares, contrast = squares[is_stable], contrast[is_stable]
    return excess[tuple(squares.T)], paths


def _isolation(picture: Array, side: int) -> Array:
    """Return (row, column): by how much the edges, corners and blobs of each square stand out from those round it."""
    rows, columns = (extent // side for extent in picture.shape[:2])
    excess = np.zeros((rows, columns))
    for sigma in _SCALES:
        blurred = cv2.GaussianBlur(picture.astype(np.float32), (0, 0), sigma)
        down, across = (cv2.Sobel(blurred, cv2.CV_32F, axis, 1 - axis, scale=sigma / 8) for axis in (0, 1))
        energy = (down**2 + across**2)[: rows * side, : columns * side]
        response = np.sqrt(reduced(energy, (rows, columns)).mean(axis=2))
        around = sliding_window_view(np.pad(response, _SURROUNDINGS, "symmetric"), (2 * _SURROUNDINGS + 1,) * 2)
        excess = np.maximum(excess, response - np.maximum(_ISOLATED * np.median(around, axis=(2, 3)), _FAINTEST))
    return excess
