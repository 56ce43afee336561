"""Cut what the flow leaves of a plate into windows of time, and each window into the parts that lie near a hole."""

from dataclasses import dataclass
from itertools import groupby, pairwise

import cv2
import numpy as np

from bridge.errors import InputError

from ..analysis.smooth import distance_to, grown
from ..pixels import Array
from ..pixels.boxes import area_of, around, common, moved, resampled, size_of, spanning
from ..store import is_array, require, stored
from .camera import Span, camera_path
from .parts import Part, aligned, part_round
from .plate import Plate
from .remainder import Remainder
from .survey import CELL, LONGEST_BRIDGE, STEPS, Surveys

# Frames that two windows share and blend over.
OVERLAP = 12
# A window reads at most this many frames and bytes, but never fewer frames than this.
_MOST_FRAMES, _MOST_BYTES, _FEWEST_FRAMES = 240, 400e6, 36
# It reads no more than this many, unless the plate would then have over `STEPS` windows.
_USUAL_FRAMES = 96
_MEMORY_LIMIT = 4e9
# Holes within this many cells of each other are filled together.
_NEAR = 3
# A camera that moves less than this many pixels is left alone: resampling would cost more than it gains.
_STEADY = 1.5


@stored("fill.window")
@dataclass(frozen=True)
class Window:
    """A run of frames that is filled together.

    filled, read: the first frame and the one past the last.
    motions: float64 (frame read, 3, 3), from (x, y) in the stabilised view to that frame.
    like: the index of an earlier window that has the same hole throughout, under a camera that stands still.
    """

    filled: tuple[int, int]
    read: tuple[int, int]
    motions: Array
    parts: tuple[Part, ...]
    like: int | None = None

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
    """bridges: the frames on each side of a few missing ones.

    follows_flow: false in plans with no flow stage. is_tight: whether the mask leaves an outline in most of the plate.
    """

    windows: tuple[Window, ...]
    bridges: tuple[tuple[int, int], ...]
    follows_flow: bool = False
    is_tight: bool = False

    def check(self, plate: Plate) -> None:
        for index, window in enumerate(self.windows):
            window.check(plate)
            require(
                window.like is None or (0 <= window.like < index and self.windows[window.like].parts == window.parts)
            )
        require(all(0 <= before < after < plate.shape[0] for before, after in self.bridges))
        require(not any(self.bridge_over(end) for bridge in self.bridges for end in bridge))

    def bridge_over(self, time: int) -> tuple[int, int] | None:
        return next((bridge for bridge in self.bridges if bridge[0] < time < bridge[1]), None)


def check_masks(plate: Plate, surveys: Surveys) -> bool:
    """Return whether there is anything to fill. Raises InputError if there is nothing to fill it from."""
    found = [(survey.holes.any(), survey.is_missing.all(), survey.sources.any()) for survey in surveys]
    has_hole, is_missing, has_source = np.array(found).T
    pixels = area_of(plate.picture)
    if is_missing.all():
        raise InputError(
            f"The mask covers all {pixels} of the {pixels} pixels in every frame, which leaves nothing to fill from: "
            "paint only the hole white, or add --invert-mask."
        )
    if not has_source.any():
        raise InputError("The sample mask leaves nothing outside the hole: paint white where material may come from.")
    return bool(has_hole.any())


