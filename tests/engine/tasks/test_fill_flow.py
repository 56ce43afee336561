"""Fills under a moving camera, on shots whose true background is known."""

import base64

import cv2
import numpy as np
import pytest

import engine
from engine.filling import layout
from tests.engine.output.test_preview import data_of
from tests.engine.tasks.test_fill import error, fill, filled, masked
from tests.media import texture, water, write_sequence
from tests.seams import detail, frames_of, steps

WALL = texture(260, 520, grain=2.5)
SIZE = (176, 128)
HOLE = np.s_[:, 44:84, 72:100]


def view(picture, x, y=0.0, zoom=1.0):
    """Return what a camera sees whose middle is at (x, y) from the picture's."""
    middle = np.array(picture.shape[1::-1]) / 2 + (x, y)
    move = np.column_stack([np.eye(2) * zoom, np.divide(SIZE, 2) - zoom * middle])
    return cv2.warpAffine(picture, move, SIZE, flags=cv2.INTER_LANCZOS4)


def pan(length=25, speed=2.3):
    return np.stack([view(WALL, speed * (time - length / 2), 0.3 * time) for time in range(length)])


def mean_error(folder, truth, hole=HOLE, **options):
    mask = masked(truth.shape, hole)
    return error(filled(folder, truth, mask, **options), truth, mask)


def origins_of(result):
    """Return where the preview says that pixels were seen, and where invented."""
    pictures = (np.frombuffer(base64.b64decode(text), np.uint8) for text in data_of(result.folder)["origins"])
    blue, _, red, alpha = np.moveaxis([cv2.imdecode(each, cv2.IMREAD_UNCHANGED) for each in pictures], -1, 0)
    return (alpha > 0) & (blue > red), (alpha > 0) & (red > blue)


def test_a_zoom_is_followed(tmp_path):
    truth = np.stack([view(WALL, 2.0 * time, zoom=1.012**time) for time in range(25)])
    assert mean_error(tmp_path, truth) < 2.5


def test_a_fast_pan_is_followed(tmp_path):
    wide = texture(260, 520, grain=4)
    assert mean_error(tmp_path, np.stack([view(wide, 11.0 * (time - 12)) for time in range(25)])) < 2.5


