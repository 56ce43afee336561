"""The commonest PNG files, read in a third of libpng's time: 8 bits of grey, RGB or RGBA, not interlaced or keyed.

Any other file, and any that is damaged, is left to OpenImageIO. So is every header.
"""

import struct
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ..pixels import Array
from ..runtime.kernels import kernel

try:
    from deflate import DeflateError, zlib_decompress
except ImportError:
    zlib_decompress = None  # type: ignore[assignment]

# The signature, and the length and type of the first chunk.
_START = b"\x89PNG\r\n\x1a\n\0\0\0\x0dIHDR"
# The standard's colour type: channels.
_CHANNELS = {0: 1, 2: 3, 6: 4}
# The standard's filters.
_SUB, _UP, _AVERAGE, _PAETH = 1, 2, 3, 4
# A longer preamble is not worth keeping, and a smaller picture does not repay compiling the kernel.
_LONGEST_PREAMBLE, _FEWEST_PIXELS = 1 << 16, 1 << 16


def preamble_of(path: Path) -> bytes | None:
    """Return all that a PNG has before its pixels, so that two with the same have the same header, or else None."""
    try:
        with path.open("rb") as file:
            return _preamble(file)
    except OSError:
        return None


def pixels_of(path: Path, preamble: bytes) -> Array | None:
    """Return uint8 (height, width, channel) as they are stored, or None for a file that is not plain and whole."""
    width, height, depth, kind, *methods = struct.unpack_from(">IIBBBBB", preamble, len(_START))
    is_plain = depth == 8 and kind in _CHANNELS and not any(methods) and b"tRNS" not in preamble
    if not is_plain or width * height < _FEWEST_PIXELS or zlib_decompress is None:
        return None
    channels = _CHANNELS[kind]
    size = height * (1 + width * channels)
    try:
        filtered = zlib_decompress(_stream(memoryview(path.read_bytes())[len(preamble) :]), size)
    except (OSError, DeflateError):
        return None
    if len(filtered) != size or max(filtered[:: size // height]) > _PAETH:
        return None
    # The filters take zeros from above the first row and before the first column.
    padded = np.empty((1 + height, 1 + width, channels), np.uint8)
    padded[0], padded[:, 0] = 0, 0
    _unfilter(padded.reshape(1 + height, -1), np.frombuffer(filtered, np.uint8).reshape(height, -1), channels)
    return padded[1:, 1:]


def _preamble(file: BinaryIO) -> bytes | None:
    start, place = file.read(1024), 8
    while start.startswith(_START) and place < _LONGEST_PREAMBLE:
        if place + 8 > len(start):
            start += file.read(place + 8 - len(start))
        if start[place + 4 : place + 8] == b"IDAT":
            return start[:place]
        place += 12 + int.from_bytes(start[place : place + 4]) if place + 8 <= len(start) else _LONGEST_PREAMBLE
    return None


def _stream(chunks: memoryview) -> bytes:
    """Return the zlib stream in a file's last chunks, whose own checksum vouches for it, if they have an end."""
    parts, place = list[memoryview](), 0
    while place + 8 <= len(chunks):
        length, kind = struct.unpack_from(">I4s", chunks, place)
        if kind == b"IEND":
            return b"".join(parts)
        if kind == b"IDAT":
            parts.append(chunks[place + 8 : place + 8 + length])
        place += 12 + length
    return b""


@kernel
def _unfilter(padded: Array, filtered: Array, pixel: int) -> None:
    """Undo each row's filter (PNG, section 9), into rows of pixels of this many bytes that follow one of zeros."""
    one, step = np.uint64(1), np.uint64(pixel)
    span = np.uint64(filtered.shape[1] - 1)
    for y in range(np.uint64(len(filtered))):
        kind, below = filtered[y, 0], y + one
        if kind == _SUB:
            # A channel at a time, so that its sum stays in a register.
            for channel in range(step):
                total = np.uint64(0)
                for x in range(span // step):
                    total += filtered[y, x * step + channel + one]
                    padded[below, x * step + channel + step] = total
        elif kind < _AVERAGE:
            for at in range(span):
                padded[below, at + step] = filtered[y, at + one] + (padded[y, at + step] if kind == _UP else 0)
        else:
            for at in range(span):
                left, up, corner = np.int64(padded[below, at]), np.int64(padded[y, at + step]), np.int64(padded[y, at])
                # Paeth's predictor, as a choice between the lesser neighbour, the greater and the corner.
                low, high, turn = min(left, up), max(left, up), 3 * corner - left - up
                paeth = high if turn <= low else low if high <= turn else corner
                padded[below, at + step] = filtered[y, at + one] + (paeth if kind == _PAETH else (left + up) >> 1)
