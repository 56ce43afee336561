"""fill --format source gives a plate back as it went in, and the other formats say what they lose."""

import av
import numpy as np
import OpenImageIO as oiio
import pytest

import engine
from bridge.errors import InputError
from engine.cli import main
from engine.footage.encoding import ACES_AP1
from engine.output.png import chunks_of, with_chunks
from engine.pixels import linear_to_srgb, srgb_to_linear
from tests.media import numbered, numbers, water, write_image, write_sequence, write_video
from tests.plates import HOLE, fill, plate_with_thing, read, things_left, write_plate

DEPTHS = {"exr": ["half", "float"], "dpx": [8, 10, 12, 16], "tif": [8, 12, 16, "float"], "png": [8, 16]}


@pytest.fixture
def mask(tmp_path):
    return write_image(tmp_path / "mask.png", np.uint8(HOLE * 255))


def random_spec(rng, suffix):
    depth = DEPTHS[suffix][rng.integers(len(DEPTHS[suffix]))]
    names = list(rng.choice(["RGB", "RGBA", "Y" if suffix in ("png", "tif") else "RGB"]))
    names += ["Z", "normal.X", "normal.Y"][: rng.integers(4)] if suffix == "exr" else []
    spec = oiio.ImageSpec(64, 48, len(names), depth if isinstance(depth, str) else "uint8" if depth == 8 else "uint16")
    spec.channelnames, spec.alpha_channel = tuple(names), 3 if "A" in names else -1
    spec.attribute("oiio:UnassociatedAlpha", int(suffix == "png" or (suffix == "tif" and rng.random() < 0.5)))
    spec.attribute("PixelAspectRatio", float(rng.choice([1, 2, 0.5])))
    spec.attribute("ImageDescription", "Shot 12, take 3")
    if depth in (10, 12):
        spec.attribute("oiio:BitsPerSample", depth)
    if suffix == "dpx":
        spec.attribute("dpx:TimeCode", "01:00:00:00")
        spec.attribute("dpx:Transfer", "Printing density")
        spec.attribute("oiio:Endian", str(rng.choice(["big", "little"])))
    if suffix == "exr":
        spec.full_x, spec.full_y = rng.integers(-9, 9, 2).tolist()
        left, top, right, bottom = rng.integers(-6, 7, 4).tolist()
        spec.x, spec.y = spec.full_x + left, spec.full_y + top
        spec.width, spec.height = 64 + right - left, 48 + bottom - top
        spec.channelformats = tuple(oiio.TypeDesc("float" if name == "Z" else depth) for name in names)
        spec.tile_width = spec.tile_height = int(rng.choice([0, 16]))
        spec.attribute("compression", str(rng.choice(["none", "rle", "zips", "zip", "piz", "dwaa", "b44", "pxr24"])))
        spec.attribute("chromaticities", "float[8]", ACES_AP1)
    return spec


def facts(path):
    spec = oiio.ImageInput.open(str(path)).spec(0, 0)
    tags = {each.name: str(each.value) for each in spec.extra_attribs}
    for name in (
        ("compression", "oiio:RowsPerChunk") if tags.get("compression") in ("dwaa", "b44", "pxr24", "zip") else ()
    ):
        tags.pop(name, None)
    depths = [str(spec.channelformat(index)) for index in range(spec.nchannels)]
    return str(spec.roi), str(spec.roi_full), spec.channelnames, depths, spec.tile_width, tags


@pytest.mark.parametrize("seed", range(32))
def test_any_plate_comes_back_unchanged_outside_the_mask(tmp_path, mask, seed):
    rng, suffix = np.random.default_rng(seed), list(DEPTHS)[seed % 4]
    spec, first, step = random_spec(rng, suffix), int(rng.choice([-2, 0, 1, 98, 1001])), int(rng.choice([1, 1, 2]))
    hole = np.zeros((spec.height, spec.width), bool)
    hole[16 + spec.full_y - spec.y :, 24 + spec.full_x - spec.x :][:16, :16] = True
    name = f"{rng.choice(['sh010_v2.', 'é ', ''])}{{:0{rng.integers(1, 7)}}}.{suffix}"
    (folder := tmp_path / "plate").mkdir()
    paths = [folder / name.format(first + step * time) for time in range(4)]
    for path in paths:
        pixels = rng.uniform(0.2, 0.5, (*hole.shape, spec.nchannels)).astype(np.float32)
        pixels[..., 3:4] += 0.5
        pixels[hole, 0] = 1
        if suffix == "exr":
            pixels[8, 8:12, 1] = (-0.5, 900, np.nan, np.inf)
        file = oiio.ImageOutput.create(suffix)
        assert file.open(str(path), spec) and file.write_image(pixels) and file.close()
    result = fill(folder, tmp_path / "out", mask=mask, format="source")
    assert [path.name for path in engine.load_result(result.folder).frames()] == [path.name for path in paths]
    for before, after in zip(paths, result.frames(), strict=True):
        assert facts(after) == facts(before)
        old, new = read(before), read(after)
        assert np.array_equal(new[~hole], old[~hole], equal_nan=True)
        assert np.array_equal(new[..., 4:], old[..., 4:]) and np.median(new[hole, 0]) < 0.6


