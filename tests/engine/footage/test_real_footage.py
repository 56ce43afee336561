"""Other people's files, where the folder of them lies beside the checkout."""

from itertools import islice
from pathlib import Path

import av
import cv2
import numpy as np
import pytest

from engine.footage import open_frames
from tests.media import job_for, load

SHARED = Path(__file__).parents[4] / "shared"
pytestmark = pytest.mark.skipif(
    not (SHARED / "formats").is_dir(), reason="the shared footage is not beside the checkout"
)

FORMATS = {
    "exr_data_window_offset.exr": (1, 401, 501, 3, "float32"),
    "exr_float_wide_range.exr": (1, 500, 500, 3, "float32"),
    "exr_half_hdr.exr": (1, 800, 800, 3, "float32"),
    "exr_half_photo.exr": (1, 400, 600, 3, "float32"),
    "exr_luminance_tiled.exr": (1, 493, 874, 3, "float32"),
    "exr_multilayer.exr": (1, 4, 4, 3, "float32"),
    "exr_multipart.exr": (1, 4, 4, 3, "float32"),
    "exr_overscan.exr": (1, 260, 340, 3, "float32"),
    "png_grey16.png": (1, 32, 32, 3, "uint16"),
    "png_grey8.png": (1, 32, 32, 3, "uint8"),
    "png_grey_alpha8.png": (1, 32, 32, 4, "uint8"),
    "png_palette.png": (1, 32, 32, 3, "uint8"),
    "png_palette_trns.png": (1, 32, 32, 4, "uint8"),
    "png_rgb16.png": (1, 32, 32, 3, "uint16"),
    "png_rgba16.png": (1, 32, 32, 4, "uint16"),
    "png_rgba8.png": (1, 32, 32, 4, "uint8"),
    "tiff_grey16.tiff": (1, 151, 157, 3, "uint16"),
    "tiff_rgb16.tiff": (1, 151, 157, 3, "uint16"),
    "video_interlaced_anamorphic.mov": (25, 1080, 1920, 3, "uint8"),
    "video_png_rgba.mov": (25, 240, 320, 3, "uint8"),
    "video_prores422_10bit.mov": (25, 240, 320, 3, "uint16"),
    "video_qtrle_argb.mov": (25, 240, 320, 3, "uint8"),
    "video_sar_2to1.mp4": (150, 360, 1280, 3, "uint8"),
    "video_vp9_alpha.webm": (150, 200, 200, 4, "uint8"),
}


@pytest.mark.parametrize("name", FORMATS)
def test_public_test_files(name):
    frames = load(SHARED / "formats" / name)[0].frames
    assert (*frames.shape, frames.dtype.name) == FORMATS[name]
    assert np.isfinite(frames).all()
    assert frames.max() > frames.min()


@pytest.mark.parametrize(
    ("name", "length"), [("smoke.mp4", 304), ("pebbles.mp4", 196), ("stream_handheld.webm", 90), ("fountain.avi", 250)]
)
def test_awkward_clips_give_the_decoders_frames_one_for_one(name, length):
    path, time = SHARED / "footage" / name, min(length - 1, 115)
    with av.open(str(path)) as container, open_frames(job_for(path)) as reader:
        assert reader.shape[0] == length
        # FFmpeg's quick conversion to RGB rounds down, by up to 3 codes.
        picture = next(islice(container.decode(video=0), time, None)).to_ndarray(format="rgb24")
        assert np.abs(reader.frame(time).astype(int) - picture).max() <= 3


def test_stabilizing_sharpens_the_mean_of_a_handheld_stream():
    path = SHARED / "footage" / "stream_handheld.webm"
    means = [load(path, frames=(1, 60), stabilize=on)[0].frames.mean(axis=0) for on in (False, True)]
    before, after = (cv2.Laplacian(mean, cv2.CV_64F).std() for mean in means)
    assert after > 1.5 * before


def test_flames_return_to_their_own_rate():
    clip, _ = load(SHARED / "footage" / "flames_repeated_frames.mp4", scale=0.25, frames=(1, 60), drop_repeats=True)
    assert (clip.shape[0], round(clip.fps)) == (48, 24)
