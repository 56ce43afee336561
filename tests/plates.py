"""A small plate with something to remove, and what tests of masks, plates and passes do with it."""

import struct
import zlib

import numpy as np
import OpenImageIO as oiio

import engine
from tests.media import water, write_sequence

HOLE = np.zeros((48, 64), bool)
HOLE[16:32, 24:40] = True
THING = (255, 0, 255)


def plate_with_thing(holes=HOLE, length=8):
    frames = water(length, *HOLE.shape)
    frames[np.broadcast_to(holes, frames.shape[:3])] = THING
    return frames


def write_plate(folder, holes=HOLE, length=8, first=1):
    return write_sequence(folder / "plate", plate_with_thing(holes, length), "p.{:04}.png", first)


def fill(source, output, **options):
    return engine.run(engine.FillJob(source=source, output=output, quality="draft", **options))


def read(path, depth="float"):
    """Return all of a file's first part as it is stored."""
    hints = oiio.ImageSpec()
    hints.attribute("oiio:UnassociatedAlpha", 1)
    file = oiio.ImageInput.open(str(path), hints)
    pixels = file.read_image(depth)
    file.close()
    return pixels


def things_left(result):
    """Return how many pixels of the thing each frame still has."""
    return [int((np.abs(read(path)[..., :3] * 255 - THING).max(axis=2) < 8).sum()) for path in result.frames()]


def png_chunk(kind, data):
    return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))


def write_palette_png(path, labels, palette=((0, 0, 0), (128, 0, 0), (0, 128, 0))):
    rows = b"".join(b"\0" + row.tobytes() for row in labels.astype(np.uint8))
    header = struct.pack(">IIBBBBB", *labels.shape[::-1], 8, 3, 0, 0, 0)
    chunks = (b"IHDR", header), (b"PLTE", np.uint8(palette).tobytes()), (b"IDAT", zlib.compress(rows)), (b"IEND", b"")
    path.write_bytes(b"\x89PNG\r\n\x1a\n" + b"".join(png_chunk(*each) for each in chunks))
    return path
