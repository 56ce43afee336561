"""The camera's motion through a plate, found without looking at what is to be removed."""

from collections.abc import Iterator
from itertools import islice, pairwise

import numpy as np

from ..analysis.smooth import grown
from ..analysis.thumbnails import resized, small_grey
from ..footage.tracking import camera_motions, find_ground
from ..pixels import Array
from ..pixels.boxes import size_of, slices_of
from ..runtime.parallel import each
from ..runtime.progress import Progress
from .plate import Plate

# A camera's motion has few unknowns, so pictures of this side and this many points settle it.
_SIDE, _POINTS = 480, 240
# Frames between key frames: few enough that a pan keeps its points in view, enough for water to change its looks.
_SPAN = 16
# Points keep this many small pixels from the hole, so that their windows never hold the thing that is removed.
_CLEARANCE = 9
# Rocks stray from the camera's motion by under 0.2 small pixels. Clouds stray by over 0.4, and would shake the fill.
_RIGID = 0.3


def track_camera(plate: Plate, times: list[int], progress: Progress) -> Array:
    """Return for each frame the 3x3 motion of (x, y) on the canvas from the first. Only `times` show anything."""
    inside = slices_of(plate.picture)

    def small(time: int) -> tuple[Array, Array]:
        picture = small_grey(plate.original(time), plate.colorspace, _SIDE)
        return picture, grown(resized(plate.hole(time)[inside].view(np.uint8) * 255, picture.shape) > 0, _CLEARANCE)

    def stretch(frames: list[tuple[Array, Array]]) -> Array | None:
        pictures, holes = zip(*frames, strict=True)
        ground = find_ground(pictures, _POINTS, avoid=holes)
        if ground is not None:
            motions = camera_motions(ground, max(pictures[0].shape))
            fitted = np.einsum("tij,pj->tpi", motions[:, :2, :2], ground[0]) + motions[:, None, :2, 2]
            if np.median(np.linalg.norm(fitted - ground, axis=-1), axis=1).max() < _RIGID:
                return motions
        return None

    motions = np.tile(np.eye(3), (plate.shape[0], 1, 1))
    keys = np.unique(np.linspace(0, len(times) - 1, -(-len(times) // _SPAN) + 1).round().astype(int))
    frames = each(small, times)
    first = next(frames)

    def gathered() -> Iterator[list[tuple[Array, Array]]]:
        run = [first]
        for start, stop in pairwise(keys):
            run = [run[-1], *islice(frames, stop - start)]
            yield run

    stretches = _confirmed(list(progress.track(each(stretch, gathered()), len(keys) - 1)))
    for (start, stop), relative in zip(pairwise(keys), stretches, strict=True):
        motions[times[start : stop + 1]] = (np.eye(3) if relative is None else relative) @ motions[times[start]]
    for row, column in np.ndindex(2, 3):
        motions[:, row, column] = np.interp(range(len(motions)), times, motions[times, row, column])
    down, across = np.divide(size_of(plate.picture), first[0].shape)
    top, left = plate.picture[:2]
    to_canvas = np.array([[across, 0, left + (across - 1) / 2], [0, down, top + (down - 1) / 2], [0, 0, 1]])
    return to_canvas @ motions @ np.linalg.inv(to_canvas)


def _confirmed(stretches: list[Array | None]) -> list[Array | None]:
    """Drop the motions of a stretch that alone found ground among several: a cloud that briefly kept its shape."""
    if len(stretches) < 3:
        return stretches
    before, after = [None, *stretches], [*stretches[1:], None]
    return [
        None if one is None and other is None else own
        for one, own, other in zip(before, stretches, after, strict=False)
    ]
