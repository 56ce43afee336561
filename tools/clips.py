"""Footage for the benchmarks: finding it, and reading it as they all see it."""

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import numpy as np

from bridge.jobs import FootageJob
from engine.analysis.thumbnails import appearance, resized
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


def cut(path: Path, size: tuple[int, int], length: int) -> Clip:
    """Return the first frames as 8-bit RGB, cropped about the middle to the shape of (width, height), and scaled."""
    with reader_of(path) as reader:
        (width, height), (_, rows, columns) = size, reader.shape
        scale = min(rows / height, columns / width)
        top, left = round((rows - height * scale) / 2), round((columns - width * scale) / 2)
        middle = np.s_[top : rows - top, left : columns - left]
        return first_frames(reader, length, lambda picture: resized(picture[middle], (height, width)))
