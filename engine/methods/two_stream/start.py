"""A start near a minimum of the loss: the default method's result, with the footage's histograms and rate of change.

A few steps of descent mend local structure, but hardly move those two, so they are matched outright.
"""

from dataclasses import replace

import numpy as np

from bridge.jobs import SynthJob

from ...analysis.thumbnails import resized
from ...pixels import Array, grey, to_depth
from ...pixels.clip import Clip
from ...runtime.parallel import each
from ...runtime.progress import Progress
from .. import named
from .encoding import Encoding
from .problem import Problem

# Histograms are matched at these ranks. They and the rate of change are measured on about this many frames.
_RANKS, _MEASURED_FRAMES = np.linspace(0, 1, 257), 8


def patch_start(
    clip: Clip, encoding: Encoding, seen: tuple[int, int], problem: Problem, job: SynthJob, progress: Progress
) -> Array:
    """Return uint16 (time, height, width, channel), encoded. seen: the size at which the problem takes the clip."""
    if seen != clip.shape[1:]:
        mask = None if clip.sample_mask is None else resized(clip.sample_mask.astype(np.float32), seen) >= 0.5
        frames = np.stack(list(each(lambda frame: resized(frame, seen), clip.frames)))
        clip = replace(clip, frames=frames, sample_mask=mask)
    animation = named("optimize").synth(clip, problem.shape, problem.wrap, job, progress).animation(clip)
    pictures = each(animation.render, range(problem.shape[0]))
    start = np.stack([to_depth(encoding.encode(picture), np.uint16) for picture in pictures])
    _match_histograms(start, problem.look)
    if problem.motion is not None:
        _limit_change(start, float(np.abs(np.diff(problem.motion)).mean()))
        _match_histograms(start, problem.look)
    return start


def _match_histograms(frames: Array, look: Array) -> None:
    """Give each channel the look's distribution, in place. Blends lack its darkest and brightest tones."""
    for channel in range(frames.shape[3]):
        found, wanted = (np.quantile(some[_times(len(some)), ..., channel], _RANKS) for some in (frames, look))
        curve = to_depth(np.interp(np.arange(1 << 16), found, wanted).astype(np.float32), np.uint16)
        for frame in frames:
            frame[..., channel] = curve[frame[..., channel]]


def _limit_change(frames: Array, step: float) -> None:
    """Draw frames towards their mean, in place, until grey's mean step is no more than this. Short loops have more."""
    pairs = (to_depth(frames[time : time + 2], np.float32) for time in _times(len(frames) - 1))
    found = float(np.mean([np.abs(grey(second) - grey(first)).mean() for first, second in pairs]))
    if found > step:
        mean = frames.mean(axis=0, dtype=np.float32)
        for frame in frames:
            frame[:] = np.rint(mean + step / found * (frame - mean)).clip(0, 65535)


def _times(length: int) -> list[int]:
    return list(range(0, length, -(-length // _MEASURED_FRAMES)))