def test_an_exr_keeps_its_parts_integers_and_attributes_of_unknown_types(tmp_path, mask):
    path = tmp_path / "render.exr"
    specs = (oiio.ImageSpec(64, 48, 1, "float"), oiio.ImageSpec(64, 48, 3, "half"))
    ids = np.random.default_rng(0).integers(2**32, size=(48, 64, 1), dtype=np.uint32)
    specs[0].channelnames = ("id",)
    for spec, name in zip(specs, ("ids", "rgb"), strict=True):
        spec.attribute("name", name)
        spec.attribute("lens", "35mm")
    file = oiio.ImageOutput.create("exr")
    assert file.open(str(path), specs) and file.write_image(ids.view(np.float32))
    assert file.open(str(path), specs[1], "AppendSubimage") and file.write_image(plate_with_thing()[0]) and file.close()
    data = path.read_bytes().replace(b"id\0\2\0\0\0", b"id\0\0\0\0\0").replace(b"lens\0string\0", b"lens\0custom\0")
    path.write_bytes(data)
    (back,) = fill(path, tmp_path / "out", mask=mask, format="source").frames()
    assert back.name == "render.exr" and back.read_bytes().count(b"lens\0custom\0\4\0\0\00035mm") == 2
    assert np.array_equal(read(back, "uint"), ids)
    assert oiio.ImageInput.open(str(back)).read_image(1, 0, 0, 3, "float")[HOLE, 1].min() > 0.05


def test_a_png_keeps_its_chunks_and_a_dpx_its_header(tmp_path, mask):
    png, dpx = (write_image(tmp_path / name, plate_with_thing()[0]) for name in ("a.png", "a.dpx"))
    own = [(b"gAMA", (100_000).to_bytes(4)), (b"prVt", b"a studio's own")]
    png.write_bytes(with_chunks(png.read_bytes(), own))
    dpx.write_bytes(dpx.read_bytes()[:1900] + b"slate" + dpx.read_bytes()[1905:])
    results = [fill(path, tmp_path / path.suffix[1:], mask=mask, format="source") for path in (png, dpx)]
    assert set(own) <= set(chunks_of(results[0].frames()[0].read_bytes()))
    assert results[1].frames()[0].read_bytes()[:2048] == dpx.read_bytes()[:2048]
    assert [things_left(result) for result in results] == [[0], [0]]


def test_a_tiff_keeps_its_private_tags(tmp_path, mask):
    path = write_image(tmp_path / "a.tif", plate_with_thing()[0], attributes={"HostComputer": "a studio's own"})
    # Tag 316, of type 2, becomes one that no library knows.
    path.write_bytes(path.read_bytes().replace(b"\x3c\1\2\0", b"\x3b\xfe\2\0"))
    data = fill(path, tmp_path / "out", mask=mask, format="source").frames()[0].read_bytes()
    assert b"\x3b\xfe\2\0" in data and b"a studio's own" in data


def test_a_turned_tiff_is_masked_upright_and_a_jpeg_comes_back_without_more_loss(tmp_path, mask):
    stored = np.rot90(plate_with_thing(np.roll(HOLE, 9, 1))[0])
    turned = write_image(tmp_path / "a.tif", stored, attributes={"Orientation": 6})
    shifted = write_image(tmp_path / "shifted.png", np.uint8(np.roll(HOLE, 9, 1)))
    result = fill(turned, tmp_path / "tif", mask=shifted, format="source")
    assert things_left(result) == [0] and read(result.frames()[0]).shape == stored.shape
    jpeg = write_image(tmp_path / "a.jpg", plate_with_thing()[0])
    result = fill(jpeg, tmp_path / "jpg", mask=mask, format="source")
    assert np.array_equal(read(result.frames()[0])[~HOLE], read(jpeg)[~HOLE]) and "are PNG" in result.notes[0]


def test_the_other_formats_name_what_they_lose_and_the_flag(tmp_path, mask):
    tags = {"chromaticities": ACES_AP1, "reelName": "A001", "PixelAspectRatio": 2.0}
    for number, frame in enumerate(plate_with_thing(length=2), 1001):
        values = np.float16(np.dstack([frame / 255, HOLE]))
        write_image(tmp_path / f"p/p.{number}.exr", values, channels=tuple("RGBZ"), alpha_channel=-1, attributes=tags)
    result = fill(tmp_path / "p", tmp_path / "out", mask=mask)
    (note,) = (note for note in result.notes if "--format source" in note)
    assert all(word in note for word in ("frame numbers", "channels (Z)", "pixel aspect", "primaries", "metadata"))
    assert (result.frames()[0].name, result.size) == ("color_0001.exr", (128, 48))
    assert not fill(write_plate(tmp_path, length=2), tmp_path / "plain", mask=mask).notes
    with pytest.raises(InputError, match="with --scale"):
        fill(tmp_path / "p", tmp_path / "small", mask=mask, format="source", scale=0.5)


