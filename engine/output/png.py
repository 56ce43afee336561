"""The bytes of a PNG file, several times as fast as from OpenCV: by libdeflate, or for photographs `rgb_deflate`."""

import struct
import zlib

import numpy as np

from ..pixels import Array
from .rgb_deflate import deflated

try:
    from deflate import adler32, crc32, zlib_compress
except ImportError:  # An environment that lacks it writes the same pixels, more slowly.
    adler32, crc32, zlib_compress = zlib.adler32, zlib.crc32, zlib.compress  # type: ignore[assignment]

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
# Channels: the standard's colour type.
_COLOUR_TYPES, _INDEXED = {1: 0, 2: 4, 3: 2, 4: 6}, 3
# The standard's filters that take each byte from the one in the pixel to its left, or above it.
_SUB, _UP = 1, 2
# Rows on which the two filters are tried.
_TRIED_ROWS = 16
# Grain leaves little to find: higher levels take several times as long to save a few bytes in a hundred.
_LEVEL = 1
# `rgb_deflate` takes a third of libdeflate's time, for up to a fifth more bytes. It has no runs, so it is not used
# where over this share of the differences are zero, nor for fewer bytes than this, which would not repay its set-up.
_MOST_ZEROS, _FEWEST_BYTES = 0.55, 200_000
_ZLIB_HEADER = b"\x78\x01"
# Some readers refuse a much longer chunk.
_CHUNK_BYTES = 1 << 22


def png_of(image: Array, palette: Array | None = None) -> bytes:
    """Return the file for a uint8 or uint16 image: grey (height, width), grey with alpha, RGB or RGBA.

    With a `palette` of up to four uint8 RGBA, the image is uint8 (height, width) of entries.
    """
    height, width, channels = np.atleast_3d(image).shape
    rows = np.ascontiguousarray(image, image.dtype.newbyteorder(">")).reshape(height, -1).view(np.uint8)
    depth, kind = (8 * image.itemsize, _COLOUR_TYPES[channels]) if palette is None else (2, _INDEXED)
    parts = [_SIGNATURE, *_chunk(b"IHDR", struct.pack(">IIBBBBB", width, height, depth, kind, 0, 0, 0))]
    if palette is not None:
        # The product gathers the low two bits of four bytes in its highest byte, the first highest.
        rows = (np.pad(rows, ((0, 0), (0, -width % 4))).view("<u4") * np.uint32(0x40100401) >> 24).astype(np.uint8)
        parts += _chunk(b"PLTE", palette[:, :3].tobytes()) + _chunk(b"tRNS", palette[:, 3].tobytes())
    data = memoryview(_compressed(rows, channels * image.itemsize))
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


def _compressed(rows: Array, pixel: int) -> bytes | bytearray:
    """Return the zlib stream of uint8 rows, whose pixels have this many bytes."""
    filtered = _filtered(rows, pixel)
    # An odd step meets both rows of a pair that shares its chroma.
    tried = filtered[:: len(rows) // _TRIED_ROWS | 1]
    if pixel != 3 or rows.size < _FEWEST_BYTES or np.count_nonzero(tried) < (1 - _MOST_ZEROS) * tried.size:
        return zlib_compress(filtered.data, _LEVEL)
    return b"".join([_ZLIB_HEADER, deflated(filtered).data, struct.pack(">I", adler32(filtered.data))])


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
