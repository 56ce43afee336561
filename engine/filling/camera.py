"""The camera's motion through a plate, found without looking at what is to be removed."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..analysis.smooth import grown
from ..analysis.thumbnails import fitted, resized
from ..footage.tracking import camera_motions, find_ground
from ..pixels import Array
from ..pixels.boxes import size_of, slices_of
from ..runtime.parallel import each
from ..store import is_array, require, stored
from .flow.reduced import Reduced, reduction_of
from .plate import Plate

# A camera's motion has few unknowns, so pictures of this side and this many points settle it.
_SIDE, _POINTS = 480, 240
# Frames between key frames: few enough that a pan keeps its points in view, enough for water to change its looks.
_SPAN = 16
# Points keep this many small pixels from the hole, so that their windows never hold the thing that is removed.
_CLEARANCE = 9
# Rocks stray from the camera's motion by under 0.2 small pixels. Clouds stray by over 0.4, and would shake the fill.
_RIGID = 0.3


@stored("fill.span")
@dataclass(frozen=True)
class Span:
    """motions: float64 (time, 3, 3), of (x, y) on the canvas from the first of the `times`, if ground was found."""

    times: tuple[int, ...]
    motions: Array | None

    def check(self, length: int) -> None:
        require(self.times and 0 <= min(self.times) <= max(self.times) < length)
        require(self.motions is None or is_array(self.motions, np.float64, len(self.times), 3, 3))


def track_camera(plate: Plate, frames: dict[int, Reduced]) -> tuple[Span, ...]:
    """Return the camera's motion through some frames, by their times."""
    reduction, times = reduction_of(plate), list(frames)
    top, left, bottom, right = (-(-edge // reduction) for edge in plate.picture)
    inside = slices_of((top, left, bottom, right))

    def track(keys: tuple[int, int]) -> Span:
        span = tuple(times[keys[0] : keys[1] + 1])
        pictures = [np.ascontiguousarray(fitted(frames[time].grey[inside], _SIDE)) for time in span]
        holes = (resized(frames[time].hole[inside].view(np.uint8) * 255, pictures[0].shape) > 0 for time in span)
        ground = find_ground(pictures, _POINTS, avoid=(grown(hole, _CLEARANCE) for hole in holes))
        if ground is None:
            return Span(span, None)
        motions = camera_motions(ground, max(pictures[0].shape))
        places = np.einsum("tij,pj->tpi", motions[:, :2, :2], ground[0]) + motions[:, None, :2, 2]
        if np.median(np.linalg.norm(places - ground, axis=-1), axis=1).max() >= _RIGID:
            return Span(span, None)
        down, across = np.divide(size_of(plate.picture), pictures[0].shape)
        y, x = plate.picture[:2]
        to_canvas = np.array([[across, 0, x + (across - 1) / 2], [0, down, y + (down - 1) / 2], [0, 0, 1]])
        return Span(span, to_canvas @ motions @ np.linalg.inv(to_canvas))

    count = -(-(len(times) - 1) // _SPAN)
    return tuple(each(track, pairwise(np.linspace(0, len(times) - 1, max(count, 0) + 1).round().astype(int))))


def camera_path(spans: Sequence[Span], length: int) -> Array:
    """Return for each frame the 3x3 motion of (x, y) on the canvas from the first, given all spans in their order."""
    motions, so_far = np.tile(np.eye(3), (length, 1, 1)), np.eye(3)
    for span, relative in zip(spans, _confirmed([span.motions for span in spans]), strict=True):
        motions[list(span.times)] = (np.eye(3) if relative is None else relative) @ so_far
        so_far = motions[span.times[-1]].copy()
    times = sorted({time for span in spans for time in span.times}) or [0]
    for row, column in np.ndindex(2, 3):
        motions[:, row, column] = np.interp(range(length), times, motions[times, row, column])
    return motions


def _confirmed(stretches: list[Array | None]) -> list[Array | None]:
    """Drop the motions of a stretch that alone found ground among several: a cloud that briefly kept its shape."""
    if len(stretches) < 3:
        return stretches
    before, after = [None, *stretches], [*stretches[1:], None]
    return [
        None if one is None and other is None else own
        for one, own, other in zip(before, stretches, after, strict=False)
    ]
