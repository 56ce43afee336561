"""Textures of large pieces, on footage whose things can be counted and followed."""

from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import cv2
import numpy as np
import pytest

import engine
from engine import store
from engine.analysis.scales import measure
from engine.methods import Solution
from engine.methods.optimize import synth
from engine.methods.optimize.pieces import Collage
from engine.methods.optimize.pieces.landmarks import landmarks_of
from engine.methods.optimize.pieces.layout import Layout
from engine.methods.optimize.pieces.summary import summarise
from engine.pixels import to_depth
from engine.pixels.clip import Clip
from engine.runtime.progress import Progress
from tests.media import flames, load, off_colour, texture, water
from tests.seams import detail, steps, wrap_step

WATER = np.ascontiguousarray(water(48, 128, 240)[:, :, 60:220])
BED = (0.85 * texture(128, 160, seed=9, grain=2) + 0.15 * WATER).astype(np.uint8)
Y, X = np.indices(WATER.shape[1:3])
TILING, STRIP = (True, True, True), (True, False, True)


def solve(frames, shape, wrap=TILING, mask=None, **options):
    clip = Clip(frames, Fraction(24), "srgb", mask)
    return clip, synth(clip, shape, wrap, engine.SynthJob(source="in", output="out", **options), Progress())


def rendered(clip, solution, step=1):
    animation = solution.animation(clip)
    return np.stack([animation.render(time) for time in range(0, animation.shape[0], step)])


def texture_of(frames, shape, wrap=TILING, step=1, **options):
    clip, solution = solve(frames, shape, wrap, **options)
    assert isinstance(solution, Collage)
    return to_depth(rendered(clip, solution, step), np.uint8)


def things(picture, least=20):
    """Return the (x, y, width, height, area) of each blob of a boolean picture that wraps on x."""
    picture = np.roll(picture, -picture.sum(axis=0).argmin(), axis=1)
    blobs = cv2.connectedComponentsWithStats(picture.astype(np.uint8))[2][1:]
    return blobs[blobs[:, 4] >= least]


def test_windows_are_closer_to_unbroken_footage_than_those_of_small_patches():
    caustics = load(Path(__file__).parents[4] / "samples" / "water.mp4", scale=0.5, frames=(1, 36))[0].frames
    tall = np.ascontiguousarray(caustics[..., 1]).reshape(-1, caustics.shape[2])

    def unbroken(pieces):
        frames = to_depth(rendered(*solve(caustics, (24, 256, 256), pieces=pieces), 8)[..., 1], np.uint8)
        corners = range(0, 225, 74)
        windows = (frame[y : y + 32, x : x + 32] for frame in frames for y in corners for x in corners)
        return np.mean([cv2.matchTemplate(tall, each, cv2.TM_CCOEFF_NORMED).max() for each in windows])

    # At this size a third of the result lies in a join, so a mean over few windows would go by chance.
    assert unbroken("large") > unbroken("small") + 0.03


def test_pieces_fade_at_different_times_and_show_different_moments():
    _, collage = solve(WATER, (36, 192, 192))
    starts = np.sort([piece.takes[0, 0] for piece in collage.pieces])
    assert 4 <= len(starts) <= 8
    assert np.diff(starts, append=starts[0] + 36).max() < 18
    assert len({piece.takes[0, 2] - piece.takes[0, 0] for piece in collage.pieces}) == len(starts)


def test_a_result_that_outlasts_its_footage_does_not_play_it_again_in_place():
    frames = texture_of(WATER, (108, 96, 96))[..., 1].reshape(108, -1)
    lags = np.abs(np.subtract.outer(*[np.arange(108)] * 2))
    assert np.corrcoef(frames)[(lags > 20) & (lags < 88)].max() < 0.5
    assert steps(frames[..., None], 0).max() < 1.3 * steps(WATER, 0)[:-1].max()


