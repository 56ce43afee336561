import numpy as np
import pytest

import engine
from tests.media import texture, water, write_image, write_video
from tests.seams import detail, drift, run, steps, wrap_step

BANK = 40


@pytest.fixture(scope="module")
def shot():
    """A river below a bank that stands still."""
    frames = water(60, 120, 128)
    frames[:, :BANK] = texture(BANK, 128, seed=7)
    return frames


def loop(frames, folder, **options):
    return run(engine.LoopJob(source=write_video(folder / "shot.mkv", frames), output=folder / "loop", **options))


@pytest.mark.parametrize("length", [12, 40, 60, 150])
def test_any_length_loops_without_a_pop_a_dip_or_a_reversal(shot, tmp_path, length):
    frames = loop(shot, tmp_path, length=length)
    assert len(frames) == length
    river, natural = frames[:, BANK:], steps(shot[:, BANK:], 0)[:-1]
    assert 0.8 * natural.min() < steps(river, 0).min() and steps(river, 0).max() < 1.3 * natural.max()
    assert detail(river).min() > 0.9 * detail(shot[:, BANK:]).min()
    closed = np.concatenate([river, river[:3]])
    assert min(drift(closed[time : time + 4])[0] for time in range(length)) > 0.3
    assert np.abs(frames[:, : BANK - 16].astype(int) - shot[0, : BANK - 16]).mean(axis=(1, 2, 3)).max() < 1


def test_without_a_length_it_finds_the_footage_s_own_period(tmp_path):
    period = np.stack([np.roll(texture(64, 76), 2 * time, axis=1) for time in range(38)])
    frames = loop(period[np.arange(70) % 38], tmp_path)
    assert len(frames) == 38
    assert all(np.abs(period.astype(int) - frame).mean(axis=(1, 2, 3)).min() < 0.5 for frame in frames)


@pytest.mark.parametrize(("length", "most_haste"), [(None, 1.7), (64, 2.8), (100, 4.5)])
def test_slow_footage_with_few_frames_to_spare_does_not_hurry_through_its_join(tmp_path, length, most_haste):
    first, second = (texture(64, 64, seed=seed, grain=4) - 128.0 for seed in (1, 2))
    clouds = np.stack([128 + np.cos(angle) * first + np.sin(angle) * second for angle in np.linspace(0, 1.5, 80)])
    frames = loop(clouds.clip(0, 255).round().astype(np.uint8), tmp_path, length=length)
    assert len(frames) == (length or len(frames))
    # Over four frames, since one step is mostly rounding.
    made, real = (np.abs(each[4:] - each[:-4]).mean(axis=(1, 2, 3)) for each in (frames.astype(float), clouds))
    assert made.max() < most_haste * real.mean()
    assert detail(frames).min() > 0.9 * detail(clouds).min()


def test_a_drift_in_exposure_is_spread_out(shot, tmp_path):
    dimming = (shot * np.linspace(1, 0.7, len(shot))[:, None, None, None]).astype(np.uint8)
    brightness = loop(dimming, tmp_path, length=40).mean(axis=(1, 2, 3))
    assert np.abs(brightness - np.roll(brightness, 1)).max() < 0.2 * np.ptp(dimming[:40].mean(axis=(1, 2, 3)))


def test_a_mask_freezes_the_rest(shot, tmp_path):
    mask = np.zeros(shot.shape[1:3], np.uint8)
    mask[60:, 64:] = 255
    frames = loop(shot, tmp_path, length=30, mask=write_image(tmp_path / "mask.png", mask))
    assert (frames[:, mask == 0] == frames[0, mask == 0]).all()
    assert steps(frames[:, 70:, 74:], 0).mean() == pytest.approx(steps(shot[:, 70:, 74:], 0)[:-1].mean(), rel=0.2)
    assert wrap_step(frames, 0) < 1.25


@pytest.mark.parametrize(("mask", "words"), [(np.ones((9, 9)), "9x9 .* 128x120"), (np.zeros((120, 128)), "black all")])
def test_a_useless_mask_is_refused(shot, tmp_path, mask, words):
    with pytest.raises(engine.InputError, match=words):
        loop(shot, tmp_path, mask=write_image(tmp_path / "mask.png", (255 * mask).astype(np.uint8)))


@pytest.mark.parametrize("length", [None, 2, 7, 8, 9, 31])
def test_the_fewest_frames_give_any_length(shot, tmp_path, length):
    frames = loop(shot[:8, -16:, :16], tmp_path, length=length)
    assert len(frames) == length if length else 2 <= len(frames) < 8
