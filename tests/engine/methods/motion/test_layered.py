import tracemalloc

import numpy as np
import pytest

from engine.methods.motion.palette import palette_of, tinted
from engine.pixels import srgb_to_linear, to_depth
from tests.engine.methods.motion.footage import LOOPED, OPEN, TORUS, detail, frames_of, loop, river, synth, velocity
from tests.media import clip_of, texture, water
from tests.seams import steps

RIVER = river()


def test_a_known_field_is_learned_and_played_place_by_place():
    rightward = water(32, 48, 96)
    clip = clip_of(np.concatenate([rightward, water(32, 48, 96, seed=1)[:, :, ::-1]], axis=1))
    solution = loop(clip, length=16)
    drift = solution.dynamics.drift
    assert np.abs(drift[2:9, 2:-2] - (-1, 0)).mean() < 0.1 and np.abs(drift[15:-2, 2:-2] - (1, 0)).mean() < 0.1
    played = velocity(frames_of(solution.animation(clip)))
    assert played[8:36].mean(axis=(0, 1)) == pytest.approx((1, 0), abs=0.2)
    assert played[60:88].mean(axis=(0, 1)) == pytest.approx((-1, 0), abs=0.2)


@pytest.mark.parametrize("length", [2, 7, 25])
def test_a_loop_of_any_length_closes(length):
    frames = frames_of(loop(RIVER, length=length).animation(RIVER))
    changes = steps(frames, 0)
    assert len(frames) == length and 0.8 < changes[-1] / np.median(changes) < 1.2 and changes.min() > 2


@pytest.mark.parametrize("wrap", [TORUS, (False, True, False), (True, False, True)])
def test_each_axis_tiles_on_its_own_at_another_size(wrap):
    animation = synth(RIVER, (12, 51, 110), wrap).animation(RIVER)
    frames = frames_of(animation)
    assert frames.shape == (12, 51, 110, 3) and animation.wrap == wrap
    for axis in (1, 2):
        changes = steps(frames, axis)
        assert (changes[-1] < 1.1 * changes[:-1].max()) == wrap[axis]
    assert velocity(frames).mean(axis=(0, 1)) == pytest.approx((1, 0), abs=0.25)


def test_detail_lasts_to_the_ten_thousandth_frame_in_bounded_memory():
    animation = synth(RIVER, (10_000, 64, 72), OPEN).animation(RIVER)
    first = frames_of(animation, range(6))
    tracemalloc.start()
    last = frames_of(animation, range(9_994, 10_000))
    for time in range(0, 10_000, 1000):
        animation.render(time)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 40 * last[0].size * 4
    assert detail(last) == pytest.approx(detail(RIVER.frames), rel=0.12)
    assert last.mean() == pytest.approx(RIVER.frames.mean(), abs=3) and np.abs(last - first.astype(int)).mean() > 3


def test_seeds_and_qualities_differ_and_repeat():
    def frames(**options):
        return frames_of(loop(RIVER, length=8, **options).animation(RIVER), [3])

    assert (frames(seed=1) == frames(seed=1)).all() and (frames(seed=1) != frames(seed=2)).any()
    assert (frames(quality="draft") != frames(quality="best")).any()


def test_a_bank_stays_still_and_sharp_and_out_of_the_water():
    frames = RIVER.frames.copy()
    frames[:, :, :24] = texture(64, 24, seed=5, grain=0.7) * np.uint8([1, 0, 0])
    result = frames_of(loop(clip_of(frames), length=12).animation(clip_of(frames)))
    assert (result[:, :, :24] == frames[0, :, :24]).all()
    redness = (result[..., 0].astype(int) - result[..., 1])[:, :, 24:30].mean()
    assert abs(redness) < 6 and steps(result[:, :, 24:30], 0).min() > 3


def test_what_moves_outside_a_mask_is_frozen_on_a_real_frame_and_never_enters():
    region = np.zeros((64, 72), np.float32)
    region[:, 30:] = 1
    frames = RIVER.frames.copy()
    frames[:, :, :30, 1:] = 0
    solution = loop(clip_of(frames), region, length=12)
    result = frames_of(solution.animation(clip_of(frames)))
    assert any((result[:, :, :30] == frame[:, :30]).all() for frame in frames)
    assert abs((result[..., 0].astype(int) - result[..., 1])[:, :, 30:34].mean()) < 6


def test_a_mix_of_white_flame_and_black_is_orange_but_a_flag_has_no_palette():
    heat = np.random.default_rng(0).random((50, 50, 1), np.float32)
    fire = np.clip(3 * heat - np.float32([0, 1, 2]), 0, 1)
    palette = palette_of(fire, np.ones((50, 50)), False)
    red, green, blue = tinted(np.full((1, 1, 3), 0.5, np.float32), palette, False)[0, 0]
    assert red > 0.9 and 0.2 < green < 0.5 and blue < 0.1
    assert tinted(tinted(fire, palette, False, -1), palette, False) == pytest.approx(fire, abs=1e-5)
    assert not palette_of(np.random.default_rng(0).random((50, 50, 3), np.float32), np.ones((50, 50)), False).any()


def test_sixteen_bits_and_highlights_survive():
    deep = clip_of(RIVER.frames.astype(np.uint16) * 4 + 30_000)
    frame = to_depth(loop(deep, length=8).animation(deep).render(1), np.uint16)
    assert frame.std() == pytest.approx(deep.frames.std(), rel=0.2) and len(np.unique(frame)) > 300
    bright = clip_of(srgb_to_linear(to_depth(RIVER.frames, np.float32)) * 40, "linear")
    frame = synth(bright, (8, 48, 80), TORUS).animation(bright).render(1)
    assert frame.mean() == pytest.approx(bright.frames.mean(), rel=0.15) and frame.min() >= 0


def test_colour_under_transparent_pixels_stays_unseen():
    alpha = (RIVER.frames[..., 1:2] > 128).astype(np.uint8) * 255
    clip = clip_of(np.concatenate([np.where(alpha, np.uint8([200, 0, 0]), np.uint8([0, 255, 0])), alpha], axis=-1))
    frames = frames_of(synth(clip, (6, 64, 72), TORUS).animation(clip))
    # Green over blue, since rounding leaves the faintest pixels a little grey.
    assert (frames[..., 1].astype(int) - frames[..., 2])[frames[..., 3] > 0].max() <= 2
    assert frames[..., 3].mean() == pytest.approx(alpha.mean(), rel=0.2) and frames[..., 3].std() > 80


@pytest.mark.parametrize("shape, wrap", [((1, 8, 8), TORUS), ((5, 17, 16), LOOPED), ((3, 9, 70), OPEN)])
def test_the_smallest_footage_and_flat_black_work(shape, wrap):
    black, tiny = clip_of(np.zeros((8, 17, 16, 3), np.uint8)), clip_of(RIVER.frames[:8, :17, :16])
    assert not frames_of(synth(black, shape, wrap).animation(black)).any()
    frames = frames_of(synth(tiny, shape, wrap).animation(tiny))
    assert frames.shape == (*shape, 3) and frames.mean() == pytest.approx(tiny.frames.mean(), abs=25)
