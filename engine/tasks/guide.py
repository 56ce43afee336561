"""synth --guide: read the painted shape, and fit the job and its footage to it."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from bridge.errors import InputError
from bridge.jobs import SynthJob

from ..analysis.thumbnails import fitted_size, resized
from ..footage.masks import open_matte
from ..pixels import grey, look, white
from ..pixels.clip import Clip
from .base import shape_for

# The longer side at which a guide is kept: one picture, and each of a sequence. A rim is soft, so that is enough.
_STILL_SIDE, _MOVING_SIDE = 2048, 512
# Footage is on black, as fire is, if this share of it is under this many codes.
_BLACK_SHARE, _BLACK = 0.1, 12
# Proportions that differ by more than this factor are seen to.
_SAME_PROPORTIONS = 1.05


def with_guide(job: SynthJob, clip: Clip, note: Callable[[str], None]) -> tuple[SynthJob, Clip]:
    """Return the job with the guide's size and length where it has none, and the clip with the guide.

    Footage that has neither alpha nor a black ground gets alpha, so that outside the shape there is nothing.
    """
    assert job.guide
    with open_matte(job, job.guide, note) as matte:
        moves = matte.length > 1 and clip.shape[0] > 1
        job = replace(job, size=job.size or matte.size, length=job.length or (matte.length if moves else None))
        length, height, width = shape_for(job, clip.shape)
        size = fitted_size((height, width), _MOVING_SIDE if matte.length > 1 else _STILL_SIDE)
        count = min(matte.length, length)
        pictures = (resized(matte.frame(time * matte.length // count), size) for time in range(count))
        guide = np.stack([(255 * picture).astype(np.uint8) for picture in pictures])
        if abs(np.log(width / height * matte.size[1] / matte.size[0])) > np.log(_SAME_PROPORTIONS):
            note("The guide is {}x{}, and is stretched to {}x{}: --size sets that.".format(*matte.size, width, height))
    if not guide.any():
        raise InputError(f"The guide {job.guide} is black all over: paint white where the texture is to be.")
    frames = clip.frames
    if clip.channels == 3 and not _is_on_black(clip):
        frames = np.pad(frames, [(0, 0)] * 3 + [(0, 1)], constant_values=white(clip.dtype))
    return job, replace(clip, frames=frames, guide=guide > guide.max() // 2)


def _is_on_black(clip: Clip) -> bool:
    samples = [grey(look(frame[::4, ::4], clip.colorspace)) for frame in clip.frames[:: len(clip.frames) // 4 + 1]]
    return bool(np.quantile(samples, _BLACK_SHARE) < _BLACK)
