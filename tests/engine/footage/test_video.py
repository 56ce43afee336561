import struct
from fractions import Fraction

import av
import cv2
import numpy as np
import pytest

from tests.media import load, numbered, numbers, texture, write_video

COLORS = np.array([[1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 1], [0, 0, 0], [0.8, 0.5, 0.2], [0.1, 0.4, 0.6], [0.5] * 3])
LUMA = {1: (0.2126, 0.0722), 6: (0.299, 0.114), 9: (0.2627, 0.0593)}
LOSSLESS = {"codec": "libx264", "options": {"qp": "0"}}


def chart(colors, matrix, *, full=False, bits=8, size=(128, 16)):
    """Return a 4:2:0 picture of stripes, encoded by the matrix's definition."""
    red, blue = LUMA[matrix]
    luma = colors @ [red, 1 - red - blue, blue]
    chroma = [(colors[:, 2] - luma) / (2 - 2 * blue), (colors[:, 0] - luma) / (2 - 2 * red)]
    step, top = 2 ** (bits - 8), 2**bits - 1
    codes = [luma * top if full else (16 + 219 * luma) * step]
    codes += [128 * step + each * (top if full else 224 * step) for each in chroma]
    frame = av.VideoFrame(*size, "yuv420p" if bits == 8 else f"yuv420p{bits}le")
    for plane, stripes in zip(frame.planes, codes, strict=True):
        rows = np.zeros((plane.height, plane.line_size // (1 + (bits > 8))), np.uint8 if bits == 8 else np.uint16)
        rows[:, : plane.width] = np.rint(stripes).clip(0, top)[np.arange(plane.width) * len(colors) // plane.width]
        plane.update(rows)
    return frame


def stripes(clip, count):
    _, height, width = clip.shape
    return clip.frames[0, height // 2, ((np.arange(count) + 0.5) * width / count).astype(int)]


@pytest.mark.parametrize("bits", [8, 10])
@pytest.mark.parametrize("full", [False, True])
@pytest.mark.parametrize("matrix", [1, 6])
def test_each_matrix_and_range_gives_the_colours_that_went_in(tmp_path, matrix, full, bits):
    frames = [chart(COLORS, matrix, full=full, bits=bits)]
    clip, _ = load(write_video(tmp_path / "a.mkv", frames, colorspace=matrix, color_range=1 + full))
    assert (clip.dtype, clip.colorspace) == (np.uint8 if bits == 8 else np.uint16, "srgb")
    assert np.abs(stripes(clip, 8) / np.iinfo(clip.dtype).max - COLORS).max() * 255 <= (3 if bits == 8 else 0.5)


@pytest.mark.parametrize(
    ("size", "matrix", "override"), [((1280, 720), 1, None), ((640, 480), 6, None), ((1280, 720), 6, "bt601")]
)
def test_untagged_video_is_709_in_hd_and_601_below_unless_told(tmp_path, size, matrix, override):
    clip, _ = load(write_video(tmp_path / "a.mkv", [chart(COLORS, matrix, size=size)]), source_colorspace=override)
    assert np.abs(stripes(clip, 8) - 255 * COLORS).max() <= 3


@pytest.mark.parametrize(
    ("curve", "signals", "nits"),
    [(16, [0.5081, 0.5807, 0.7518], [100, 203, 1000]), (18, [0.38, 0.75, 1], [26.2, 203, 1000])],
)
def test_pq_and_hlg_become_linear_with_reference_white_at_one(tmp_path, curve, signals, nits):
    frames = [chart(np.repeat([signals], 3, axis=0).T, 9, bits=10, size=(96, 16))]
    clip, _ = load(write_video(tmp_path / "a.mkv", frames, colorspace=9, color_primaries=9, color_trc=curve))
    assert (clip.dtype, clip.colorspace) == (np.float32, "linear")
    assert np.allclose(stripes(clip, 3), np.array(nits)[:, None] / 203, rtol=0.015)


def test_rec2020_primaries_become_rec709(tmp_path):
    # Rec. 709's red in Rec. 2020, from ITU-R BT.2087, at reference white and PQ-encoded.
    power = (np.array([[0.6274, 0.0691, 0.0164]]) * 203 / 10_000) ** 0.1593017578125
    signal = ((0.8359375 + 18.8515625 * power) / (1 + 18.6875 * power)) ** 78.84375
    path = write_video(tmp_path / "a.mkv", [chart(signal, 9, bits=10)], colorspace=9, color_primaries=9, color_trc=16)
    assert np.allclose(stripes(load(path)[0], 1), [1, 0, 0], atol=0.02)


@pytest.mark.parametrize(
    ("name", "codec", "pixel_format", "error"),
    [
        ("a.mov", "png", "rgba", 0),
        ("a.mov", "qtrle", "argb", 0),
        ("a.apng", "apng", "rgba", 0),
        ("a.mov", "prores_ks", "yuva444p10le", 4),
        ("a.webm", "libvpx-vp9", "yuva420p", 6),
    ],
)
def test_alpha_is_kept_straight(tmp_path, name, codec, pixel_format, error):
    frames = np.full((3, 32, 64, 4), (200, 120, 40, 0), np.uint8)
    frames[..., 3] = np.arange(64) * 4
    path = write_video(tmp_path / name, frames, codec=codec, pixel_format=pixel_format)
    clip, _ = load(path.rename(path.with_suffix(".png")) if codec == "apng" else path)
    assert clip.frames.shape == frames.shape
    assert np.abs(clip.frames / np.iinfo(clip.dtype).max * 255 - frames).max() <= error + 1e-9


@pytest.mark.parametrize(
    ("matrix", "shown"),
    [
        ((0, 1, -1, 0), lambda image: np.rot90(image, -1)),
        ((-1, 0, 0, -1), lambda image: np.rot90(image, 2)),
        ((0, -1, 1, 0), np.rot90),
        ((-1, 0, 0, 1), np.fliplr),
    ],
)
def test_phone_clips_come_upright_before_they_are_cropped(tmp_path, matrix, shown):
    image = texture(32, 48)
    path = write_video(tmp_path / "a.mov", [image], codec="png", pixel_format="rgb24")
    data = bytearray(path.read_bytes())
    a, b, c, d = (value << 16 for value in matrix)
    struct.pack_into(">5i", data, data.index(b"tkhd") + 44, a, b, 0, c, d)
    path.write_bytes(data)
    assert np.array_equal(load(path, crop=(1, 2, 20, 30))[0].frames[0], shown(image)[2:32, 1:21])


@pytest.mark.parametrize(("aspect", "width"), [(Fraction(2), 128), (Fraction(3, 4), 48), (Fraction(12, 11), 64)])
def test_pixels_are_made_square_unless_they_nearly_are(tmp_path, aspect, width):
    clip, notes = load(write_video(tmp_path / "a.mp4", numbered(6), sample_aspect_ratio=aspect, **LOSSLESS))
    assert clip.shape == (6, 32, width)
    assert numbers(clip.frames) == list(range(6))
    assert ("not square" in notes) == (width != 64)


@pytest.mark.parametrize("bits", [8, 10])
def test_odd_sizes_are_kept(tmp_path, bits):
    frames = [chart(COLORS, 1, bits=bits, size=(129, 17))]
    clip, _ = load(write_video(tmp_path / "a.mkv", frames, colorspace=1))
    assert clip.shape == (1, 17, 129)
    assert np.abs(stripes(clip, 8) / np.iinfo(clip.dtype).max - COLORS).max() * 255 <= 3


def test_interlaced_video_loses_its_combs_and_keeps_its_frames(tmp_path):
    frames = np.full((8, 48, 128, 3), 30, np.uint8)
    for time, field in np.ndindex(8, 2):
        frames[time, 1 - field :: 2, 12 * time + 6 * field :][:, :24] = 220
    options = {"flags": "+ildct+ilme", "x264-params": "bff=1:keyint=4:scenecut=0", "crf": "4"}
    path = write_video(tmp_path / "a.mp4", frames, codec="libx264", options=options)
    clip, _ = load(path)
    assert clip.shape[0] == 8
    assert np.abs(clip.frames[1:7, 4:-4].astype(int) - frames[1:7, 1:2]).mean() < 2.5
    assert np.array_equal(load(path, frames=(5, 8))[0].frames, clip.frames[4:])


@pytest.mark.parametrize("name", ["a.mp4", "a.mkv"])
@pytest.mark.parametrize("fps", [Fraction(30000, 1001), Fraction(30), Fraction(24000, 1001), Fraction(25, 2)])
def test_the_rate_stays_an_exact_fraction(tmp_path, name, fps):
    assert load(write_video(tmp_path / name, numbered(12), fps=fps, **LOSSLESS))[0].fps == fps


def test_variable_rate_is_resampled_by_timestamp(tmp_path):
    stamps = [*range(0, 40, 4), *range(40, 80, 8), 80, 82, 84, 88, 92]
    clip, notes = load(write_video(tmp_path / "a.mp4", numbered(20), fps=120, stamps=stamps, **LOSSLESS))
    assert (clip.fps, clip.shape[0]) == (30, 24)
    assert numbers(clip.frames)[:21] == [*range(10), *np.repeat(range(10, 15), 2), 15]
    assert numbers(clip.frames)[-2:] == [18, 19]
    assert "rate varies" in notes


def test_jitter_and_a_lone_hiccup_leave_frames_one_for_one(tmp_path):
    stamps = (20 * np.arange(110) + np.random.default_rng(0).integers(0, 5, 110) + 40 * (np.arange(110) > 70)).tolist()
    clip, notes = load(write_video(tmp_path / "a.mp4", numbered(110), fps=600, stamps=stamps, **LOSSLESS))
    assert numbers(clip.frames) == list(range(110))
    assert "varies" not in notes


@pytest.mark.parametrize(
    ("delays", "fps", "shown"),
    [
        ([10, 10, 30, 10, 20], 10, [0, 1, 2, 2, 2, 3, 4, 4]),
        ([4] * 5, 25, range(5)),
        ([0] * 5, 10, range(5)),
        ([3, 3, 4] * 3 + [3], 30, range(10)),
    ],
)
def test_gifs_keep_their_timing(tmp_path, delays, fps, shown):
    path = write_video(tmp_path / "a.gif", numbered(len(delays)), codec="gif", pixel_format="rgb8")
    head, *blocks = path.read_bytes().split(b"\x21\xf9\x04")
    blocks = [block[:1] + struct.pack("<H", delay) + block[3:] for block, delay in zip(blocks, delays, strict=True)]
    path.write_bytes(b"\x21\xf9\x04".join([head, *blocks]))
    clip, _ = load(path)
    assert (clip.fps, clip.channels, numbers(clip.frames)) == (fps, 3, list(shown))


@pytest.mark.parametrize("scale", [0.5, 0.37, 1.5])
def test_crop_comes_before_an_area_filter(tmp_path, scale):
    image = texture(50, 70)
    clip, _ = load(write_video(tmp_path / "a.mkv", [image]), crop=(3, 4, 45, 43), scale=scale)
    expected = cv2.resize(image[4:47, 3:48], None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
    assert np.array_equal(clip.frames[0], expected)


@pytest.mark.parametrize("pixel_format", ["yuv420p", "yuv420p10le", "yuv422p10le", "yuv411p", "bgr0"])
@pytest.mark.parametrize("crop", [(0, 0, 9, 9), (5, 3, 21, 12), (6, 4, 20, 10), (40, 20, 11, 11)])
def test_a_crop_that_is_converted_alone_has_the_whole_pictures_values(tmp_path, pixel_format, crop):
    frames = np.random.default_rng(0).integers(0, 256, (1, 31, 51, 3), np.uint8)
    path, (x, y, width, height) = write_video(tmp_path / "a.mkv", frames, pixel_format=pixel_format), crop
    whole = load(path)[0].frames[:, y : y + height, x : x + width]
    assert np.abs(load(path, crop=crop)[0].frames - whole.astype(int)).max() <= 1
