"""Reading a range of frames into memory. Stabilizing and rectifying happen on the way, in a single resampling."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from bridge.jobs import PreparedJob

from ..analysis.thumbnails import thumbnails
from ..pixels import Array, white
from ..pixels.clip import Clip
from ..runtime.parallel import each
from ..runtime.progress import Progress
from .rectify import overhead_view
from .reel import Reel, check_scale, region_of
from .resample import resample, rescale, scaled_size
from .source import Region, Source
from .stabilize import steady

# A warp that steps over more source pixels than this would alias, and is done at twice the size.
_LARGEST_STEP = 1.4


@dataclass(frozen=True)
class Reading:
    """A clip, where in the source it came from, and notes on what was done to it on the way."""

    clip: Clip
    times: range
    region: Region
    notes: list[str]

    @cached_property
    def thumbs(self) -> Array:
        return thumbnails(self.clip)


def frame_size(job: PreparedJob, source: Source) -> tuple[int, int]:
    """Return the width and height that `read` gives, or at most gives if it stabilizes."""
    size = overhead_view(job.rectify, source.layout.size)[1] if job.rectify else region_of(job, source)[2:]
    check_scale(size, job.scale)
    return scaled_size(size, job.scale)


def read(job: PreparedJob, source: Source, times: range, progress: Progress) -> Reading:
    reel = Reel(source, times, job)
    region, motions, notes = region_of(job, source), None, []
    if job.stabilize and len(times) > 1:
        steadying = steady(source, times, region, float(reel.fps), progress.part(0, 0.6, "Stabilizing"))
        region, motions, notes, progress = steadying.region, steadying.motions, [steadying.note], progress.part(0.6, 1)
    if job.rectify:
        view, size = overhead_view(job.rectify, source.layout.size)
    elif motions is not None:
        view, size = np.array([[1.0, 0, region[0]], [0, 1, region[1]], [0, 0, 1]]), region[2:]
    else:
        return Reading(_gather(reel.view, reel.shape[2:0:-1], reel, progress), times, region, notes)
    check_scale(size, job.scale)

    def warped(time: int) -> Array:
        mapping = view if motions is None else motions[time] @ view
        image = resample(source.frame(times[time]), reel.colorspace, lambda pixels: _warp(pixels, mapping, size))
        return rescale(image, reel.colorspace, job.scale)

    return Reading(_gather(warped, scaled_size(size, job.scale), reel, progress), times, region, notes)


def _gather(frame: Callable[[int], Array], size: tuple[int, ...], reel: Reel, progress: Progress) -> Clip:
    frames = np.empty((reel.shape[0], size[1], size[0], reel.channels), reel.dtype)

    def store(time: int) -> bool:
        frames[time] = frame(time)
        return reel.channels == 4 and frames[time, ..., 3].min() >= white(reel.dtype) * (1 - 1e-6)

    opaque = list(progress.track(each(store, range(len(frames))), len(frames)))
    return Clip(_without_alpha(frames) if all(opaque) else frames, reel.fps, reel.colorspace)


def _without_alpha(frames: Array) -> Array:
    """Return RGBA frames as RGB in the same memory."""
    packed = frames.reshape(-1)[: frames.size // 4 * 3].reshape(*frames.shape[:3], 3)
    for time, frame in enumerate(frames):
        packed[time] = cv2.cvtColor(frame, cv2.COLOR_RGBA2RGB)
    return packed


def _warp(image: Array, mapping: Array, size: tuple[int, int]) -> Array:
    """Return the picture of this size whose pixels lie at `mapping` in the image."""
    corners = np.array([[0, 0], [size[0], 0], size, [0, size[1]]], float)
    here, right, below = cv2.perspectiveTransform(corners + np.array([[[0, 0]], [[1, 0]], [[0, 1]]]), mapping)
    across, down = (1 + (np.linalg.norm(step - here, axis=1).max() > _LARGEST_STEP) for step in (right, below))
    finer = np.array([[1 / across, 0, 0.5 / across - 0.5], [0, 1 / down, 0.5 / down - 0.5], [0, 0, 1]])
    warped = cv2.warpPerspective(
        image,
        mapping @ finer,
        (int(size[0] * across), int(size[1] * down)),
        flags=cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP,
        borderMode=cv2.BORDER_REFLECT_101,
    )
    return cv2.resize(warped, size, interpolation=cv2.INTER_AREA)
