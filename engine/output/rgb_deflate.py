"""A deflate encoder (RFC 1951) for the filtered rows of an 8-bit RGB photograph, and nothing else.

Video has little chroma, so whole pixels of differences recur, while longer matches are rare. Each pixel is therefore
either three literals or a copy of its last occurrence, which takes no search and no branch. One block holds the image.
"""

from functools import cache

import numpy as np

from ..pixels import Array
from ..runtime import simd
from ..runtime.kernels import kernel

# In bytes. A copy from further back costs about as much as its literals.
_WINDOW = 2048
_HASH_BITS = 11
_LONGEST_CODE = 14
# The literals' code is fitted to this many stretches of the image, each of this many pixels.
_STRETCHES, _STRETCH = 5, 1024
# The symbols that end a block, and that begin a copy of three bytes.
_END, _COPY = 256, 257
# The lengths of the distances' codes, which suit most footage. Symbols 0, 1 and 3 are under a pixel, or between two.
_DISTANCE_LENGTHS = np.array([8, 8, 3, 7, 4, 6, 4, 5, 4, 4, 4, 4, 4, 4, 4, 4, 5, 5, 5, 5, 5, 5])
# A code is one number: its bits, and below them its length in this many.
_LENGTH_BITS = 6


def deflated(rows: Array) -> Array:
    """Return the uint8 deflate stream, without zlib's header and checksum, of uint8 (height, 1 + 3 * width) rows."""
    lengths = _fitted_lengths(rows)
    literals = _canonical(lengths)
    listed = np.concatenate([lengths, _DISTANCE_LENGTHS]).astype(np.uint8)
    header = np.concatenate([_block_header(), np.unpackbits(listed[:, None], axis=1)[:, 4:].ravel()])
    stream = np.empty(len(header) + 2 * rows.size, np.uint8)
    stream[: -(-len(header) // 8)] = np.packbits(header, bitorder="little")
    copies, latest = _copies(int(literals[_COPY])), np.zeros(1 << _HASH_BITS, np.uint64)
    return stream[: _pack(stream, len(header), rows, literals, copies, latest)]


def _fitted_lengths(rows: Array) -> Array:
    """Return the lengths of a complete prefix code for the literals, `_END` and `_COPY`."""
    height = -(-3 * _STRETCH // rows.shape[1])
    tops = (2 * np.arange(_STRETCHES) + 1) * len(rows) // (2 * _STRETCHES)
    pixels = np.concatenate([rows[top : top + height, 1:].reshape(-1, 3) for top in tops]).astype(np.uint32)
    # A pixel takes literals about once in a stretch.
    stretches = np.arange(len(pixels), dtype=np.uint32) // _STRETCH
    keys = np.sort(pixels[:, 0] | pixels[:, 1] << 8 | pixels[:, 2] << 16 | stretches << 24)
    firsts = keys[1:][keys[1:] != keys[:-1]].view(np.uint8).reshape(-1, 4)[:, :3]
    counts = np.bincount(firsts.ravel(), minlength=_COPY + 1)
    counts[_COPY] = len(keys) - len(firsts)
    shares = np.maximum(counts / counts.sum(), 1.1 * 2.0**-_LONGEST_CODE)
    # Shannon's lengths, which leave part of the code space unused.
    lengths = (1 - np.frexp(shares / shares.sum())[1]).astype(np.int64)
    _shorten(lengths, shares)
    return lengths


def _canonical(lengths: Array) -> Array:
    """Return the uint64 codes of these lengths. They count up from the shortest, and are written highest bit first."""
    order = np.argsort(lengths, kind="stable")
    spans = 1 << (16 - lengths[order])
    starts = np.unpackbits((np.cumsum(spans) - spans).astype(">u2").view(np.uint8))
    bits = np.empty_like(lengths)
    bits[order] = np.packbits(starts, bitorder="little").view("<u2")
    return (bits << _LENGTH_BITS | lengths).astype(np.uint64)


@cache
def _block_header() -> Array:
    """Return the bits that begin a last block with dynamic codes, whose lengths are to follow in four bits each."""
    fields = [(1, 1), (2, 2), (_COPY - 256, 5), (len(_DISTANCE_LENGTHS) - 1, 5), (15, 4), *[(0, 3)] * 3, *[(4, 3)] * 16]
    return np.array([value >> place & 1 for value, count in fields for place in range(count)], np.uint8)


@cache
def _copies(copy: int) -> Array:
    """Return the whole code of a copy from each distance, given that of `_COPY` (RFC 1951, section 3.2.5)."""
    steps, low = np.maximum(np.arange(_WINDOW) - 1, 0), (1 << _LENGTH_BITS) - 1
    extra = np.maximum(np.frexp(steps)[1] - 2, 0).astype(np.int64)
    codes = _canonical(_DISTANCE_LENGTHS).astype(np.int64)[2 * extra + (steps >> extra)]
    codes += (steps & ((1 << extra) - 1)) << _LENGTH_BITS << (codes & low) | extra
    return (copy + ((codes & ~low) << (copy & low)) + (codes & low)).astype(np.uint64)


@kernel
def _shorten(lengths: Array, shares: Array) -> None:
    """Shorten the codes that gain most by it until none of the code space is left."""
    spare = 1 << _LONGEST_CODE
    for symbol in range(len(lengths)):
        spare -= 1 << (_LONGEST_CODE - lengths[symbol])
    while spare:
        best, most = 0, 0.0
        for symbol in range(len(lengths)):
            gain = shares[symbol] * (1 << lengths[symbol])
            if gain > most and 1 << (_LONGEST_CODE - lengths[symbol]) <= spare:
                best, most = symbol, gain
        spare -= 1 << (_LONGEST_CODE - lengths[best])
        lengths[best] -= 1


@kernel
def _pack(stream: Array, start: int, rows: Array, literals: Array, copies: Array, latest: Array) -> int:
    """Write the block's data from the bit `start` on, and return the number of bytes in the stream.

    latest: a hash table of zeros, which comes to hold pixels below the places where they last occurred.
    """
    one, three, seven, eight = np.uint64(1), np.uint64(3), np.uint64(7), np.uint64(8)
    low, window = np.uint64((1 << _LENGTH_BITS) - 1), np.uint64(_WINDOW)
    place, count, span = np.uint64(start >> 3), np.uint64(start & 7), np.uint64(rows.shape[1])
    word = np.uint64(stream[place])
    for y in range(np.uint64(len(rows))):
        word |= literals[rows[y, 0]] >> np.uint64(_LENGTH_BITS) << count
        count += literals[rows[y, 0]] & low
        for x in range(span // three):
            at = y * span + three * x
            pixel = simd.load_word(rows, at) >> eight
            slot = np.uint32(pixel * np.uint64(0x9E3779B1)) >> np.uint32(32 - _HASH_BITS)
            # Places count from beyond the window, so that an empty slot is too far back.
            entry = (at + window) << np.uint64(24) | pixel
            apart = entry - latest[slot]
            latest[slot] = entry
            # Any difference between the two pixels is rotated into the highest bits.
            distance = apart >> np.uint64(24) | apart << np.uint64(40)
            red, green = literals[rows[y, three * x + one]], literals[rows[y, three * x + one + one]]
            blue = literals[rows[y, three * x + three]]
            code = green + ((blue & ~low) << (green & low)) + (blue & low)
            code = red + ((code & ~low) << (red & low)) + (code & low)
            code = simd.select(distance < window, copies[distance & (window - one)], code)
            word |= code >> np.uint64(_LENGTH_BITS) << count
            count += code & low
            simd.store_word(stream, place, word)
            place, word, count = place + (count >> three), word >> (count & ~seven), count & seven
    simd.store_word(stream, place, word | literals[_END] >> np.uint64(_LENGTH_BITS) << count)
    return place + ((count + (literals[_END] & low) + seven) >> three)
