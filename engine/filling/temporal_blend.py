"""Seamless cloning along time, where a moving or passing hole covers a place and uncovers it.

The fill's difference from the plate, just before a place is covered and just after, is propagated into the hidden
frames as a first-order autoregressive process: it decays at once in spray, slowly in plants, hardly at all on a wall.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..analysis.multigrid import diffused
from ..analysis.ramp import Ramp
from ..analysis.smooth import smooth
from ..pixels import Array, Colorspace, from_premultiplied, grey, to_depth, to_premultiplied
from ..pixels.boxes import around, slices_of
from ..runtime.parallel import each
from .cloning import residual_kept
from .membrane import Lengths, membrane

Frames = Callable[[int], Array]

# A place's lag-one autocorrelation is measured over this radius, and is at most this.
_RADIUS, _HIGHEST_AUTOCORRELATION = 4, 0.99
# A place's own difference counts in full once it has one over this of the most coverings that any place has.
_FEW_EDGES = 10
# A little motion already displaces detail. What is finer than this radius is dropped under this autocorrelation.
_DETAIL_RADIUS, _BLURRED_AUTOCORRELATION = 2, 0.82
# A rim corrects what is carried over this share of the reach. Further, its noise would make slow footage restless.
_REACH = 0.5
# Keeps a difference of light within the range of half floats.
_LARGEST = 6e4


@dataclass(frozen=True)
class _Moment:
    """One frame of a fill, in the box that it is wanted in. seen: where the plate can be compared with it."""

    box: tuple[slice, slice]
    made: Array
    plate: Array
    seen: Array


def blend_in_time(
    make: Frames, plate: Array, colorspace: Colorspace, wanted: Array, known: Array, ramp: Ramp, reach: Lengths
) -> Frames:
    """Return premultiplied frames like those of `make` that join the `plate` in time.

    wanted, known: as in a Gap. reach: as for `membrane`.
    """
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
    autocorrelation = _autocorrelation(made, colorspace, moments, wanted, edges)
    forward, backward = each(
        lambda order: _propagated(moments, colorspace, order, autocorrelation, ramp, reach), (times, times[::-1])
    )

    def frame(time: int) -> Array:
        picture = np.array(to_premultiplied(made[time], colorspace))
        if time in moments:
            (early, early_share), (late, late_share) = (
                np.split(way[time].astype(np.float32), [-1], axis=-1) for way in (forward, backward)
            )
            # The best guess between two observations of a process that forgets at a constant rate.
            guess = (early * (1 - late_share**2) + late * (1 - early_share**2)) / (1 - (early_share * late_share) ** 2)
            box = moments[time].box
            blended = ramp.decompose(picture[box]) + guess
            blended[..., 1:3] *= residual_kept(guess[..., :1], ramp)
            picture[box] = ramp.recompose(blended)
        return picture

    return frame


def _shifted(mask: Array, frames: int) -> Array:
    shifted = np.roll(mask, frames, axis=0)
    shifted[0 if frames > 0 else -1] = False
    return shifted


def _autocorrelation(
    made: Array, colorspace: Colorspace, moments: dict[int, _Moment], wanted: Array, edges: Array
) -> Array:
    """Return float32 (y, x, 1): the share of a difference that is left after one frame."""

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
    # A place that is never covered or uncovered is taken to differ from the plate as much as the nearest that are.
    differences = (sums[..., 2:3] / sums[..., 3:]).astype(np.float32)
    differences = diffused(
        differences, np.minimum(sums[..., 3] / sums[..., 3].max() * _FEW_EDGES, 1).astype(np.float32)
    )
    ratio = sums[..., 0] / sums[..., 1] / np.maximum(differences[..., 0], 1e-12)
    # The ratio is twice what a frame forgets. Its square ends a short memory sooner, which would show as a ghost.
    return np.clip(np.nan_to_num(1 - ratio * (1 + 3 * ratio) / 2), 0, _HIGHEST_AUTOCORRELATION).astype(np.float32)[
        ..., None
    ]


def _propagated(
    moments: dict[int, _Moment],
    colorspace: Colorspace,
    times: list[int],
    autocorrelation: Array,
    ramp: Ramp,
    reach: Lengths,
) -> dict[int, Array]:
    """Return each frame's difference as predicted from the frames before it. A last channel has its confidence.

    Each frame's rim corrects what is carried, a little way inwards. Without that, every strip that a moving
    hole covers would keep the difference of its own moment, and the strips would show.
    """
    carried, shares = (
        np.zeros((*autocorrelation.shape[:2], moments[times[0]].made.shape[2]), np.float32),
        np.zeros_like(autocorrelation),
    )
    reach = (_REACH * reach[0], _REACH * reach[1])
    blurring, predictions = np.minimum(1, (1 - autocorrelation) / (1 - _BLURRED_AUTOCORRELATION)) ** 2, {}
    for time, before in zip(times, [times[0], *times], strict=False):
        moment = moments[time]
        box = moment.box
        if abs(time - before) > 1:
            carried[:], shares[:] = 0, 0
        here = carried[box]
        # A frame that is missing whole has nothing beside it for a ghost to show against, and would pop without detail.
        if moment.seen.any():
            here = here + blurring[box] * (smooth(here, _DETAIL_RADIUS) - here)
        here = here * autocorrelation[box]
        share = shares[box] * autocorrelation[box]
        predictions[time] = np.dstack([here.clip(-_LARGEST, _LARGEST), smooth(share, _RADIUS)]).astype(np.float16)
        plate, made = (ramp.decompose(to_premultiplied(each, colorspace)) for each in (moment.plate, moment.made))
        carried[box] = here + membrane(plate - made - here, moment.seen, reach)
        shares[box] = np.clip(share + membrane(1 - share, moment.seen, reach), share, 1)
    return predictions
