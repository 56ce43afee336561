"""Animations, pages, sheets and negative numbers, and video that is decoded as it was recorded."""

import shutil
import subprocess

import av
import cv2
import numpy as np
import OpenImageIO as oiio
import pytest

from bridge.errors import InputError
from tests.media import load, numbered, numbers, texture, water, write_image, write_sequence, write_video


def with_alpha(frames):
    alpha = np.broadcast_to(np.uint8(np.arange(frames.shape[2]) * 2 + 100)[:, None], (*frames.shape[:3], 1))
    return np.concatenate([frames, alpha], axis=3)


def write_webp(path, frames, milliseconds):
    animation = cv2.Animation()
    animation.frames = [cv2.cvtColor(frame, cv2.COLOR_RGBA2BGRA) for frame in frames]
    animation.durations = milliseconds
    assert cv2.imwriteanimation(str(path), animation, [cv2.IMWRITE_WEBP_QUALITY, 100])
    return path


@pytest.mark.skipif(not hasattr(cv2, "imdecodeanimation"), reason="needs OpenCV 4.12")
def test_an_animated_webp_keeps_its_frames_clock_and_alpha(tmp_path):
    frames = with_alpha(numbered(5))
    write_webp(tmp_path / "a2.webp", frames[:2], [40, 40])
    path = write_webp(tmp_path / "a1.webp", frames, [40, 40, 120, 40, 40])
    clip, _ = load(path)
    assert (numbers(clip.frames), clip.fps) == ([0, 1, 2, 2, 2, 3, 4], 25)
    assert np.array_equal(clip.frames[0, ..., 3], frames[0, ..., 3])
    path.write_bytes(path.read_bytes()[:-40])
    with pytest.raises(InputError, match="damaged"):
        load(path)


@pytest.mark.parametrize("count", [1, 6])
def test_an_avif_keeps_its_frames_and_alpha(tmp_path, count):
    frames = with_alpha(numbered(6))[-count:]
    write_sequence(tmp_path / "in", frames)
    split = "split[c][a];[a]alphaextract[a];[c]format=yuv420p[c]"
    command = ["ffmpeg", "-i", tmp_path / "in/frame_%04d.png", "-filter_complex", split, "-map", "[c]", "-map", "[a]"]
    command += ["-c:v", "libaom-av1", "-cpu-used", "8", "-crf", "4", tmp_path / "a.avif"]
    if not shutil.which("ffmpeg") or subprocess.run(command, capture_output=True).returncode:
        pytest.skip("needs an ffmpeg that writes AVIF")
    clip, _ = load(tmp_path / "a.avif")
    assert numbers(clip.frames) == list(range(6))[-count:]
    assert np.abs(clip.frames[..., 3] - frames[..., 3].astype(int)).max() <= 3


def test_heic_stills_and_sequences_are_read(tmp_path):
    heif = pytest.importorskip("pillow_heif")
    for number, frame in enumerate(with_alpha(numbered(3))):
        heif.from_bytes("RGBA", (64, 32), frame.tobytes()).save(tmp_path / f"IMG_{number}.HEIC", quality=90)
    clip, _ = load(tmp_path)
    assert (numbers(clip.frames), clip.channels) == ([0, 1, 2], 4)
    (tmp_path / "bad.heic").write_bytes(b"not a picture")
    with pytest.raises(InputError, match="damaged"):
        load(tmp_path / "bad.heic")


def test_the_pages_of_a_tiff_are_frames_but_for_a_thumbnail(tmp_path):
    pages, path = [*numbered(4), numbered(1, 8, 16)[0]], str(tmp_path / "stack.tif")
    file = oiio.ImageOutput.create(path)
    for index, page in enumerate(pages):
        file.open(path, oiio.ImageSpec(*page.shape[1::-1], 3, "uint8"), "AppendSubimage" if index else "Create")
        file.write_image(np.ascontiguousarray(page))
    file.close()
    clip, notes = load(path)
    assert numbers(clip.frames) == [0, 1, 2, 3] and "1 of the pages" in notes


@pytest.mark.parametrize(("name", "first"), [("p.{:04}.png", -5), ("p{}.png", -3), ("p_{}.png", -12), ("p-{}.png", 1)])
def test_negative_numbers_count_and_a_dash_before_a_number_need_not(tmp_path, name, first):
    write_sequence(tmp_path, numbered(8), name, first)
    for source in (tmp_path, tmp_path / name.format(first), tmp_path / name.format(first + 7)):
        assert numbers(load(source)[0].frames) == list(range(8))


def test_a_sheet_is_cut_row_by_row_without_its_blank_cells(tmp_path):
    cells = with_alpha(numbered(12))
    cells[10:] = 0
    sheet = cells.reshape(3, 4, 32, 64, 4).swapaxes(1, 2).reshape(96, 256, 4)
    write_image(tmp_path / "sheet_2.png", sheet[:5])
    clip, notes = load(write_image(tmp_path / "sheet_1.png", sheet), source_grid="4x3")
    assert np.array_equal(clip.frames, cells[:10]) and "last 2" in notes
    assert "check --source-grid" in load(tmp_path / "sheet_1.png", source_grid="5x3")[1]


@pytest.mark.parametrize("pixel_format", ["yuv420p", "yuv422p", "yuv444p"])
def test_video_is_decoded_without_bias(tmp_path, pixel_format):
    frame = av.VideoFrame(192, 16, pixel_format)
    for plane, codes in zip(frame.planes, (30 + np.arange(192), 128, 128), strict=True):
        np.frombuffer(plane, np.uint8).reshape(plane.height, -1)[:, : plane.width] = codes
    clip, _ = load(write_video(tmp_path / "ramp.mkv", [frame]))
    assert np.abs((clip.frames[0, 8] - ((14 + np.arange(192)) * 255 / 219)[:, None]).mean(axis=0)).max() < 0.1


@pytest.mark.parametrize("speed", [0, 1, 6])
def test_only_pictures_whose_fields_differ_in_time_are_deinterlaced(tmp_path, speed):
    moments = np.array([np.roll(texture(64, 96), speed * time, 1) for time in range(12)]) // 2 + water(1, 64, 96) // 2
    woven = moments[::2].copy()
    woven[:, 1::2] = moments[1::2, 1::2]
    for name, frames, is_changed in (("psf", moments[::2], False), ("woven", woven, speed > 0)):
        flags = {"x264-params": "tff=1", "crf": "8"}
        path = write_video(tmp_path / f"{name}.mp4", frames, codec="libx264", options=flags)
        with av.open(path) as file:
            decoded = [(frame.interlaced_frame, frame.to_ndarray(format="gray")) for frame in file.decode(video=0)]
        assert decoded[2][0]
        error = np.abs(cv2.cvtColor(load(path)[0].frames[2], cv2.COLOR_RGB2GRAY) - decoded[2][1].astype(int))
        assert (error.max() > 2) == is_changed