def lay_out(plate: Remainder, surveys: Surveys) -> Layout:
    length = plate.shape[0]
    spans: list[Span] = []
    rows: list[tuple[Array, Array, bool]] = []
    tight: list[bool] = []
    for survey in surveys:
        tight += [survey.is_tight] * bool(survey.holes.any())
        spans += survey.camera
        # A stretch starts on the last frame of the one before.
        for hole, source, missing in list(zip(survey.holes, survey.sources, survey.is_missing, strict=True))[
            bool(rows) :
        ]:
            moving = missing or plate.moving_cells(len(rows))
            rows.append((hole & np.packbits(moving, axis=-1) if np.ndim(moving) else hole * moving, source, missing))
    holes, sources, is_missing = (np.array(each) for each in zip(*rows, strict=True))
    bridges, is_tight = _bridges(is_missing), 2 * sum(tight) > len(tight)
    for before, after in bridges:
        holes[before + 1 : after] = holes[before]
    if not holes.any():
        return Layout((), bridges, follows_flow=True, is_tight=is_tight)
    motions = camera_path(spans, length)
    count = min(_MOST_FRAMES, max(_USUAL_FRAMES, -(-(length - OVERLAP) // STEPS) + OVERLAP))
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
    return Layout(windows, bridges, follows_flow=True, is_tight=is_tight)


def _bridges(is_missing: Array) -> tuple[tuple[int, int], ...]:
    runs = [list(times) for missing, times in groupby(range(len(is_missing)), is_missing.__getitem__) if missing]
    inner = [run for run in runs if run[0] > 0 and run[-1] < len(is_missing) - 1]
    return tuple((run[0] - 1, run[-1] + 1) for run in inner if len(run) <= LONGEST_BRIDGE)


def _windows(plate: Remainder, holes: Array, sources: Array, motions: Array, count: int) -> tuple[Window, ...]:
    """Return windows that read at most `count` frames each, and all as many. The holes are packed bits."""
    length = len(holes)
    # Frames beyond those that are filled only matter if they can show what the hole hides.
    is_revealing = (holes != holes[0]).any() or _travel(plate, motions).max() >= _STEADY
    context = count // 5 if is_revealing and length > count else 0
    pieces = max(1, -(-(length - OVERLAP) // max(count - 2 * context - OVERLAP, OVERLAP + 2)))
    starts = [piece * (length - OVERLAP) // pieces for piece in range(pieces + 1)]
    reading = min(length, max(end - first for first, end in pairwise(starts)) + OVERLAP + 2 * context)
    windows: list[Window] = []
    for first, end in pairwise(starts):
        filled, earliest = (first, end + OVERLAP), min(max(0, first - context), length - reading)
        read = (earliest, earliest + reading)
        from_middle = motions[slice(*read)] @ np.linalg.inv(motions[sum(filled) // 2])
        if _travel(plate, from_middle).max() < _STEADY:
            from_middle = np.tile(np.eye(3), (len(from_middle), 1, 1))
        inner = slice(filled[0] - read[0], filled[1] - read[0])
        parts = _parts(plate, holes[slice(*read)], sources[slice(*read)], from_middle, inner)
        windows.append(Window(filled, read, from_middle, parts, 0 if windows and not is_revealing else None))
    return tuple(windows)


def _travel(plate: Remainder, motions: Array) -> Array:
    """Return how far each motion moves the corner of the picture that it moves most."""
    top, left, bottom, right = plate.picture
    corners = np.array([[left, right, right, left], [top, top, bottom, bottom], [1, 1, 1, 1]])
    return np.abs(motions @ corners - corners).max(axis=(1, 2))


def _parts(plate: Remainder, holes: Array, sources: Array, motions: Array, filled: slice) -> tuple[Part, ...]:
    backwards = np.linalg.inv(motions)
    view = moved(plate.canvas, backwards)
    view_cells = (view[0] // CELL, view[1] // CELL, -(-view[2] // CELL), -(-view[3] // CELL))
    to_pixels = np.diag([CELL, CELL, 1.0])
    ever = np.zeros(size_of(view_cells), bool)
    for hole, motion in zip(holes[filled], motions[filled], strict=True):
        cells = np.unpackbits(hole, axis=-1).view(bool)
        ever |= resampled(cells, (0, 0, 0, 0), view_cells, np.linalg.inv(to_pixels) @ motion @ to_pixels)
    allowed = [moved(box, back) for box, back in zip(sources, backwards, strict=True) if area_of(box)]
    count, labels = cv2.connectedComponents(grown(ever, _NEAR + plate.feather // CELL).view(np.uint8))
    parts = []
    for label in range(1, count):
        cells = ever & (labels == label)
        thickness = min(2 * CELL * float(distance_to(~cells).max()), max(plate.shape[1:]))
        top, left, bottom, right = (CELL * (edge + view_cells[index % 2]) for index, edge in enumerate(around(cells)))
        limit = spanning(*allowed) if plate.is_limited and allowed else None
        parts.append(part_round((top, left, bottom, right), thickness, plate.feather, view, limit))
    if sum(area_of(part.reach) for part in parts) > 2 * area_of(view) or _overlap(parts):
        parts = [Part(spanning(*(part.box for part in parts)), spanning(*(part.reach for part in parts)))]
    return tuple(aligned(part) for part in parts)


def _overlap(parts: list[Part]) -> bool:
    return any(area_of(common(one.box, other.box)) for index, one in enumerate(parts) for other in parts[:index])


def _bytes(plate: Plate | Remainder, window: Window) -> int:
    pixels = sum(area_of(part.reach) for part in window.parts)
    return pixels * (window.read[1] - window.read[0]) * plate.channels * plate.dtype.itemsize
