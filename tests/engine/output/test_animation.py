import sys
import tracemalloc
from fractions import Fraction

import numpy as np
import pytest

import engine
from engine.pixels import to_depth
from engine.pixels.clip import Animation, Clip
from engine.runtime.parallel import threads
from engine.runtime.progress import Progress
from tests.engine.output.made import ALL, read, write
from tools.known_results import write_animation


def noise(dtype, channels):
    values = np.random.default_rng(0).random((2, 9, 11, channels), np.float32)
    values[:, :3, :, 3:] = 0
    return values * np.float32([1e6, 1, -1, 1][:channels]) if dtype == "float32" else to_depth(values, dtype)


@pytest.mark.parametrize("channels", [3, 4])
@pytest.mark.parametrize(
    ("dtype", "colorspace"), [("uint8", "srgb"), ("uint16", "srgb"), ("float32", "linear"), ("float32", "srgb")]
)
def test_frames_keep_their_exact_values_in_any_folder(tmp_path, dtype, colorspace, channels):
    frames = noise(dtype, channels)
    result = write(tmp_path / "café 100% #1 %04d", frames, colorspace=colorspace)
    stored = np.stack([read(path) for path in result.frames()])
    assert stored.dtype == dtype
    np.testing.assert_array_equal(stored, frames)
    assert result.maps["color"].colorspace == colorspace
    assert result.alpha == ("none" if channels == 3 else "straight" if colorspace == "srgb" else "premultiplied")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux allows names that are not Unicode")
def test_exr_is_written_in_a_folder_named_in_latin_1(tmp_path):
    frames = noise("float32", 3)
    first = write(tmp_path / "caf\udce9", frames, colorspace="linear").frames()[0]
    np.testing.assert_array_equal(read(first.rename(tmp_path / "moved.exr")), frames[0])


def test_exr_is_half_when_that_loses_nothing(tmp_path):
    frames = np.random.default_rng(0).random((1, 8, 8, 3)).astype(np.float16)
    stored = read(write(tmp_path, frames.astype(np.float32), colorspace="linear").frames()[0])
    assert stored.dtype == np.float16
    np.testing.assert_array_equal(stored, frames[0])


def test_srgb_becomes_linear_and_premultiplied_in_exr(tmp_path):
    result = write(tmp_path, np.full((1, 8, 8, 4), (188, 255, 0, 51), np.uint8), format="exr")
    np.testing.assert_allclose(read(result.frames()[0])[0, 0], (0.5029 * 0.2, 0.2, 0, 0.2), atol=2e-4)
    assert (result.maps["color"].colorspace, result.alpha) == ("linear", "premultiplied")


@pytest.mark.parametrize(("green", "notes"), [(0.2, 0), (3.0, 1)])
def test_linear_becomes_srgb_and_straight_in_png_and_clipping_is_noted(tmp_path, green, notes):
    progress = Progress()
    frames = np.full((1, 8, 8, 4), (0.1, green, 0, 0.2), np.float32)
    result = write(tmp_path, frames, colorspace="linear", format="png", progress=progress)
    assert tuple(read(result.frames()[0])[0, 0]) == (188, 255, 0, 51)
    assert sum("--format exr" in note for note in progress.notes) == notes


def test_layers_are_further_maps_and_everything_is_listed(tmp_path):
    frames = noise("uint8", 3)
    layers = {"patch": lambda time, frame: np.dstack([frame, np.full(frame.shape[:2], time, np.uint8)])}
    result = write(tmp_path, frames, (False, False, True), layers=layers, maps="normal")
    np.testing.assert_array_equal(read(result.frames("patch")[1]), layers["patch"](1, frames[1]))
    assert (result.tile, result.loop, result.size) == ("x", False, (11, 9))
    assert set(tmp_path.rglob("*.*")) == {*result.written(), tmp_path / "result.json"}


def test_the_result_is_never_held_in_memory(tmp_path):
    shape, still = (100, 512, 512), Clip(np.zeros((1, 8, 8, 3), np.uint8), Fraction(24), "srgb")
    animation = Animation(shape, ALL, lambda time: np.full((*shape[1:], 3), time, np.uint8))
    tracemalloc.start()
    with threads(2):
        write_animation(animation, still, engine.SynthJob(source="a.mp4", output=tmp_path), tmp_path, Progress())
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    # Writing takes a sixteenth of the result. The whole process is traced, and in a long run that has been a sixth.
    assert peak < 3 * np.prod(shape) / 4


@pytest.mark.parametrize("maps", ["normal, Alpha", ["alpha", "normal", "alpha"], ("normal", "alpha")])
def test_maps_are_named_in_any_order(maps):
    assert engine.SynthJob(source="a", output="b", maps=maps).maps == ("alpha", "normal")


@pytest.mark.parametrize("maps", ["bump", [1], True])
def test_an_unknown_map_is_refused(maps):
    with pytest.raises(engine.InputError, match="alpha, height, normal"):
        engine.SynthJob(source="a", output="b", maps=maps)
