"""Cut a long plate into windows of time, and each window into the parts that lie near a hole."""

from dataclasses import dataclass
from itertools import groupby, pairwise

import cv2
import numpy as np

from bridge.errors import InputError

from ..analysis.smooth import distance_to, grown, whole_cells
from ..methods.gap import ALIGNMENT
from ..pixels import Array
from ..pixels.boxes import Box, area_of, around, common, moved, resampled, size_of, spanning, widened
from ..runtime.parallel import each
from ..runtime.progress import Progress
from ..store import is_array, require, stored
from .camera import track_camera
from .plate import Plate

# Frames that two windows share and blend over.
OVERLAP = 12
# Up to this many missing frames in a row are interpolated from their neighbours. More are synthesised.
_LONGEST_BRIDGE = 4
# A window reads at most this many frames and bytes, but never fewer frames than this.
_MOST_FRAMES, _MOST_BYTES, _FEWEST_FRAMES = 240, 400e6, 36
_MEMORY_LIMIT = 4e9
# Holes are laid out in cells of this many pixels. Those within this many cells of each other are filled together.
_CELL, _NEAR = 8, 3
# Round a hole, patches see a rim of half its thickness, within these bounds, and come from this far beyond.
_RIM = (32, 96)
_REACH, _LEAST_REACH = 2.0, 160
# A camera that moves less than this many pixels is left alone: resampling would cost more than it gains.
_STEADY = 1.5


@stored("fill.part")
@dataclass(frozen=True)
class Part:
    """The surroundings of one hole, in the coordinates of the window's stabilised view.

    box: what is made. reach: where its material is read.
    """

    box: Box
    reach: Box


@stored("fill.window")
@dataclass(frozen=True)
class Window:
    """A run of frames that is filled together.

    filled, read: the first frame and the one past the last.
    motions: float64 (frame read, 3, 3), from (x, y) in the stabilised view to that frame.
    """

    filled: tuple[int, int]
    read: tuple[int, int]
    motions: Array
    parts: tuple[Part, ...]

    def check(self, plate: Plate) -> None:
        require(0 <= self.read[0] <= self.filled[0] < self.filled[1] <= self.read[1] <= plate.shape[0])
        count = self.read[1] - self.read[0]
        require(is_array(self.motions, np.float64, count, 3, 3))
        require(
            np.abs(self.motions).max() < 1e6, (np.abs(np.log(np.abs(np.linalg.det(self.motions)) + 1e-9)) < 9).all()
        )
        require(all(area_of(part.box) > 0 and common(part.box, part.reach) == part.box for part in self.parts))
        require(
            all(abs(edge) < 1e6 for part in self.parts for edge in part.reach), _bytes(plate, self) <= _MEMORY_LIMIT
        )


@stored("fill.layout")
@dataclass(frozen=True)
class Layout:
    """bridges: the frames on each side of a few missing ones."""

    windows: tuple[Window, ...]
    bridges: tuple[tuple[int, int], ...]

    def check(self, plate: Plate) -> None:
        for window in self.windows:
            window.check(plate)
        require(all(0 <= before < after < plate.shape[0] for before, after in self.bridges))
        require(not any(self.bridge_over(end) for bridge in self.bridges for end in bridge))

    def bridge_over(self, time: int) -> tuple[int, int] | None:
        return next((bridge for bridge in self.bridges if bridge[0] < time < bridge[1]), None)


def lay_out(plate: Plate, progress: Progress) -> Layout:
    length = plate.shape[0]
    surveys = progress.part(0, 0.3).track(each(lambda time: _survey(plate, time), range(length)), length)
    holes, sources, is_missing = (np.array(each) for each in zip(*surveys, strict=True))
    _check_source_region(plate, is_missing, sources)
    bridges = _bridges(is_missing)
    for before, after in bridges:
        holes[before + 1 : after] = holes[before]
    if not holes.any():
        return Layout((), bridges)
    motions = track_camera(plate, np.flatnonzero(~is_missing).tolist(), progress.part(0.3, 1))
    count = _MOST_FRAMES
    while True:
        windows = _windows(plate, holes, sources, motions, count)
        largest = max(_bytes(plate, window) for window in windows)
        if largest <= _MOST_BYTES or count == _FEWEST_FRAMES:
            break
        count = max(_FEWEST_FRAMES, int(min(count, length) * 0.8))
    if largest > _MEMORY_LIMIT:
        raise InputError(
            f"The footage round this hole takes {largest / 1e9:.1f} GB and the limit is {_MEMORY_LIMIT / 1e9:g} GB: "
            "use a smaller --scale or --crop."
        )
    return Layout(windows, bridges)


def _survey(plate: Plate, time: int) -> tuple[Array, Box, bool]:
    """Return the cells that a frame's hole touches, the box of its usable pixels, and whether it is all hole."""
    hole = plate.hole(time)
    return ~whole_cells(~hole[None], _CELL)[0], around(plate.usable(time)), bool(hole.all())


