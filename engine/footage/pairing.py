"""Which frame of a mask, or of another pass, goes with each frame of the footage, and whether their shapes agree."""

import sys
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import replace
from itertools import groupby
from pathlib import Path

from bridge.errors import InputError
from bridge.jobs import FootageJob
from bridge.jobs.masks import PairingOptions

from ..pixels.limits import FEWEST_FRAMES
from .opening import cut_up, image_files, open_path, open_source
from .sequence import Sequence
from .source import ReadAs, Source

Note = Callable[[str], None]

_AS_STORED = ReadAs(stored=True, by_picture=True)
# Numbers with this many digits count frames. Those with fewer may tell versions apart.
_FRAME_DIGITS = 3
_RUNS_NAMED = 3


def open_beside(
    job: FootageJob, path: Path, plate: Source | None, times: range, stack: ExitStack, note: Note
) -> Source:
    """Open a mask or a pass as it is stored, for these frames of a plate. It is closed with `stack`."""
    wanted = getattr(job, "mask_pairing", None)
    files = image_files(path, alone=wanted == "still")
    alone = wanted == "still"
    if files and files.length > 1 and path.is_file() and not wanted and not _is_sequence(files, plate, times):
        alone = True
        note(
            f"{path.name} serves every frame, and the numbered images beside it are not used: "
            "if they are its frames, set --mask-pairing to number or order."
        )
    source = stack.enter_context(closing(open_path(path, _AS_STORED, job.threads, alone=alone)))
    if plate and not source.numbers and source.picture_count() not in (1, plate.picture_count(), len(times)):
        # An animation may hold a picture for several frames.
        source = stack.enter_context(closing(open_path(path, replace(_AS_STORED, by_picture=False), job.threads)))
    if plate and job.source_grid and source.picture_count() < plate.picture_count():
        cells = [whole // side for whole, side in zip(source.layout.size, plate.layout.size, strict=True)]
        if tuple(cells) == job.source_grid:
            return cut_up(source, job.source_grid, path, trim=False)
    return source


def pair(job: FootageJob, other: Source, name: str, plate: Source, times: range, note: Note) -> list[int | None]:
    """Return the frame of `other` for each of the plate's `times`, or None where it has none.

    name: of the other, as the start of a sentence.
    """
    wanted, count = getattr(job, "mask_pairing", None), other.count(sys.maxsize)
    has_option = isinstance(job, PairingOptions)
    if count == 1 or wanted == "still":
        return [0] * len(times)
    if other.numbers and plate.numbers and wanted != "order":
        own, theirs = other.numbers, plate.numbers
        found = [own.index(theirs[time]) if theirs[time] in own else None for time in times]
        found = [index if index is not None and other.has(index) else None for index in found]
        # Trackers and exporters count from 0 or 1, whatever the numbers of the frames that they were given.
        is_recounted = own.start in (0, 1) and (
            (count == len(theirs) and own != theirs) or (count == len(times) and None in found)
        )
        if wanted == "number" or (not is_recounted and any(index is not None for index in found)):
            return found
        if count in (len(theirs), len(times)):
            note(
                f"{name} is numbered {_span(own)} and the footage {_span(theirs)}, so they are paired in order"
                + (": to pair equal numbers, use --mask-pairing number." if has_option else ".")
            )
    if job.source_grid and count > plate.count(sys.maxsize) and not other.numbers:
        return list(times)
    if count == plate.picture_count():
        paired = [plate.picture(time) for time in times]
    elif count == len(times):
        paired = list(range(count))
    elif count == plate.count(sys.maxsize) or wanted == "order":
        paired = list(times)
    elif wanted == "number" and other.numbers:
        # The frames of a video count from 1.
        paired = [other.numbers.index(time + 1) if time + 1 in other.numbers else -1 for time in times]
    else:
        numbered = f", numbered {_span(other.numbers)}," if other.numbers and plate.numbers else ""
        raise InputError(
            f"{name} has {count} frames{numbered} and the footage has {plate.picture_count()}: "
            + ("give one for every frame, or choose with --mask-pairing." if has_option else "give one for each.")
        )
    return [index if other.has(index) else None for index in paired]


def unpaired(paired: list[int | None], plate: Source, times: range) -> str:
    """Return the frames that have no partner, by the numbers that the user knows them by, or "" for none."""
    numbers = [plate.numbers[time] if plate.numbers else time + 1 for time in times]
    groups = groupby(zip(numbers, paired, strict=True), key=lambda each: each[1] is None)
    runs = [_span([number for number, _ in run]) for is_missing, run in groups if is_missing]
    return ", ".join(runs[:_RUNS_NAMED]) + " and more" * (len(runs) > _RUNS_NAMED)


def follows_pictures(job: FootageJob, path: Path) -> bool:
    """Return whether a mask has a frame for each picture of a video that, read by its clock, would lose some."""
    if job.source_grid or ((files := image_files(job.source, alone=False)) and files.length > 1):
        return False
    if (masks := image_files(path, alone=False)) and masks.length > 1:
        count = masks.length
    else:
        with closing(open_path(path, _AS_STORED, job.threads)) as mask:
            count = mask.picture_count()
    if count == 1:
        return False
    with closing(open_source(job)) as plate:
        return count == plate.picture_count()


def same_shape(size: tuple[float, ...], other: tuple[float, ...]) -> bool:
    """Return whether two widths and heights differ only in resolution, and in being rounded to even numbers."""
    small, large = sorted((size, other))
    return abs(small[0] * large[1] - small[1] * large[0]) <= max(large) * min(1.5, 0.03 * min(small))


def _is_sequence(files: Sequence, plate: Source | None, times: range) -> bool:
    """Return whether a file with numbered neighbours is a frame among them, and not one of several stills."""
    count, is_padded = len(files.files), files.pattern.count("#") >= _FRAME_DIGITS
    if not plate:
        return count >= FEWEST_FRAMES or (is_padded and count > 2)
    if (length := plate.picture_count()) == 1:
        return False
    numbers = {files.first + files.step * time for time in files.files}
    chosen = {plate.numbers[time] for time in times} if plate.numbers else set()
    # A count that is nearly right is a mistake to point out.
    if any(abs(count - wanted) <= wanted // 10 for wanted in (len(times), length)) or (chosen and chosen <= numbers):
        return True
    # Stills are numbered from 0 or 1, and a short run of frames from where it lies in the shot.
    is_run = files.first > 1 and bool(plate.numbers and numbers.intersection(plate.numbers))
    return is_padded and (is_run or count >= min(FEWEST_FRAMES, max(3, len(times) // 2 + 1)))


def _span(numbers: "range | list[int]") -> str:
    first, last = numbers[0], numbers[-1]
    return str(first) if first == last else f"{first}{' to ' if first < 0 else '-'}{last}"
