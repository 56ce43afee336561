from functools import partial

import numpy as np
import pytest

import engine
from engine.analysis.ramp import Ramp
from engine.pixels import grey, premultiply, to_depth
from tests.media import flames, off_colour, texture, water, write_sequence, write_video
from tests.seams import run

FLAMES = flames(30, 96, 128)


@pytest.mark.parametrize("brightest", [1, 500])
def test_decomposing_and_recomposing_give_the_picture_back(brightest):
    ramp = Ramp.of(FLAMES, "srgb")
    picture = np.random.default_rng(0).random((20, 30, 4), np.float32) * np.float32(brightest)
    assert np.allclose(ramp.recompose(ramp.decompose(picture)), picture, atol=1e-4 * brightest)


def test_a_dimmed_flame_keeps_to_the_colours_of_flames():
    ramp = Ramp.of(FLAMES, "srgb")
    dimmed = ramp.recompose(ramp.decompose(FLAMES[0]) * np.float32([0.6, 1, 1]))
    assert off_colour(FLAMES[0] * 0.6) > 0.1
    assert off_colour(to_depth(dimmed, np.uint8)) < 0.01


def test_a_blend_gets_its_chroma_back_only_where_its_parts_disagree_and_keeps_its_brightness():
    blend = to_depth(FLAMES[[0, 20]], np.float32).mean(axis=0)
    luma_deviation = np.tile(np.float32([1] * 16 + [0] * 16), (24, 1))
    restored = Ramp.of(FLAMES, "srgb").restore_chroma(blend.copy(), luma_deviation)
    before, after = (off_colour(to_depth(each[:, :48], np.uint8)) for each in (blend, restored))
    assert after < before / 3
    assert np.array_equal(restored[:, 80:], blend[:, 80:])
    assert np.allclose(grey(restored), grey(blend), atol=1e-5)


def test_water_and_mixed_materials_have_no_chroma_to_restore():
    mixed = np.concatenate([texture(40, 60) * tint for tint in np.array([[1, 0.2, 0.2], [0.1, 0.6, 0.1]])])
    assert Ramp.of(water(4, 40, 40), "srgb").chroma_loss == 0
    assert not Ramp.of(mixed.astype(np.uint8)[None], "srgb").hues.any()


@pytest.mark.parametrize("job", [engine.SynthJob, engine.LoopJob])
def test_joins_between_flames_are_not_grey(tmp_path, job):
    frames = run(job(source=write_video(tmp_path / "flames.mkv", FLAMES), output=tmp_path / "out", length=16))
    assert max(map(off_colour, frames)) < 0.1


@pytest.mark.parametrize("task", ["loop", "fill"])
def test_flames_on_transparency_get_no_fringe_from_what_lies_under_it(tmp_path, task):
    alpha = FLAMES[..., 1:2]
    mask = np.zeros(FLAMES.shape[:3], np.uint8)
    for time in range(len(mask)):
        mask[time, 30:70, 3 * time : 3 * time + 20] = 255
    write_sequence(tmp_path / "mask", mask)
    job = partial(engine.LoopJob, length=16) if task == "loop" else partial(engine.FillJob, mask=tmp_path / "mask")

    def seen(name, under):
        write_sequence(tmp_path / name, np.concatenate([np.where(alpha, FLAMES, np.uint8(under)), alpha], axis=-1))
        return premultiply(to_depth(run(job(source=tmp_path / name, output=tmp_path / f"{name}-out")), np.float32))

    assert np.abs(seen("black", (0, 0, 0)) - seen("blue", (0, 0, 255))).max() < 0.02


def test_a_grey_pot_in_the_fire_stays_grey_through_a_join(tmp_path):
    shot = FLAMES.copy()
    shot[:, 40:56, 56:72] = 120
    frames = run(engine.LoopJob(source=write_video(tmp_path / "pot.mkv", shot), output=tmp_path / "out", length=16))
    assert np.ptp(frames[:, 42:54, 58:70].mean(axis=(1, 2)), axis=1).max() < 10
