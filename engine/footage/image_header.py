"""What an image file says of itself, and how its stored pixels lie in the picture."""

from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from bridge.errors import InputError

from ..pixels import Array
from .encoding import ACES_AP0, ACES_AP1, DISPLAY_P3, REC709, REC2020, Encoding, Primaries, tagged_encoding
from .image_files import specs_of
from .layers import Layer, channel_names, find_layer
from .rates import tidy_rate
from .source import Layout, ReadAs, Region, View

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
# Tags that say how a file is stored, or that every writer adds, by how their names start. No one misses these.
_ROUTINE_TAGS = (
    *("oiio:", "openexr:", "tiff:", "jpeg:", "png:", "targa:", "bmp:", "pnm:", "dpx:", "webp:", "ICCProfile", "CICP"),
    *("compression", "planarconfig", "screenWindow", "PixelAspectRatio", "Orientation", "DateTime", "Software"),
    *("XResolution", "YResolution", "ResolutionUnit", "chromaticities", "colorInteropID", "name"),
)


@dataclass(frozen=True)
class Header:
    """kind: OpenImageIO's name for the file type. specs: the ImageSpec of each part of an EXR, or of the one page.

    page: the number in the file of the first of those. channels: by full name, the part and index of each.
    """

    kind: str
    specs: list[Any]
    page: int
    channels: dict[str, tuple[int, int]]
    layer: Layer
    stored: np.dtype[Any]
    encoding: Encoding
    view: View

    @property
    def spec(self) -> Any:
        return self.specs[self.layer.part]

    @property
    def layout(self) -> Layout:
        return Layout(
            self.view.size, len(self.layer.channels), self.encoding.dtype(self.stored), self.encoding.colorspace
        )

    @property
    def fps(self) -> Fraction | None:
        """The frame rate that an EXR or a DPX states."""
        given = self.spec.getattribute("FramesPerSecond")
        if isinstance(given, tuple):
            given = given[0] / given[1] if len(given) == 2 and given[1] else None
        rates = (given, *map(self.spec.getattribute, ("dpx:FrameRate", "dpx:TemporalFrameRate")))
        rate = next((rate for rate in rates if isinstance(rate, int | float) and 0.01 <= rate <= 1000), None)
        return tidy_rate(Fraction(rate), 0.0004) if rate else None

    def window(self, part: int) -> Region:
        """Return where a part's stored pixels lie in the picture. They may reach beyond it."""
        spec = self.specs[part]
        corner = (spec.x - spec.full_x, spec.y - spec.full_y) if self.kind == "openexr" else (0, 0)
        return *corner, spec.width, spec.height

    def overlap(self, part: int) -> tuple[tuple[slice, slice], tuple[slice, slice]]:
        """Return the rows and columns that a part shares with the picture: in the part, and in the picture."""
        x, y, width, height = self.window(part)
        spans = [
            (corner, max(0, corner), max(0, corner, min(corner + side, full)))
            for corner, side, full in zip((y, x), (height, width), self.view.stored[::-1], strict=True)
        ]
        (rows, columns) = (slice(start - corner, stop - corner) for corner, start, stop in spans)
        return (rows, columns), (slice(*spans[0][1:]), slice(*spans[1][1:]))

    def framed(self, image: Array, part: int) -> Array:
        """Return an EXR's display window: overscan is cut off, and what the file does not store is empty."""
        if self.window(part) == (0, 0, *self.view.stored):
            return image
        framed, (own, shown) = np.zeros((*self.view.stored[::-1], image.shape[-1]), image.dtype), self.overlap(part)
        framed[shown] = image[own]
        return framed

    def notes(self) -> list[str]:
        """Return advice on an integer image that claims not to be sRGB. Blender does not believe it either."""
        if self.encoding.curve != "srgb" or self.stored.kind == "f":
            return []
        profile = self.spec.get_string_attribute("ICCProfile:profile_description")
        if self.spec.get_string_attribute("oiio:ColorSpace").lower().startswith("lin") or "linear" in profile.lower():
            return [
                "The footage is marked as linear but is read as sRGB: if it is linear, add --source-colorspace linear."
            ]
        if any(wide in profile for wide in ("P3", "Adobe RGB", "ProPhoto", "2020")):
            return ["The footage has a wide-gamut profile but is read as sRGB: if it looks dull, export it as sRGB."]
        return []

    def losses(self) -> list[str]:
        """Return what the file holds that its frame does not."""
        spec, used = self.spec, {(self.layer.part, index) for index in self.layer.channels}
        others = [name for name, place in self.channels.items() if place not in used]
        tags = [each.name for each in spec.extra_attribs if not each.name.startswith(_ROUTINE_TAGS)]
        facts = {
            f"file type ({self.kind.upper()})": self.kind not in ("png", "openexr"),
            f"other channels ({', '.join(others[:4])}{' and more' * (len(others) > 4)})": others,
            "data window": self.window(self.layer.part) != (0, 0, *self.view.stored)
            or (self.kind == "openexr" and (spec.full_x or spec.full_y)),
            "pixel aspect": abs(spec.get_float_attribute("PixelAspectRatio", 1.0) - 1) > 1e-3,
            "primaries": self.encoding.primaries != REC709,
            "colour profile": any(spec.getattribute(name) is not None for name in ("ICCProfile", "CICP")),
            "timecode and other metadata" if any("TimeCode" in tag for tag in tags) else "metadata": tags,
        }
        return [name for name, applies in facts.items() if applies]


