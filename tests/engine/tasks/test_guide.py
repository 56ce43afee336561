"""synth --guide."""

from pathlib import Path

import cv2
import numpy as np
import pytest

import engine
from bridge.errors import InputError
from tests.media import water, write_image, write_sequence, write_video
from tests.seams import frames_of, wrap_step

FIRE = Path(__file__).parents[3] / "samples" / "fire.mp4"
Y, X = np.indices((256, 256))
OFF_RING = np.abs(np.hypot(Y - 128, X - 128) - 80)


def guided(folder, guide, source=None, **options):
    pictures = guide.astype(np.uint8) * 255
    path = write_image(folder / "guide.png", pictures) if guide.ndim == 2 else write_sequence(folder / "in", pictures)
    source = source or write_video(folder / "water.mkv", water(32, 96, 128))
    return engine.run(engine.SynthJob(source=source, output=folder / "out", guide=path, **options))


def test_a_ring_of_fire_is_closed_rises_and_has_a_ragged_rim_with_nothing_beyond(tmp_path):
    frames = frames_of(guided(tmp_path, OFF_RING < 18, FIRE, scale=0.5, frames=(1, 48), length=24))
    assert frames.shape == (24, 256, 256, 3)
    light = np.ascontiguousarray(frames[..., 0])
    assert not light[:, OFF_RING > 32].any()
    sectors = (np.arctan2(Y - 128, X - 128) / np.pi * 6 % 12).astype(int)
    assert min(light[:, (OFF_RING < 12) & (sectors == each)].mean(axis=1).min() for each in range(12)) > 100
    # At the painted edge a place is now alight and now dark, where a stencil would hold it at one level.
    edge = light[:, np.abs(OFF_RING - 18) < 1]
    assert (edge > 128).mean() > 0.15 and (edge < 16).mean() > 0.15
    assert np.median(np.ptp(edge, axis=0)) > 128
    flows = [cv2.calcOpticalFlowFarneback(*light[time : time + 2], None, 0.5, 2, 9, 3, 5, 1.1, 0) for time in range(23)]
    assert np.median(np.array(flows)[:, OFF_RING < 12, 1]) < -0.5
    assert wrap_step(frames, 0) < 1.2


@pytest.mark.parametrize("pieces", ["large", "small"])
def test_opaque_footage_becomes_transparent_outside_and_a_shore_still_tiles(tmp_path, pieces):
    shore = np.abs(Y[:96, :128] - 48 - 12 * np.sin(X[:96, :128] * np.pi / 64))
    frames = frames_of(guided(tmp_path, shore < 20, length=12, tile="x", pieces=pieces))
    assert frames[:, shore < 6, 3].min() == 255 and not frames[:, shore > 34, 3].any()
    assert wrap_step(frames, 2) < 1.3


def test_a_pass_is_cut_to_the_shape_as_the_picture_is(tmp_path):
    glow = write_sequence(tmp_path / "glow", np.full((32, 96, 128, 3), 200, np.uint8))
    result = guided(tmp_path, np.hypot(Y[:96, :96] - 48, X[:96, :96] - 48) < 30, length=6, pass_source=glow)
    alpha = frames_of(result)[..., 3]
    assert 0.2 < (alpha > 128).mean() < 0.4
    assert np.abs(frames_of(result, "pass_glow")[..., 0] - alpha * (200 / 255)).max() < 3


def test_the_texture_follows_a_sequence_which_sets_its_length(tmp_path):
    places = np.linspace(24, 104, 10)
    discs = np.stack([np.hypot(Y[:64, :128] - 32, X[:64, :128] - place) < 16 for place in places])
    discs[4] = False
    alpha = frames_of(guided(tmp_path, discs, tile="none", loop=False))[..., 3].sum(axis=1)
    assert not alpha[4].any()
    found = alpha @ np.arange(128) / (alpha.sum(axis=1) + 1)
    assert np.delete(found, 4) == pytest.approx(np.delete(places, 4), abs=3)


def test_a_white_guide_shows_everything_and_other_proportions_are_noted(tmp_path):
    result = guided(tmp_path, np.ones((32, 32), bool), size=(96, 48), length=4)
    assert frames_of(result)[..., :3].mean(axis=(0, 3)).min() > 40
    assert any("stretched to 96x48" in note for note in result.notes)


def test_a_black_guide_is_refused(tmp_path):
    with pytest.raises(InputError, match="black all over"):
        guided(tmp_path, np.zeros((32, 32), bool))