@pytest.mark.parametrize("seed", range(3))
def test_a_landmark_shows_at_most_once(seed):
    stone = np.where((np.hypot(Y - 64, X - 80) < 7)[..., None], np.uint8([255, 255, 255]), BED // 2)
    (frame,) = texture_of(stone, (24, 168, 168), step=24, seed=seed)
    is_stone = frame.min(axis=-1) > 190
    assert len(things(np.roll(is_stone, -is_stone.sum(axis=1).argmin(), axis=0))) <= 1


def test_a_strip_from_one_fire_is_a_row_of_whole_fires_out_of_step():
    heights = 70 + 25 * np.sin(np.arange(48) / 7.6)
    outline = np.stack([np.hypot((Y - 128) / height, (X - 80) / 36) < 1 for height in heights])
    fire = (outline[..., None] * (WATER // 2 + 120)).astype(np.uint8)
    for frame in texture_of(fire, (36, 128, 440), STRIP, step=9):
        # In its loop's join, a tip may come apart as it dissolves.
        fires = things(frame[..., 1] > 60, least=200)
        assert len(fires) == 3
        assert np.abs(fires[:, 2] - 71).max() <= 3
        assert np.ptp(fires[:, 3]) > 5


@pytest.mark.parametrize("width", [160, 300, 440])
def test_no_fire_lies_across_the_edge_of_a_strip(width):
    fire = (np.hypot((Y - 128) / 90, (X - 80) / 36) < 1)[..., None] * (WATER // 2 + 120)
    for seed in range(3):
        assert not texture_of(fire, (12, 128, width), STRIP, step=12, seed=seed)[:, :, [0, -1]].any()


@pytest.mark.parametrize("ground", [(0, 0, 0), (20, 30, 60)])
def test_a_tile_from_one_fire_has_whole_fires_as_bright_as_it_on_its_ground(ground):
    outline = np.hypot((Y - 76) / 40, (X - 80) / 30) < 1
    fire = np.where(outline[..., None], WATER // 4 + 190, np.uint8(ground))
    (frame,) = texture_of(fire, (24, 256, 320), step=24)
    assert np.median(frame, axis=(0, 1)) == pytest.approx(ground, abs=1)
    is_lit = frame[..., 1] > 120
    assert is_lit.sum() == pytest.approx(4 * outline.sum(), rel=0.02)
    assert frame[is_lit].mean() == pytest.approx(fire[:, outline].mean(), abs=4)


def test_drifting_clouds_count_as_things_that_would_be_seen_twice_and_waves_do_not():
    def ordinary(frames):
        clip = Clip(np.ascontiguousarray(frames), Fraction(24), "srgb")
        layout = Layout.of(clip, measure(clip), clip.shape, (True, True))
        return landmarks_of(summarise(clip, range(len(frames)), layout.valid.shape), layout).ordinary

    sky = texture(128, 400, seed=4, grain=3)
    assert ordinary([sky[:, 3 * time :][:, :240] for time in range(48)]) > 0.7
    assert ordinary([texture(128, 240, seed=time, grain=3) for time in range(48)]) < 0.05


def test_a_tile_has_the_tones_of_unevenly_lit_footage(monkeypatch):
    lit = (np.linspace(0.3, 1.3, 160)[:, None] * (60 + WATER / 2)).astype(np.uint8)

    def distance():
        made, own = (
            np.quantile(each, np.linspace(0.05, 0.95, 10)) for each in (texture_of(lit, (24, 144, 144), step=6), lit)
        )
        return np.abs(made - own).mean()

    assert distance() < 6
    monkeypatch.setattr("engine.methods.optimize.pieces.shading._MATCHINGS", 0)
    assert distance() > 6


def test_snowflakes_fall_all_the_way_through_the_loop_point():
    rng, snow = np.random.default_rng(0), np.zeros((96 + 4 * 64, 200), np.uint8)
    for y, x in np.ndindex(len(snow) // 16, 12):
        cv2.circle(snow, (16 * x + int(rng.integers(4, 14)), 16 * y + int(rng.integers(4, 12))), 2, 255, -1)
    frames = np.stack([snow[256 - 4 * time :][:96] for time in range(64)])[..., None].repeat(3, axis=-1)
    clip, collage = solve(frames, (32, 96, 320), STRIP)

    def arriving(solution):
        strip = rendered(clip, solution)[..., 1]
        return np.roll(strip, -16, axis=0)[:, 76:84][strip[:, 12:20] > 0.9].mean()

    assert arriving(collage) > 0.9
    assert arriving(replace(collage, sweep=(0, 0))) < 0.7


def test_a_step_in_light_between_pieces_is_spread_and_a_change_of_exposure_levelled():
    light = np.linspace(0.5, 1.1, 160)[:, None] * np.linspace(0.8, 1.2, 48)[:, None, None, None]
    frames = texture_of((light * (100 + WATER / 8)).astype(np.uint8), (36, 128, 256), STRIP)[..., 1].astype(float)
    columns = frames.mean(axis=1)
    assert np.abs(columns - np.roll(columns, 8, axis=1)).max() < 10
    assert np.ptp(columns, axis=0).max() < 10


def test_an_orange_flame_fades_out_through_red_and_not_olive():
    orange = flames(32, 192, 256) * np.array([1, 0.55, 0.1])
    frames = texture_of(orange.astype(np.uint8), (24, 192, 192), step=4).astype(int)
    # In the footage there is no green until red is over two thirds.
    assert ((frames[..., 0] < 130) & (frames[..., 1] > 25)).mean() < 0.002


def test_white_flames_do_not_turn_grey_where_they_blend():
    assert off_colour(texture_of(flames(32, 192, 256), (24, 192, 192), step=4)) < 0.04


@pytest.mark.parametrize("frames", [WATER, BED], ids=["moving", "lasting"])
@pytest.mark.parametrize(
    "mask", [np.abs(X - Y / 2 - 50) < 55, np.hypot(Y - 64, X - 80) > 14, Y > 30 + X / 8], ids=["slant", "hole", "band"]
)
def test_the_whole_result_is_covered_from_inside_a_sample_mask(frames, mask):
    clip, collage = solve(frames, (12, 120, 136), mask=mask)
    assert isinstance(collage, Collage)
    # The loop's morph may reach into the mirrored copies that lie outside, but no piece does.
    inside = np.broadcast_to(mask[..., None], frames.shape).astype(np.float32)
    still = replace(collage, loop=None)
    assert rendered(Clip(inside, clip.fps, "linear", mask, main=clip), still, 4).min() > 0.9999


@pytest.mark.parametrize("frames", [WATER, BED], ids=["moving", "lasting"])
def test_a_pass_is_a_plain_weighted_mean_with_the_weights_of_the_footage(frames):
    clip, collage = solve(frames, (24, 128, 128))
    values = np.stack([np.full(frames.shape[:3], -3), frames[..., 1], 1e4 - 5.0 * frames[..., 1]], axis=-1)
    made = rendered(Clip(values.astype(np.float32), clip.fps, "linear", main=clip), collage, 6)
    assert made[..., 0] == pytest.approx(-3, abs=1e-4)
    assert np.abs(1e4 - 5 * made[..., 1] - made[..., 2]).max() < 0.1
    assert np.corrcoef(made[..., 1].ravel(), rendered(clip, collage, 6)[..., 1].ravel())[0, 1] > 0.97


def test_open_edges_larger_than_the_footage_are_covered_and_do_not_wrap():
    frames = texture_of(WATER, (20, 200, 240), (False, False, False), step=1)
    assert frames.shape == (20, 200, 240, 3)
    assert all(wrap_step(frames, axis) > 1.5 for axis in range(3))
    assert detail(frames).min() > 0.9 * detail(WATER).mean()


@pytest.mark.parametrize(
    ("frames", "shape"),
    [
        (WATER[:, :40, :40], (24, 96, 96)),
        (WATER[:12], (24, 96, 96)),
        (texture(96, 96, grain=9)[None], (1, 96, 96)),
        (BED[:1], (1, 256, 256)),
    ],
    ids=["few pixels", "few frames", "few features", "a picture that would repeat"],
)
def test_too_little_footage_gets_small_patches(frames, shape):
    assert not isinstance(solve(np.ascontiguousarray(frames), shape)[1], Collage)


def test_a_stored_collage_renders_the_same_and_refuses_footage_that_it_would_overrun(tmp_path):
    clip, collage = solve(WATER, (24, 96, 96))
    store.save(tmp_path / "plan", "plan", collage)
    loaded = store.load(tmp_path / "plan", "plan", Solution)
    assert np.array_equal(rendered(clip, loaded, 8), rendered(clip, collage, 8))
    for smaller in (WATER[:20], WATER[:, :50]):
        with pytest.raises(store.DamagedError):
            loaded.animation(replace(clip, frames=smaller))


def test_a_thing_that_only_passes_is_a_landmark():
    frames = WATER.copy()
    for time in range(12):
        frames[time, 20:36, 10 + time : 40 + time] = 255
    clip = Clip(frames, Fraction(24), "srgb")
    layout = Layout.of(clip, measure(clip), clip.shape, (True, True))
    weights = landmarks_of(summarise(clip, range(len(frames)), layout.valid.shape), layout).weights
    assert weights[tuple(((28, 30) / layout.cell).astype(int))] > max(1, 5 * np.median(weights))
