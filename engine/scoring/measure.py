"""Score frames against footage, from as many of them as fit in a fixed amount of memory."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..analysis.thumbnails import appearance, fitted
from ..pixels import Array, grey, to_colorspace
from ..pixels.clip import Animation, Clip, Footage
from ..runtime.parallel import each
from ..runtime.progress import Progress
from .criterion import DEPTH, Texture, criterion, space_time_criterion
from .score import Score
from .seams import FEWEST_SLICES, REACH, fade, round_the_wrap, seam

# Of anything longer, half this many frames are read at each end, which is where a loop closes.
_MOST_FRAMES = 240
# Frames are kept whole up to this many pixels, at about nine bytes each; past it, runs of them are.
_MOST_PIXELS = 48_000_000
# Joins in time are measured on pictures of at most this side, and joins in space on about this many frames.
_SMALL_SIDE = 320
_TILE_FRAMES = 16


@dataclass(frozen=True)
class Reading:
    """The frames of footage that are scored.

    small: uint8 (time, height, width), a grey thumbnail of each frame that was read. is_whole: whether all were read.
    """

    texture: Texture
    small: Array
    is_whole: bool

    def slices(self, axis: int) -> Array:
        """Return grey slices along an axis, in order and without a gap."""
        if axis == 0:
            return self.small if self.is_whole else self.small[: len(self.small) // 2]
        frames = self.texture.frames[:: -(-len(self.texture.frames) // _TILE_FRAMES)]
        return np.ascontiguousarray(np.moveaxis(np.stack([grey(frame) for frame in frames]), axis, 0))


def read_source(footage: Footage, progress: Progress) -> Reading:
    return _read(footage.shape, lambda time: appearance(footage, time), progress)


def score_animation(animation: Animation, clip: Clip, source: Reading, progress: Progress) -> Score:
    """Score frames that are in the colour space of `clip`, which `source` was read from, on the axes that wrap."""

    def picture(time: int) -> Array:
        return appearance(Clip(animation.render(time)[None], clip.fps, clip.colorspace), 0)

    result = _read(animation.shape, picture, progress.part(0, 0.7))
    still = criterion(source.texture, result.texture)
    progress.update(0.8)
    moving = space_time_criterion(source.texture, result.texture)
    progress.update(0.95)
    return Score(
        criterion=still.total,
        structure=still.structure,
        statistics=still.statistics,
        space_time_criterion=moving.total if moving else None,
        space_time_structure=moving.structure if moving else None,
        space_time_statistics=moving.statistics if moving else None,
        seams={
            name: _seam(result, source, axis)
            for name, axis in (("loop", 0), ("tile_x", 2), ("tile_y", 1))
            if animation.wrap[axis] and animation.shape[axis] >= FEWEST_SLICES
        },
    )


def as_source(footage: Footage, time: int, clip: Clip) -> Array:
    """Return a frame in the colour space of `clip`, and over black if that has no alpha."""
    frame = footage.frame(time)
    if footage.channels > clip.channels:
        return to_colorspace(to_colorspace(frame, footage.colorspace, "linear")[..., :3], "linear", clip.colorspace)
    return to_colorspace(frame, footage.colorspace, clip.colorspace)


def _read(shape: tuple[int, int, int], picture: Callable[[int], Array], progress: Progress) -> Reading:
    length, height, width = shape
    times = np.arange(length)
    if length > _MOST_FRAMES:
        times = np.delete(times, np.s_[_MOST_FRAMES // 2 : -_MOST_FRAMES // 2])
    kept = times
    if len(times) > max(DEPTH, fitting := _MOST_PIXELS // (height * width)):
        runs, count = times[: len(times) // DEPTH * DEPTH].reshape(-1, DEPTH), max(1, fitting // DEPTH)
        kept = runs[np.arange(1, 2 * count, 2) * len(runs) // (2 * count)].ravel()
    frames = np.empty((len(kept), height, width, 3), np.uint8)

    def take(time: int) -> Array:
        image = picture(time)
        frames[kept == time] = image
        return fitted(grey(image), _SMALL_SIDE)

    small = np.stack(list(progress.track(each(take, times.tolist()), len(times))))
    return Reading(Texture(frames, kept), small, len(times) == length)


def _seam(result: Reading, source: Reading, axis: int) -> dict[str, float]:
    natural = source.slices(axis)
    if axis == 0 and not result.is_whole:
        joint = len(result.small) // 2
        slices = np.roll(result.small, joint, axis=0)
    else:
        slices, joint = result.slices(axis), REACH
        slices = slices[round_the_wrap(len(slices))]
    return seam(slices, joint, natural) | ({} if axis else {"fade": fade(slices, natural)})
