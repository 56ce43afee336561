from dataclasses import replace
from functools import cache

import cv2
import numpy as np
import pytest

import engine
from bridge.errors import InputError
from engine import store
from engine.methods import Model, Solution, wavelet_lds
from engine.methods.wavelet_lds.palette import palette_of
from engine.runtime.parallel import each, threads
from engine.runtime.progress import Progress
from tests.engine.methods.wavelet_lds.made import LOOP, TORUS, job_with, learned, played, psnr, remembered, rendered
from tests.media import clip_of, load, water, write_sequence
from tests.seams import steps

WATER = water(60, 48, 64)
READOUTS = pytest.mark.parametrize("readout", ["guided", "linear"])


@cache
def water_model(readout="guided"):
    return learned(WATER, readout=readout)


@READOUTS
@pytest.mark.parametrize("shape", [(31, 70, 90), (40, 29, 33)])
def test_a_torus_has_no_seam(readout, shape):
    frames = rendered(played(water_model(readout), shape, TORUS))
    assert frames.shape == (*shape, 3)
    for axis in range(3):
        found, natural = steps(frames, axis), steps(WATER.astype(float), axis)[:-1]
        assert found.mean() == pytest.approx(natural.mean(), rel=0.2)
        # The footage's columns all have one step, since it rolls. A run is a random draw from a system of low order,
        # so its columns scatter by up to 0.13 of that, and the lowest lies elsewhere with each seed: from 0.72 to 1.0
        # over eight. This is three such deviations; a repeated row or frame would measure 0.
        assert found.min() > 0.6 * natural.min()
        assert found.max() < 1.3 * natural.max()
        assert found[-1] == pytest.approx((found[-2] + found[0]) / 2, rel=0.25)


@READOUTS
def test_frames_are_new_and_flow_as_the_footage_does(readout):
    frames = rendered(played(water_model(readout), (40, 48, 64)))
    nearest = [np.abs(WATER - frame).mean(axis=(1, 2, 3)).min() for frame in frames]
    # The remembered frames lie within 2 codes of the footage's.
    assert min(nearest) > 4 and np.median(nearest) > 10
    misses = {shift: np.abs(np.roll(frames, (1, shift), (0, 2)) - frames).mean() for shift in (-1, 0, 1, 2)}
    assert min(misses, key=misses.get) == 1


@READOUTS
def test_the_last_of_ten_thousand_frames_are_like_the_footage(readout):
    frames = rendered(played(water_model(readout), (10_000, 48, 64)), [9_998, 9_999, 0, 5_000, 7_500])
    assert np.allclose(frames.std(axis=(1, 2, 3)), WATER.std(), rtol=0.3)
    assert steps(frames, 0)[1] == pytest.approx(steps(frames, 0)[0], rel=0.3)


def test_what_does_not_loop_does_not_come_back():
    changes = steps(rendered(played(water_model(), (20, 48, 64), (False, False, False))), 0)
    assert changes[-1] > 2 * changes[:-1].mean()


def test_the_guided_readout_keeps_edges_where_the_linear_one_overlays_them():
    field = np.stack([cv2.GaussianBlur(frame, (0, 0), 3) for frame in water(60, 96, 96)[..., 0].astype(np.float32)])
    flames = np.where(field[..., None] > 128, np.uint8([240, 160, 40]), np.uint8(0))
    half_lit = {}
    for readout in ("guided", "linear"):
        red = rendered(played(learned(flames, readout=readout), (48, 96, 96)), range(0, 48, 4))[..., 0]
        half_lit[readout] = np.mean((red > 60) & (red < 180))
    assert half_lit["guided"] < 0.5 * half_lit["linear"]


def test_a_palette_is_used_only_where_brightness_decides_colour():
    heat = WATER[:16, ..., :1] / 255
    fire = (255 * heat ** np.array([0.5, 1.5, 4])).astype(np.uint8)
    red, _, blue = palette_of(learned(fire).memory)[16]
    assert red > 10_000 and blue < -10_000
    fire[:, 36:] = fire[:, 36:, :, ::-1]
    assert not palette_of(learned(fire).memory).any()


@READOUTS
@pytest.mark.parametrize("height", [30, 48, 100])
def test_an_axis_that_does_not_tile_keeps_its_layout(readout, height):
    wall = (WATER * np.linspace(0, 1, 48)[:, None, None]).astype(np.uint8)
    rows = rendered(played(learned(wall, readout=readout), (8, height, 80), (True, False, True))).mean(axis=(0, 2, 3))
    assert rows[0] < 10 and rows[-1] > 105
    assert np.corrcoef(rows, np.arange(height))[0, 1] > 0.9


@READOUTS
@pytest.mark.parametrize("shape", [(1, 8, 8), (2, 17, 131), (3, 9, 19)])
@pytest.mark.parametrize("wrap", [TORUS, (False, False, False)])
def test_flat_and_tiny_footage_stays_flat(readout, shape, wrap):
    for colour in ((0, 0, 0), (200, 90, 30)):
        model = learned(np.tile(np.uint8(colour), (8, 16, 17, 1)), readout=readout)
        assert np.allclose(rendered(played(model, shape, wrap)), colour, atol=0.01)


