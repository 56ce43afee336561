import cv2
import numpy as np
import pytest

import engine
from engine.filling import layout
from engine.filling.camera import camera_path
from engine.filling.plate import open_plate
from engine.filling.survey import stretches_of, survey
from engine.runtime.progress import Progress
from tests.media import flames, off_colour, texture, water, write_image, write_sequence, write_video
from tests.seams import detail, drift, frames_of, steps, wrap_step

WATER = water(32, 96, 128)
HOLE = np.s_[:, 34:62, 50:82]


def masked(shape, *regions):
    mask = np.zeros(shape[:3], bool)
    for region in regions:
        mask[region] = True
    return mask


def passer(shape, speed=4, width=20):
    lefts = range(8, 8 + speed * shape[0], speed)
    return masked(shape, *(np.s_[time, 30:70, left : left + width] for time, left in enumerate(lefts)))


def fill(folder, truth, mask, /, **options):
    """Paint the mask magenta on the truth, and fill it. Returns the result."""
    plate = truth.copy()
    if mask is not None:
        plate[mask, :3] = np.multiply((1, 0, 1), np.iinfo(truth.dtype).max if truth.dtype.kind == "u" else 50)
        write_sequence(folder / "mask", mask.astype(np.uint8) * 255)
        options.setdefault("mask", folder / "mask")
    write_sequence(folder / "plate", plate, name="plate_{:04}.exr" if truth.dtype.kind == "f" else "plate_{:04}.png")
    return engine.run(engine.FillJob(source=folder / "plate", output=folder / "out", **options))


def filled(folder, truth, mask, **options):
    frames = frames_of(fill(folder, truth, mask, **options))
    assert frames.dtype == truth.dtype and np.array_equal(frames[~mask], truth[~mask])
    return frames


def error(frames, truth, where):
    return np.abs(frames[where].astype(np.float32) - truth[where]).mean()


def test_a_hole_that_is_never_uncovered_gets_moving_water(tmp_path):
    frames = filled(tmp_path, WATER, masked(WATER.shape, HOLE))
    assert frames[HOLE].mean(axis=(0, 1, 2)) == pytest.approx((128, 128, 128), abs=8)
    assert detail(frames[HOLE]).mean() == pytest.approx(detail(WATER[HOLE]).mean(), rel=0.2)
    assert drift(frames[HOLE]) == pytest.approx((1, 0), abs=0.3)
    across_rim = steps(frames[:, 34:62], 2)[[49, 81]]
    assert (across_rim < 1.5 * steps(WATER, 2)[:-1].mean()).all()


@pytest.mark.parametrize("depth", ["16-bit with alpha", "float"])
def test_deep_values_outside_the_mask_are_exact(tmp_path, depth):
    noise = np.random.default_rng(0).random((10, 96, 128, 4))
    if depth == "float":
        truth = (WATER[:10] / 40 + noise[..., :3] / 100).astype(np.float32)
    else:
        truth = (
            np.concatenate([WATER[:10], WATER[:10, ..., :1] > 128], axis=-1) * (256, 256, 256, 60000)
            + noise * (255, 255, 255, 0)
        ).astype(np.uint16)
    frames = filled(tmp_path, truth, masked(truth.shape, HOLE))
    assert frames[HOLE][..., 1].mean() == pytest.approx(truth[HOLE][..., 1].mean(), rel=0.25)


def test_a_moving_hole_gets_the_true_background(tmp_path):
    truth = np.repeat(texture(96, 160, grain=2)[None], 32, axis=0)
    mask = passer(truth.shape)
    assert error(filled(tmp_path, truth, mask), truth, mask) < 1


def test_a_hole_that_moves_over_flames_leaves_no_outline_and_no_new_colour(tmp_path):
    truth = flames(24, 96, 160)
    mask = passer(truth.shape)
    frames = filled(tmp_path, truth, mask)
    is_rim = mask[:, :, 1:] != mask[:, :, :-1]
    made, real = (np.abs(np.diff(each.astype(float), axis=2))[is_rim].mean() for each in (frames, truth))
    assert made < 1.8 * real
    assert off_colour(frames[mask]) < 0.02


@pytest.mark.parametrize("camera", ["pan", "shake"])
def test_a_moving_camera_gets_the_true_background(tmp_path, camera):
    wall, rng = texture(200, 400, grain=2.5), np.random.default_rng(1)
    shifts = [(3.3 * time, 0.4 * time) if camera == "pan" else rng.uniform(0, 6, 2) for time in range(40)]
    moves = [np.array([[1, 0, -x - 10], [0, 1, -y - 10]]) for x, y in shifts]
    truth = np.stack([cv2.warpAffine(wall, move, (200, 140), flags=cv2.INTER_CUBIC) for move in moves])
    mask = masked(truth.shape, np.s_[:, 50:90, 90:112]) if camera == "pan" else passer(truth.shape)
    assert error(filled(tmp_path, truth, mask), truth, mask) < 4


