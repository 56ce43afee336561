"""A job's masks, paired with the frames of its footage and fitted to its picture."""

import sys
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import lru_cache
from pathlib import Path

import cv2
import numpy as np

from bridge.errors import InputError
from bridge.jobs import FootageJob, SynthJob

from ..pixels import Array
from .framing import Framing, resizing
from .matte import Matte, Note, despeckled
from .opening import open_source
from .pairing import open_beside, pair, same_shape, unpaired
from .sample_region import SampleMask
from .source import Source

# A mask looks inverted if it marks more than these shares of the picture and of its rim.
_INVERTED = (0.5, 0.7)
# An edge is soft, and not just antialiased, if this share of what the mask touches is partly marked and off the edge.
_SOFT_SHARE = 0.1


class Mask:
    """A mask over chosen frames of a plate, at the plate's whole size. `moves`: whether its frames differ."""

    def __init__(self, matte: Matte, indices: list[int | None], plate: Source) -> None:
        self.matte, self._indices, self._size = matte, indices, plate.layout.size
        self._placed = plate.from_data_window(matte.size)
        self.moves = len(set(indices)) > 1

    def coverage(self, time: int) -> Array:
        """Return float32 (height, width) from 0 to 1, for a chosen frame counted from 0."""
        return fitted(self._own(time), self._size)

    def marked(self, time: int) -> Array:
        """Return where the coverage is over a half. Enlarging adds no pixel to that, and shrinking loses no line."""
        marked = self._own(time) > 0.5
        if marked.shape == self._size[::-1]:
            return marked
        how = cv2.INTER_NEAREST_EXACT if marked.size < np.prod(self._size) else cv2.INTER_AREA
        return cv2.resize(marked * np.uint8(255), self._size, interpolation=how) > 0

    def _own(self, time: int) -> Array:
        index = self._indices[time]
        own = np.zeros(self.matte.size[::-1], np.float32) if index is None else self.matte.frame(index)
        return self._placed(own) if self._placed else own


def open_mask(job: FootageJob, name: str, plate: Source, times: range, stack: ExitStack, note: Note) -> Mask:
    """Open the mask of the option `name`, for these frames of a plate. It is closed with `stack`."""
    path = getattr(job, name)
    source = open_beside(job, path, plate, times, stack, note)
    if plate.from_data_window(source.layout.size):
        note(f"The mask {path.name} has the size of the footage's data window, and is laid on that.")
    elif not _fits(source, plate):
        raise _size_error(path, source.layout.size, plate.layout.size)
    elif source.layout.size != plate.layout.size:
        sizes = (*source.layout.size, *plate.layout.size)
        note("The mask {} is {}x{}, and is scaled to the footage's {}x{}.".format(path.name, *sizes))
    paired = pair(job, source, f"The mask {path}", plate, times, note)
    present = sorted({index for index in paired if index is not None})
    if not present:
        raise InputError(f"The mask {path} has none of the footage's frame numbers: use --mask-pairing order.")
    if missing := unpaired(paired, plate, times):
        outcome = "are left as they are" if name == "mask" else "take the nearest"
        numbers = f" runs from {source.numbers[0]} to {source.numbers[-1]} and" if source.numbers else ""
        note(
            f"The mask {path.name}{numbers} has no frame for {missing}, which {outcome}: "
            "restore what is missing, or choose with --mask-pairing."
        )
        if name != "mask":
            known = np.flatnonzero([index is not None for index in paired])
            paired = [paired[known[np.abs(known - time).argmin()]] for time in range(len(paired))]
    matte = _matte(job, name, path, source, present, note, soft=name == "mask" and getattr(job, "soft_mask", False))
    places = {frame: index for index, frame in enumerate(present)}
    return Mask(matte, [None if frame is None else places[frame] for frame in paired], plate)


@contextmanager
def open_matte(job: FootageJob, path: Path, note: Note) -> Iterator[Matte]:
    """Provide every frame of a mask that has no footage under it, such as a guide, at its own size."""
    with ExitStack() as stack:
        source = open_beside(job, path, None, range(0), stack, note)
        source.choose(times := range(source.count(sys.maxsize)))
        yield Matte(source, path, times, None, "", note, soft=True)


@contextmanager
def open_sample_mask(
    job: FootageJob, source: Source, times: range, region: Array | None = None, note: Note = lambda _: None
) -> Iterator[SampleMask | None]:
    """Provide a synth job's sample mask for these frames of its source, or a boolean `region` in its place."""
    if not isinstance(job, SynthJob):
        yield None
    elif region is not None:
        yield SampleMask(lambda _: region, False, takes_rectangles(job))
    elif job.sample_mask:
        with ExitStack() as stack:
            mask = open_mask(job, "sample_mask", source, times, stack, note)
            yield SampleMask(lru_cache(1)(mask.marked), mask.moves, takes_rectangles(job))
    else:
        yield None


