"""Image files: PNG in 8 or 16 bits, and OpenEXR."""

import shutil
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..pixels import Array, Colorspace, to_colorspace, to_depth
from .png import png_of


@dataclass(frozen=True)
class Format:
    """A kind of image file, and the depth and colour space of the colours in it."""

    suffix: str
    dtype: type[np.generic]
    colorspace: Colorspace

    def convert(self, image: Array, colorspace: Colorspace) -> Array:
        """Return the values that this format stores for a picture."""
        return to_depth(to_colorspace(image, colorspace, self.colorspace), self.dtype)


FORMATS = {
    "png": Format(".png", np.uint8, "srgb"),
    "png16": Format(".png", np.uint16, "srgb"),
    "exr": Format(".exr", np.float32, "linear"),
}


def format_holding(dtype: np.dtype[Any], colorspace: Colorspace) -> Format:
    """Return the format that stores such pictures as they are, even floats that are not linear."""
    return Format(".exr" if dtype.kind == "f" else ".png", dtype.type, colorspace)


def write_image(path: Path, image: Array) -> None:
    """Store exactly these values: grey (height, width), RGB or RGBA; integers as PNG and floats as EXR."""
    if image.dtype.kind != "f":
        path.write_bytes(png_of(image))
    else:
        write_exr(path, image)


def write_exr(
    path: Path, image: Array, attributes: Sequence[tuple[Any, ...]] = (), corner: tuple[int, int] = (0, 0)
) -> None:
    """Store exactly these floats, with the arguments of each `ImageSpec.attribute`, and the top left corner."""
    if str(path).encode(errors="replace").decode() == str(path):
        _write_exr(path, image, attributes, corner)
        return
    # OpenImageIO takes only UTF-8, and a folder on Linux may be named in an older encoding.
    with tempfile.TemporaryDirectory() as folder:
        _write_exr(Path(folder) / "image.exr", image, attributes, corner)
        shutil.move(Path(folder) / "image.exr", path)


def half_precision(image: Array) -> Array:
    """Round a float image to the nearest half floats, so that its file is about a third of the size."""
    largest = np.finfo(np.float16).max
    return np.clip(image, -largest, largest).astype(np.float16)


def _write_exr(path: Path, image: Array, attributes: Sequence[tuple[Any, ...]], corner: tuple[int, int]) -> None:
    import OpenImageIO as oiio

    half = image if image.dtype == np.float16 else half_precision(image)
    is_half = half is image or np.array_equal(half, image)
    pixels = np.ascontiguousarray(np.atleast_3d(half if is_half else image))
    height, width, channels = pixels.shape
    spec = oiio.ImageSpec(width, height, channels, "half" if is_half else "float")
    # Both are lossless. PIZ halves grainy half floats in the same time as ZIP, but gains nothing on full floats.
    spec.attribute("compression", "piz" if is_half else "zip:1")
    spec.x, spec.y = spec.full_x, spec.full_y = corner
    # Left out, this would be the time of writing, and the same job would never give the same file.
    spec.attribute("DateTime", "")
    for attribute in attributes:
        spec.attribute(*attribute)
    file = oiio.ImageOutput.create("exr")
    assert file is not None
    written = file.open(str(path), spec) and file.write_image(pixels)
    if not (file.close() and written):
        raise OSError(file.geterror())
