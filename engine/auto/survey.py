"""A sparse, small copy of a shot: its colours, the camera's motion, and where its detail changes."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import cv2
import numpy as np

from ..analysis.thumbnails import fitted, resized
from ..footage.bars import within_bars
from ..footage.framing import resizing, translation
from ..footage.source import Region, Source
from ..footage.tracking import camera_motions, find_ground
from ..pixels import Array, grey, look
from ..runtime.parallel import each
from .activity import Stretch

# Longer sides in pixels: of the pictures on which the size of waves is measured, of those that are tracked and
# compared, and of the grid of cells in which the results are kept.
DETAIL_SIDE, _SIDE, _CELLS = 960, 480, 160
# Samples in a second. Nothing that matters crosses the picture between two.
RATE = 6
_POINTS = 256
# The camera can be followed if there is ground to track for this share of the time.
_ANCHORED = 0.8
# The picture slides evenly if it travels this share of its longer side, at a pace that is even to the second share.
_SLIDE, _STRAIGHT = 0.02, 0.15
# Detail is the difference of Gaussians of these widths: finer is noise and the codec's, broader is light.
_BAND = (0.8, 4.0)


@dataclass(frozen=True)
class Sample:
    """One frame, counted from 0. fine and coarse: 8-bit grey. colour: (row, column, RGB) in cells, 8-bit."""

    time: int
    fine: Array
    coarse: Array
    colour: Array


@dataclass(frozen=True)
class Survey:
    """Samples of one unbroken shot.

    cells: float32 (sample, row, column, 5): RGB from 0 to 255; the energy of the detail's change within a second, with
        the camera's motion removed; and that of the detail itself. The ratio of the two is 0 on ground and about 1 on
        a moving texture, whatever its contrast.
    motions: (sample, 3, 3), from the first sample's cells to each sample's.
    anchored: whether there was ground to track from each sample on. Without, the camera is taken to stand still.
    picture: boolean (row, column), false on bars.
    """

    samples: Sequence[Sample]
    cells: Array
    motions: Array
    anchored: Array
    picture: Array

    def _aligned(self, span: range, steady: bool) -> tuple[Array, Array]:
        """Return some samples' cells as the first of them sees the ground, and where each is in view."""
        cells = self.cells[span.start : span.stop]
        if not steady:
            return cells, np.broadcast_to(self.picture, cells.shape[:3])
        size, flags = cells.shape[2:0:-1], cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        motions = self.relative(span)[:, :2]

        def moved(image: Array, motion: Array) -> Array:
            return cv2.warpAffine(image, motion, size, flags=flags, borderMode=cv2.BORDER_REPLICATE)

        picture = self.picture.view(np.uint8)
        seen = [cv2.warpAffine(picture, motion, size, flags=cv2.WARP_INVERSE_MAP) > 0 for motion in motions]
        planes = [
            np.dstack([moved(one[..., :3], motion), moved(one[..., 3:], motion)])
            for one, motion in zip(cells, motions, strict=True)
        ]
        return np.array(planes), np.array(seen)

    def relative(self, span: range) -> Array:
        """Return (sample, 3, 3): the camera's motions in cells, from the first of some samples."""
        return self.motions[span.start : span.stop] @ np.linalg.inv(self.motions[span.start])

    def stretch(self, span: range, *, steady: bool) -> Stretch:
        """Return some samples to be segmented, as the first of them sees the ground if `steady`."""
        shifts = self.relative(span)[:, :2, 2]
        wander = np.abs(shifts - np.linspace(0, shifts[-1], len(span))).max()
        slides_evenly = self.travel(span) > _SLIDE and wander < _STRAIGHT * np.abs(shifts[-1]).max()
        return Stretch(*self._aligned(span, steady), self.is_anchored(span), self.cells[span], bool(slides_evenly))

    def is_anchored(self, span: range) -> bool:
        return bool(self.anchored[span].mean() >= _ANCHORED)

    def travel(self, span: range) -> float:
        """Return how far a corner of the picture gets from where it starts, as a share of the longer side."""
        height, width = self.picture.shape
        corners = np.array([[0, width, width, 0], [0, 0, height, height], [1, 1, 1, 1]])
        return float(np.linalg.norm(self.relative(span) @ corners - corners, axis=1).max() / max(height, width))


