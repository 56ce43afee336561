"""Stills and image sequences."""

import mmap
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import cv2
import numpy as np
import OpenImageIO as oiio

from bridge.errors import InputError

from ..pixels import Array, to_depth, white
from ..runtime.parallel import each
from .encoding import ACES_AP0, ACES_AP1, DISPLAY_P3, REC709, REC2020, Encoding, Primaries
from .layers import Layer, find_layer
from .rates import DEFAULT_RATE
from .resample import resample
from .sequence import Sequence
from .source import Layout, View, shrunk_size, unreadable

# By EXIF orientation: whether the picture is shown transposed, mirrored across and mirrored down.
_ORIENTATIONS = {
    2: (False, True, False),
    3: (False, True, True),
    4: (False, False, True),
    5: (True, False, False),
    6: (True, True, False),
    7: (True, True, True),
    8: (True, False, True),
}
_NAMED_PRIMARIES = {"lin_ap0": ACES_AP0, "lin_ap1": ACES_AP1, "lin_rec2020": REC2020, "lin_p3d65": DISPLAY_P3}
# Above any light, and the 1e10 of an empty depth pass. Sums of squares of much more would overflow a float32.
_BRIGHTEST = 1e12


@dataclass(frozen=True)
class _Header:
    """`corner` is where the stored pixels start within the picture; they may reach beyond it."""

    layer: Layer
    corner: tuple[int, int]
    stored: np.dtype[Any]
    encoding: Encoding
    view: View
    notes: list[str]

    @property
    def layout(self) -> Layout:
        return Layout(
            self.view.size, len(self.layer.channels), self.encoding.dtype(self.stored), self.encoding.colorspace
        )


class Images:
    """A `Source` that reads one file for each frame."""

    fps = DEFAULT_RATE

    def __init__(self, sequence: Sequence, layer: str | None, source_colorspace: str | None, start: int) -> None:
        self._sequence, self._layer, self._colorspace = sequence, layer, source_colorspace
        self._first = sequence.files.get(start, sequence.files[0])
        header = self._header_of(self._first)
        self.layout, self.notes = header.layout, [*sequence.notes, *header.notes]

    def count(self, limit: int) -> int:
        return min(limit, self._sequence.length)

    def choose(self, times: range) -> None:
        self._sequence.check(times)
        files = [self._sequence.files[time] for time in times]
        for file, header in zip(files, each(self._header_of, files), strict=True):
            layout, other = self.layout, header.layout
            if (other.size, other.colorspace) != (layout.size, layout.colorspace):
                raise InputError(
                    "{} is {}x{} {} but {} is {}x{} {}: make them alike, or choose other --frames.".format(
                        file, *other.size, other.colorspace, self._first.name, *layout.size, layout.colorspace
                    )
                )
            # Optimisers store each file in the fewest channels and bits that hold it.
            dtype = max(layout.dtype, other.dtype, key=lambda each: each.itemsize)
            self.layout = replace(layout, channels=max(layout.channels, other.channels), dtype=dtype)

    def frame(self, time: int, shrink: int = 1) -> Array:
        image, size = self._read(time), shrunk_size(self.layout.size, shrink)
        if shrink == 1:
            return image
        return resample(image, self.layout.colorspace, partial(cv2.resize, dsize=size, interpolation=cv2.INTER_AREA))

    def key_frame(self, time: int) -> int:
        return time

    def _read(self, time: int) -> Array:
        path = self._sequence.files[time]
        with _opened(path) as file:
            if _cut_short(path, file.format_name()):
                raise unreadable(path)
            header = self._header(path, file)
            part, channels = header.layer
            first = min(channels)
            stored = file.read_image(part, 0, first, max(channels) + 1, header.stored.name.removesuffix("32"))
        if stored is None or stored.ndim != 3:
            raise unreadable(path)
        order = [channel - first for channel in channels]
        image = stored if order == list(range(stored.shape[-1])) else np.take(stored, order, axis=-1)
        if image.dtype.kind == "f":
            image = self._tamed(image)
        image = header.encoding.decode(_framed(image, header.corner, header.view.stored))
        image = to_depth(header.view.show(image, self.layout.colorspace), self.layout.dtype)
        if image.shape[-1] < self.layout.channels:
            image = np.dstack([image, np.full(image.shape[:2], white(image.dtype), image.dtype)])
        return image

    def close(self) -> None:
        """No file stays open."""

    def _tamed(self, image: Array) -> Array:
        """Return floats that the engine can compute with."""
        if image.min() >= -_BRIGHTEST and image.max() <= _BRIGHTEST:
            return image
        if not np.isfinite(image).all():
            image = _mended(image)
            self.notes.append("Some of the footage's values are not numbers: their neighbours stand in for them.")
        if np.abs(image).max() > _BRIGHTEST:
            self.notes.append(f"Some of the footage's values are beyond {_BRIGHTEST:g}: they are read as that.")
        return np.clip(image, -_BRIGHTEST, _BRIGHTEST)

    def _header_of(self, path: Path) -> _Header:
        with _opened(path) as file:
            return self._header(path, file)

    def _header(self, path: Path, file: Any) -> _Header:
        is_exr = file.format_name() == "openexr"
        specs = [file.spec(0, 0)]
        while is_exr and file.seek_subimage(len(specs), 0):
            specs.append(file.spec(len(specs), 0))
        parts = [(spec.get_string_attribute("name") if is_exr else "", list(spec.channelnames)) for spec in specs]
        layer = find_layer(path, parts, self._layer)
        spec = specs[layer.part]
        if spec.deep or spec.get_int_attribute("oiio:Movie"):
            raise InputError(f"{path} is {'deep' if spec.deep else 'animated'}: save it as flat images, one a frame.")
        size = (spec.full_width, spec.full_height) if is_exr else (spec.width, spec.height)
        aspect = spec.get_float_attribute("PixelAspectRatio", 1.0) if is_exr else 1.0
        orientation = _ORIENTATIONS.get(spec.get_int_attribute("Orientation"), ())
        view = View(size, aspect if 0 < aspect < 100 else 1.0, *orientation)
        view.check(path)
        View((spec.width, spec.height)).check(path)
        is_float = is_exr or str(spec.format) in ("half", "float", "double")
        stored = np.dtype(np.float32 if is_float else np.uint8 if spec.format.size() == 1 else np.uint16)
        premultiplied = is_exr or (
            file.format_name() == "tiff" and not spec.get_int_attribute("oiio:UnassociatedAlpha")
        )
        encoding = Encoding("linear" if is_float else "srgb", _primaries(spec) if is_exr else REC709, premultiplied)
        corner = (spec.x - spec.full_x, spec.y - spec.full_y) if is_exr else (0, 0)
        notes = view.notes + ([] if is_float or self._colorspace else _unheeded_tags(spec))
        return _Header(layer, corner, stored, encoding.overridden(self._colorspace), view, notes)


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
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


