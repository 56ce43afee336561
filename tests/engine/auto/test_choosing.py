import cv2
import numpy as np
import pytest

import engine
from engine.footage.video import Video
from tests.engine.auto.shots import HEIGHT, SHORE, WIDTH, chosen, oblique, river, shaken, tinted
from tests.media import flames, load, texture, water, write_video


def test_water_is_taken_without_its_bank_a_stone_a_caption_or_bars(tmp_path):
    frames = river()
    frames[:, 120:140, 60:84] = tinted(texture(20, 24, seed=4), (150, 140, 130), 1.2)
    for frame in frames:
        cv2.putText(frame, "LIVE", (230, 160), cv2.FONT_HERSHEY_SIMPLEX, 0.7, (255, 255, 255), 2)
    frames[:, :12] = frames[:, -12:] = 0
    options, region, notes = chosen(tmp_path, frames)
    assert region.shape == (HEIGHT, WIDTH)
    assert not region[:SHORE].any() and not region[-12:].any()
    assert not region[120:140, 60:84].any() and not region[146:160, 232:274].any()
    assert region[SHORE:-12].mean() > 0.6
    assert not options["stabilize"] and "rectify" not in options
    assert "at the bottom" in notes[0]


def test_a_blank_sky_with_sensor_noise_is_left_out(tmp_path):
    frames = river()
    frames[:, :SHORE] = np.random.default_rng(0).normal((170, 190, 220), 1.5, (len(frames), SHORE, WIDTH, 3))
    region = chosen(tmp_path, frames)[1]
    assert not region[:SHORE].any() and region[SHORE:].mean() > 0.8


def test_a_boat_is_left_out_by_time_or_else_by_its_lane(tmp_path):
    frames = river(96)
    for time in range(24):
        cv2.ellipse(frames[time], (12 * time + 20, 125), (22, 16), 0, 0, 360, (240, 235, 230), -1)
    options, region, _ = chosen(tmp_path, frames)
    assert options["frames"][0] > 24 and region[SHORE:].mean() > 0.8
    options, region, _ = chosen(tmp_path, frames, auto_except=["frames"])
    assert not region[110:140, 20:290].any() and region.any()


def test_the_stretch_has_no_cut(tmp_path):
    frames = np.concatenate([tinted(water(30, HEIGHT, WIDTH), (200, 90, 40)), river(70)])
    assert chosen(tmp_path, frames)[0]["frames"][0] > 30


def test_perspective_is_found_and_leaves_waves_of_one_size(tmp_path):
    options, _, _ = chosen(tmp_path, oblique(convergence=1.8))
    left, _, right, _, near_right, _, near_left, _ = options["rectify"]
    assert (near_right - near_left) / (right - left) == pytest.approx(1.8, rel=0.15)


def test_footage_that_is_one_texture_is_taken_whole_and_as_it_is(tmp_path):
    sliding = np.array([np.roll(texture(HEIGHT, WIDTH), time, axis=1) for time in range(24)])
    for frames in (water(36, HEIGHT, WIDTH), flames(36, HEIGHT, WIDTH), sliding):
        options, region, _ = chosen(tmp_path, frames)
        assert region.all()
        assert (options["crop"], options["scale"]) == ([0, 0, WIDTH, HEIGHT], 1)
        assert not (options["stabilize"] or options["flatten"] or options["drop_repeats"])


def test_a_small_texture_that_stutters_is_noticed(tmp_path):
    frames = river(1).repeat(48, axis=0)
    frames[:, 100:132, 100:140] = water(24, 32, 40).repeat(2, axis=0)
    assert chosen(tmp_path, frames)[0]["drop_repeats"]


def test_uneven_light_shake_and_stutter_are_each_noticed(tmp_path):
    lit = (river() * np.linspace(0.6, 1.1, WIDTH)[:, None]).astype(np.uint8)
    for frames, option in ((lit, "flatten"), (shaken(river()), "stabilize"), (river(24).repeat(2, 0), "drop_repeats")):
        options = chosen(tmp_path, frames)[0]
        assert [name for name in ("flatten", "stabilize", "drop_repeats") if options[name]] == [option]


def test_large_features_are_scaled_down(tmp_path):
    frames = np.array([cv2.resize(frame, None, fx=4, fy=4) for frame in water(16, 120, 160)])
    assert 0.15 < chosen(tmp_path, frames, size=(96, 96))[0]["scale"] < 0.35


