"""The bytes of a PNG file. With libdeflate they come three times as fast as from OpenCV, and there are fewer."""

import struct
import zlib

import numpy as np

from ..pixels import Array

try:
    from deflate import crc32, zlib_compress
except ImportError:  # An environment that lacks it writes the same pixels, more slowly.
    crc32, zlib_compress = zlib.crc32, zlib.compress  # type: ignore[assignment]

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
# Channels: the standard's colour type.
_COLOUR_TYPES = {1: 0, 2: 4, 3: 2, 4: 6}
# The standard's filters that take each byte from the one in the pixel to its left, or above it.
_SUB, _UP = 1, 2
# Rows on which the two filters are tried.
_TRIED_ROWS = 16
# Grain leaves little to find: higher levels take several times as long to save a few bytes in a hundred.
_LEVEL = 1
# Some readers refuse a much longer chunk.
_CHUNK_BYTES = 1 << 22


def png_of(image: Array) -> bytes:
    """Return the file for a uint8 or uint16 image: grey (height, width), grey with alpha, RGB or RGBA."""
    height, width, channels = np.atleast_3d(image).shape
    rows = np.ascontiguousarray(image, image.dtype.newbyteorder(">")).reshape(height, -1).view(np.uint8)
    header = struct.pack(">IIBBBBB", width, height, 8 * image.itemsize, _COLOUR_TYPES[channels], 0, 0, 0)
    data = memoryview(zlib_compress(_filtered(rows, channels * image.itemsize).data, _LEVEL))
    parts = [_SIGNATURE, *_chunk(b"IHDR", header)]
    for start in range(0, len(data), _CHUNK_BYTES):
        parts += _chunk(b"IDAT", data[start : start + _CHUNK_BYTES])
    return b"".join([*parts, *_chunk(b"IEND", b"")])


def chunks_of(png: bytes) -> list[tuple[bytes, bytes]]:
    """Return the type and the data of each chunk of a file."""
    chunks, place = list[tuple[bytes, bytes]](), len(_SIGNATURE)
    while place + 8 <= len(png) and (not chunks or chunks[-1][0] != b"IEND"):
        end = place + 8 + int.from_bytes(png[place : place + 4])
        chunks.append((png[place + 4 : place + 8], png[place + 8 : end]))
        place = end + 4
    return chunks


def with_chunks(png: bytes, chunks: list[tuple[bytes, bytes]]) -> bytes:
    """Return a file with these chunks after its header."""
    end = len(_SIGNATURE) + 25
    return b"".join([png[:end], *(part for chunk in chunks for part in _chunk(*chunk)), png[end:]])


def _filtered(rows: Array, pixel: int) -> Array:
    """Return the rows as differences along the axis that leaves the smaller ones, each led by its filter's number."""
    step = max(1, len(rows) // _TRIED_ROWS)
    tried, above = rows[1::step], rows[:-1:step]
    down, across = tried - above, tried[:, pixel:] - tried[:, :-pixel]
    filtered = np.empty((len(rows), 1 + rows.shape[1]), np.uint8)
    if np.minimum(down, -down).sum() <= np.minimum(across, -across).sum():
        filtered[:, 0], filtered[0, 1:] = _UP, rows[0]
        np.subtract(rows[1:], rows[:-1], out=filtered[1:, 1:])
    else:
        filtered[:, 0], filtered[:, 1 : 1 + pixel] = _SUB, rows[:, :pixel]
        np.subtract(rows[:, pixel:], rows[:, :-pixel], out=filtered[:, 1 + pixel :])
    return filtered


def _chunk(kind: bytes, data: bytes | memoryview) -> list[bytes | memoryview]:
    return [struct.pack(">I", len(data)), kind, data, struct.pack(">I", crc32(data, crc32(kind)))]
