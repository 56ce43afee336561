import subprocess
import sys
import zlib
from pathlib import Path

import cv2
import numpy as np
import OpenImageIO as oiio
import pytest

from engine.output.png import png_of
from engine.output.rgb_deflate import deflated


def decoded(data):
    image = cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_UNCHANGED)
    return image if image.ndim == 2 else image[..., [2, 1, 0, 3][: image.shape[2]]]


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize("channels", [(), (3,), (4,)])
@pytest.mark.parametrize("size", [(1, 1), (1, 9), (9, 1), (37, 50)])
@pytest.mark.parametrize("smooth_axis", [0, 1])
def test_every_value_comes_back(dtype, channels, size, smooth_axis):
    noise = np.random.default_rng(1).integers(0, np.iinfo(dtype).max + 1, (*size, *channels))
    image = np.sort(noise, axis=smooth_axis).astype(dtype)[::-1]
    back = decoded(png_of(image))
    assert back.dtype == dtype
    assert np.array_equal(back, image)


def test_a_picture_of_several_chunks_opens_in_the_reader_that_blender_uses(tmp_path):
    image = np.random.default_rng(2).integers(0, 256, (1300, 1200, 3), np.uint8)
    (tmp_path / "large.png").write_bytes(data := png_of(image))
    assert data.count(b"IDAT") > 1
    assert np.array_equal(oiio.ImageBuf(str(tmp_path / "large.png")).get_pixels("uint8"), image)


@pytest.mark.parametrize("size", [(1, 1), (1, 3000), (3000, 1), (61, 683)])
@pytest.mark.parametrize("spread", [0, 0.3, 3, 1000])
def test_zlib_inflates_what_the_rgb_encoder_deflates(size, spread):
    rng = np.random.default_rng(4)
    rows = np.rint(rng.laplace(0, spread, (size[0], 1 + 3 * size[1]))).astype(np.int64).astype(np.uint8)
    # Values that the fitted code has not met.
    rows[0, : rows.shape[1] // 2] = rng.integers(0, 256, rows.shape[1] // 2)
    assert zlib.decompress(deflated(rows), -zlib.MAX_WBITS) == rows.tobytes()


def test_a_frame_of_video_comes_back_from_a_file_little_larger_than_opencvs():
    frame = cv2.VideoCapture(str(Path(__file__).parents[3] / "samples" / "water.mp4")).read()[1]
    assert np.array_equal(decoded(data := png_of(frame)), frame)
    assert len(data) < 1.1 * len(cv2.imencode(".png", frame, [cv2.IMWRITE_PNG_COMPRESSION, 1])[1])


def test_a_palette_keeps_its_colours_and_their_alpha():
    rng = np.random.default_rng(5)
    palette, entries = rng.integers(0, 256, (4, 4), np.uint8), rng.integers(0, 4, (30, 31), np.uint8)
    assert np.array_equal(decoded(png_of(entries, palette)), palette[entries])


def test_streaks_make_a_small_file_whichever_way_they_run():
    rng = np.random.default_rng(3)
    streaks = (rng.integers(0, 200, (256, 1, 3)) + rng.integers(0, 2, (256, 256, 3)).cumsum(axis=1) // 4).astype("u1")
    across, down = len(png_of(streaks)), len(png_of(streaks.swapaxes(0, 1)))
    assert max(across, down) < streaks.nbytes / 5


def test_the_same_pixels_are_written_without_libdeflate():
    program = """import sys; sys.modules["deflate"] = None
import numpy as np; from engine.output.png import png_of
sys.stdout.buffer.write(png_of(np.arange(60, dtype=np.uint8).reshape(4, 5, 3)))"""
    data = subprocess.run([sys.executable, "-c", program], capture_output=True, check=True).stdout
    assert np.array_equal(decoded(data), np.arange(60).reshape(4, 5, 3))
