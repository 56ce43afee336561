"""What is wrong with the footage, and the flag that mends it."""

from collections.abc import Iterator

import numpy as np

from bridge.jobs import PreparedJob

from ..analysis.thumbnails import small_grey
from ..pixels import Array, grey, look
from .bars import BLACK, within_bars
from .key import brightest
from .reading import Reading
from .shots import black_frames, cuts, repeats, shots
from .source import Region
from .tracking import find_ground

# Bars and drift are sought in this many frames, spread over the clip.
_SAMPLES = 5
_TRACKING_SIDE = 320
_TRACKED_POINTS = 128
# Many cameras leave one black line at an edge, which patches hardly ever copy.
_THINNEST_BARS = 2
# Drift by this share of the picture's longer side shows as a jump or a smear in a loop.
_DRIFT = 0.006
# One frame in this many repeating shows as a stutter.
_STUTTER = 20
# Ratios of 8-bit brightness: between quarters of the picture, and between the clip's ends.
_GRADIENT = 2.0
_EXPOSURE = 1.25
# With more of the picture than this near black, it is a subject on black, and its light is not a gradient.
_ON_BLACK = 0.25
# With less of it black than this, there is no background for the alpha to leave out.
_KEYED = 0.05


def advice(job: PreparedJob, reading: Reading, *, is_chosen: bool) -> Iterator[str]:
    """Yield what was done in reading, and a sentence for each fault in the footage before flattening or retiming.

    `is_chosen` is as for `load_shot`.
    """
    yield from () if is_chosen else reading.notes
    clip, thumbs = reading.clip, reading.thumbs
    found = shots(thumbs)
    if not found:
        yield "The footage is black throughout: choose other --frames, or another --crop."
        return
    shot = max(found, key=len)
    samples = [clip.frames[time] for time in np.unique(np.linspace(shot[0], shot[-1], _SAMPLES).astype(int))]
    yield from _interruptions(thumbs, reading.times, shot)
    thumbs = thumbs[shot.start : shot.stop]
    if not job.drop_repeats and (count := repeats(thumbs).sum()) >= max(2, len(thumbs) / _STUTTER):
        yield f"{count} of {len(thumbs)} frames repeat the one before, which stutters: add --drop-repeats."
    if "alpha" in getattr(job, "all_maps", ()) and clip.channels == 3 and not getattr(job, "guide", None):
        yield from _unkeyed([look(frame, clip.colorspace) for frame in samples[::2]])
    if is_chosen:
        return
    if not job.rectify and not getattr(job, "sample_mask", None) and clip.channels == 3:
        # Stabilizing moves the bars, and leaves only the first frame where it was.
        unmoved = samples[:1] if job.stabilize else samples[::2]
        yield from _bars([grey(look(frame, clip.colorspace)) for frame in unmoved], reading.region)
    if not job.stabilize and len(samples) == _SAMPLES:
        yield from _drift([small_grey(frame, clip.colorspace, _TRACKING_SIDE) for frame in samples])
    if not job.flatten:
        # Only an axis that tiles brings its two ends together.
        yield from _uneven_light(thumbs, getattr(job, "tile", ""))


def _interruptions(thumbs: Array, times: range, shot: range) -> Iterator[str]:
    remedy = f"use --frames {times[shot[0]] + 1}-{times[shot[-1]] + 1}"
    black = black_frames(thumbs)
    if ends := [name for name, is_black in (("starts", black[0]), ("ends", black[-1])) if is_black]:
        yield f"The footage {' and '.join(ends)} with black frames: {remedy}."
    elif black.any():
        yield f"The footage goes black at frame {times[int(black.argmax())] + 1}: {remedy}."
    if starts := cuts(thumbs):
        yield f"The footage cuts to another shot at frame {times[starts[0]] + 1}: {remedy}."


def _bars(greys: list[Array], region: Region) -> Iterator[str]:
    """Name the crop in the source's own pixels. `region` is the part of the source that the frames show."""
    x, y, width, height = within_bars(greys)
    pixel = np.divide(region[2:], greys[0].shape[::-1])
    start, stop = np.ceil(pixel * (x, y)).astype(int), np.floor(pixel * (x + width, y + height) + 1e-6).astype(int)
    if (region[2:] - (stop - start)).max() >= _THINNEST_BARS:
        yield "The footage has black bars: use --crop {},{},{},{}.".format(*(start + region[:2]), *(stop - start))


def _unkeyed(pictures: list[Array]) -> Iterator[str]:
    if np.mean([brightest(picture) <= BLACK for picture in pictures]) < _KEYED:
        yield "The footage is not on black, so its background stays in the alpha: use footage on black, or with alpha."


def _drift(greys: list[Array]) -> Iterator[str]:
    ground = find_ground(greys, _TRACKED_POINTS)
    if ground is not None:
        travel = np.linalg.norm(ground - ground[0], axis=-1).mean(axis=1).max()
        if travel > max(1.0, _DRIFT * max(greys[0].shape)):
            yield "The camera moves: add --stabilize."


def _uneven_light(thumbs: Array, tile: str) -> Iterator[str]:
    x, y, width, height = within_bars([thumbs.max(axis=0)])
    pictures = thumbs[:, y : y + height, x : x + width]
    if min(width, height) < 4 or (pictures[::8] <= BLACK).mean() > _ON_BLACK:
        return
    mean = pictures.mean(axis=0)
    for name, profile in (("x", mean.mean(axis=0)), ("y", mean.mean(axis=1))):
        quarters = [part.mean() + 1 for part in np.array_split(profile, 4)]
        if name in tile and max(quarters) > _GRADIENT * min(quarters):
            yield "The light is uneven, which shows as bands when tiled: add --flatten."
            return
    # Exposure moves shadows and highlights alike. Passing waves and clouds move one or the other.
    end = max(1, len(pictures) // 8)
    first, last = (np.percentile(part[:, ::2, ::2], (15, 50, 90)) + 1 for part in (pictures[:end], pictures[-end:]))
    if max((last / first).min(), (first / last).min()) > _EXPOSURE:
        yield "The exposure drifts, which shows as a pulse when looped: add --flatten."
