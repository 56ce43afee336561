"""--fps, --speed and --drop-repeats."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import groupby

import cv2
import numpy as np

from bridge.jobs import PreparedJob

from ..analysis.between import between
from ..analysis.flow import flow, warp
from ..analysis.thumbnails import small_grey
from ..pixels import Array, from_premultiplied, to_depth, to_premultiplied
from ..pixels.clip import Clip
from ..runtime.parallel import each
from ..runtime.progress import Progress
from .rates import tidy_rate

# Flow is found at this size at most: finer flow costs more than it shows.
_FLOW_SIDE = 640
# A moment this near a stored frame, in frames, is that frame.
_ON_FRAME = 0.01


def stride(job: PreparedJob, fps: Fraction) -> float:
    """Return how many frames of footage at this rate pass in one frame of the result."""
    return job.speed * float(fps / (job.fps or fps))


def retimed_length(length: int, step: float) -> int:
    """Return how many moments `step` apart lie from the first frame to the last."""
    return math.floor((length - 1 + _ON_FRAME) / step) + 1


def drop_repeats(clip: Clip, repeated: Array) -> Clip:
    """Return the clip without those frames, in the same memory, at the rate that keeps its duration."""
    kept = np.flatnonzero(~repeated)
    for time, source_time in enumerate(kept):
        clip.frames[time] = clip.frames[source_time]
    # Where the clip starts and ends within the pattern of repeats can add or remove a frame.
    fps = tidy_rate(clip.fps * len(kept) / len(repeated), tolerance=min(0.03, 1.5 / len(kept)))
    return replace(clip, frames=clip.frames[: len(kept)], fps=fps if repeated.any() else clip.fps)


def retime(clip: Clip, step: float, fps: Fraction, progress: Progress) -> Clip:
    """Return the clip sampled every `step` frames, with moments between frames carried there along the flow."""
    if step == 1:
        return replace(clip, fps=fps)
    frames = np.empty((retimed_length(clip.shape[0], step), *clip.frames.shape[1:]), clip.dtype)

    def fill(interval: tuple[int, list[int]]) -> None:
        earlier, times = interval
        shares = {time: time * step - earlier for time in times}
        inner = {time: share for time, share in shares.items() if share > _ON_FRAME and earlier + 1 < clip.shape[0]}
        frames[[time for time in times if time not in inner]] = clip.frames[earlier]
        if inner:
            for time, frame in zip(inner, between_frames(clip, earlier, inner.values()), strict=True):
                frames[time] = frame

    grouped = groupby(range(len(frames)), key=lambda time: min(int(time * step + _ON_FRAME), clip.shape[0] - 1))
    intervals = [(earlier, list(times)) for earlier, times in grouped]
    progress.wait_for(each(fill, intervals), len(intervals))
    return replace(clip, frames=frames, fps=fps)


def between_frames(clip: Clip, earlier: int, shares: Iterable[float]) -> Iterator[Array]:
    """Yield the moments at these shares of the way from one frame to the next. A pass follows its main's flow."""
    pair, main = clip.frames[earlier : earlier + 2], clip.main or clip
    greys = [small_grey(frame, main.colorspace, _FLOW_SIDE) for frame in main.frames[earlier : earlier + 2]]
    forward, backward = flow(*greys), flow(*greys[::-1])
    first, second = (to_premultiplied(frame, clip.colorspace) for frame in pair)
    for share in shares:
        # What passes each pixel at that moment set out from a little way back along its own flow.
        velocity: Array = (1 - share) * warp(forward, -share * forward) - share * warp(backward, (share - 1) * backward)
        velocity = cv2.resize(velocity, first.shape[1::-1]) * np.float32(first.shape[1] / velocity.shape[1])
        if clip.main:
            yield (1 - share) * warp(first, -share * velocity) + share * warp(second, (1 - share) * velocity)
            continue
        image = between(first, second, velocity, share)
        yield to_depth(from_premultiplied(image, clip.colorspace), clip.dtype)