def test_the_main_texture_is_taken_and_the_other_named_by_a_point_that_chooses_it(tmp_path):
    frames = river()
    frames[:, :SHORE] = tinted(water(len(frames), SHORE, WIDTH, seed=3), (215, 210, 205), 0.4)
    _, region, notes = chosen(tmp_path, frames)
    assert region.any() and not region[:SHORE].any()
    point = notes[1].partition("--texture-at ")[2].split()[0]
    other = chosen(tmp_path, frames, texture_at=point)[1]
    assert other[:SHORE].mean() > 0.7 and not other[SHORE:].any()


def test_slow_clouds_over_land_are_found(tmp_path):
    sky = tinted(texture(HEIGHT, 2 * WIDTH, seed=2, grain=9), (150, 170, 210), 0.5)
    frames = np.array(
        [cv2.warpAffine(sky, np.float32([[1, 0, -0.15 * time], [0, 1, 0]]), (WIDTH, HEIGHT)) for time in range(120)]
    )
    frames[:, 120:] = tinted(texture(60, WIDTH, seed=9), (120, 130, 60), 1.2)
    region = chosen(tmp_path, frames)[1]
    assert region[:120].mean() > 0.6 and not region[120:].any()


def test_what_the_user_gives_wins(tmp_path):
    given = {"frames": (3, 20), "crop": (20, 0, 200, 270), "scale": 1, "size": (64, 48)}
    options, region, _ = chosen(tmp_path, oblique(), **given, auto_except=["flatten"])
    assert not options.keys() & {"frames", "scale", "size", "flatten"}
    assert not region[:, :20].any() and not region[:, 220:].any()
    assert "rectify" not in chosen(tmp_path, oblique(), auto_except=["rectify"])[0]


@pytest.mark.parametrize(
    ("moves", "options", "message"),
    [
        (False, {}, "no moving texture"),
        (True, {"texture_at": (100, 20)}, "No texture moves at 100,20"),
        (True, {"texture_at": (400, 20)}, "outside the 320x180"),
        (True, {"crop": (0, 0, 320, 50)}, "No texture moves in the chosen region"),
    ],
)
def test_where_nothing_moves_one_sentence_says_so(tmp_path, moves, options, message):
    frames = river(24) if moves else river(1).repeat(24, axis=0)
    with pytest.raises(engine.InputError, match=message):
        chosen(tmp_path, frames, **options)


def test_a_long_clip_is_probed_and_little_of_it_read(tmp_path, monkeypatch):
    frames = river(1)[:, ::2, ::2].repeat(800, axis=0)
    frames[500:] = np.pad(river(50)[:, ::2, ::2], ((0, 250), (0, 0), (0, 0), (0, 0)), "reflect")
    read, frame = [], Video.frame
    monkeypatch.setattr(Video, "frame", lambda self, time, *more: read.append(time) or frame(self, time, *more))
    assert chosen(tmp_path, frames)[0]["frames"][0] > 500
    assert len(read) < 150


def test_a_loop_gets_a_steady_stretch_without_the_passer_by(tmp_path):
    frames = river(120)
    for time in range(30):
        cv2.circle(frames[time], (10 * time + 10, 60), 14, (250, 20, 20), -1)
    options, region, _ = chosen(tmp_path, shaken(frames), engine.LoopJob)
    assert options["frames"][0] > 30 and options["stabilize"] and region is None


def test_a_pan_is_held_for_as_long_as_the_region_is_in_view(tmp_path):
    still = river(1, width=560)[0]
    frames = np.array([still[:, 4 * time : 4 * time + WIDTH] for time in range(60)])
    mask = np.pad(np.full((HEIGHT - SHORE, WIDTH), 255, np.uint8), ((SHORE, 0), (0, 0)))
    cv2.imwrite(str(tmp_path / "mask.png"), mask)
    clip, notes = load(write_video(tmp_path / "pan.mkv", frames), stabilize=True, sample_mask=tmp_path / "mask.png")
    assert 32 <= clip.shape[0] < 60 and f"frames 1-{clip.shape[0]}" in notes
    assert np.abs(clip.frames[-1].astype(int) - clip.frames[0]).mean() < 1.5