def sample(source: Source, time: int) -> Sample:
    shrink = max(1, round(max(source.layout.size) / DETAIL_SIDE))
    return sample_of(look(source.frame(time, shrink), source.layout.colorspace), time)


def sample_of(picture: Array, time: int, side: int = _SIDE) -> Sample:
    """Return the sample of an 8-bit RGB picture, to be compared at this size."""
    small = fitted(picture, side)
    return Sample(time, grey(picture), grey(small), fitted(small, side * _CELLS // _SIDE))


def survey(samples: Sequence[Sample]) -> Survey:
    """Measure two or more samples of one shot, comparing each with one up to `RATE` samples, or a second, away."""
    shape, grid = samples[0].coarse.shape, samples[0].colour.shape[:2]
    box = within_bars([each_one.coarse for each_one in samples[:: max(1, len(samples) // 8)]])
    keys = np.linspace(0, len(samples) - 1, max(1, round((len(samples) - 1) / RATE)) + 1).round().astype(int)
    groups = ([one.coarse for one in samples[start : stop + 1]] for start, stop in pairwise(keys))
    energies: list[Array] = []
    motions, anchored = [np.eye(3)], [False]
    for group_energies, relative in each(lambda greys: _compare(greys, box, grid), groups):
        # A group's first sample is the last of the one before.
        energies[-1:] = group_energies
        anchored[-1:] = [relative is not None] * len(group_energies)
        motions += [motions[-1]] * (len(group_energies) - 1) if relative is None else list(relative[1:] @ motions[-1])
    to_cells = resizing(shape[::-1], grid[::-1])
    picture = np.zeros(shape, np.float32)
    picture[box[1] : box[1] + box[3], box[0] : box[0] + box[2]] = 1
    cells = np.concatenate([np.array([one.colour for one in samples], np.float32), energies], axis=-1)
    in_cells = to_cells @ np.array(motions) @ np.linalg.inv(to_cells)
    return Survey(samples, cells, in_cells, np.array(anchored), resized(picture, grid) > 0.99)


def _compare(greys: list[Array], box: Region, grid: tuple[int, ...]) -> tuple[list[Array], Array | None]:
    """Return each picture's two energies in cells, and the camera's motions from the first if there is ground."""
    x, y, width, height = box
    pictures = [np.ascontiguousarray(each_one[y : y + height, x : x + width]) for each_one in greys]
    ground = find_ground(pictures, _POINTS)
    details = [_detail(picture) for picture in pictures]
    energies = []
    for index, detail in enumerate(details):
        other = 0 if 2 * index >= len(details) else len(details) - 1
        partner, in_view = details[other], np.ones_like(detail)
        if ground is not None:
            # An affine fit takes in most of a turning camera's perspective, and cannot run wild as a homography can.
            here, there = np.ascontiguousarray(ground[[index, other]])
            motion = cv2.estimateAffine2D(here, there, ransacReprojThreshold=1)[0]
            if motion is not None:
                partner = cv2.warpAffine(partner, motion, (width, height), flags=cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP)
                in_view = cv2.warpAffine(in_view, motion, (width, height), flags=cv2.WARP_INVERSE_MAP)
        whole = np.zeros((*greys[0].shape, 2), np.float32)
        planes = [(detail - partner) ** 2 * in_view, (detail**2 + partner**2) * in_view]
        whole[y : y + height, x : x + width] = cv2.merge(planes)
        energies.append(resized(whole, grid))
    if ground is None:
        return energies, None
    return energies, translation(x, y) @ camera_motions(ground, max(width, height)) @ translation(-x, -y)


def _detail(picture: Array) -> Array:
    floats = picture.astype(np.float32)
    fine, broad = (cv2.GaussianBlur(floats, (0, 0), sigma) for sigma in _BAND)
    return fine - broad
