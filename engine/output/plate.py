"""fill --format source: a plate's frames with their own names, file type and tags, changed only under the mask."""

import shutil
import struct
import zlib
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from ..footage.images import Images
from ..footage.source import Source
from ..pixels import Array, to_depth
from .images import write_exr
from .plate_files import REWRITABLE, in_depth, read_parts, rewritten
from .png import png_of, with_chunks

# New values for some channels of a frame, upright: their full names, and (height, width, name).
Patch = tuple[Sequence[str], Array]

_COLOUR_TAGS = ("chromaticities", "colorInteropID", "FramesPerSecond")
_OUTSIDE_NOTE = "The mask reaches the edge of the plate's data window or picture: beyond that, nothing is filled."


class PlateWriter:
    """Writes frames of a source that is read as stored. A video, or a lossy image, comes back as PNG or EXR.

    pattern: the name of the files, with # for each digit of their number.
    """

    def __init__(self, source: Source) -> None:
        self._source, self._images = source, source if isinstance(source, Images) else None
        self._header = header = self._images.described if self._images else None
        self.plain_suffix = ".exr" if source.layout.dtype.kind == "f" else ".png"
        self._rewrites = bool(header and header.kind in (*REWRITABLE, "cineon"))
        self._keeps_type = bool(header and header.kind in REWRITABLE)
        name = self._images.sequence.pattern if self._images else "color.png"
        stem, _, suffix = name.rpartition(".")
        if not self._keeps_type:
            suffix = "dpx" if self._rewrites else self.plain_suffix[1:]
        is_still = self._images is not None and source.picture_count() == 1
        self.pattern = f"{stem}{'_####' * (not source.numbers and not is_still)}.{suffix}"
        self.is_premultiplied = header.encoding.premultiplied if header else False

    def write(self, path: Path, time: int, touched: Array, patches: Callable[[], Iterable[Patch]]) -> list[str]:
        """Write a frame of the source with the patches where the boolean `touched` is true, and return any notes."""
        if not self._images or not self._rewrites:
            return self._write_anew(path, time, touched, patches())
        origin = self._images.place(time)[0]
        if not touched.any() and self._keeps_type and self._images.numbers:
            shutil.copyfile(origin, path)
            return []
        with self._images.open(time) as (file, header):
            parts = read_parts(origin, file, header)
        touched, notes = header.view.as_stored(touched), []
        for names, values in patches():
            values = header.view.as_stored(values)
            for index, name in enumerate(names):
                if name in header.channels:
                    part, channel = header.channels[name]
                    own, shown = header.overlap(part)
                    new = values[shown][..., index][touched[shown]]
                    parts[part][own][..., channel][touched[shown]] = in_depth(new, header.specs[part], channel)
        if _reaches_past_window(touched, header):
            notes.append(_OUTSIDE_NOTE)
        data, later = rewritten(origin, header, parts, touched)
        path.write_bytes(data)
        return notes + later + self._type_notes()

    def color_patch(self, time: int, frame: Array) -> Patch:
        """Return the patch that puts a frame, as the source gives them, in the place of its picture."""
        if not self._images or not self._rewrites:
            names = self._source.channel_names
            return (names[:1] * 3 + names[1:] if len(names) < 3 else names), frame
        header = self._images.header(time)
        names_at = {place: name for name, place in header.channels.items()}
        names = [names_at[header.layer.part, index] for index in header.layer.channels]
        return names, header.encoding.with_own_alpha(frame)

    def write_like(self, path: Path, image: Array) -> None:
        """Write any picture as PNG or EXR, by its depth, with the source's pixel aspect and colour tags."""
        view, spec = self._source.view, self._header.spec if self._header else None
        aspect = 1 / view.aspect if view.transpose else view.aspect
        if image.dtype.kind == "f":
            tags = [each for each in spec.extra_attribs if each.name in _COLOUR_TAGS] if spec else []
            attributes: list[tuple[Any, ...]] = [(each.name, each.type, each.value) for each in tags]
            corner = (spec.full_x, spec.full_y) if spec else (0, 0)
            write_exr(path, image, [*attributes, ("PixelAspectRatio", aspect)], corner)
            return
        chunks = []
        if aspect != 1:
            ratio = Fraction(aspect).limit_denominator(10_000)
            chunks.append((b"pHYs", struct.pack(">IIB", ratio.denominator, ratio.numerator, 0)))
        if spec and (profile := spec.getattribute("ICCProfile")) is not None:
            chunks.append((b"iCCP", b"plate\0\0" + zlib.compress(np.asarray(profile, np.uint8).tobytes())))
        origin = self._source.origin
        # Ordinary video is shown as sRGB everywhere, and a tag would make its frames look different.
        if origin.get("primaries") in (9, 11, 12) or origin.get("curve", "srgb") != "srgb":
            chunks.append((b"cICP", bytes([origin["primaries"], origin["transfer"], 0, 1])))
        path.write_bytes(with_chunks(png_of(image), chunks))

    def _write_anew(self, path: Path, time: int, touched: Array, patches: Iterable[Patch]) -> list[str]:
        names = self._source.channel_names
        image = to_depth(self._source.values(time, names), self._source.layout.dtype)
        for patched, values in patches:
            for index, name in enumerate(patched):
                image[..., names.index(name)][touched] = to_depth(values[..., index][touched], image.dtype)
        self.write_like(path, image)
        return self._type_notes()

    def _type_notes(self) -> list[str]:
        if self._header and not self._keeps_type:
            return [
                f"{self._header.kind.upper()} cannot be written again without loss, so the frames are "
                f"{self.pattern.rpartition('.')[2].upper()} with the same values, and may lack some metadata."
            ]
        if not self._header and self.plain_suffix == ".exr":
            return [
                "The video goes above white or below black, so the frames are EXR: they hold its signal, not light."
            ]
        return []


def _reaches_past_window(touched: Array, header: Any) -> bool:
    """Return whether a mask covers what the file does not store, or may go on in its overscan."""
    x, y, width, height = header.window(header.layer.part)
    rows, columns = touched.shape
    overscan = (y < 0, y + height > rows, x < 0, x + width > columns)
    rims = (touched[0], touched[-1], touched[:, 0], touched[:, -1])
    is_cut = any(has_more and rim.any() for has_more, rim in zip(overscan, rims, strict=True))
    return is_cut or touched[header.overlap(header.layer.part)[1]].sum() < touched.sum()
