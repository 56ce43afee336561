"""A plate's file written again with some pixels changed, and all else as it was."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import OpenImageIO as oiio

from bridge.errors import InputError

from ..footage.image_files import opened
from ..footage.image_header import Header
from ..footage.source import unreadable
from ..pixels import Array, to_depth
from .headers import under_dpx_header, under_exr_headers, with_tiff_tags
from .png import chunks_of, png_of, with_chunks

# The file types that can be written again without loss, by OpenImageIO's names.
REWRITABLE = ("openexr", "dpx", "tiff", "png", "targa", "bmp", "sgi", "pnm")

_LOSSY = ("dwaa", "dwab", "b44", "b44a", "pxr24", "jpeg", "ojpeg", "webp", "jxl", "lerc")
# These chunks of a PNG depend on its colour type and depth.
_PNG_TYPED = (b"PLTE", b"tRNS", b"bKGD", b"sBIT", b"hIST")
# Without these tags a file is plain RGB at 8 or 16 bits.
_PACKING = ("oiio:BitsPerSample", "tiff:ColorSpace", "tiff:PhotometricInterpretation", "dpx:ImageDescriptor")
_METADATA_NOTE = "The plate's header does not fit new pixel data, so only its common metadata is kept."
_DEPTHS = {"half": "f2", "float": "f4", "double": "f8", "uint": "u4", "int": "i4"}


def read_parts(path: Path, file: Any, header: Header) -> list[Array]:
    """Return all the channels of each part, unchanged. An EXR's are float32, with the bits of any 32-bit integers."""
    parts = []
    for part, spec in enumerate(header.specs):
        if spec.deep:
            raise InputError(f"{path} has a deep part, which cannot be written again: use --format exr.")
        depth = "float" if header.kind == "openexr" else str(spec.format)
        pixels = file.read_image(header.page + part, 0, 0, spec.nchannels, depth)
        if pixels is None:
            raise unreadable(path)
        for index in range(spec.nchannels) if header.kind == "openexr" else ():
            if str(spec.channelformat(index)) == "uint":
                pixels.view(np.uint32)[..., index] = file.read_image(part, 0, index, index + 1, "uint")[..., 0]
        parts.append(pixels)
    return parts


def in_depth(values: Array, spec: Any, channel: int) -> Array:
    """Return values, on which 1 is white, as numbers that a channel can store."""
    name = str(spec.channelformat(channel))
    depth, floats = np.dtype(_DEPTHS.get(name, name)), to_depth(values, np.float32).astype(np.float64)
    if depth.kind == "f":
        return np.clip(floats, np.finfo(depth).min, np.finfo(depth).max).astype(depth)
    return np.rint(np.clip(floats, -(depth.kind == "i"), 1) * np.iinfo(depth).max).astype(depth)


def rewritten(path: Path, header: Header, parts: list[Array], changed: Array) -> tuple[bytes, list[str]]:
    """Return the file with these parts, and notes on what could not be kept. `changed` is true where they differ."""
    original = path.read_bytes()
    if header.kind == "png":
        return _png(original, parts[0])
    compressions = {spec.get_string_attribute("compression").partition(":")[0] for spec in header.specs}
    notes = [
        f"The plate's {name.upper()} compression would change values outside the mask, so its files have ZIP instead."
        for name in sorted(compressions.intersection(_LOSSY))
    ]
    if header.kind == "openexr":
        return _exr(original, header, parts), notes
    spec, suffix = header.spec.copy(), ".dpx" if header.kind == "cineon" else f".{header.kind}"
    if notes:
        spec.erase_attribute("tiff:Compression")
        spec.attribute("compression", "zip")
    if header.kind == "dpx":
        spec.attribute("oiio:Endian", "big" if original.startswith(b"SDPX") else "little")
    encoded = _encoded([spec], parts, suffix)
    splice = {"dpx": under_dpx_header, "tiff": with_tiff_tags}.get(header.kind) if not header.page else None
    for data in [splice(original, encoded), encoded] if splice else [encoded]:
        if _holds(data, suffix, parts[0], changed):
            return data, notes + [_METADATA_NOTE] * bool(splice and data is encoded)
    for name in _PACKING:
        spec.erase_attribute(name)
    if not _holds(encoded := _encoded([spec], parts, suffix), suffix, parts[0], changed):
        raise InputError(f"{path} cannot be written again without changing its values: use --format png16 or exr.")
    return encoded, [*notes, "The plate's packing cannot be written without loss, so its files are plain RGB."]


def _encoded(specs: list[Any], parts: list[Array], suffix: str) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        path, file = Path(folder) / f"frame{suffix}", oiio.ImageOutput.create(suffix[1:])
        assert file is not None
        written = file.open(str(path), tuple(specs) if len(specs) > 1 else specs[0])
        for part, (spec, pixels) in enumerate(zip(specs, parts, strict=True)):
            written = written and (not part or file.open(str(path), spec, "AppendSubimage"))
            written = written and file.write_image(pixels)
        if not (file.close() and written):
            raise OSError(file.geterror())
        return path.read_bytes()


def _holds(data: bytes, suffix: str, pixels: Array, changed: Array) -> bool:
    """Return whether a file gives these pixels back: exactly, or where they changed, to its own depth."""
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / f"frame{suffix}").write_bytes(data)
        with opened(path) as file:
            back = file.read_image(str(file.spec().format))
    if back is None or (back.shape, back.dtype) != (pixels.shape, pixels.dtype):
        return False
    is_near = np.allclose(back[changed], pixels[changed], atol=256 * (pixels.dtype == np.uint16))
    return is_near and np.array_equal(back[~changed], pixels[~changed], equal_nan=pixels.dtype.kind == "f")


def _png(original: bytes, pixels: Array) -> tuple[bytes, list[str]]:
    plain, chunks = png_of(pixels), chunks_of(original)
    # The depth and the colour type, in the first chunk.
    is_alike = plain[24:26] == original[24:26]
    left_out = (b"IHDR", b"IDAT", b"IEND", *(() if is_alike else _PNG_TYPED))
    notes = ["The plate's palette or few bits cannot hold a fill, so its files have full colour."] * (not is_alike)
    return with_chunks(plain, [chunk for chunk in chunks if chunk[0] not in left_out]), notes


def _exr(original: bytes, header: Header, parts: list[Array]) -> bytes:
    """Return new chunks under the original's attributes. Lossless codecs treat 32-bit integers and floats alike."""
    specs = []
    for number, own in enumerate(header.specs):
        depths = ["half" if str(own.channelformat(index)) == "half" else "float" for index in range(own.nchannels)]
        spec = oiio.ImageSpec(own.roi, min(depths))
        spec.roi_full, spec.channelnames = own.roi_full, own.channelnames
        spec.tile_width, spec.tile_height, spec.tile_depth = own.tile_width, own.tile_height, own.tile_depth
        if len(set(depths)) > 1:
            spec.channelformats = tuple(map(oiio.TypeDesc, depths))
        compression = own.get_string_attribute("compression").partition(":")[0]
        spec.attribute("compression", "zip" if compression in _LOSSY else compression)
        spec.attribute("name", f"part{number}")
        specs.append(spec)
    return under_exr_headers(original, _encoded(specs, parts, ".exr"))