def read_header(path: Path, file: Any, page: int, how: ReadAs) -> Header:
    kind = file.format_name()
    is_exr = kind == "openexr"
    specs = specs_of(file) if is_exr else [file.spec(page, 0)]
    parts = [(spec.get_string_attribute("name") if is_exr else "", list(spec.channelnames)) for spec in specs]
    layer = find_layer(path, parts, how.layer)
    spec = specs[layer.part]
    if spec.deep or spec.get_int_attribute("oiio:Movie"):
        raise InputError(f"{path} is {'deep' if spec.deep else 'animated'}: save it as flat images, one a frame.")
    size = (spec.full_width, spec.full_height) if is_exr else (spec.width, spec.height)
    aspect = spec.get_float_attribute("PixelAspectRatio", 1.0)
    orientation = _ORIENTATIONS.get(spec.get_int_attribute("Orientation"), (False, False, False))
    view = View(size, aspect if 0 < aspect < 100 else 1.0, *orientation, stretches=is_exr and not how.stored)
    view.check(path)
    View((spec.width, spec.height)).check(path)
    is_float = is_exr or str(spec.format) in ("half", "float", "double")
    stored = np.dtype(np.float32 if is_float else np.uint8 if spec.format.size() == 1 else np.uint16)
    premultiplied = is_exr or (kind == "tiff" and not spec.get_int_attribute("oiio:UnassociatedAlpha"))
    encoding = Encoding("linear" if is_float else "srgb", _primaries(spec) if is_exr else REC709, premultiplied)
    if kind in ("avif", "heif") and (tags := spec.getattribute("CICP")):
        encoding = tagged_encoding(*tags[:2])
    encoding = encoding.overridden(how.colorspace)
    encoding = encoding.unconverted(stored) if how.stored else encoding
    return Header(kind, specs, page, channel_names(parts), layer, stored, encoding, view)


def _primaries(spec: Any) -> Primaries:
    given = spec.getattribute("chromaticities")
    if given is None:
        return _NAMED_PRIMARIES.get(spec.get_string_attribute("colorInteropID").removesuffix("_scene"), REC709)
    red, green, blue, neutral = np.reshape(given, (4, 2))
    usable = abs(np.linalg.det([green - red, blue - red])) > 0.01 and neutral[1] > 0.01
    return tuple(given) if usable and not np.allclose(given, REC709, atol=0.002) else REC709