def ten_bit(luma, chroma=(512, 512)):
    frame = av.VideoFrame(64, 48, "yuv422p10le")
    for plane, codes in zip(frame.planes, (luma, *chroma), strict=True):
        np.frombuffer(plane, "<u2").reshape(plane.height, -1)[:, : plane.width] = codes
    return frame


def test_video_above_white_passes_through_or_is_reported(tmp_path, mask):
    video = write_video(tmp_path / "hot.mkv", [ten_bit(500), ten_bit(1019), ten_bit(500)])
    for name, wanted in (("source", 955 / 876), ("exr", ((955 / 876 + 0.055) / 1.055) ** 2.4)):
        result = fill(video, tmp_path / name, mask=mask, format=name)
        assert read(result.frames()[1])[0, 0] == pytest.approx([wanted] * 3, abs=1e-3)
    assert any("--format source" in note for note in fill(video, tmp_path / "plain", mask=mask).notes)


@pytest.mark.parametrize("curve", [2, 16, 18])
def test_log_and_hdr_video_keep_their_signal(tmp_path, mask, curve):
    tags = {"color_primaries": 9, "color_trc": curve, "colorspace": 9}
    video = write_video(tmp_path / "log.mkv", [ten_bit(502, (512, 600))] * 2, **tags)
    red = read(fill(video, tmp_path / "out", mask=mask, format="source").frames()[0])[0, 0, 0]
    assert red == pytest.approx(0.5 + 1.4746 * 88 / 896, abs=1e-4)
    assert any("primaries" in note for note in fill(video, tmp_path / "plain", mask=mask).notes)


def test_a_video_whose_rate_varies_keeps_its_pictures_one_for_one(tmp_path, mask):
    stamps = np.cumsum([4] * 6 + [9] * 6).tolist()
    video = write_video(tmp_path / "phone.mkv", numbered(12, 48), fps=120, stamps=stamps)
    result = fill(video, tmp_path / "out", mask=mask, format="source", frames=(3, 12))
    assert numbers([read(path, "uint8")[:8] for path in result.frames()]) == list(range(2, 12))
    assert result.first_frame == 3


@pytest.mark.parametrize(
    ("suffix", "alpha", "options"),
    [
        ("exr", 0, {}),
        ("png", 0, {}),
        ("png", 0, {"format": "source"}),
        ("png", 1, {"format": "exr"}),
        ("exr", 1, {"format": "source"}),
        ("exr", ~HOLE, {"mask": None}),
        ("png", ~HOLE, {"mask": None}),
    ],
)
def test_the_layer_over_the_plate_gives_the_result(tmp_path, mask, suffix, alpha, options):
    frames = np.float32([np.dstack([frame / 255, np.ones(HOLE.shape) * alpha]) for frame in plate_with_thing(length=3)])
    frames[:, HOLE] *= np.ndim(alpha) == 0
    stored = frames if suffix == "exr" else np.uint8(np.rint(frames * 255))
    plate = write_sequence(tmp_path / "plate", stored, f"{{}}.{suffix}")
    result = fill(plate, tmp_path / "out", **{"mask": mask, "feather": 4, "fill_layer": True} | options)
    layer, wanted, under = read(result.frames("fill")[1]), read(result.frames()[1]), frames[1, ..., :3]
    is_exr = result.frames()[1].suffix == ".exr"
    under = srgb_to_linear(under) if is_exr and suffix == "png" else under
    over = layer[..., :3] * (1 if is_exr else layer[..., 3:]) + under * (1 - layer[..., 3:])
    assert np.abs(over - wanted[..., :3]).max() < 0.01
    assert linear_to_srgb(wanted[HOLE, 1]).min() > 0.05
    assert np.allclose(wanted[..., 3], alpha if np.ndim(alpha) == 0 else 1, atol=0.01)


def test_chunks_of_a_plate_in_its_own_format_make_the_whole(tmp_path, mask):
    plate = write_sequence(tmp_path / "plate", water(4, 48, 64), "p.{}.tif", 1001)
    engine.save_job(engine.FillJob(source=plate, output=tmp_path / "out", mask=mask, format="source"), tmp_path / "job")
    assert [main(["run", str(tmp_path / "job"), "--chunk", chunk]) for chunk in ("3-4", "1-2")] == [0, 0]
    assert sorted(path.name for path in (tmp_path / "out/color").iterdir()) == [f"p.{n}.tif" for n in range(1001, 1005)]
