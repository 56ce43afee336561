"""Reading a range of frames into memory. Stabilizing and rectifying happen on the way, in a single resampling."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import cv2
import numpy as np

from bridge.jobs import PreparedJob

from ..analysis.thumbnails import thumbnails
from ..pixels import Array, white
from ..pixels.clip import Clip, Shape
from ..runtime.parallel import each, for_each
from ..runtime.progress import Progress
from .frame_reader import FrameReader, region_of
from .framing import Framing, framing_of
from .passes import warped_linearly
from .sample_region import SampleMask, pad_by_reflection, sample_region
from .source import Region, Source
from .stabilize import steady


@dataclass(frozen=True)
class Reading:
    """A clip, where in the source it came from, and notes on what was done to it on the way.

    framing: of the clip in the source. motions: the 3x3 camera motion of each frame, if it was stabilized.
    is_warped: whether the frames were read through those, and not just cropped and scaled.
    """

    clip: Clip
    times: range
    region: Region
    notes: list[str]
    framing: Framing
    motions: Array | None = None
    is_warped: bool = False

    @cached_property
    def thumbs(self) -> Array:
        return thumbnails(self.clip)


def frame_size(job: PreparedJob, source: Source) -> tuple[int, int]:
    """Return the width and height that `read` gives, or at most gives if it stabilizes or has a mask."""
    return framing_of(job, source.layout.size, region_of(job, source)).size


def read(job: PreparedJob, source: Source, times: range, mask: SampleMask | None, progress: Progress) -> Reading:
    reader, full_size = FrameReader(source, times, job), source.layout.size
    region, motions, notes = region_of(job, source), None, []
    if job.stabilize and len(times) > 1:
        tracking = progress.part(0, 0.6, "Stabilizing")
        steadying = steady(source, times, region, float(reader.fps), tracking, masked=mask is not None)
        region, motions, notes, progress = steadying.region, steadying.motions, [steadying.note], progress.part(0.6, 1)
    framing, used, valid = framing_of(job, full_size, region), range(len(times)), None
    if motions is None and not job.rectify and not mask:
        return Reading(_gather(reader.view, reader.shape, reader, progress), times, region, notes, framing)
    if mask:
        used, box, valid = sample_region(mask, framing, motions, len(times), full_size)
        framing = framing.cropped(box)
        if len(used) < len(times):
            notes.append(f"The region gives the most material in frames {times[used[0]] + 1}-{times[used[-1]] + 1}.")

    def warped(index: int) -> Array:
        time = used[index]
        return (framing if motions is None else framing.moved(motions[time])).read(source, times[time], valid)

    clip = _gather(warped, (len(used), *framing.size[::-1]), reader, progress)
    if valid is not None and not valid.all():
        pad_by_reflection(clip.frames, valid)
        clip = replace(clip, sample_mask=valid)
    motions = None if motions is None else motions[used.start : used.stop]
    return Reading(clip, times[used.start : used.stop], region, notes, framing, motions, is_warped=True)


def read_pass(job: PreparedJob, source: Source, reading: Reading) -> Clip:
    """Return three channels of a pass, with the frames and the geometry of a reading of its shot."""
    reader, main = FrameReader(source, reading.times, job), reading.clip
    frames = np.empty((len(reading.times), *main.shape[1:], 3), np.float32)

    def store(time: int) -> None:
        image, motions = source.frame(reading.times[time]), reading.motions
        framing = reading.framing if motions is None else reading.framing.moved(motions[time])
        frames[time] = warped_linearly(image, framing) if reading.is_warped else reader.fitted(image)

    for_each(store, range(len(frames)))
    if main.sample_mask is not None:
        pad_by_reflection(frames, main.sample_mask)
    return Clip(frames, main.fps, "linear", main.sample_mask, main)


def _gather(frame: Callable[[int], Array], shape: Shape, reader: FrameReader, progress: Progress) -> Clip:
    frames = np.empty((*shape, reader.channels), reader.dtype)

    def store(time: int) -> bool:
        frames[time] = frame(time)
        return reader.channels == 4 and frames[time, ..., 3].min() >= white(reader.dtype) * (1 - 1e-6)

    opaque = list(progress.track(each(store, range(len(frames))), len(frames)))
    return Clip(_without_alpha(frames) if all(opaque) else frames, reader.fps, reader.colorspace)


def _without_alpha(frames: Array) -> Array:
    """Return RGBA frames as RGB in the same memory."""
    packed = frames.reshape(-1)[: frames.size // 4 * 3].reshape(*frames.shape[:3], 3)
    for time, frame in enumerate(frames):
        packed[time] = cv2.cvtColor(frame, cv2.COLOR_RGBA2RGB)
    return packed
