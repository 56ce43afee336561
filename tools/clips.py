"""Footage for the benchmarks: finding it, and reading it as they all see it."""

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import numpy as np

from bridge.jobs import FootageJob
from engine.analysis.thumbnails import appearance
from engine.footage import FrameReader, open_frames
from engine.pixels import Array
from engine.pixels.clip import Clip

_VIDEOS = {".avi", ".gif", ".mkv", ".mov", ".mp4", ".webm"}


def clips_in(paths: Iterable[Path]) -> Iterator[Path]:
    """Yield the videos in each folder that has any, and every other path itself: it may be an image sequence."""
    for path in paths:
        yield from sorted(each for each in path.glob("*") if each.suffix.lower() in _VIDEOS) or [path]


def reader_of(path: Path, frames: tuple[int, int] | None = None) -> FrameReader:
    return open_frames(FootageJob(source=path, output=Path(), frames=frames))


def first_frames(reader: FrameReader, most: int, resize: Callable[[Array], Array] = lambda picture: picture) -> Clip:
    """Return the start of the footage as 8-bit RGB."""
    frames = [resize(appearance(reader, time)) for time in range(min(most, reader.shape[0]))]
    return Clip(np.stack(frames), reader.fps, "srgb")
