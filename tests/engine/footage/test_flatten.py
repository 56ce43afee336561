import cv2
import numpy as np
import pytest

from engine.pixels import srgb_to_linear
from tests.media import load, water, write_sequence, write_video

EVEN = water(24, 96, 128)
ACROSS, DOWN = np.linspace(0, 1, 128)[:, None], np.linspace(0, 1, 96)[:, None, None]
LIGHTS = {
    "gradient": 0.35 + 0.8 * ACROSS,
    "vignette": 1.1 - 1.2 * ((ACROSS - 0.5) ** 2 + (DOWN - 0.5) ** 2),
    "tint": 0.9 + (DOWN - 0.5) * np.array([0.5, 0, -0.5]),
    "drift": np.linspace(0.6, 1.1, 24)[:, None, None, None],
    "flicker": 0.9 + 0.2 * (np.arange(24) % 2)[:, None, None, None],
}


def lit(light):
    return np.clip(EVEN * light, 0, 255).astype(np.uint8)


def unevenness(frames):
    """Return the largest ratio between the means of a channel in ninths of the picture, or in frames."""
    places = cv2.resize(frames.mean(axis=0), (3, 3), interpolation=cv2.INTER_AREA).reshape(9, -1)
    return max((means.max(axis=0) / means.min(axis=0)).max() for means in (places, frames.mean(axis=(1, 2))))


@pytest.mark.parametrize("light", LIGHTS)
def test_light_is_evened_and_the_texture_kept(tmp_path, light):
    frames = lit(LIGHTS[light])
    flat = load(write_video(tmp_path / "a.mkv", frames), flatten=True)[0].frames
    assert unevenness(frames) > 1.2
    assert unevenness(flat) < 1.05
    assert flat.mean() == pytest.approx(frames.mean(), rel=0.02)
    assert np.corrcoef(flat.ravel(), EVEN.ravel())[0, 1] > 0.97


def test_glare_gets_its_contrast_back(tmp_path):
    frames = (128 + (EVEN - 128.0) * (0.5 + 0.5 * ACROSS)).astype(np.uint8)
    flat = load(write_video(tmp_path / "a.mkv", frames), flatten=True)[0].frames
    assert flat[:, :, :32].std() == pytest.approx(flat[:, :, -32:].std(), rel=0.08)


def test_black_stays_black_and_does_not_brighten_its_neighbours(tmp_path):
    frames = lit(LIGHTS["gradient"])
    frames[:, :20] = 0
    flat = load(write_video(tmp_path / "a.mkv", frames), flatten=True)[0].frames
    assert not flat[:, :20].any()
    assert flat[:, 20:28].mean() == pytest.approx(flat[:, 60:].mean(), rel=0.05)


def test_linear_footage_keeps_its_range_and_alpha(tmp_path):
    color = 20 * srgb_to_linear(lit(LIGHTS["gradient"])[:8] / 255)
    alpha = np.broadcast_to(0.2 + 0.8 * DOWN, (*color.shape[:3], 1))
    frames = np.concatenate([color * alpha, alpha], axis=-1).astype(np.float32)
    flat = load(write_sequence(tmp_path, frames, "{}.exr"), flatten=True)[0].frames
    assert np.array_equal(flat[..., 3], frames[..., 3])
    assert flat.max() > 5
    assert unevenness(flat[..., :3] / alpha) < 1.15


def test_highlights_and_clipped_whites_keep_their_hue(tmp_path):
    # Turquoise that has next to no red on the left, where a gain on red would turn white to pink.
    water_colour = np.array([0.05, 0.6, 0.7]) + ACROSS * np.array([0.5, 0.3, 0.25])
    frames = lit(water_colour)
    frames[:, 8::16, 8::16], frames[:, 4::16, 4::16] = 255, 215
    flat = load(write_video(tmp_path / "a.mkv", frames), flatten=True)[0].frames
    assert (flat[:, 8::16, 8::16] == 255).all()
    assert np.ptp(flat[:, 4::16, 4::16].astype(int), axis=-1).max() <= 5
    assert unevenness(flat) < 1.25 < 3 < unevenness(frames)
