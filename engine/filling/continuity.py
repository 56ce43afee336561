"""Make a fill continue the plate in time, where a moving or passing hole covers a place and uncovers it.

The fill's difference from the plate, just before a place is covered and just after, is carried into the hidden frames.
It dies away as fast as that place forgets itself: at once in spray, slowly in swaying plants, hardly at all on a wall.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..analysis.ramp import Ramp
from ..analysis.smooth import smooth
from ..pixels import Array, Colorspace, from_premultiplied, grey, to_depth, to_premultiplied
from ..pixels.boxes import around, slices_of
from ..runtime.parallel import each
from .rim import carried_inwards

Frames = Callable[[int], Array]

# A place's memory is measured over this radius, and is at most this much from one frame to the next.
_RADIUS, _LONGEST_MEMORY = 4, 0.99
# A little motion already displaces detail. What is finer than this radius is not carried at all under this memory.
_DETAIL_RADIUS, _BLURRED_MEMORY = 2, 0.82
# A rim corrects what is carried this far inwards, down and across. Further, its noise would make slow footage restless.
_REACH = (3, 3)
# Keeps a difference of light within the range of half floats.
_LARGEST = 6e4


@dataclass(frozen=True)
class _Moment:
    """One frame of a fill, in the box that it is wanted in. seen: where the plate can be compared with it."""

    box: tuple[slice, slice]
    made: Array
    plate: Array
    seen: Array


def continued(make: Frames, plate: Array, colorspace: Colorspace, wanted: Array, known: Array, ramp: Ramp) -> Frames:
    """Return premultiplied frames like those of `make` that join the `plate` in time. The masks are as in a Gap."""
    hidden = wanted & ~known
    edges = known & wanted & (_shifted(hidden, 1) | _shifted(hidden, -1))
    if not edges.any():
        return make
    made, times = np.zeros(plate.shape, plate.dtype), np.flatnonzero(wanted.any(axis=(1, 2))).tolist()

    def moment(time: int) -> _Moment:
        made[time] = to_depth(from_premultiplied(make(time), colorspace), made.dtype)
        box = slices_of(around(wanted[time]))
        return _Moment(box, made[time][box], plate[time][box], wanted[time][box] & known[time][box])

    moments = dict(zip(times, each(moment, times), strict=True))
    memory = _memory(made, colorspace, moments, wanted, edges)
    forward, backward = each(lambda order: _carried(moments, colorspace, order, memory, ramp), (times, times[::-1]))

    def frame(time: int) -> Array:
        picture = np.array(to_premultiplied(made[time], colorspace))
        if time in moments:
            (early, early_share), (late, late_share) = (
                np.split(way[time].astype(np.float32), [-1], axis=-1) for way in (forward, backward)
            )
            # The best guess between two observations of a process that forgets at a constant rate.
            guess = (early * (1 - late_share**2) + late * (1 - early_share**2)) / (1 - (early_share * late_share) ** 2)
            box = moments[time].box
            picture[box] = ramp.colours(ramp.terms(picture[box]) + guess)
        return picture

    return frame


def _shifted(mask: Array, frames: int) -> Array:
    shifted = np.roll(mask, frames, axis=0)
    shifted[0 if frames > 0 else -1] = False
    return shifted


def _memory(made: Array, colorspace: Colorspace, moments: dict[int, _Moment], wanted: Array, edges: Array) -> Array:
    """Return how much of a difference is left after one frame, from how it compares with a frame's own change."""

    def measure(time: int) -> Array:
        moment, before = moments[time], max(time - 1, 0)
        now, earlier, plate = (
            grey(to_premultiplied(each, colorspace)) for each in (moment.made, made[before][moment.box], moment.plate)
        )
        moving, edge = wanted[time][moment.box] & wanted[before][moment.box] & (time > 0), edges[time][moment.box]
        return np.dstack([(now - earlier) ** 2 * moving, moving, (plate - now) ** 2 * edge, edge])

    sums = np.zeros((*made.shape[1:3], 4))
    for moment, measured in zip(moments.values(), each(measure, moments), strict=True):
        sums[moment.box] += measured
    sums = np.maximum(smooth(sums, _RADIUS), 1e-12)
    ratio = sums[..., 0] / sums[..., 1] / (sums[..., 2] / sums[..., 3])
    # The ratio is twice what a frame forgets. Its square ends a short memory sooner, which would show as a ghost.
    return np.clip(np.nan_to_num(1 - ratio * (1 + 3 * ratio) / 2), 0, _LONGEST_MEMORY).astype(np.float32)[..., None]


def _carried(
    moments: dict[int, _Moment], colorspace: Colorspace, times: list[int], memory: Array, ramp: Ramp
) -> dict[int, Array]:
    """Return what the frames before each say about its difference. A last channel has the share that they can know.

    Each frame's rim corrects what is carried, a little way inwards. Without that, every strip that a moving
    hole covers would keep the difference of its own moment, and the strips would show.
    """
    carried, shares = np.zeros((*memory.shape[:2], moments[times[0]].made.shape[2]), np.float32), np.zeros_like(memory)
    blurring, said = np.minimum(1, (1 - memory) / (1 - _BLURRED_MEMORY)) ** 2, {}
    for time, before in zip(times, [times[0], *times], strict=False):
        moment = moments[time]
        box, seen = moment.box, moment.seen[..., None]
        if abs(time - before) > 1:
            carried[:], shares[:] = 0, 0
        here = carried[box]
        # A frame that is missing whole has nothing beside it for a ghost to show against, and would pop without detail.
        if moment.seen.any():
            here = here + blurring[box] * (smooth(here, _DETAIL_RADIUS) - here)
        here = here * memory[box]
        share = shares[box] * memory[box]
        said[time] = np.dstack([here.clip(-_LARGEST, _LARGEST), smooth(share, _RADIUS)]).astype(np.float16)
        plate, made = (ramp.terms(to_premultiplied(each, colorspace)) for each in (moment.plate, moment.made))
        news = plate - made - here
        carried[box] = here + np.where(seen, news, carried_inwards(news, moment.seen, _REACH))
        shares[box] = np.where(seen, 1, share)
    return said
