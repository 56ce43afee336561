"""From a path to the source that it names."""

import re
from pathlib import Path

from bridge.errors import InputError
from bridge.jobs import FootageJob
from bridge.results import Result

from ..runtime.parallel import core_count
from . import sequence
from .source import Source

# A PNG declares that it is animated before its pixels, and seldom has more than this before them.
_PNG_PREAMBLE = 65536


def open_source(job: FootageJob, path: Path | None = None, *, alone: bool = False) -> Source:
    """Open the job's source. Another `path` is read as it describes itself, whatever the job says of its source."""
    layer, colorspace = (None, None) if path else (job.layer, job.source_colorspace)
    path = path or job.source
    try:
        files = image_files(path, alone)
    except OSError as error:
        raise InputError(f"Cannot read {path} ({error.strerror}): check the path and its permissions.") from None
    # Imported late: each brings large libraries that the other does not need.
    if files:
        from .images import Images

        return Images(files, layer, colorspace, job.frames[0] - 1 if job.frames else 0)
    if layer:
        raise InputError(f"{path} is a video and has no layers: leave out --layer.")
    from .video import Video

    return Video(path, colorspace, job.threads or core_count())


def map_job(result: Result, name: str) -> FootageJob:
    """Return the job that reads one of a result's maps as footage."""
    files = result.frames(name)
    if missing := next((file for file in files if not file.is_file()), None):
        raise InputError(f"The result lacks {missing}: restore the file, or run its job again.")
    return FootageJob(source=files[0], output=result.folder, frames=(1, result.length))


def image_files(path: Path, alone: bool) -> sequence.Sequence | None:
    """Return the images that a path names, or None if it names a video."""
    if path.is_dir():
        return sequence.of_folder(path)
    if not path.exists():
        if re.search(r"(^|[\\/])(https?|ftp|sftp|rtmp|rtsp|udp|tcp|s3):[\\/]", str(path), re.IGNORECASE):
            raise InputError("Footage must be a local file, not a URL: download it first.")
        if sequence.PLACEHOLDER.search(path.name) and path.suffix.lower() in sequence.IMAGE_SUFFIXES:
            return sequence.of_pattern(path)
        raise InputError(f"{path} does not exist: check the path.")
    if not path.is_file():
        raise InputError(f"{path} is a pipe or a device: save the footage to a file first.")
    if path.suffix.lower() in (".heic", ".heif"):
        raise InputError(f"{path} is a HEIF image, which cannot be read: export it as JPEG or PNG.")
    with path.open("rb") as file:
        start = file.read(_PNG_PREAMBLE)
    animated = start.startswith(b"GIF8") or (start.startswith(b"\x89PNG") and b"\0\0\0\x08acTL" in start)
    if animated or path.suffix.lower() not in sequence.IMAGE_SUFFIXES:
        return None
    return sequence.Sequence({0: path}) if alone else sequence.of_file(path)