def _cut_short(path: Path, format_name: str) -> bool:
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


def _primaries(spec: Any) -> Primaries:
    given = spec.getattribute("chromaticities")
    if given is None:
        return _NAMED_PRIMARIES.get(spec.get_string_attribute("colorInteropID").removesuffix("_scene"), REC709)
    red, green, blue, neutral = np.reshape(given, (4, 2))
    usable = abs(np.linalg.det([green - red, blue - red])) > 0.01 and neutral[1] > 0.01
    return tuple(given) if usable and not np.allclose(given, REC709, atol=0.002) else REC709


def _unheeded_tags(spec: Any) -> list[str]:
    """Return advice on an integer image that claims not to be sRGB. Blender does not believe it either."""
    profile = spec.get_string_attribute("ICCProfile:profile_description")
    if spec.get_string_attribute("oiio:ColorSpace").lower().startswith("lin") or "linear" in profile.lower():
        return ["The footage is marked as linear but is read as sRGB: if it is linear, add --source-colorspace linear."]
    if any(wide in profile for wide in ("P3", "Adobe RGB", "ProPhoto", "2020")):
        return ["The footage has a wide-gamut profile but is read as sRGB: if it looks dull, export it as sRGB."]
    return []


def _framed(image: Array, corner: tuple[int, int], size: tuple[int, int]) -> Array:
    """Return an EXR's display window: overscan is cut off, and what the file does not store is empty."""
    (x, y), (width, height) = corner, size
    if corner == (0, 0) and image.shape[:2] == (height, width):
        return image
    framed = np.zeros((height, width, image.shape[-1]), image.dtype)
    inside = image[max(0, -y) : max(0, height - y), max(0, -x) : max(0, width - x)]
    framed[max(0, y) :, max(0, x) :][: inside.shape[0], : inside.shape[1]] = inside
    return framed


def _mended(image: Array) -> Array:
    """Return the image with each NaN and infinity replaced by the mean of its finite neighbours, or by 0."""
    finite = np.isfinite(image)
    total = cv2.blur(np.where(finite, image, 0).astype(np.float64), (3, 3))
    share = cv2.blur(finite.astype(np.float64), (3, 3))
    return np.where(finite, image, np.where(share > 0.1, total / np.maximum(share, 0.1), 0)).astype(np.float32)
