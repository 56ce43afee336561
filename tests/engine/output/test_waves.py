"""The relief of water, on simulated waves whose height is known."""

import numpy as np
import pytest

from engine.pixels import linear_to_srgb
from tests.engine.output.made import ALL, LOOP_ONLY, cells, export, read, unit, write

SIDE, LENGTH = 128, 6


def sea(wavelength=24, seed=0):
    """Return deep-water waves that tile, (time, height, width) in pixels, and their picture from 26 degrees up."""
    down, across = np.meshgrid(*[2 * np.pi * np.fft.fftfreq(SIDE)] * 2, indexing="ij")
    k = np.hypot(down, across) + 1e-9
    # A Phillips spectrum, with the wind 20 degrees off the view.
    amplitude = np.exp(-((2 * np.pi / wavelength / k) ** 2) - k**2) / k**3 * np.abs(0.94 * down + 0.34 * across)
    start = amplitude * (np.random.default_rng(seed).normal(size=(SIDE, SIDE, 2)) @ (1, 1j))
    height = np.stack([np.fft.ifft2(start * np.exp(0.4j * time * np.sqrt(k))).real for time in range(LENGTH)])
    height *= 0.1 / np.gradient(height, axis=1).std()
    towards, right = ((np.roll(height, -1, axis) - np.roll(height, 1, axis)) / 2 for axis in (1, 2))
    elevation = np.radians(26)
    cosine = (np.sin(elevation) - towards * np.cos(elevation)) / np.sqrt(1 + towards**2 + right**2)
    fresnel = 0.02 + 0.98 * (1 - np.clip(cosine, 0, 1)) ** 5
    light = (0.02, 0.06, 0.08) + fresnel[..., None] * (0.7, 0.8, 0.9)
    return height, (255 * linear_to_srgb(light.astype(np.float32))).round().astype(np.uint8)


def heights(folder, frames, wrap=ALL, **options):
    return np.stack([unit(read(path))[..., 0] for path in write(folder, frames, wrap, **options).frames("height")])


def correlation(one, other):
    return np.corrcoef(one.ravel(), other.ravel())[0, 1]


@pytest.mark.parametrize("wavelength", [10, 24, 50])
def test_the_height_is_the_waves_own_which_brightness_is_not(tmp_path, wavelength):
    truth, frames = sea(wavelength)
    assert correlation(heights(tmp_path / "water", frames, relief="water"), truth) > 0.8
    assert abs(correlation(heights(tmp_path / "bright", frames, maps="height"), truth)) < 0.2


def test_footage_that_does_not_tile_is_recovered_too(tmp_path):
    truth, frames = sea()
    found = heights(tmp_path, frames[:, :100, :90], LOOP_ONLY, relief="water")
    assert correlation(found, truth[:, :100, :90]) > 0.8


def test_foam_and_glints_are_no_slopes(tmp_path):
    truth, frames = sea()
    frames[:, np.random.default_rng(1).random((SIDE, SIDE)) < 0.004] = 255
    frames[:, 40:52, 30:60] = 245
    assert correlation(heights(tmp_path, frames, relief="water"), truth) > 0.8


def test_the_height_wraps_and_ignores_a_flicker(tmp_path):
    frame = sea()[1][0]
    first, moved, brighter = heights(
        tmp_path, np.stack([frame, np.roll(frame, (20, 30), (0, 1)), frame + 4]), relief="water"
    )
    np.testing.assert_allclose(np.roll(first, (20, 30), (0, 1)), moved, atol=1e-3)
    assert np.abs(brighter - first).mean() < 0.05 * first.std()


def test_normals_follow_the_true_slopes_in_a_result_and_in_an_export(tmp_path):
    truth, frames = sea()
    green = np.gradient(truth[0], axis=0)
    result = write(tmp_path / "water", frames, maps="normal", relief="water")
    assert set(result.maps) == {"color", "normal"}
    assert correlation(read(result.frames("normal")[0])[..., 1], green) > 0.9
    plain = write(tmp_path / "plain", frames, maps="normal")
    sidecar, sheets = export(plain, relief="water", layout="particle", grid=(2, 2), size=(2 * SIDE, 2 * SIDE))
    assert correlation(cells(sheets["normal"], sidecar)[0, ..., 1], green) > 0.9
