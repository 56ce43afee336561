"""Opening an image file. OpenImageIO reads most; other libraries decode AVIF, HEIF and animated WebP."""

import mmap
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any

import cv2
import numpy as np
import OpenImageIO as oiio

from bridge.errors import InputError

from ..pixels import Array
from .budget import GIGABYTE
from .source import ReadAs, unreadable

# An animated WebP has no frame that can be decoded alone, so all are held, in up to this many bytes.
_LARGEST_ANIMATION = 4 * GIGABYTE


@dataclass(frozen=True)
class Decoded:
    """Pictures from another library, with as much of the interface of OpenImageIO's ImageInput as is used here.

    pages: the ImageSpec of each, and what decodes it. milliseconds: how long each is shown, in an animation.
    """

    kind: str
    pages: list[tuple[Any, Callable[[], Array]]]
    milliseconds: tuple[int, ...] = ()

    def format_name(self) -> str:
        return self.kind

    def seek_subimage(self, page: int, level: int) -> bool:
        return page < len(self.pages) and not level

    def spec(self, page: int, level: int) -> Any:
        return self.pages[page][0]

    def read_image(self, page: int, level: int, first: int, stop: int, depth: str) -> Array:
        return self.pages[page][1]()[..., first:stop].copy()


@contextmanager
def opened(path: Path) -> Iterator[Any]:
    """Provide a file's ImageInput, or its `Decoded` pictures."""
    if decoder := _DECODERS.get(path.suffix.lower()):
        yield decoder(path)
        return
    # Without this, colour under clear pixels is lost.
    hints = oiio.ImageSpec()
    hints.attribute("oiio:UnassociatedAlpha", 1)
    try:
        name = str(path.absolute()).encode().decode()
    except UnicodeError:
        raise InputError(f"The path {str(path)!a} is in an old encoding that cannot be opened: rename it.") from None
    file = oiio.ImageInput.open(name, hints)
    if file is None:
        oiio.geterror()
        raise unreadable(path)
    try:
        yield file
    finally:
        # An error that nobody collects is printed.
        file.geterror()
        file.close()


def specs_of(file: Any) -> list[Any]:
    """Return the ImageSpec of each part of an EXR, or of each page of a file that can have several."""
    specs = [file.spec(0, 0)]
    has_more = isinstance(file, Decoded) or file.format_name() in ("openexr", "tiff")
    while has_more and file.seek_subimage(len(specs), 0):
        specs.append(file.spec(len(specs), 0))
    return specs


def page_count(path: Path) -> int:
    """Return how many pictures of one size a TIFF holds. Any other file has one."""
    if path.suffix.lower() not in (".tif", ".tiff"):
        return 1
    with opened(path) as file:
        sizes = [(spec.width, spec.height) for spec in specs_of(file)]
    return sizes.count(sizes[0])


def cut_short(path: Path, format_name: str) -> bool:
    """Return whether a file lacks its end marker. libjpeg would make the rest grey, and libpng would print."""
    if format_name not in ("png", "jpeg"):
        return False
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        if format_name == "png":
            return data.rfind(b"IEND") < 0
        # Pass over the segments before the scan: they may hold a thumbnail with an end of its own.
        place = 2
        while place + 4 < len(data) and data[place] == 0xFF and data[place + 1] not in (0xDA, 0xFF):
            place += 2 + int.from_bytes(data[place + 2 : place + 4])
        return data.find(b"\xff\xd9", place) < 0


def animated_webp(path: Path) -> Decoded:
    """Return the frames of an animated WebP, each composed on the whole canvas."""
    data = path.read_bytes()
    width, height = (1 + int.from_bytes(data[place : place + 3], "little") for place in (24, 27))
    if 4 * width * height * data.count(b"ANMF") > _LARGEST_ANIMATION:
        raise InputError(f"{path} is over {_LARGEST_ANIMATION // GIGABYTE} GB when decoded: save it as a video.")
    if not hasattr(cv2, "imdecodeanimation"):
        raise InputError(f"{path} is an animated WebP, which needs OpenCV 4.12: update that, or save it as images.")
    try:
        is_read, animation = cv2.imdecodeanimation(np.frombuffer(data, np.uint8))
    except cv2.error:
        is_read = False
    if not is_read or int.from_bytes(data[4:8], "little") + 8 > len(data):
        raise unreadable(path)
    frames = animation.frames
    has_alpha = any(frame.shape[2] == 4 and frame[..., 3].min() < 255 for frame in frames)
    spec = oiio.ImageSpec(width, height, 3 + has_alpha, "uint8")
    order = cv2.COLOR_BGRA2RGBA if has_alpha else cv2.COLOR_BGRA2RGB
    pages: list[Any] = [(spec, partial(cv2.cvtColor, frame, order)) for frame in frames]
    return Decoded("webp", pages, tuple(map(int, animation.durations)))


def _heif(path: Path) -> Decoded:
    try:
        import pillow_heif
    except ImportError:
        raise InputError(
            f"{path} is a HEIF image, and pillow-heif is not installed: install it, or export a JPEG or PNG."
        ) from None
    mistakes = (ValueError, EOFError, SyntaxError, RuntimeError)

    def pixels(image: Any) -> Array:
        try:
            return np.atleast_3d(np.asarray(image))
        except mistakes:
            raise unreadable(path) from None

    def spec_of(image: Any) -> Any:
        bands, _, depth = image.mode.partition(";")
        spec = oiio.ImageSpec(image.size[0], image.size[1], len(bands), "uint16" if depth else "uint8")
        spec.channelnames = tuple("Y" if band in "LI" else band.upper() for band in bands)
        if profile := image.info.get("icc_profile"):
            spec.attribute("ICCProfile", f"uint8[{len(profile)}]", np.frombuffer(profile, np.uint8))
        if tags := image.info.get("nclx_profile"):
            spec.attribute("CICP", "int[4]", (tags["color_primaries"], tags["transfer_characteristics"], 0, 1))
        return spec

    try:
        images = list(pillow_heif.open_heif(path, convert_hdr_to_8bit=False))
    except mistakes:
        raise unreadable(path) from None
    return Decoded("heif", [(spec_of(image), cache(partial(pixels, image))) for image in images])


def _avif(path: Path) -> Decoded:
    from .video import open_pictures

    with closing(open_pictures(path, ReadAs(stored=True), 1)) as video:
        image = video.frame(0)
    spec = oiio.ImageSpec(image.shape[1], image.shape[0], image.shape[2], image.dtype.name)
    spec.attribute("CICP", "int[4]", (*video.color_tags, 0, 1))
    return Decoded("avif", [(spec, lambda: image)])


_DECODERS = {".heic": _heif, ".heif": _heif, ".hif": _heif, ".avif": _avif}