def test_deep_footage_keeps_its_depth_and_alpha():
    frames = np.concatenate([WATER[:16], np.zeros_like(WATER[:16, ..., :1])], axis=-1).astype(np.uint16) * 257
    frames[:, :, 32:, 3] = 65535
    # Colour under no alpha must not leak into what is seen.
    frames[:, :, :32, :3] = (65535, 0, 65535)
    model = learned(frames)
    assert remembered(model).dtype == np.uint16
    assert psnr(remembered(model)[:, :, 34:], frames[:, :, 34:], 65535) > 37
    new = rendered(played(model, (8, 48, 64)))
    assert new[:, :, :31, 3].max() < 2 and new[:, :, 33:, 3].min() > 253
    assert np.allclose(new[:, :, 32:35, :3].mean(axis=(0, 1, 2)), 128, atol=10)


@READOUTS
def test_linear_light_keeps_its_range(readout):
    light = np.exp((WATER[:24].astype(np.float32) - 128) / 20)
    model = learned(light, "linear", readout=readout)
    assert np.median(np.abs(remembered(model) / light - 1)) < 0.05
    new = rendered(played(model, (24, 50, 50), TORUS)) / 255
    assert np.allclose(np.quantile(new, (0.1, 0.5, 0.9)), np.quantile(light, (0.1, 0.5, 0.9)), rtol=0.35)
    assert np.log(new).std() == pytest.approx(np.log(light).std(), rel=0.2)
    assert np.median(new) == pytest.approx(1, rel=0.3)


def test_the_widest_floats_stay_finite():
    light = WATER[:8] / np.float32(255)
    light[3, 5, 5], light[4, 9, 9] = 3e38, -3e38
    for colorspace in ("linear", "srgb"):
        assert np.isfinite(rendered(played(learned(light, colorspace), (4, 20, 20), TORUS))).all()


@READOUTS
def test_a_stored_solution_renders_the_same_in_any_order_on_any_threads(readout, tmp_path):
    clip, times = clip_of(WATER[:24]), [11, 3, 0, 7]
    solution = wavelet_lds.synth(clip, (12, 40, 70), TORUS, job_with(readout=readout), Progress())
    with threads(3):
        store.save(
            tmp_path / "plan",
            "plan",
            wavelet_lds.synth(clip, (12, 40, 70), TORUS, job_with(readout=readout), Progress()),
        )
        again = list(each(store.load(tmp_path / "plan", "plan", Solution).animation(clip).render, times))
    assert np.array_equal(255 * np.stack(again), rendered(solution.animation(clip))[times])


def test_another_seed_gives_other_frames():
    first, second = (rendered(played(water_model(), (20, 48, 64), seed=seed), [0]) for seed in (0, 1))
    assert np.abs(first - second).mean() > 10


def with_band(model, **changes):
    (first, *rest), *chromas = model.memory.planes
    return replace(model, memory=replace(model.memory, planes=((replace(first, **changes), *rest), *chromas)))


@pytest.mark.parametrize(
    "damage",
    [
        lambda model: with_band(model, basis=model.memory.bands[0].basis[:, 1:]),
        lambda model: with_band(model, moving=~model.memory.bands[0].moving),
        lambda model: with_band(model, mean_step=1e300),
        lambda model: replace(model, memory=replace(model.memory, shape=(60, 4800, 64))),
        lambda model: replace(model, memory=replace(model.memory, planes=model.memory.planes[:2])),
        lambda model: replace(model, dynamics=replace(model.dynamics, transition=model.dynamics.transition * 9)),
    ],
)
def test_a_damaged_model_is_refused(damage, tmp_path):
    store.save(tmp_path / "model", "model", damage(water_model()))
    with pytest.raises(InputError, match="damaged"):
        store.load(tmp_path / "model", "model", Model).footage()


@pytest.mark.parametrize(
    "damage",
    [
        lambda run: replace(run, origins=run.origins + 1),
        lambda run: replace(run, states=run.states[1:]),
        lambda run: replace(run, shape=(8, 480, 64)),
        lambda run: replace(run, guide=replace(run.guide, thumbnails=run.guide.thumbnails[1:])),
        lambda run: replace(run, guide=replace(run.guide, palette=run.guide.palette[1:])),
        lambda run: replace(run, guide=replace(run.guide, streams=replace(run.guide.streams, firsts=np.int32([[59]])))),
    ],
)
def test_a_damaged_run_is_refused(damage):
    run = water_model().play((8, 48, 64), LOOP, job_with(), Progress())
    with pytest.raises(InputError, match="damaged"):
        damage(run).animation_of(water_model())


def test_too_little_footage_for_the_size_names_another_method():
    with pytest.raises(InputError, match="--method optimize"):
        wavelet_lds.synth(clip_of(WATER[:, :16, :16]), (8, 4096, 4096), TORUS, job_with(), Progress())


def test_learn_and_play_give_what_synth_and_loop_do(tmp_path):
    source, model = write_sequence(tmp_path / "source", WATER[:16]), tmp_path / "water.model"

    def frames_of(job_type, source, name, **options):
        engine.run(job_type(source=source, output=tmp_path / name, **options))
        return load(tmp_path / name / "color", frames=f"1-{options.get('length', 16)}")[0].frames

    method, tiled = {"method": "wavelet-lds"}, {"size": (40, 40), "length": 9, "tile": "xy"}
    engine.run(engine.LearnJob(source=source, output=model, **method))
    assert psnr(frames_of(engine.PlayJob, model, "again", reconstruct=True), WATER[:16]) > 39
    played_tile = frames_of(engine.PlayJob, model, "tile", **tiled)
    assert np.array_equal(played_tile, frames_of(engine.SynthJob, source, "synth", **tiled, **method))
    played_loop = frames_of(engine.PlayJob, model, "play", length=16)
    assert np.array_equal(played_loop, frames_of(engine.LoopJob, source, "loop", **method))
