"""--stabilize: how to move each frame so that the ground stays where the first frame has it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import cv2
import numpy as np

from ..analysis.flow import flow
from ..analysis.smooth import trend
from ..analysis.thumbnails import small_grey
from ..pixels import Array
from ..runtime.parallel import each
from ..runtime.progress import Progress
from .bars import within_bars
from .framing import resizing, translation
from .source import Region, Source
from .tracking import camera_motions, find_ground, shifts_as_motions

# Tracking at this size is good to a fraction of a pixel in HD.
_SIDE = 480
_POINTS = 400
# Frames between key frames, at the least: in a second water changes its looks, and rock does not.
_SPAN = 30
# Camera motion quicker than this many frames is shake.
_SHAKE_FRAMES = 6.0
# In a smaller picture the flow is all of a piece, so any surge would pass for shake.
_SMALLEST_FOR_SHAKE = 48
# Holding still may cost this share of a side. Beyond it the camera is panning, or all that is in view is flowing.
_MOST_LOST = 0.35
# Motion under this many pixels is not worth the softness that resampling brings.
_STEADY = 0.4


@dataclass(frozen=True)
class Steadying:
    """motions: (time, 3, 3), from the first frame's pixels to each frame's. region: of the first frame, seen in all."""

    motions: Array | None
    region: Region
    note: str


def steady(source: Source, times: range, region: Region, fps: float, progress: Progress, *, masked: bool) -> Steadying:
    """Find the camera's motion in the whole picture, so that ground outside `region` holds the water inside it.

    With `masked`, a sample mask will leave out what goes out of view, so the region stays and any pan is held.
    """
    size, colorspace = source.layout.size, source.layout.colorspace
    shrink = max(1, max(size) // _SIDE)
    shrunk = each(lambda time: small_grey(source.frame(time, shrink), colorspace, _SIDE), times)
    greys = list(progress.part(0, 0.4).track(shrunk, len(times)))
    motions, anchored = _track(greys, size, max(_SPAN, round(fps)), progress.part(0.4, 1))
    done = "the camera is held still" if anchored else "little in view stands still, so slow drift may remain"
    if not masked and min(np.divide(_seen_in_all(motions, size)[2:], size)) < 1 - _MOST_LOST:
        motions = motions @ np.linalg.inv(trend(motions, _SHAKE_FRAMES))
        done = "the view travels too far to hold still, so only shake is removed"
    seen = _seen_in_all(motions, size)
    if np.abs(_moved_corners(motions, size) - _moved_corners(np.eye(3), size)).max() < _STEADY:
        return Steadying(None, region, "Stabilizing found no camera motion: the footage is used as it is.")
    if masked:
        return Steadying(motions, region, f"Stabilized: {done}.")
    if min(np.divide(seen[2:], size)) < 1 - _MOST_LOST:
        return Steadying(None, region, "The camera moves too much to stabilize: choose calmer --frames.")
    kept = _moved_inside(region, seen)
    return Steadying(motions, kept, "Stabilized: {}. Every frame shows the region {},{},{},{}.".format(done, *kept))


def _track(greys: list[Array], size: tuple[int, int], span: int, progress: Progress) -> tuple[Array, bool]:
    """Return the motions at full size, and whether there was ground to follow throughout."""
    x, y, width, height = within_bars(greys[:: max(1, len(greys) // 8)])
    pictures = [np.ascontiguousarray(grey[y : y + height, x : x + width]) for grey in greys]
    keys = np.unique(np.linspace(0, len(greys) - 1, max(1, len(greys) // span) + 1).round().astype(int))
    stretches = each(_stretch, (pictures[start : stop + 1] for start, stop in pairwise(keys)))
    motions, anchored = [np.eye(3)], True
    for relative, found in progress.track(stretches, len(keys) - 1):
        motions.extend(relative[1:] @ motions[-1])
        anchored &= found
    to_full = resizing(greys[0].shape[::-1], size) @ translation(x, y)
    return to_full @ np.array(motions) @ np.linalg.inv(to_full), anchored


def _stretch(greys: Sequence[Array]) -> tuple[Array, bool]:
    ground = find_ground(greys, _POINTS)
    if ground is None:
        return shifts_as_motions(camera_shake(greys)), False
    return camera_motions(ground, max(greys[0].shape)), True


def camera_shake(greys: Sequence[Array]) -> Array:
    """Return each frame's shift where there is no ground: the quick changes of speed that the whole picture shares."""
    if min(greys[0].shape) < _SMALLEST_FOR_SHAKE:
        return np.zeros((len(greys), 2))
    fields = (cv2.resize(flow(*pair), (5, 5), interpolation=cv2.INTER_AREA) for pair in pairwise(greys))
    paths = np.cumsum([np.zeros((25, 2)), *(field.reshape(25, 2) for field in fields)], axis=0)
    quick = paths - trend(paths, _SHAKE_FRAMES)
    shared = np.median(quick, axis=1)
    # Waves and flames surge too, but each part of the picture in its own time.
    if np.abs(shared).mean() < 1.5 * np.median(np.abs(quick - shared[:, None]), axis=1).mean():
        return np.zeros_like(shared)
    return shared - shared[0]


def _moved_corners(motions: Array, size: tuple[int, int]) -> Array:
    """Return (..., xy, corner), clockwise from the top left."""
    right, bottom = size[0] - 1, size[1] - 1
    return (motions @ np.array([[0, right, right, 0], [0, 0, bottom, bottom], [1, 1, 1, 1]]))[..., :2, :]


def _seen_in_all(motions: Array, size: tuple[int, int]) -> Region:
    xs, ys = _moved_corners(np.linalg.inv(motions), size).transpose(1, 2, 0)
    left, top = (max(0, math.ceil(edge.max() - _STEADY)) for edge in (xs[[0, 3]], ys[[0, 1]]))
    right, bottom = (math.floor(edge.min() + _STEADY) + 1 for edge in (xs[[1, 2]], ys[[2, 3]]))
    return left, top, min(right, size[0]) - left, min(bottom, size[1]) - top


def _moved_inside(region: Region, bounds: Region) -> Region:
    """Return the region moved to lie within the bounds, and shrunk only if it must be."""
    width, height = min(region[2], bounds[2]), min(region[3], bounds[3])
    x = min(max(region[0], bounds[0]), bounds[0] + bounds[2] - width)
    y = min(max(region[1], bounds[1]), bounds[1] + bounds[3] - height)
    return x, y, width, height