def test_open_water_is_not_given_a_flow(tmp_path, monkeypatch):
    monkeypatch.setattr("engine.filling.survey.links_over", lambda *_: pytest.fail("the flow was found"))
    # Water that only drifted would stand still to the flow. This is new in every other frame.
    truth = np.stack([texture(128, 176, seed=time // 2) for time in range(20)])
    assert mean_error(tmp_path, truth) < 60


@pytest.mark.parametrize("scene", ["wall", "water"])
def test_a_tight_mask_is_noted_and_its_outline_does_not_spread(tmp_path, scene):
    truth = pan(14) if scene == "wall" else water(14, 128, 176)
    mask, outline = masked(truth.shape, HOLE), masked(truth.shape, np.s_[:, 43:85, 71:101])
    result = fill(tmp_path, truth * ~outline[..., None], mask)
    inner_rim = mask & ~masked(truth.shape, np.s_[:, 47:81, 75:97])
    assert frames_of(result)[inner_rim].mean() == pytest.approx(truth[inner_rim].mean(), rel=0.08)
    assert any("--grow" in note for note in result.notes)
    grown = fill(tmp_path, truth * ~outline[..., None], mask, grow=2, overwrite=True)
    assert not any("--grow" in note for note in grown.notes)


def test_a_dark_line_along_the_edge_of_an_extended_frame_is_not_blamed_on_a_mask(tmp_path):
    truth = water(14, 128, 176) * masked((14, 128, 176), np.s_[:, :, 1:-1])[..., None]
    assert not any("--grow" in note for note in fill(tmp_path, truth, None, extend=(208, 128)).notes)


def test_a_near_thing_and_a_far_one_keep_their_own_motions(tmp_path):
    truth, near = pan(speed=2), texture(260, 520, seed=3, grain=2.5)
    truth[:, 64:] = [view(near, 4.5 * (time - 12))[64:] for time in range(25)]
    mask = masked(truth.shape, HOLE)
    frames = filled(tmp_path, truth, mask)
    # One motion for both would leave about 35.
    assert error(frames, truth, mask) < 13 and error(frames[:, 72:], truth[:, 72:], mask[:, 72:]) < 5


def test_a_change_of_light_is_followed(tmp_path):
    truth = (pan() * np.linspace(0.55, 1, 25)[:, None, None, None]).astype(np.uint8)
    assert mean_error(tmp_path, truth) < 2.5


def test_a_blurred_frame_gets_a_blurred_fill_and_the_others_a_sharp_one(tmp_path):
    truth = pan()
    for time in (9, 12):
        truth[time] = cv2.blur(truth[time], (7, 1))
    frames = filled(tmp_path, truth, masked(truth.shape, HOLE))
    assert detail(frames[HOLE]) == pytest.approx(detail(truth[HOLE]), rel=0.12)


@pytest.mark.parametrize("deviation", [0, 4])
def test_the_fill_has_the_plate_s_grain(tmp_path, deviation):
    clean = np.repeat(view(texture(260, 520, grain=8), 0)[None], 25, axis=0)
    truth = np.clip(clean + np.random.default_rng(0).normal(0, deviation, clean.shape), 0, 255).astype(np.uint8)
    mask = masked(truth.shape, *(np.s_[time, 40:90, 20 + 4 * time : 60 + 4 * time] for time in range(25)))
    frames, lasting = filled(tmp_path, truth, mask).astype(float), mask[1:] & mask[:-1]
    assert np.diff(frames, axis=0)[lasting].std() == pytest.approx(np.sqrt(2) * deviation, abs=0.9)
    assert (frames - clean)[mask].std() < 1.35 * deviation + 0.5


def test_what_no_frame_shows_is_invented_once_and_moves_with_the_scene(tmp_path):
    truth = np.stack([view(WALL, time) for time in range(20)])
    mask = masked(truth.shape, np.s_[:, 40:90, 60:116])
    result = fill(tmp_path, truth, mask)
    steady = np.stack([frame[44:86, 86 - time : 108 - time] for time, frame in enumerate(frames_of(result))])
    assert np.abs(steady - steady.mean(axis=0)).mean() < 1.5
    assert detail(steady).mean() == pytest.approx(detail(truth).mean(), rel=0.25)
    seen, invented = origins_of(result)
    assert np.array_equal(seen | invented, mask)
    assert seen[0, 50:80, 60:72].all() and invented[0, 50:80, 84:112].all()


def test_a_background_is_found_at_the_far_end_of_a_long_plate(tmp_path, monkeypatch):
    monkeypatch.setattr(layout, "_MOST_FRAMES", 36)
    truth = np.stack([view(WALL, 2 * np.sin(time / 9))[32:96, 48:128] for time in range(130)])
    mask = masked(truth.shape, np.s_[3:, 20:44, 28:52])
    frames = filled(tmp_path, truth, mask)
    assert error(frames[-10:], truth[-10:], mask[-10:]) < 3


def test_land_is_followed_and_water_beside_it_stays_alive(tmp_path):
    truth = np.stack([view(WALL, 2 * time) for time in range(30)])
    truth[:, 64:] = water(30, 64, 176)
    result = fill(tmp_path, truth, mask := masked(truth.shape, np.s_[:, 30:104, 72:100]))
    frames, (seen, invented) = frames_of(result), origins_of(result)
    land, sea = np.s_[:, 30:46, 72:100], np.s_[:, 80:104, 72:100]
    assert error(frames[land], truth[land], mask[land]) < 2 and seen[:, 30:40, 72:100].all()
    # So little water allows only patches of 10 frames, whose dissolves add a quarter to a third, by the seed.
    assert 0.75 < steps(frames[sea], 0)[:-1].mean() / steps(truth[sea], 0)[:-1].mean() < 1.4
    assert detail(frames[sea]).mean() == pytest.approx(detail(truth[sea]).mean(), rel=0.25) and invented[sea].all()
    assert steps(frames[:, 30:104, 72:100], 1)[:-1].max() < 1.3 * steps(truth[:, 30:104, 72:100], 1)[:-1].max()


def test_nothing_is_carried_across_a_cut(tmp_path):
    truth = np.concatenate([pan(20), pan(20)[:, ::-1] * (1.0, 0.3, 0.3)]).astype(np.uint8)
    frames = filled(tmp_path, truth, masked(truth.shape, HOLE))
    for times in (np.s_[:15], np.s_[25:]):
        assert frames[times][HOLE][..., 1].mean() == pytest.approx(truth[times][HOLE][..., 1].mean(), rel=0.1)


def test_a_pass_is_sampled_where_the_colour_is_and_is_not_retouched(tmp_path):
    truth = np.stack([view(WALL, time) for time in range(14)])
    mask = masked(truth.shape, np.s_[:, 40:90, 60:110])
    depth = np.where(mask[..., None], 0, 3 - truth / np.float32(2)).astype(np.float32)
    result = fill(tmp_path, truth, mask, pass_source=[write_sequence(tmp_path / "z", depth, name="z_{:04}.exr")])
    made = 2 * (3 - frames_of(result, "pass_z"))
    # Unrelated pictures differ by 37. Only the colour's invention is cloned and has its contrast restored,
    # which moves it by 10 to 11.
    assert np.abs(made - frames_of(result))[mask].mean() < 13
    assert np.abs(made - truth)[0, 50:80, 60:66].mean() < 2


def test_the_result_does_not_depend_on_threads_or_on_what_is_in_the_hole(tmp_path):
    truth = pan(14)
    mask = masked(truth.shape, HOLE)
    first = filled(tmp_path, truth, mask, threads=1)
    plate = write_sequence(tmp_path / "other", truth * ~mask[..., None])
    job = engine.FillJob(source=plate, mask=tmp_path / "mask", output=tmp_path / "again", threads=3)
    assert np.array_equal(frames_of(engine.run(job)), first)


def test_a_narrow_band_is_continued_across_a_hole_that_never_moves(tmp_path):
    truth = (water(24, 160, 160) * 0.25).astype(np.uint8)
    truth[:, :, 70:94] = 100 + water(24, 160, 24, seed=1) // 2
    frames = filled(tmp_path, truth, masked(truth.shape, np.s_[:, 56:104, 52:112]))
    assert frames[:, 72:88, 76:88].mean() > 130 and frames[:, 72:88, 52:62].mean() < 60
