"""Masks as people have them: one image, a sequence or a lossy video, painted in grey or in alpha."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from bridge.errors import InputError
from bridge.jobs import FootageJob, SynthJob

from ..pixels import Array, grey, to_depth
from .frame_reader import FrameReader, open_frames
from .sample_region import SampleMask
from .source import Source

# Compression leaves black and white this far from 0 and 1.
_SPECKLE = 0.04


def whiteness(frame: Array) -> Array:
    """Return a mask's frame as float32 from 0 to 1. A shape of one colour on transparency counts as white."""
    white = to_depth(grey(frame), np.float32)
    if frame.shape[2] == 4 and (alpha := to_depth(frame[..., 3], np.float32)).min() < 0.5:
        is_painted = alpha > 0.5
        white = white * alpha if is_painted.any() and np.ptp(white[is_painted]) > 0.5 else alpha
    return np.clip((white - _SPECKLE) / (1 - 2 * _SPECKLE), 0, 1)


def open_mask(job: FootageJob, path: Path, plate: FrameReader) -> FrameReader:
    """Open a mask of the plate's size that has one frame, one for each of the source's, or one for each chosen."""
    with open_frames(_plain(job), path) as whole:
        size, count = whole.full_size, whole.full_length
    if size != plate.full_size:
        raise _size_error(path, size, plate.full_size)
    if count not in (1, plate.shape[0], plate.full_length):
        raise InputError(
            f"The mask {path} has {count} frames and the footage has {plate.full_length}: "
            "give a mask for every frame, or one image with no numbered neighbours."
        )
    frames = None if count == plate.shape[0] else job.frames
    return open_frames(replace(_plain(job), crop=job.crop, scale=job.scale, frames=frames), path)


@contextmanager
def open_sample_mask(
    job: FootageJob, source: Source, times: range, region: Array | None = None
) -> Iterator[SampleMask | None]:
    """Provide a synth job's sample mask for these frames of its source, or a boolean `region` in its place."""
    if not isinstance(job, SynthJob):
        yield None
    elif region is not None:
        yield SampleMask(lambda _: region, False, takes_rectangles(job))
    elif job.sample_mask:
        whole = replace(_plain(job), frames=(times.start + 1, times.stop))
        with open_mask(whole, job.sample_mask, FrameReader(source, times, whole)) as mask:
            white = lru_cache(1)(lambda time: whiteness(mask.frame(time)) > 0.5)
            yield SampleMask(white, mask.shape[0] > 1, takes_rectangles(job))
    else:
        yield None


def takes_rectangles(job: SynthJob) -> bool:
    """Return whether the job's method needs whole frames of material. The default one can search any shape."""
    return job.method != "optimize"


def read_region(job: FootageJob, path: Path, size: tuple[int, ...]) -> Array:
    """Return all that a mask ever covers, for footage of this (height, width).

    The mask is painted either over the footage as the job uses it, or over the source before its crop and scale.
    """
    with open_frames(_plain(job), path) as whole:
        is_cut = whole.shape[1:] == size
    if not is_cut:
        with open_frames(replace(job, frames=None)) as source:
            if whole.full_size != source.full_size:
                raise _size_error(path, whole.full_size, source.full_size)
    with open_frames(_plain(job) if is_cut else replace(_plain(job), crop=job.crop, scale=job.scale), path) as mask:
        if mask.shape[1:] != size:
            raise _size_error(path, whole.full_size, size[::-1])
        region = whiteness(mask.frame(0))
        for time in range(1, mask.shape[0]):
            np.maximum(region, whiteness(mask.frame(time)), out=region)
    if not region.any():
        raise InputError(f"The mask {path} is black all over, so nothing would move: paint what moves white.")
    return region


def _plain(job: FootageJob) -> FootageJob:
    """Return a job without the options that describe the source alone."""
    return FootageJob(source=job.source, output=job.output)


def _size_error(path: Path, size: tuple[int, ...], wanted: tuple[int, ...]) -> InputError:
    return InputError("The mask {} is {}x{} and the footage is {}x{}: make them match.".format(path, *size, *wanted))
