"""Extension in time: the footage plays on by jumping between frames that match in LBP-TOP (after Guo et al.)."""

import numpy as np

from bridge.jobs import LoopJob, SolvingJob

from ...analysis.lbp_top import lbp_top
from ...analysis.thumbnails import fitted, resized
from ...pixels import Array
from ...pixels.clip import Clip
from ...runtime.progress import Progress
from ..optimize.jumps import Jump, choose_jumps
from ..optimize.looping import Loop, close_loop
from .matching import CODE_SHARE

# The longer side, in pixels, of the pictures that are coded to compare frames.
_CODED_SIDE = 56
# Codes are pooled over at most this many frames on each side, as a Gaussian's deviation.
_MOST_POOLING = 6


def loop(clip: Clip, region: Array | None, job: LoopJob, progress: Progress) -> Loop:
    return extend_in_time(clip, job.length, region, job, progress)


def extend_in_time(
    clip: Clip, length: int | None, importance: Array | None, job: SolvingJob, progress: Progress
) -> Loop:
    """Return a loop of `length` frames, or of a length that joins well. `importance` is as for `matching_jumps`."""
    return close_loop(clip, length, importance, job, progress, matching_jumps)


def matching_jumps(
    pictures: Array, length: int | None, importance: Array | None, rng: np.random.Generator
) -> list[Jump]:
    """Return the jumps of one turn of a loop through 8-bit RGB pictures.

    importance: float32 (height, width) of any size, how much each place matters; None for all alike.
    """
    from scipy.ndimage import gaussian_filter1d

    tiny = np.stack([fitted(picture, _CODED_SIDE) for picture in pictures])
    weight = np.float32(1) if importance is None else resized(importance, tiny.shape[1:3])[..., None]
    colours, codes = (
        _standardised(part.reshape(*tiny.shape[:3], -1).astype(np.float32) * weight) for part in (tiny, lbp_top(tiny))
    )
    # Codes flicker even where the picture hardly changes. Pooled over the time that the picture takes to change, they
    # tell how far apart two moments are, and so how long the blend between them has to be.
    step = np.sqrt(np.square(np.diff(colours, axis=0)).sum(axis=1).mean())
    codes = _standardised(gaussian_filter1d(codes, min(_MOST_POOLING, 0.5 / (step + 1e-6)) + 1e-3, axis=0))
    features = np.hstack([codes * np.float32(CODE_SHARE**0.5), colours * np.float32((1 - CODE_SHARE) ** 0.5)])
    # Jumps are chosen on rounded numbers, so these get the range of 8-bit pictures.
    return choose_jumps(features * np.float32(32 * np.sqrt(features.shape[1])), length, rng)


def _standardised(frames: Array) -> Array:
    """Return each frame as a vector from the mean frame, with a mean squared length of one."""
    vectors = (frames - frames.mean(axis=0)).reshape(len(frames), -1)
    return vectors / (np.sqrt(np.square(vectors).sum(axis=1).mean()) + np.float32(1e-3))