@pytest.mark.parametrize(("rigid", "travel"), [(range(25, 43), 0), (range(12, 43), 26)])
def test_what_keeps_its_shape_for_one_stretch_alone_is_not_the_ground(tmp_path, rigid, travel):
    frames = water(80, 96, 128)
    frames[rigid] = [np.roll(texture(96, 128, seed=5), time, axis=1) for time in rigid]
    mask = write_image(tmp_path / "mask.png", masked(frames.shape, np.s_[:, :9, :9])[0].astype(np.uint8) * 255)
    with open_plate(engine.FillJob(source=write_video(tmp_path / "a.mkv", frames), mask=mask, output="none")) as plate:
        spans = [span for each in stretches_of(plate) for span in survey(plate, each, "draft", Progress()).camera]
    assert camera_path(spans, 80)[-1, 0, 2] == pytest.approx(travel, abs=1.5)


def test_several_textures_meet_in_several_holes_and_at_the_border(tmp_path):
    truth = WATER.copy()
    truth[:, :48] = truth[:, :48] * (0.2, 0.4, 1.0)
    holes = np.s_[:, 34:62, 70:100], np.s_[:, 30:66, :18]
    frames = filled(tmp_path, truth, masked(truth.shape, *holes))
    for columns in (np.s_[70:100], np.s_[:18]):
        assert frames[:, 34:42, columns, 0].mean() < 45
        assert frames[:, 54:62, columns, 0].mean() > 105


def test_a_missing_frame_is_interpolated(tmp_path):
    mask = masked(WATER.shape, np.s_[10:12])
    assert error(filled(tmp_path, WATER, mask), WATER, mask) < 0.5 * steps(WATER, 0)[:-1].mean()


@pytest.mark.parametrize("gap", [np.s_[18:27], np.s_[:3]])
def test_many_missing_frames_are_synthesised_without_a_pop(tmp_path, gap):
    truth = water(48, 64, 64)
    frames = filled(tmp_path, truth, masked(truth.shape, gap))
    assert steps(frames, 0)[:-1].max() < 1.5 * steps(truth, 0)[:-1].max()
    assert detail(frames).min() > 0.8 * detail(truth).min()


@pytest.mark.parametrize("scene", ["water", "wall"])
def test_windows_join_without_a_pop(tmp_path, monkeypatch, scene):
    monkeypatch.setattr(layout, "_MOST_FRAMES", 36)
    river = water(84, 96, 128)
    truth = river if scene == "water" else (0.85 * texture(96, 128, seed=5) + 0.15 * river).astype(np.uint8)
    frames = filled(tmp_path, truth, masked(truth.shape, HOLE))
    assert steps(frames[HOLE], 0)[:-1].max() < 1.5 * steps(truth[HOLE], 0)[:-1].max()
    assert detail(frames[HOLE]).min() > 0.7 * detail(truth[HOLE]).mean()


def test_extend_keeps_the_original_in_the_middle(tmp_path):
    frames = frames_of(fill(tmp_path, WATER, None, extend=(181, 120)))
    assert np.array_equal(frames[:, 12:108, 26:154], WATER)
    assert detail(frames[:, :, :24]).mean() == pytest.approx(detail(WATER).mean(), rel=0.2)
    assert drift(frames[:, :, 154:]) == pytest.approx(drift(WATER[:, :, :27]), abs=0.3)


def test_loop_makes_the_filled_clip_loop(tmp_path):
    result = fill(tmp_path, WATER, masked(WATER.shape, HOLE), loop=True, length=20)
    frames = frames_of(result)
    assert result.loop and len(frames) == 20 and wrap_step(frames, 0) < 1.25
    assert frames[HOLE][..., 1].mean() > 110


def test_a_sample_mask_limits_where_material_comes_from(tmp_path):
    truth = WATER.copy()
    truth[:, :, 96:] = truth[:, :, 96:] * (1.0, 0.2, 0.2)
    red = write_image(tmp_path / "red.png", masked(truth.shape, np.s_[:, :, 96:])[0].astype(np.uint8) * 255)
    frames = filled(tmp_path, truth, masked(truth.shape, np.s_[:, 24:72, 20:68]), sample_mask=red)
    assert frames[:, 42:54, 38:50, 1].mean() < 0.4 * frames[:, 42:54, 38:50, 0].mean()


