"""Each of the paper's steps against a neutral one, the windows' placement, and the benchmark's baselines."""

import numpy as np
import pytest

from bridge.jobs.methods.wavelet_lds import MOST_PASSES
from engine.methods.wavelet_lds import learn
from engine.runtime.progress import Progress
from tests.engine.methods.wavelet_lds.made import TORUS, job_with, learned, played, remembered, rendered
from tests.media import clip_of, texture, water
from tools.benchmark.lds_baselines import fourier, hosvd, plain
from tools.benchmark.ratios import brightness, change
from tools.benchmark.wavelet_lds import BASELINES, smallest, system_variants

WATER = water(24, 48, 64)


def test_the_system_moves_the_default_readout_and_white_noise_makes_it_flicker():
    looks = [texture(64, 64, seed=seed, grain=3) - 128.0 for seed in range(5)]
    weights = np.cos(np.pi / 2 * np.minimum(np.abs(np.arange(48)[:, None] / 12 - np.arange(5)), 1))
    swell = np.clip(128 + np.tensordot(weights, looks, 1), 0, 255).astype(np.uint8)
    found = {name: change(frames, swell) for name, frames in system_variants(learned(swell), (48, 64, 64), job_with())}
    assert 0.8 < found["system"] < 1.3 and found["white noise"] > 1.5 * found["system"]


def test_the_threshold_holds_faint_noise_still_and_lets_the_subject_move():
    frames = WATER.copy()
    frames[:, :, :32] = np.random.default_rng(0).integers(125, 132, (24, 48, 32, 1))
    held, free = (remembered(learned(frames, quality="best", threshold_passes=passes)) for passes in (6, MOST_PASSES))
    assert held[:, :, :16].std(axis=0).mean() < 0.2 * free[:, :, :16].std(axis=0).mean()
    assert change(held[:, :, 40:], frames[:, :, 40:]) > 0.9


def test_a_tile_is_as_bright_and_lively_as_the_frame_and_not_as_its_middle():
    middle = np.outer(*(np.sin(np.linspace(0.15, np.pi - 0.15, side)) for side in (64, 80)))[..., None]
    frames = (water(32, 64, 80) * middle).astype(np.uint8)
    tile = rendered(played(learned(frames), (24, 96, 96), TORUS)).astype(np.uint8)
    assert brightness(tile, frames) == pytest.approx(1, abs=0.08) and 0.85 < change(tile, frames) < 1.2


def test_scenery_beside_what_moves_keeps_its_light():
    frames = WATER.copy()
    frames[:, :, :32] = frames[0, :, :32]
    assert np.ptp(rendered(played(learned(frames), (16, 48, 64)))[:, :, :24], axis=0).mean() < 1


@pytest.mark.parametrize(
    ("frames", "idle", "telling"),
    [
        (WATER, {"threshold_passes": 20}, {"threshold_passes": 4}),
        (WATER[..., :1].repeat(3, axis=-1), {"chroma": "yiq"}, {}),
        (WATER, {"quality": "best", "psnr": 30}, {"psnr": 30}),
    ],
)
def test_an_option_that_does_nothing_says_so(frames, idle, telling):
    for options, count in ((idle, 1), (telling, 0)):
        progress = Progress()
        learn(clip_of(frames[:10]), job_with(**options), progress)
        assert sum(note.startswith("--") for note in progress.notes) == count


@pytest.mark.parametrize("name", list(BASELINES)[:5])
def test_each_baseline_reaches_the_psnr_that_it_is_asked_for(name):
    assert 30 <= smallest(BASELINES[name](WATER.astype(np.float32)), WATER, 30)[1] < 32.5


def test_the_baselines_find_the_rank_of_a_travelling_wave():
    time, _, x, _ = np.indices((16, 24, 32, 3))
    wave = (128 + 50 * np.sin(2 * np.pi * (x / 8 - time / 16))).astype(np.float32)
    systems = [baseline(wave)(0.01) for baseline in (plain, fourier, hosvd)]
    assert all(
        system.states.shape == (16, 2) and np.abs(system.frames(system.states) - wave).max() < 1 for system in systems
    )
    assert [system.stored - wave[0].size for system in systems] == [2 * wave[0].size, 2 * 6, 4 + 24 + 2 * 32 + 3]
