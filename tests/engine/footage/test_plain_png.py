import struct
import zlib

import cv2
import numpy as np
import pytest

from bridge.errors import InputError
from engine.footage.plain_png import pixels_of, preamble_of
from engine.output.png import chunks_of, png_of, with_chunks
from tests.media import load

SIDE = 256


def noise(*channels):
    return np.random.default_rng(0).integers(0, 256, (SIDE, SIDE, *channels), np.uint8)


def of_rows(rows, channels):
    """Return a file with these filtered rows, in two chunks."""
    start, data = png_of(noise(channels))[:33], zlib.compress(rows.tobytes(), 1)
    return with_chunks(start, [(b"IDAT", data[:99]), (b"IDAT", data[99:]), (b"IEND", b"")])


@pytest.mark.parametrize("channels", [1, 3, 4])
def test_every_filter_gives_what_libpng_gives(tmp_path, channels):
    rng = np.random.default_rng(1)
    # Small differences give Paeth's predictor ties to break.
    rows = (rng.integers(-2, 3, (SIDE, 1 + SIDE * channels)) * rng.choice([1, 1, 50], (SIDE, 1))).astype(np.uint8)
    rows[:, 0] = rng.integers(0, 5, SIDE)
    (path := tmp_path / "a.png").write_bytes(of_rows(rows, channels))
    wanted = np.atleast_3d(cv2.imread(str(path), cv2.IMREAD_UNCHANGED))
    assert np.array_equal(
        pixels_of(path, preamble_of(path)), wanted[..., [2, 1, 0, 3][:channels] if channels > 1 else [0]]
    )


def test_a_sequence_may_change_its_kind_of_file_from_frame_to_frame(tmp_path):
    image = noise(3)
    keyed = with_chunks(png_of(image), [(b"tRNS", struct.pack(">3H", *image[0, 0]))])
    noted = with_chunks(png_of(image), [(b"tEXt", b"Note\0" + b"long " * 400)])
    for number, data in enumerate([png_of(image), png_of(image[..., 0]), keyed, noted]):
        (tmp_path / f"{number}.png").write_bytes(data)
    frames = load(tmp_path)[0].frames
    assert np.array_equal(frames[..., :3], [image, image[..., [0, 0, 0]], image, image])
    assert frames[:, 0, 0, 3].tolist() == [255, 255, 0, 255]


@pytest.mark.parametrize("damage", ["cut", "changed", "short", "filter"])
def test_a_damaged_file_is_named(tmp_path, damage):
    data = png_of(noise(3))
    rows = np.frombuffer(zlib.decompress(dict(chunks_of(data))[b"IDAT"]), np.uint8).reshape(SIDE, -1)
    damaged = {
        "cut": data[:-5000],
        "changed": data[:5000] + bytes(99) + data[5099:],
        "short": of_rows(rows[1:], 3),
        "filter": of_rows(rows | 8, 3),
    }
    (tmp_path / "a.png").write_bytes(damaged[damage])
    with pytest.raises(InputError, match=r"a\.png is damaged"):
        load(tmp_path / "a.png")
