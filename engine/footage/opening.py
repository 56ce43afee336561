"""From a path to the source that it names."""

import re
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from bridge.errors import InputError
from bridge.jobs import FillJob, FootageJob
from bridge.results import Result

from ..runtime.parallel import core_count
from . import sequence
from .sheet import Sheet
from .source import ReadAs, Source

# A PNG declares that it is animated before its pixels, and seldom has more than this before them.
_PNG_PREAMBLE = 65536


def open_source(job: FootageJob, *, alone: bool = False, by_picture: bool = False) -> Source:
    """Open the job's source. With `alone`, an image is a still even if it has numbered neighbours.

    With `by_picture`, each picture of a video is one frame, whatever its clock says.
    """
    wanted = getattr(job, "format", None)
    stored, headroom = wanted == "source", wanted in ("exr", "source")
    watches = isinstance(job, FillJob) and not headroom
    how = ReadAs(job.layer, job.source_colorspace, stored, by_picture or stored, headroom, watches)
    start = job.frames[0] - 1 if job.frames else 0
    source = open_path(job.source, how, job.threads, alone=alone or bool(job.source_grid), start=start)
    return cut_up(source, job.source_grid, job.source, trim=True) if job.source_grid else source


def open_path(path: Path, how: ReadAs, threads: int | None, *, alone: bool = False, start: int = 0) -> Source:
    """Open any footage. A sequence is described by its frame `start`."""
    try:
        # Imported late: each brings large libraries that the other does not need.
        if files := image_files(path, alone):
            from .image_files import page_count
            from .images import Images

            if files.length > 1 and path.is_file() and page_count(path) > 1:
                files = sequence.Sequence({0: path})
            return Images(files, how, start)
    except OSError as error:
        raise InputError(f"Cannot read {path} ({error.strerror}): check the path and its permissions.") from None
    if how.layer:
        raise InputError(f"{path} is a video and has no layers: leave out --layer.")
    from .video import open_pictures

    return open_pictures(path, how, threads or core_count())


def cut_up(source: Source, grid: tuple[int, int], path: Path, *, trim: bool) -> Source:
    """Return the cells of a source's sheets, which takes over closing it."""
    with ExitStack() as stack:
        stack.callback(source.close)
        sheet = Sheet(source, grid, path, trim=trim)
        stack.pop_all()
    return sheet


def map_job(result: Result, name: str) -> FootageJob:
    """Return the job that reads one of a result's maps as footage."""
    files = result.frames(name)
    if missing := next((file for file in files if not file.is_file()), None):
        raise InputError(f"The result lacks {missing}: restore the file, or run its job again.")
    curve = result.origin.get("curve") if result.maps[name].colorspace == "source" else None
    return FootageJob(source=files[0], output=result.folder, frames=(1, result.length), source_colorspace=curve)


def image_files(path: Path, alone: bool) -> sequence.Sequence | None:
    """Return the images that a path names, or None if it names a video."""
    if path.is_dir():
        found = sequence.of_folder(path)
        if image_files(first := found.files[0], alone=True):
            return found
        if found.length == 1:
            raise InputError(f"{first} is an animation: name that file, and not its folder.")
        note = f"{first.name} is an animation, and only the first picture of each file in a folder is read."
        return replace(found, notes=(*found.notes, note))
    if not path.exists():
        if re.search(r"(^|[\\/])(https?|ftp|sftp|rtmp|rtsp|udp|tcp|s3):[\\/]", str(path), re.IGNORECASE):
            raise InputError("Footage must be a local file, not a URL: download it first.")
        if sequence.PLACEHOLDER.search(path.name) and path.suffix.lower() in sequence.IMAGE_SUFFIXES:
            return sequence.of_pattern(path)
        raise InputError(f"{path} does not exist: check the path.")
    if not path.is_file():
        raise InputError(f"{path} is a pipe or a device: save the footage to a file first.")
    with path.open("rb") as file:
        start = file.read(_PNG_PREAMBLE)
    is_apng = start.startswith(b"\x89PNG") and b"\0\0\0\x08acTL" in start
    is_avif_sequence = start[4:8] == b"ftyp" and b"avis" in start[8 : int.from_bytes(start[:4])]
    if start.startswith(b"GIF8") or is_apng or is_avif_sequence or path.suffix.lower() not in sequence.IMAGE_SUFFIXES:
        return None
    return sequence.Sequence({0: path}) if alone or sequence.is_animated_webp(start) else sequence.of_file(path)
