"""New pixel data under a file's own metadata, byte for byte. An encoder keeps only the metadata that it knows."""

import struct

import numpy as np

# These attributes of an EXR say how its chunks are laid out.
_EXR_LAYOUT = (b"compression", b"chunkCount", b"tiles", b"lineOrder")
_EXR_LONG_NAMES, _EXR_MULTIPART = 0x400, 0x1000
# These tags of TIFF 6.0 describe the pixel data.
_TIFF_LAYOUT = {*range(256, 260), 262, 266, 273, *range(277, 282), 284, 317, *range(320, 326), 338, 339, 347}
_TIFF_LAYOUT |= {288, 289, 332, 334, *range(512, 533)}
# These point to further directories, or hold Photoshop's layers, which would show the picture unfilled.
_TIFF_UNMOVABLE = {330, 34665, 34853, 40965, 37724}
# By TIFF's field type: the bytes in each number, and the numbers in each value.
_TIFF_TYPES = dict.fromkeys((1, 2, 6, 7), (1, 1)) | {3: (2, 1), 8: (2, 1), 5: (4, 2), 10: (4, 2), 12: (8, 1)}
_TIFF_TYPES |= dict.fromkeys((4, 9, 11, 13), (4, 1))


def under_dpx_header(original: bytes, encoded: bytes) -> bytes:
    """Return the original with the other's image data, at the offset that SMPTE 268M puts after the magic number."""
    own, other = (int.from_bytes(data[4:8], "big" if data[0] == ord("S") else "little") for data in (original, encoded))
    return (original[:own] + encoded[other:] + original[own + len(encoded) - other :])[: len(original)]


def under_exr_headers(original: bytes, encoded: bytes) -> bytes:
    """Return the chunks of `encoded` under the original's attributes. Their channels must be equally wide."""
    (flags, new, start), (old_flags, old, _) = _exr_headers(encoded), _exr_headers(original)
    head = encoded[:4] + struct.pack("<I", flags | old_flags & _EXR_LONG_NAMES)
    for before, after in zip(old, new, strict=True):
        kept = {name: data for name, data in before.items() if name not in _EXR_LAYOUT}
        head += b"".join((kept | {name: after[name] for name in _EXR_LAYOUT if name in after}).values()) + b"\0"
    head += b"\0" * bool(flags & _EXR_MULTIPART)
    # The tables of offsets end where the first chunk begins.
    end, first = start, len(encoded)
    while end < first:
        first, end = min(first, int.from_bytes(encoded[end : end + 8], "little")), end + 8
    offsets = np.frombuffer(encoded[start:end], "<i8") + (len(head) - start)
    return head + offsets.astype("<i8").tobytes() + encoded[end:]


def with_tiff_tags(original: bytes, encoded: bytes) -> bytes:
    """Return `encoded` with a new directory: its own layout, and the other tags of the original's first page."""
    if any(data[2:4] not in (b"*\0", b"\0*") for data in (original, encoded)):
        return encoded
    order = "<" if encoded.startswith(b"II") else ">"
    own = _TIFF_LAYOUT | _TIFF_UNMOVABLE
    fields = {tag: field for tag, field in _tiff_fields(original, order).items() if tag not in own}
    fields |= {tag: field for tag, field in _tiff_fields(encoded, order).items() if tag in own}
    data, entries = bytearray(encoded + b"\0" * (len(encoded) % 2)), []
    for tag, (kind, count, value) in sorted(fields.items()):
        place = struct.pack(f"{order}I", len(data))
        entries.append(struct.pack(f"{order}HHI4s", tag, kind, count, place if len(value) > 4 else value))
        data += value + b"\0" * (len(value) % 2) if len(value) > 4 else b""
    data[4:8] = struct.pack(f"{order}I", len(data))
    return bytes(data + struct.pack(f"{order}H", len(entries)) + b"".join(entries) + bytes(4))


def _exr_headers(data: bytes) -> tuple[int, list[dict[bytes, bytes]], int]:
    """Return an EXR's version field, the bytes of each part's attributes by name, and where the headers end."""
    flags, place, headers = int.from_bytes(data[4:8], "little"), 8, list[dict[bytes, bytes]]()
    while not headers or (flags & _EXR_MULTIPART and data[place]):
        headers.append({})
        while data[place]:
            name_end = data.index(0, place)
            size_at = data.index(0, name_end + 1) + 1
            end = size_at + 4 + int.from_bytes(data[size_at : size_at + 4], "little")
            headers[-1][data[place:name_end]], place = data[place:end], end
        place += 1
    return flags, headers, place + bool(flags & _EXR_MULTIPART)


def _tiff_fields(data: bytes, wanted_order: str) -> dict[int, tuple[int, int, bytes]]:
    """Return the type, the count and the value, in a byte order, of each sound tag in a TIFF's first directory."""
    order, fields = "<" if data.startswith(b"II") else ">", {}
    (start,) = struct.unpack_from(f"{order}I", data, 4)
    for index in range(struct.unpack_from(f"{order}H", data, start)[0]):
        tag, kind, count, offset = struct.unpack_from(f"{order}HHII", data, entry := start + 2 + 12 * index)
        width, numbers = _TIFF_TYPES.get(kind, (0, 0))
        place = offset if (size := width * numbers * count) > 4 else entry + 8
        if size and place + size <= len(data):
            value = np.frombuffer(data, f"{order}u{width}", numbers * count, place)
            fields[tag] = kind, count, value.astype(f"{wanted_order}u{width}").tobytes()
    return fields
