"""Blender's images and movie clips as files that the engine can read."""

import re
import shutil
from pathlib import Path
from typing import Any

import bpy

from ..bridge.errors import InputError
from .storage import absolute, file_stem, tidied

_PICTURES = bpy.path.extensions_image  # type: ignore[attr-defined]
_LAST_NUMBER = re.compile(r"(.*?)(\d+)(\D*)")


def file_path(path: str, what: str) -> Path:
    """Return a path from a file field, where // stands for the .blend's folder."""
    if tidied(path).startswith("//") and not bpy.data.filepath:
        raise InputError(f"The {what}'s path is relative and this file is not saved: save it, or give a full path.")
    return absolute(path)


def as_file(chosen: Path | bpy.types.ID | None, scratch: Path) -> Path | None:
    """Return the file of whatever a picker holds. One that has to be written goes into `scratch`."""
    if isinstance(chosen, bpy.types.Image):
        return _image_path(chosen, scratch)
    if isinstance(chosen, bpy.types.MovieClip):
        return clip_path(chosen)
    assert not isinstance(chosen, bpy.types.ID)
    return chosen


def clip_path(clip: bpy.types.MovieClip) -> Path:
    return absolute(clip.filepath, clip.library)


def _image_path(image: bpy.types.Image, scratch: Path) -> Path:
    path = absolute(image.filepath, image.library)
    if image.source in ("MOVIE", "SEQUENCE"):
        return path
    if image.source not in ("FILE", "GENERATED"):
        raise InputError(f"The image {image.name} has no single file: save it with Image > Save As, and pick that.")
    # Alone in a folder, so that numbered files beside the original do not make it a sequence.
    folder = scratch / str(image.session_uid)
    folder.mkdir(exist_ok=True)
    # Named after the image, since the engine's sentences name the file.
    unsuffixed = folder / file_stem(Path(image.name).stem)
    if image.is_dirty or image.source == "GENERATED":
        return _write_pixels(image, unsuffixed)
    copy = unsuffixed.with_suffix(path.suffix or ".png")
    if image.packed_file:
        copy.write_bytes(image.packed_file.data)
    elif path.is_file():
        shutil.copyfile(path, copy)
    else:
        raise InputError(f"The file of the image {image.name} is missing: mend its path, {path}.")
    return copy


def _write_pixels(image: Any, unsuffixed: Path) -> Path:
    """Write a painted or generated image through a stand-in, which leaves the artist's own unsaved, as it was."""
    width, height = image.size
    pixels = memoryview(bytearray(4 * len(image.pixels))).cast("f")
    image.pixels.foreach_get(pixels)
    path = unsuffixed.with_suffix(".exr" if image.is_float else ".png")
    has_alpha = image.depth in (32, 64, 128)
    twin = bpy.data.images.new("Tideloom", width, height, alpha=has_alpha, float_buffer=image.is_float)
    try:
        twin.pixels.foreach_set(pixels)
        twin.filepath_raw, twin.file_format = str(path), "OPEN_EXR" if image.is_float else "PNG"
        twin.save()
    finally:
        bpy.data.images.remove(twin)
    return path


def is_picture(path: Path) -> bool:
    return path.suffix.lower() in _PICTURES and not path.name.startswith(".")


def files_of(path: Path) -> list[Path]:
    """Return the files that footage is made of: a video, or the frames of a folder, a pattern or a numbered file."""
    if path.is_dir():
        return [each for each in path.iterdir() if each.is_file() and is_picture(each)]
    numbered = _LAST_NUMBER.fullmatch(re.sub(r"#+|%\d*d", "0", path.stem))
    if not (numbered and is_picture(path) and path.parent.is_dir()):
        return [path] if path.is_file() else []
    frame = re.compile(rf"{re.escape(numbered[1])}\d+{re.escape(numbered[3] + path.suffix)}", re.IGNORECASE)
    return [each for each in path.parent.iterdir() if frame.fullmatch(each.name)]


def frame_size(path: Path) -> tuple[int, int]:
    """Return the width and height of footage as Blender reads it, or zeros if it cannot."""
    if path.is_dir():
        path = min(filter(is_picture, path.iterdir()), default=path)
    try:
        image: Any = bpy.data.images.load(str(path))
    except RuntimeError:
        return 0, 0
    width, height = image.size
    bpy.data.images.remove(image)
    return width, height


def frames_before(clip: bpy.types.MovieClip) -> int:
    """Return how many files of a clip's sequence come before the one that the clip names."""
    path = clip_path(clip)
    if clip.source != "SEQUENCE" or not (own := _LAST_NUMBER.fullmatch(path.stem)) or not path.parent.is_dir():
        return 0
    others = (_LAST_NUMBER.fullmatch(other.stem) for other in path.parent.iterdir() if other.suffix == path.suffix)
    return sum(1 for other in others if other and other.group(1, 3) == own.group(1, 3) and int(other[2]) < int(own[2]))