def takes_rectangles(job: SynthJob) -> bool:
    """Return whether the job's method needs whole frames of material. The default one can search any shape."""
    return job.method != "optimize"


def read_region(job: FootageJob, framing: Framing, times: range, note: Note, *, alone: bool = False) -> Array:
    """Return all that the job's mask ever covers in these frames, as float32 in a framing of its source.

    The mask is painted either over the footage as the job uses it, or over the whole source.
    """
    path: Path = job.mask  # type: ignore[attr-defined]
    with ExitStack() as stack:
        plate = stack.enter_context(closing(open_source(job, alone=alone)))
        source = open_beside(job, path, plate, times, stack, note)
        size = source.layout.size
        is_whole = size != framing.size and _fits(source, plate)
        if not is_whole and not same_shape(size, framing.size):
            raise _size_error(path, size, plate.layout.size)
        if size not in (framing.size, plate.layout.size):
            note("The mask {} is {}x{}, and is scaled to the footage.".format(path.name, *size))
        try:
            paired = {index for index in pair(job, source, "", plate, times, lambda _: None) if index is not None}
        except InputError:
            paired = set()
        frames = sorted(paired) or [time for time in range(source.count(sys.maxsize)) if source.has(time)]
        matte = _matte(job, "mask", path, source, frames, note, soft=True)
        inverts = getattr(job, "invert_mask", False)
        region = np.zeros(size[::-1], np.float32)
        for index in range(matte.length):
            np.maximum(region, 1 - matte.frame(index) if inverts else matte.frame(index), out=region)
        report_inversion([region], path, inverts, note)
    if is_whole:
        mapping = resizing(plate.layout.size, size) @ framing.mapping
        flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        region = cv2.warpPerspective(region, mapping, framing.size, flags=flags, borderMode=cv2.BORDER_REPLICATE)
    region = fitted(region if getattr(job, "soft_mask", False) else despeckled(region), framing.size)
    if not region.any():
        raise InputError(f"The mask {path} is black all over, so nothing would move: paint what moves white.")
    return region


def report_inversion(samples: list[Array], path: Path, is_inverted: bool, note: Note) -> None:
    """Say so if most of these frames of coverage, after any inverting, are marked all round an island."""

    def looks_inverted(marked: Array) -> bool:
        rim = np.concatenate([marked[0], marked[-1], marked[:, 0], marked[:, -1]])
        return bool(_INVERTED[0] < marked.mean() < 1 and rim.mean() > _INVERTED[1])

    if np.mean([looks_inverted(sample > 0.5) for sample in samples]) >= 0.5:
        note(
            f"The mask {path.name} marks most of the picture and its rim, so it looks inverted: "
            f"if it is, {'leave out' if is_inverted else 'add'} --invert-mask."
        )


def has_soft_edge(matte: Matte) -> bool:
    for sample in [] if matte.is_doubtful else matte.samples:
        sample = cv2.normalize(sample, None, 0, 1, cv2.NORM_MINMAX)
        partial = ((sample > 0.1) & (sample < 0.9)).view(np.uint8)
        if cv2.erode(partial, np.ones((3, 3), np.uint8)).sum() > _SOFT_SHARE * np.sum(sample > 0.1):
            return True
    return False


def fitted(coverage: Array, size: tuple[int, int]) -> Array:
    if coverage.shape == size[::-1]:
        return coverage
    return cv2.resize(
        coverage, size, interpolation=cv2.INTER_LINEAR if coverage.size < np.prod(size) else cv2.INTER_AREA
    )


def _matte(
    job: FootageJob, name: str, path: Path, source: Source, times: list[int], note: Note, *, soft: bool
) -> Matte:
    if widen := getattr(source, "widen", None):
        widen(times)
    option = f"{name}_channel"
    return Matte(source, path, times, getattr(job, option, None), f"--{option.replace('_', '-')}", note, soft=soft)


def _fits(mask: Source, plate: Source) -> bool:
    """Return whether a mask has the plate's shape, as either is stored or as it is shown."""
    return any(same_shape(own, other) for own in mask.view.shapes for other in plate.view.shapes)


def _size_error(path: Path, size: tuple[int, ...], wanted: tuple[int, ...]) -> InputError:
    return InputError("The mask {} is {}x{} and the footage is {}x{}: make them match.".format(path, *size, *wanted))
