"""How the camera moved, from the things in view that stand still.

Following whatever moves from frame to frame would follow the water. So points are matched against a key frame many
frames back, and only those count that still look as they did: rock does, water and fire do not. If several groups of
such points move differently, as drifting foam does beside its bank, the slowest is taken for the ground.
"""

from collections.abc import Iterable, Sequence

import cv2
import numpy as np

from ..pixels import Array

# Lucas-Kanade's window in pixels, and its halvings: together they follow a point for some tens of pixels.
_WINDOW = 15
_PYRAMID_LEVELS = 3
# Points are sought in each cell of a grid, lest glittering water take them all.
_CELLS = 4
# The correlation of fine detail above which a point looks as it did. Moving water scores about half.
_ALIKE = 0.8
# Quick water is unlike itself in both of these frames already, and need not be followed further.
_EARLY_LOOKS = (2, 3)
# Detail fainter than this, in 8-bit codes, is compression noise, which stays put whatever the camera does.
_FAINTEST = 1.5
# A group of fewer points than this may agree by chance.
_FEWEST_POINTS = 8
# A slower group is the ground only if it has this share of the largest group's points.
_SMALLEST_SHARE = 0.15
# How far, in pixels, a point may stray from its group.
_TOLERANCE = 1.0
# Points within a smaller part of the picture than this give a turn and zoom that are mostly noise.
_SPREAD_TO_TURN = 0.25


def find_ground(frames: Sequence[Array], count: int, avoid: Iterable[Array] = ()) -> Array | None:
    """Follow up to `count` points from the first of some 8-bit grey frames, but none that enters a mask in `avoid`.

    Returns the tracks of those that stand still, as (time, point, xy), or None if nothing does.
    """
    points = _corners(frames[0], count)
    if len(points) < _FEWEST_POINTS:
        return None
    paths, is_doubtful = points[None], True
    for time, frame in enumerate(frames[1:], 1):
        paths = np.concatenate([paths, [_follow(frames[0], frame, paths[0], paths[-1])]])
        if is_doubtful and time in _EARLY_LOOKS:
            is_doubtful = (_likeness(frames[0], frame, paths[0], paths[-1]) > _ALIKE).sum() < _FEWEST_POINTS
            if is_doubtful and time == _EARLY_LOOKS[-1]:
                return None
        if time in (len(frames) // 2, len(frames) - 1):
            paths = np.ascontiguousarray(paths[:, _likeness(frames[0], frame, paths[0], paths[-1]) > _ALIKE])
            if paths.shape[1] < _FEWEST_POINTS:
                return None
    is_clear = np.ones(paths.shape[1], bool)
    for mask, places in zip(avoid, paths, strict=False):
        x, y = np.clip(places.round().astype(int), 0, np.subtract(mask.shape[::-1], 1)).T
        is_clear &= ~mask[y, x]
    groups = _groups(paths, np.flatnonzero(is_clear))
    large = [group for group in groups if len(group) >= _SMALLEST_SHARE * len(groups[0])]
    if not large:
        return None
    # The largest group keeps its place unless another is clearly slower: near and far rocks differ a little.
    travel = [np.linalg.norm(paths[-1, group] - paths[0, group], axis=-1).mean() for group in large]
    ground = large[int(np.argmin(travel))] if min(travel) < 0.6 * travel[0] else large[0]
    return paths[:, ground]


def camera_motions(ground: Array, side: int) -> Array:
    """Return for each frame the 3x3 shift, turn and zoom from the first. `side` is the picture's longer side."""
    if np.ptp(ground[0], axis=0).max() >= _SPREAD_TO_TURN * side:
        return np.array([_similarity(ground[0], points)[0] for points in ground])
    return shifts_as_motions(np.median(ground - ground[0], axis=1))


def shifts_as_motions(shifts: Array) -> Array:
    motions = np.tile(np.eye(3), (len(shifts), 1, 1))
    motions[:, :2, 2] = shifts
    return motions


def _corners(frame: Array, count: int) -> Array:
    found = [np.empty((0, 2), np.float32)]
    rows, columns = (np.linspace(_WINDOW // 2, side - _WINDOW // 2, _CELLS + 1).astype(int) for side in frame.shape)
    for row, column in np.ndindex(_CELLS, _CELLS):
        cell = frame[rows[row] : rows[row + 1], columns[column] : columns[column + 1]]
        if min(cell.shape) > 3:
            corners = cv2.goodFeaturesToTrack(cell, count // _CELLS**2, 0.05, _WINDOW // 2, blockSize=5)
            found += [] if corners is None else [corners.reshape(-1, 2) + (columns[column], rows[row])]  # noqa: RUF005
    return np.concatenate(found).astype(np.float32)


def _follow(key: Array, frame: Array, points: Array, guess: Array) -> Array:
    """Find the key frame's points in another frame. The pyramid reaches far but lets the water pull at the rock."""
    reaching, near = (
        cv2.calcOpticalFlowPyrLK(
            key,
            frame,
            points,
            guess.copy(),
            winSize=(_WINDOW, _WINDOW),
            maxLevel=levels,
            criteria=(cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 12, 0.01),
            flags=cv2.OPTFLOW_USE_INITIAL_FLOW,
        )
        for levels in (_PYRAMID_LEVELS, 0)
    )
    errors = [np.where(found.ravel(), error.ravel(), np.inf) for _, found, error in (reaching, near)]
    return np.where((errors[0] < errors[1])[:, None], reaching[0], near[0])


def _likeness(key: Array, frame: Array, points: Array, found: Array) -> Array:
    """Return the correlation of the fine detail round each point with that round where it was found."""
    down, across = (np.indices((_WINDOW, _WINDOW), np.float32) - _WINDOW // 2).reshape(2, 1, -1)
    patches = []
    for image, centres in ((key, points), (frame, found)):
        detail = image.astype(np.float32) - cv2.blur(image.astype(np.float32), (5, 5))
        patches.append(cv2.remap(detail, centres[:, :1] + across, centres[:, 1:] + down, cv2.INTER_LINEAR))
    before, after = patches
    contrast = np.maximum(before.std(axis=1) * after.std(axis=1), _FAINTEST**2)
    return (before * after).mean(axis=1) / contrast


def _groups(tracks: Array, candidates: Array) -> list[Array]:
    """Return the sets of points that move as one, the largest first."""
    groups = []
    while len(candidates) >= _FEWEST_POINTS:
        _, agreeing = _similarity(tracks[0, candidates], tracks[-1, candidates])
        if agreeing.sum() < _FEWEST_POINTS:
            break
        groups.append(candidates[agreeing])
        candidates = candidates[~agreeing]
    return groups


def _similarity(before: Array, after: Array) -> tuple[Array, Array]:
    """Return the motion that most points agree on, and which they are. OpenCV's RANSAC has a fixed seed."""
    before, after = np.ascontiguousarray(before), np.ascontiguousarray(after)
    motion, agreeing = cv2.estimateAffinePartial2D(before, after, ransacReprojThreshold=_TOLERANCE)
    if motion is None:
        return np.eye(3), np.zeros(len(before), bool)
    return np.vstack([motion, [0, 0, 1]]), agreeing.ravel().astype(bool)
