import struct
import zlib

import cv2
import numpy as np
import OpenImageIO as oiio
import pytest

from bridge.errors import InputError
from bridge.jobs import SynthJob
from engine import run
from engine.footage.encoding import ACES_AP1
from tests.media import load, texture, write_image, write_sequence


def noise(channels, dtype):
    values = np.random.default_rng(0).random((12, 16, channels))
    return (values * np.iinfo(dtype).max if np.dtype(dtype).kind == "u" else values).astype(dtype)


@pytest.mark.parametrize("suffix", ["png", "tif"])
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize("order", [[0, 0, 0], [0, 0, 0, 1], [0, 1, 2], [0, 1, 2, 3]])
def test_values_come_back_as_stored_even_under_zero_alpha(tmp_path, suffix, dtype, order):
    stored = noise(max(order) + 1, dtype)
    stored[:4, :, -1] = 0
    grey_alpha = {"channels": ["Y", "A"], "alpha_channel": 1} if order == [0, 0, 0, 1] else {}
    clip, _ = load(write_image(tmp_path / f"a.{suffix}", stored, **grey_alpha))
    assert (clip.dtype, clip.colorspace) == (dtype, "srgb")
    assert np.array_equal(clip.frames[0], stored[..., order])


def test_a_palette_and_its_transparency_are_looked_up(tmp_path):
    chunks = [
        b"IHDR" + struct.pack(">2I5B", 2, 1, 8, 3, 0, 0, 0),
        b"PLTE" + bytes([10, 20, 30, 200, 100, 50]),
        b"tRNS" + bytes([0, 128]),
        b"IDAT" + zlib.compress(bytes([0, 1, 0])),
        b"IEND",
    ]
    body = b"".join(struct.pack(">I", len(each) - 4) + each + struct.pack(">I", zlib.crc32(each)) for each in chunks)
    (tmp_path / "a.png").write_bytes(b"\x89PNG\r\n\x1a\n" + body)
    assert load(tmp_path / "a.png")[0].frames.tolist() == [[[[200, 100, 50, 128], [10, 20, 30, 0]]]]


def test_a_premultiplied_tiff_becomes_straight(tmp_path):
    stored = np.full((4, 4, 4), (40, 20, 10, 51), np.uint8)
    path = write_image(tmp_path / "a.tif", stored, attributes={"oiio:UnassociatedAlpha": 0})
    assert load(path)[0].frames[0, 0, 0].tolist() == [200, 100, 50, 51]


def test_dpx_keeps_its_ten_bits(tmp_path):
    stored = noise(3, np.uint16)
    clip, _ = load(write_image(tmp_path / "a.dpx", stored, attributes={"oiio:BitsPerSample": 10}))
    assert np.abs(clip.frames[0].astype(int) - stored).max() <= 64


@pytest.mark.parametrize("orientation", range(1, 9))
def test_jpegs_come_upright(tmp_path, orientation):
    path = write_image(tmp_path / "a.jpg", texture(24, 40), attributes={"Orientation": orientation})
    expected = cv2.imdecode(np.fromfile(path, np.uint8), cv2.IMREAD_COLOR)[..., ::-1]
    assert expected.shape[:2] == ((24, 40) if orientation < 5 else (40, 24))
    assert np.abs(load(path)[0].frames[0].astype(int) - expected).max() <= 3


@pytest.mark.parametrize("suffix", ["png", "jpg", "exr", "tif"])
def test_an_image_cut_short_is_refused_quietly(tmp_path, capfd, suffix):
    path = write_image(tmp_path / f"a.{suffix}", texture(96, 96))
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(InputError, match="damaged"):
        load(path)
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("dtype", [np.float16, np.float32])
def test_exr_stays_linear_and_unclipped(tmp_path, dtype):
    stored = noise(4, dtype) * np.array([500, 1, -1, 1], dtype)
    stored[0, :, 3] = 0
    clip, _ = load(write_image(tmp_path / "a.exr", stored))
    assert (clip.dtype, clip.colorspace) == (np.float32, "linear")
    assert np.array_equal(clip.frames[0], stored)


def test_nans_and_infinities_take_their_neighbours_value(tmp_path):
    stored = np.full((8, 8, 3), 2.5, np.float32)
    stored[0, 0], stored[3, 3, 1], stored[5, 6] = np.nan, np.inf, -np.inf
    clip, notes = load(write_image(tmp_path / "a.exr", stored))
    assert np.allclose(clip.frames, 2.5)
    assert "not numbers" in notes