def _check_source_region(plate: Plate, is_missing: Array, sources: Array) -> None:
    pixels = area_of(plate.picture)
    if is_missing.all():
        raise InputError(
            f"The mask covers all {pixels} of the {pixels} pixels in every frame, which leaves nothing to fill from: "
            "paint only the hole white, or add --invert-mask."
        )
    if not any(area_of(box) for box in sources):
        raise InputError("The sample mask leaves nothing outside the hole: paint white where material may come from.")


def _bridges(is_missing: Array) -> tuple[tuple[int, int], ...]:
    runs = [list(times) for missing, times in groupby(range(len(is_missing)), is_missing.__getitem__) if missing]
    inner = [run for run in runs if run[0] > 0 and run[-1] < len(is_missing) - 1]
    return tuple((run[0] - 1, run[-1] + 1) for run in inner if len(run) <= _LONGEST_BRIDGE)


def _windows(plate: Plate, holes: Array, sources: Array, motions: Array, count: int) -> tuple[Window, ...]:
    """Return windows that read at most `count` frames each."""
    length = len(holes)
    # Frames beyond those that are filled only matter if they can show what the hole hides.
    is_revealing = (holes != holes[0]).any() or _travel(plate, motions).max() >= _STEADY
    context = count // 5 if is_revealing and length > count else 0
    pieces = max(1, -(-(length - OVERLAP) // max(count - 2 * context - OVERLAP, OVERLAP + 2)))
    starts = [piece * (length - OVERLAP) // pieces for piece in range(pieces + 1)]
    windows = []
    for first, end in pairwise(starts):
        filled = (first, end + OVERLAP)
        read = (max(0, filled[0] - context), min(length, filled[1] + context))
        from_middle = motions[slice(*read)] @ np.linalg.inv(motions[sum(filled) // 2])
        if _travel(plate, from_middle).max() < _STEADY:
            from_middle = np.tile(np.eye(3), (len(from_middle), 1, 1))
        inner = slice(filled[0] - read[0], filled[1] - read[0])
        parts = _parts(plate, holes[slice(*read)], sources[slice(*read)], from_middle, inner)
        windows.append(Window(filled, read, from_middle, parts))
    return tuple(windows)


def _travel(plate: Plate, motions: Array) -> Array:
    """Return how far each motion moves the corner of the picture that it moves most."""
    top, left, bottom, right = plate.picture
    corners = np.array([[left, right, right, left], [top, top, bottom, bottom], [1, 1, 1, 1]])
    return np.abs(motions @ corners - corners).max(axis=(1, 2))


def _parts(plate: Plate, holes: Array, sources: Array, motions: Array, filled: slice) -> tuple[Part, ...]:
    backwards = np.linalg.inv(motions)
    view = moved(plate.canvas, backwards)
    view_cells = (view[0] // _CELL, view[1] // _CELL, -(-view[2] // _CELL), -(-view[3] // _CELL))
    to_pixels = np.diag([_CELL, _CELL, 1.0])
    ever = np.zeros(size_of(view_cells), bool)
    for hole, motion in zip(holes[filled], motions[filled], strict=True):
        ever |= resampled(hole, (0, 0, 0, 0), view_cells, np.linalg.inv(to_pixels) @ motion @ to_pixels)
    allowed = [moved(box, back) for box, back in zip(sources, backwards, strict=True) if area_of(box)]
    count, labels = cv2.connectedComponents(grown(ever, _NEAR + plate.feather // _CELL).view(np.uint8))
    parts = []
    for label in range(1, count):
        cells = ever & (labels == label)
        thickness = min(2 * _CELL * float(distance_to(~cells).max()), max(plate.shape[1:]))
        top, left, bottom, right = (_CELL * (edge + view_cells[index % 2]) for index, edge in enumerate(around(cells)))
        rim = int(np.clip(thickness / 2, *_RIM)) + plate.feather
        box = common(widened((top, left, bottom, right), rim), view)
        reach = common(widened(box, int(max(_LEAST_REACH, _REACH * thickness))), view)
        parts.append(
            Part(box, spanning(reach, common(spanning(*allowed), view)) if plate.is_limited and allowed else reach)
        )
    if sum(area_of(part.reach) for part in parts) > 2 * area_of(view) or _overlap(parts):
        parts = [Part(spanning(*(part.box for part in parts)), spanning(*(part.reach for part in parts)))]
    return tuple(_aligned(part) for part in parts)


def _overlap(parts: list[Part]) -> bool:
    return any(area_of(common(one.box, other.box)) for index, one in enumerate(parts) for other in parts[:index])


def _aligned(part: Part) -> Part:
    """Return the part with its reach trimmed, by under one step, to start a whole number of steps before its box."""
    top, left = (
        edge - (edge - outer) // ALIGNMENT * ALIGNMENT for edge, outer in zip(part.box[:2], part.reach, strict=False)
    )
    return Part(part.box, (top, left, *part.reach[2:]))


def _bytes(plate: Plate, window: Window) -> int:
    pixels = sum(area_of(part.reach) for part in window.parts)
    return pixels * (window.read[1] - window.read[0]) * plate.channels * plate.dtype.itemsize
