from fractions import Fraction
from functools import partial

import numpy as np
import pytest
from scipy import ndimage

from engine.pixels.clip import Animation, Clip
from engine.runtime.progress import Progress
from engine.scoring import measure


def periodic(length, seed=0):
    """Return frames that loop and tile perfectly."""
    noise = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=(length, 64, 64)), 1.5, mode="wrap")
    return np.clip(128 + 40 * noise / noise.std(), 0, 255).astype(np.uint8)[..., None].repeat(3, axis=-1)


CLIP = Clip(periodic(40), Fraction(24), "srgb")
FRESH = periodic(40, seed=1)


@pytest.fixture(autouse=True)
def few_patches(monkeypatch):
    """These tests are of seams, so the criterion may be coarse."""
    monkeypatch.setattr(measure, "Texture", partial(measure.Texture, patches=16))


def score(frames, wrap=(True, True, True)):
    source = measure.read_source(CLIP, Progress())
    return measure.score_animation(Animation(frames.shape[:3], wrap, frames.__getitem__), CLIP, source, Progress())


def test_unbroken_frames_measure_one_everywhere():
    figures = [figure for seam in score(FRESH).seams.values() for figure in seam.values()]
    assert figures == pytest.approx([1] * 10, abs=0.25)


@pytest.mark.parametrize(("name", "axis"), [("loop", 0), ("tile_y", 1), ("tile_x", 2)])
def test_a_cut_is_found_on_its_own_axis_at_the_wrap_or_moved(name, axis):
    cut = FRESH.take(range(30), axis)
    seams = score(cut).seams
    assert [each for each in seams if seams[each]["jump"] > 1.5] == [name]
    moved = score(np.roll(cut, 15, axis)).seams[name]
    assert moved["jump"] < 1.2 and moved["worst"] > 1.5


@pytest.mark.parametrize("order", [[*range(20), *range(18, 0, -1)], [*range(40), 0]], ids=["turn round", "repeat"])
def test_a_turn_or_a_repeated_frame_stalls(order):
    assert score(FRESH[order]).seams["loop"]["stall"] < 0.1


def test_a_cross_fade_dips():
    share = np.linspace(0, 1, 12)[:, None, None, None]
    faded = np.concatenate([(FRESH[26:38] * (1 - share) + FRESH[:12] * share).astype(np.uint8), FRESH[12:26]])
    loop = score(faded).seams["loop"]
    assert loop["fade"] < 0.85 and loop["jump"] < 1.2


def test_only_axes_that_wrap_are_measured():
    assert list(score(FRESH, (False, False, True)).seams) == ["tile_x"]


def test_a_long_result_is_sampled_and_still_shows_its_loop(monkeypatch):
    monkeypatch.setattr(measure, "_MOST_FRAMES", 40)
    monkeypatch.setattr(measure, "_MOST_PIXELS", 13 * 64 * 64)
    frames = periodic(100, seed=2)
    kept = measure.read_source(Clip(frames, Fraction(24), "srgb"), Progress()).texture
    assert len(kept.frames) == 12 and np.array_equal(kept.frames, frames[kept.times])
    assert score(frames).seams["loop"]["worst"] < 1.2
    assert score(frames[:90]).seams["loop"]["jump"] > 1.5