@pytest.mark.parametrize("form", ["image", "lossy video", "inverted", "painted in alpha", "source's alpha"])
def test_every_form_of_mask_fills_the_same_hole(tmp_path, form):
    truth, mask = WATER[:10], masked(WATER[:10].shape, HOLE)
    white = np.repeat(mask[..., None], 3, axis=-1).astype(np.uint8) * 255
    plate, options = np.where(white > 0, np.uint8([255, 0, 255]), truth), {}
    if form == "image":
        options = {"mask": write_image(tmp_path / "hole.png", white[0])}
    elif form == "lossy video":
        options = {"mask": write_video(tmp_path / "hole.mp4", white, codec="mpeg4")}
    elif form == "inverted":
        options = {"mask": write_image(tmp_path / "hole.png", 255 - white[0]), "invert_mask": True}
    elif form == "painted in alpha":
        options = {"mask": write_image(tmp_path / "hole.png", np.dstack([0 * white[0], white[0, ..., 0]]))}
    else:
        plate = np.concatenate([plate, 255 - white[..., :1]], axis=-1)
    frames = frames_of(fill(tmp_path, plate, None, **options))
    assert np.array_equal((frames[..., :3] != plate[..., :3]).any(axis=-1), mask)
    assert frames[HOLE][..., 1].mean() > 100 and (frames[..., 3:] == 255).all()


def test_grow_and_feather_widen_the_change_and_the_layer_rebuilds_it(tmp_path):
    truth, mask = WATER[:10], masked(WATER[:10].shape, HOLE)
    result = fill(tmp_path, truth, mask, grow=3, feather=4, fill_layer=True)
    frames, layer = frames_of(result), frames_of(result, "fill")
    rows = np.flatnonzero((frames != truth).any(axis=(0, 2, 3)))
    assert (rows[0], rows[-1]) == (34 - 7, 61 + 7)
    alpha = layer[..., 3:] / 255
    assert (alpha[:, 31:65, 50:82] == 1).all() and 0 < alpha[0, 29, 60] < 1
    assert np.abs(truth * (1 - alpha) + layer[..., :3] * alpha - frames).max() < 1.5


def test_an_empty_mask_returns_the_input(tmp_path):
    assert np.array_equal(filled(tmp_path, WATER[:3], masked(WATER[:3].shape)), WATER[:3])


def test_a_still_is_filled(tmp_path):
    frames = filled(tmp_path, WATER[:1], masked(WATER[:1].shape, HOLE))
    assert detail(frames[HOLE]) == pytest.approx(detail(WATER[:1][HOLE]), rel=0.3)


def test_a_range_and_a_crop_apply_to_the_mask_too(tmp_path):
    mask = passer(WATER.shape, speed=2)
    frames = frames_of(fill(tmp_path, WATER, mask, frames=(5, 20), crop=(10, 8, 100, 80)))
    chosen = np.s_[4:20, 8:88, 10:110]
    assert np.array_equal(frames[~mask[chosen]], WATER[chosen][~mask[chosen]])
    assert frames[mask[chosen]][:, 1].mean() > 100


@pytest.mark.parametrize(
    ("mask", "options", "words"),
    [
        (np.ones((4, 96, 128)), {}, "all 12288 of the 12288 pixels"),
        (np.ones((4, 64, 64)), {}, "64x64 and the footage is 128x96"),
        (np.zeros((4, 96, 128)), {"extend": (100, 200)}, "100x200 is smaller than the 128x96"),
        (np.indices((4, 96, 128))[2] > 1, {}, "Too little footage"),
    ],
)
def test_a_mask_that_cannot_work_is_refused_with_both_values(tmp_path, mask, options, words):
    write_sequence(tmp_path / "given", mask.astype(np.uint8) * 255)
    with pytest.raises(engine.InputError, match=words):
        fill(tmp_path, WATER[:4], None, mask=tmp_path / "given", **options)
    assert not (tmp_path / "out").exists()


def test_glints_far_above_white_leave_no_blotches_inside_the_rim(tmp_path):
    truth = (WATER[:16] / np.float32(255)) ** 2
    truth[np.random.default_rng(0).random(truth.shape[:3]) < 0.01] = 40
    frames = filled(tmp_path, truth, masked(truth.shape, HOLE))
    made, real = (np.quantile(each[HOLE], (0.1, 0.9)) for each in (frames, truth))
    assert made == pytest.approx(real, rel=0.35)
