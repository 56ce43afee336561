"""Small pictures as arrays of 8-bit sRGB, (height, width, channel) from the top left."""

import struct
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from .materials.statistics import GAMMA


def of_image(image: Any) -> Any:
    """Return an image as it looks over black, in RGB, or None if it has no pixels."""
    width, height = image.size
    if not width:
        return None
    values = np.empty(len(image.pixels), np.float32)
    image.pixels.foreach_get(values)
    pixels = np.nan_to_num(values.reshape(height, width, -1)[::-1]).clip(0, 1)
    # Blender keeps floats linear and premultiplied, and bytes as they were stored.
    colors = pixels[..., :3] ** (1 / GAMMA) if image.is_float else pixels[..., :3] * pixels[..., 3:]
    return (colors * 255 + 0.5).astype(np.uint8)


def read(path: Path | str) -> Any:
    """Return a file's picture in RGB, or None. It leaves the open file alone, so it may be called while drawing."""
    blend: Any = bpy.data
    with suppress(RuntimeError), blend.temp_data() as scratch:
        return of_image(scratch.images.load(str(path)))
    return None


def resized(picture: Any, width: int, height: int) -> Any:
    """Return a picture or a mask at another size, by its nearest pixels."""
    rows, columns = (
        ((np.arange(new) + 0.5) * old / new).astype(int)
        for new, old in zip((height, width), picture.shape, strict=False)
    )
    return picture[rows][:, columns]


def shrunk(picture: Any, longest: int) -> Any:
    """Return a picture averaged down by a whole factor, to no more than `longest` pixels a side."""
    step = min(-(-max(picture.shape[:2]) // longest), *picture.shape[:2])
    height, width = (side // step for side in picture.shape[:2])
    return picture[: height * step, : width * step].reshape(height, step, width, step, -1).mean((1, 3)).astype(np.uint8)


def for_blender(picture: Any) -> Any:
    """Return an RGB picture as a flat array of RGBA floats from the bottom left."""
    floats = np.ones((*picture.shape[:2], 4), np.float32)
    floats[..., :3] = picture[::-1] * np.float32(1 / 255)
    return floats.ravel()


def packed(name: str, grey: Any) -> Any:
    """Return a new image that is kept inside the .blend, from 8-bit (height, width)."""

    def chunk(body: bytes) -> bytes:
        return struct.pack(">I", len(body) - 4) + body + struct.pack(">I", zlib.crc32(body))

    header = struct.pack(">2I5B", *grey.shape[::-1], 8, 0, 0, 0, 0)
    rows = zlib.compress(np.pad(grey, ((0, 0), (1, 0))).tobytes())
    png = b"\x89PNG\r\n\x1a\n" + b"".join(map(chunk, (b"IHDR" + header, b"IDAT" + rows, b"IEND")))
    image: Any = bpy.data.images.new(name, 1, 1)
    image.pack(data=png, data_len=len(png))
    image.source = "FILE"
    return image
