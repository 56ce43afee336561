import re
from pathlib import Path

import numpy as np
import pytest

import engine
from tests.media import flames, load, water, write_sequence, write_video


@pytest.fixture
def river():
    return water(40, 72, 96)


@pytest.fixture
def notes(tmp_path):
    return lambda footage, **options: load(write_video(tmp_path / "a.mkv", footage), **options)[1]


def test_clean_footage_draws_no_advice(notes, river):
    assert notes(river) == ""


def test_bars_name_the_crop_in_the_footages_own_pixels(notes, river):
    boxed = np.pad(river, ((0, 0), (10, 14), (6, 6), (0, 0)), constant_values=3)
    assert notes(boxed) == "The footage has black bars: use --crop 6,10,96,72."
    assert "--crop 6,10,96,72" in notes(boxed, stabilize=True)
    assert "--crop 20,10,60,72" in notes(boxed, crop=(20, 4, 60, 90))
    crop = re.search(r"--crop ([\d,]+)", notes(boxed, scale=0.3))[1]
    assert notes(boxed, crop=crop) == ""


def test_the_dim_edge_of_a_bar_is_cropped_with_it(notes):
    boxed = np.pad(water(8, 300, 64), ((0, 0), (20, 20), (0, 0), (0, 0)))
    boxed[:, 15:20] = 20
    assert "--crop 0,20,64,300" in notes(boxed)


def test_a_flame_on_black_has_no_bars_and_no_gradient(notes, river):
    down, across = np.indices(river.shape[1:3])
    assert notes(river * (np.hypot(down - 45, across - 48) < 20)[..., None].astype(np.uint8)) == ""


@pytest.mark.parametrize("scale", [0.08, 0.1])
def test_the_black_above_a_small_fire_is_no_bar(scale):
    assert "bars" not in load(Path(__file__).parents[3] / "samples" / "fire.mp4", scale=scale, frames=(1, 96))[1]


def test_a_glow_that_fades_out_and_the_flat_top_of_a_small_light_are_no_bars(notes, river):
    down, across = np.indices(river.shape[1:3])
    glow, cone = np.clip((down - 30) / 20, 0, 1), (down >= 40) & (np.abs(across - 48) < (72 - down) / 2)
    for lit in (glow, cone):
        assert "bars" not in notes((river * lit[..., None]).astype(np.uint8))


def test_black_ends_name_the_frames_between(notes, river):
    river[:7], river[-2:] = 0, 0
    assert notes(river, frames=(5, 40)) == "The footage starts and ends with black frames: use --frames 8-38."
    assert "black throughout" in notes(river, frames=(1, 7))


def test_a_cut_names_the_longest_shot(notes, river):
    river[12:] = water(28, 72, 96, seed=1) // 2
    assert notes(river) == "The footage cuts to another shot at frame 13: use --frames 13-40."


def test_a_flash_is_not_a_cut(notes, river):
    river[20] = 250
    assert notes(river) == ""


def test_a_gradient_matters_only_along_an_axis_that_tiles(notes, river):
    frames = (river * np.linspace(0.3, 1, 72)[:, None, None]).astype(np.uint8)
    assert "light is uneven" in notes(frames)
    assert notes(frames, tile="x") == notes(frames, flatten=True) == ""


def test_exposure_drift_is_noticed(notes, river):
    assert "exposure drifts" in notes((river * np.linspace(0.6, 1, 40)[:, None, None, None]).astype(np.uint8))


@pytest.mark.parametrize(
    ("ground", "maps", "is_noted"), [(0, ("alpha",), False), (40, ("alpha",), True), (40, (), False)]
)
def test_a_background_that_the_alpha_cannot_leave_out_is_noted(tmp_path, ground, maps, is_noted):
    source = write_sequence(tmp_path / "fire", flames(12, 48, 64).clip(min=[0, 0, ground]).astype("uint8"))
    notes = engine.run(engine.LoopJob(source=source, output=tmp_path / "out", maps=maps, quality="draft")).notes
    assert any("not on black" in note for note in notes) == is_noted