@pytest.mark.parametrize(("x", "y"), [(3, 2), (-3, -2), (10, -5), (-40, 0)])
def test_exr_shows_its_display_window(tmp_path, x, y):
    stored = noise(3, np.float32)
    path = write_image(tmp_path / "a.exr", stored, x=x + 5, y=y + 7, full_x=5, full_y=7, full_width=20, full_height=15)
    canvas = np.zeros((100, 100, 3), np.float32)
    canvas[50 + y : 62 + y, 50 + x : 66 + x] = stored
    assert np.array_equal(load(path)[0].frames[0], canvas[50:65, 50:70])


def test_layers_are_chosen_by_name_and_the_finished_picture_by_default(tmp_path):
    names = [f"View.{layer}.{letter}" for layer in ("Albedo", "Combined") for letter in "RGB"] + ["View.Depth.Z"]
    path = write_image(
        tmp_path / "a.exr", np.tile(np.arange(7, dtype=np.float32), (4, 4, 1)), channels=names, alpha_channel=-1
    )
    for layer, expected in [(None, [3, 4, 5]), ("View.Albedo", [0, 1, 2]), ("albedo", [0, 1, 2]), ("Depth", [6] * 3)]:
        assert load(path, layer=layer)[0].frames[0, 0, 0].tolist() == expected
    with pytest.raises(InputError, match=r'did you mean "View\.Depth"'):
        load(path, layer="view.dept")
    with pytest.raises(InputError, match=r"View\.Depth: name one of those"):
        load(path, layer="Mist")


def test_parts_are_layers_too(tmp_path):
    specs = [oiio.ImageSpec(4, 4, 3, "float") for _ in range(2)]
    for spec, name in zip(specs, ["diffuse", "rgba"], strict=True):
        spec.attribute("name", name)
    path, file = tmp_path / "a.exr", oiio.ImageOutput.create("exr")
    assert file.open(str(path), specs) and file.write_image(np.full((4, 4, 3), 1, np.float32))
    assert file.open(str(path), specs[1], "AppendSubimage") and file.write_image(np.full((4, 4, 3), 2, np.float32))
    file.close()
    assert (load(path)[0].frames == 2).all()
    assert (load(path, layer="diffuse")[0].frames == 1).all()


def test_acescg_becomes_rec709_unless_told(tmp_path):
    stored = np.full((4, 4, 3), (0.6131, 0.0702, 0.0206), np.float32)
    path = write_image(tmp_path / "a.exr", stored, attributes={"chromaticities": ACES_AP1})
    assert np.allclose(load(path)[0].frames, [1, 0, 0], atol=0.001)
    assert np.array_equal(load(path, source_colorspace="linear")[0].frames[0], stored)


def test_a_png_can_be_declared_linear(tmp_path):
    path = write_image(tmp_path / "a.png", np.full((4, 4, 4), (255, 102, 0, 51), np.uint8))
    clip, _ = load(path, source_colorspace="linear")
    assert clip.colorspace == "linear"
    assert np.allclose(clip.frames, [0.2, 0.08, 0, 0.2])


def test_scaling_does_not_bleed_hidden_colour(tmp_path):
    stored = np.tile(np.array([[255, 0, 0, 255], [0, 255, 0, 0]], np.uint8), (8, 4, 1))
    clip, _ = load(write_image(tmp_path / "a.png", stored), scale=0.5)
    assert (clip.frames == [255, 0, 0, 128]).all()


@pytest.mark.parametrize(
    ("name", "stored", "written", "colorspace", "expected"),
    [
        ("a{}.exr", np.float32(4.0), None, "linear", 4.0),
        ("a{}.exr", np.float32(0.216), "png", "srgb", 128),
        ("a{}.png", np.uint8(128), "exr", "linear", 0.216),
        ("a{}.png", np.uint16(40001), None, "srgb", 40001),
    ],
)
def test_colour_is_right_from_source_to_result(tmp_path, name, stored, written, colorspace, expected):
    source = write_sequence(tmp_path / "source", np.full((1, 32, 32, 3), stored), name)
    result = run(SynthJob(source=source, output=tmp_path / "result", format=written))
    assert result.maps["color"].colorspace == colorspace
    assert np.allclose(load(result.frames()[0])[0].frames, expected, atol=0.001, rtol=0)
