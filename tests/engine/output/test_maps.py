import numpy as np
import pytest

from engine.pixels import linear_to_srgb, srgb_to_linear
from engine.runtime.progress import Progress
from tests.engine.output.made import LOOP_ONLY, drifting, flame, read, texture, unit, write


@pytest.mark.parametrize("format", ["png", "png16", "exr"])
def test_keyed_fire_is_the_footage_over_black_and_has_no_dark_fringe(tmp_path, format):
    frames = flame(1)
    stored = unit(read(write(tmp_path, frames, LOOP_ONLY, maps="alpha", format=format).frames()[0]))
    alpha = stored[..., 3:]
    light = stored[..., :3] if format == "exr" else srgb_to_linear(stored[..., :3]) * alpha
    error = np.abs(255 * linear_to_srgb(light) - frames[0])
    assert error[alpha[..., 0] > 0].max() < 1
    assert error.max() <= 6
    assert (alpha[0, 0], alpha[32, 32]) == (0, 1)
    over_white = light + 1 - alpha
    assert over_white[..., 0].min() > 0.99


def test_clear_pixels_take_the_colour_of_the_flame(tmp_path):
    stored = read(write(tmp_path, flame(1), LOOP_ONLY, maps="alpha").frames()[0])
    red, _, blue, _ = stored[stored[..., 3] == 0].T
    assert red.min() > 170
    assert (blue < red).all()


def test_keying_keeps_light_that_had_no_alpha(tmp_path):
    frames = np.full((1, 8, 8, 4), (0.2, 0.1, 0, 0), np.float32)
    result = write(tmp_path, frames, colorspace="linear", maps="alpha", format="png")
    assert tuple(read(result.frames()[0])[0, 0]) == (255, 188, 0, 51)


def test_a_bright_spot_is_a_hill_whose_normals_point_away_with_green_up(tmp_path):
    progress = Progress()
    result = write(tmp_path, flame(1), LOOP_ONLY, maps="height,normal", progress=progress)
    height, normal = read(result.frames("height")[0]), unit(read(result.frames("normal")[0])) * 2 - 1
    assert height.dtype == np.uint16
    assert height[32, 32] == height.max() > 50_000
    assert min(normal[32, 40, 0], -normal[32, 24, 0], normal[24, 32, 1], -normal[40, 32, 1]) > 0.4
    np.testing.assert_allclose(np.linalg.norm(normal, axis=-1), 1, atol=0.01)
    assert result.maps["height"].colorspace == result.maps["normal"].colorspace == "data"
    assert "estimates" in progress.notes[0]


@pytest.mark.parametrize("name", ["height", "normal"])
def test_maps_move_with_a_tile_across_its_edges(tmp_path, name):
    first, second = (unit(read(path)) for path in write(tmp_path, drifting(2, 30, 20), maps=name).frames(name))
    assert first.std() > 0.05
    np.testing.assert_allclose(np.roll(first, (20, 30), (0, 1)), second, atol=1.1 / 255)


def test_an_axis_that_does_not_wrap_has_no_ridge_at_its_edge(tmp_path):
    ramp = np.broadcast_to(np.linspace(0, 255, 64).astype(np.uint8)[:, None, None], (1, 64, 64, 3)).copy()
    normal = read(write(tmp_path, ramp, (True, False, True), maps="normal").frames("normal")[0])
    assert normal[..., 1].min() > 128


@pytest.mark.parametrize("name", ["height", "normal"])
def test_a_flash_in_one_corner_does_not_change_the_rest(tmp_path, name):
    frames = np.stack([texture() // 2] * 2)
    frames[1, :12, :12] = 255
    first, second = (read(path) for path in write(tmp_path, frames, LOOP_ONLY, maps=name).frames(name))
    np.testing.assert_array_equal(first[32:], second[32:])
    assert (first != second).any()


def test_grain_on_flat_footage_does_not_become_relief(tmp_path):
    frames = np.random.default_rng(0).normal(128, 1.5, (3, 64, 64, 3)).astype(np.uint8)
    normal = read(write(tmp_path, frames, maps="normal").frames("normal")[1])
    assert normal[..., :2].std() < 3
