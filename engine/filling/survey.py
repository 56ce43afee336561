"""The first look at a plate: its masks, its camera and its flow, in stretches that are surveyed independently."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..analysis.smooth import whole_cells
from ..pixels import Array
from ..pixels.boxes import area_of, around
from ..runtime.parallel import each
from ..runtime.progress import Progress
from ..store import is_array, require, stored
from .cache import Cache
from .camera import Span, track_camera
from .flow.alignment import KEY_STEP
from .flow.grain import Grain, measure_grain
from .flow.links import Link, links_over
from .flow.probe import has_still_part
from .flow.propagation import Surveyed
from .flow.reduced import Reduced, reduction_of
from .outline import has_outline
from .plate import Plate

# Holes are laid out in cells of this many pixels.
CELL = 8
# Up to this many missing frames in a row are interpolated from their neighbours. More are synthesised.
LONGEST_BRIDGE = 4
# Each step of a plan opens and seeks the footage anew, so a long plate is cut into this many, as far as memory allows.
STEPS = 20
# A stretch may have this many frames after its first, which is the last of the stretch before, or as many as hold this
# many reduced pixels.
_STRETCH, _MOST_PIXELS = 48, 10e6
# The flow is first tried on one of this many runs between key frames, or of this many if any ground is in view.
_SAMPLE_STEPS = (5, 3)
# So many surveys are kept in memory.
_KEPT = 4


@stored("fill.survey")
@dataclass(frozen=True)
class Survey:
    """A stretch of frames.

    holes: uint8 (frame, row, column / 8), the cells that the hole touches, as packed bits.
    sources: int64 (frame, 4), the box of the usable pixels. is_missing: boolean (frame), whether it is all hole.
    links: there is none where there is no hole, or no flow that could be trusted.
    is_tight: whether the mask `has_outline`.
    """

    holes: Array
    sources: Array
    is_missing: Array
    camera: tuple[Span, ...]
    links: tuple[Link, ...]
    grain: Grain | None
    is_tight: bool = False

    def check(self, plate: Plate, stretch: range) -> None:
        rows, columns = (-(-side // CELL) for side in plate.shape[1:])
        require(is_array(self.holes, np.uint8, len(stretch), rows, -(-columns // 8)))
        require(is_array(self.sources, np.int64, len(stretch), 4), is_array(self.is_missing, bool, len(stretch)))
        for span in self.camera:
            span.check(plate.shape[0])
        for link in self.links:
            link.check(plate.canvas, plate.shape[0], whole=True)
        if self.grain:
            self.grain.check()


class Surveys:
    """All of a plate's surveys, of which only a few are in memory. load: gives that of one of its `stretches_of`."""

    def __init__(self, plate: Plate, load: Callable[[int], Survey]) -> None:
        self._plate, self._load, self._stretches = plate, load, stretches_of(plate)
        self._kept: Cache[Survey] = Cache(_KEPT)

    def __iter__(self) -> Iterator[Survey]:
        return (self._kept.get(self._checked, index) for index in range(len(self._stretches)))

    def whole_link(self, link: Link) -> Surveyed:
        """Return a link with the frames between its key frames."""
        index = next(index for index, stretch in enumerate(self._stretches) if link.times[1] in stretch)
        survey = self._kept.get(self._checked, index)
        found = [each for each in survey.links if (each.times, each.box) == (link.times, link.box)]
        require(found and found[0].changes.shape == link.changes.shape)
        return Surveyed(found[0], survey.grain, survey.is_tight)

    def _checked(self, index: int) -> Survey:
        (survey := self._load(index)).check(self._plate, self._stretches[index])
        return survey


def stretches_of(plate: Plate) -> list[range]:
    last = plate.shape[0] - 1
    longest = max(
        _STRETCH, min(-(-last // STEPS), int(_MOST_PIXELS * reduction_of(plate) ** 2 / area_of(plate.canvas)))
    )
    count = max(1, -(-last // longest))
    return [range(last * index // count, last * (index + 1) // count + 1) for index in range(count)]


def survey(plate: Plate, stretch: range, quality: str, progress: Progress) -> Survey:
    # Grain and outlines are measured at full size, in the first and last frames.
    whole: dict[int, Array] = {}

    def read(time: int) -> tuple[Array, tuple[int, ...], bool, Reduced]:
        hole, usable, frame = plate.hole(time), plate.usable(time), plate.frame(time)
        if time in (*stretch[:2], *stretch[-2:]):
            whole[time] = frame
        cells, is_missing = np.packbits(~whole_cells(~hole[None], CELL)[0], axis=-1), bool(hole.all())
        # The flow passes through a missing frame as if the one before it were held.
        earlier = range(time - 1, max(0, time - LONGEST_BRIDGE) - 1, -1) if is_missing else ()
        if (held := next((each for each in earlier if not plate.hole(each).all()), None)) is not None:
            frame, hole = plate.frame(held), plate.hole(held)
        return cells, around(usable), is_missing, Reduced.of(plate, frame, hole, usable)

    holes, sources, is_missing, frames = zip(
        *progress.part(0, 0.3).track(each(read, stretch), len(stretch)), strict=True
    )
    masks = np.array(holes), np.array(sources, np.int64), np.array(is_missing)
    shown = {time: frame for time, frame, missing in zip(stretch, frames, is_missing, strict=True) if not missing}
    camera = track_camera(plate, shown)
    has_ground = any(span.motions is not None for span in camera)
    links = _links(plate, frames, stretch.start, quality, progress.part(0.3, 0.9), has_ground=has_ground)
    is_tight = has_outline(((whole[time], plate.hole(time)) for time in sorted(whole)), plate.colorspace)
    return Survey(*masks, camera, links, _grain(plate, links, whole), is_tight)


def _links(
    plate: Plate, frames: Sequence[Reduced], start: int, quality: str, progress: Progress, *, has_ground: bool
) -> tuple[Link, ...]:
    """Return the links of a stretch, or none if a few samples of it show only a moving texture round the hole."""
    ends = np.linspace(0, len(frames) - 1, -(-(len(frames) - 1) // KEY_STEP) + 1).round().astype(int).tolist()
    runs = [(start + first, frames[first : last + 1]) for first, last in pairwise(ends)]
    runs = [(first, run) for first, run in runs if any(frame.hole.any() for frame in run)]
    count = -(-len(runs) // _SAMPLE_STEPS[has_ground])
    samples = (runs[(2 * index + 1) * len(runs) // (2 * count)][1] for index in range(count))
    if not any(has_still_part(sample, quality) for sample in samples):
        return ()
    found = each(lambda run: links_over(run[1], run[0], reduction_of(plate), quality), runs)
    return tuple(link for links in progress.track(found, len(runs)) for link in links)


def _grain(plate: Plate, links: Sequence[Link], whole: dict[int, Array]) -> Grain | None:
    """Return the grain at the first or the last link, whichever has less: an error of flow can only add to it."""
    found = []
    for side, link in enumerate((links[0], links[-1]) if links else ()):
        times = (link.times[side], link.times[side] + 1 - 2 * side)
        frames = {time: whole[time] if time in whole else plate.frame(time) for time in times}
        found.append(measure_grain(plate, link, side, frames))
    return min(filter(None, found), key=lambda grain: float(grain.deviations.mean()), default=None)
