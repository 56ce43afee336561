"""Masks of every ordinary kind mark the same pixels, on the right frames."""

from dataclasses import replace

import cv2
import numpy as np
import pytest

import engine
from bridge.errors import InputError
from engine.filling.plate import open_plate
from engine.footage.masks import open_matte
from tests.media import load, texture, water, write_image, write_sequence, write_video
from tests.plates import HOLE, fill, plate_with_thing, read, things_left, write_palette_png, write_plate

OTHER = np.roll(HOLE, (-12, -20), (0, 1))
BOTH, LABELS = HOLE | OTHER, HOLE + 2 * OTHER
PICTURE = texture(*HOLE.shape)
RAMP = np.clip((14 - np.hypot(*(np.indices(HOLE.shape) - np.array([24, 32])[:, None, None]))) / 8, 0, 1)


def painted(*colours, on=(0, 0, 0)):
    return np.uint8([on, *colours])[LABELS if len(colours) > 1 else HOLE * 1]


def holes_of(source, mask, **options):
    """Return a fill's holes, and its notes as one text."""
    notes = []
    with open_plate(engine.FillJob(source=source, output="unused", mask=mask, **options), notes.append) as plate:
        return np.array([plate.hole(time) for time in range(plate.shape[0])]), " ".join(notes)


@pytest.fixture(scope="module")
def plate(tmp_path_factory):
    return write_plate(tmp_path_factory.mktemp("masks"), first=1001)


KINDS = {
    "white.png": (np.uint8(HOLE * 255), HOLE, ""),
    "ones.png": (np.uint8(HOLE), HOLE, ""),
    "ones16.png": (np.uint16(HOLE), HOLE, ""),
    "bytes16.tif": (np.uint16(HOLE * 255), HOLE, ""),
    "dark.png": (np.uint8(HOLE * 38), HOLE, ""),
    "labels.png": (np.uint8(LABELS), BOTH, "--mask-channel"),
    "greys.png": (np.uint8([0, 60, 255])[LABELS], BOTH, "--mask-channel"),
    "greys.jpg": (np.uint8([0, 80, 255])[LABELS], BOTH, "--mask-channel"),
    "indices.exr": (np.float32(LABELS * 7), BOTH, "--mask-channel"),
    "lifted.png": (np.uint8([40, 220])[HOLE * 1], HOLE, ""),
    "red.png": (painted((255, 0, 0)), HOLE, ""),
    "blue.jpg": (painted((0, 0, 255)), HOLE, ""),
    "two.png": (painted((128, 0, 0), (255, 255, 0)), BOTH, "--mask-channel"),
    "on_white.png": (painted((255, 0, 0), on=(255, 255, 255)), HOLE, "--mask-channel"),
    "viridis.png": (painted((253, 231, 36), on=(68, 1, 84)), HOLE, "--mask-channel"),
    "over_picture.png": (np.where(HOLE[..., None], np.uint8((0, 255, 0)), PICTURE), HOLE, "#00ff00"),
    "beside_picture.png": (np.dstack([PICTURE * 2, np.uint8(HOLE * 255)]), HOLE, ""),
    "black_on_clear.png": (np.dstack([PICTURE * 0, np.uint8(HOLE * 255)]), HOLE, ""),
    "faint_layer.png": (np.dstack([painted((255, 0, 0)), np.uint8(HOLE * 100)]), HOLE, ""),
    "no_alpha.exr": (np.float32(np.dstack([HOLE, HOLE, HOLE, HOLE * 0])), HOLE, ""),
    "grey_alpha.png": (np.dstack([PICTURE[..., 0], np.uint8(HOLE * 255)]), HOLE, ""),
    "half.png": (np.uint8(HOLE[::2, ::2] * 255), HOLE, "scaled"),
    "double.png": (np.uint8(HOLE.repeat(2, 0).repeat(2, 1)), HOLE, "scaled"),
    "inverted.png": (np.uint8(~HOLE * 255), ~HOLE, "add --invert-mask"),
}


@pytest.mark.parametrize("name", KINDS)
def test_each_kind_marks_its_region_and_says_what_it_assumed(plate, tmp_path, name):
    image, wanted, said = KINDS[name]
    holes, notes = holes_of(plate, write_image(tmp_path / name, image))
    assert (holes != wanted).sum(axis=(1, 2)).max() <= 8 * name.endswith(".jpg")
    assert said in notes if said else not notes


@pytest.mark.parametrize(("channel", "wanted"), [(None, BOTH), ("2", OTHER), ("1,2", BOTH), ("#800000", HOLE)])
def test_a_palette_gives_all_its_objects_or_the_named_ones(plate, tmp_path, channel, wanted):
    mask = write_palette_png(tmp_path / "tracked.png", LABELS)
    assert (holes_of(plate, mask, mask_channel=channel)[0] == wanted).all()


def test_an_exr_gives_its_matte_and_asks_which_of_several(plate, tmp_path):
    values = np.float16(np.dstack([PICTURE / 255, HOLE, OTHER]))
    one = write_image(tmp_path / "one.exr", values[..., :4], channels=(*"RGB", "roto.A"), alpha_channel=-1)
    holes, notes = holes_of(plate, one)
    assert (holes == HOLE).all() and "roto.A" in notes
    two = write_image(tmp_path / "two.exr", values, channels=(*"RGB", "boat.A", "buoy.A"), alpha_channel=-1)
    with pytest.raises(InputError, match=r"boat\.A, buoy\.A: choose with --mask-channel"):
        holes_of(plate, two)
    assert (holes_of(plate, two, mask_channel="buoy")[0] == OTHER).all()
    with pytest.raises(InputError, match="has no channel"):
        holes_of(plate, two, mask_channel="ship")


def test_a_mask_of_an_exrs_data_window_is_laid_on_it(tmp_path):
    windows = {"x": -8, "y": -6, "full_width": 48, "full_height": 36}
    plate = write_image(tmp_path / "overscan.exr", np.float32(PICTURE / 255), **windows)
    assert (holes_of(plate, write_image(tmp_path / "m.png", np.uint8(HOLE)))[0] == HOLE[6:-6, 8:-8]).all()


def test_a_dim_label_that_shows_in_one_frame_counts(plate, tmp_path):
    masks = np.uint8([HOLE * 255] * 8)
    masks[3, OTHER] = 2
    assert np.array_equal(holes_of(plate, write_sequence(tmp_path, masks, first=1001))[0], masks > 0)


def test_the_noise_of_an_empty_video_marks_nothing(plate, tmp_path):
    noise = np.random.default_rng(0).integers(3, size=(8, *HOLE.shape, 1), dtype=np.uint8).repeat(3, axis=3)
    assert not holes_of(plate, write_video(tmp_path / "noise.mkv", noise))[0].any()
    assert (holes_of(plate, write_video(tmp_path / "ones.mkv", np.uint8([painted((1, 1, 1))] * 8)))[0] == HOLE).all()


def test_a_thing_in_one_frame_of_a_lossy_or_a_faint_mask_is_found(plate, tmp_path):
    wanted = HOLE & (np.arange(8) == 5)[:, None, None]
    video = write_video(tmp_path / "m.mp4", np.uint8(wanted[..., None] * (128, 0, 0)), codec="libx264")
    for mask in (video, write_sequence(tmp_path / "ones", np.uint8(wanted), first=1001)):
        assert (holes_of(plate, mask)[0] != wanted).sum() <= 8


@pytest.mark.parametrize(
    ("numbers", "options", "wanted", "said"),
    [
        (range(1003, 1011), {}, [1003, 1004, 1005, 1006, 1007, 1008], "1001-1002"),
        (range(990, 1020), {"frames": (3, 5)}, [1003, 1004, 1005], ""),
        ([1001, 1002, 1004, 1008], {}, [1001, 1002, 1004, 1008], "1003, 1005-1007"),
        (range(8), {}, list(range(8)), "in order"),
        (range(1003, 1011), {"mask_pairing": "order"}, list(range(1003, 1011)), ""),
    ],
)
def test_masks_go_with_the_frames_of_their_numbers(plate, tmp_path, numbers, options, wanted, said):
    for number in numbers:
        write_image(tmp_path / f"m.{number:04}.png", np.uint8(np.roll(HOLE, number % 20, 1) * 255))
    holes, notes = holes_of(plate, tmp_path, **options)
    assert np.array_equal(holes[holes.any(axis=(1, 2))], [np.roll(HOLE, number % 20, 1) for number in wanted])
    assert said in notes if said else not notes


def test_too_few_masks_with_no_numbers_in_common_are_refused(plate, tmp_path):
    with pytest.raises(InputError, match=r"has 5 frames, numbered 1-5, and the footage has 8.*--mask-pairing"):
        holes_of(plate, write_sequence(tmp_path, np.uint8([HOLE] * 5)))


def test_one_still_among_numbered_neighbours_serves_every_frame(tmp_path):
    plate = write_plate(tmp_path)
    write_image(tmp_path / "mask1.png", np.uint8(OTHER[:20] * 255))
    holes, notes = holes_of(plate, write_image(tmp_path / "mask2.png", np.uint8(HOLE * 255)))
    assert (holes == HOLE).all() and "--mask-pairing" in notes


def test_a_mask_for_each_picture_follows_a_video_whose_rate_varies(tmp_path):
    holes = np.array([np.roll(HOLE, 2 * time - 20, 1) for time in range(20)])
    stamps = np.cumsum([4] * 10 + [6] * 10).tolist()
    video = write_video(tmp_path / "phone.mkv", plate_with_thing(holes, 20), fps=120, stamps=stamps)
    masks = write_sequence(tmp_path / "masks", np.uint8(holes), first=0)
    assert np.array_equal(holes_of(video, masks)[0], holes)
    assert np.array_equal(holes_of(video, masks, frames=(14, 17))[0], holes[13:17])


def test_a_soft_edge_is_kept_when_asked_for_and_reported_when_not(plate, tmp_path):
    mask = write_image(tmp_path / "soft.png", np.uint8(np.rint(RAMP * 255)))
    holes, notes = holes_of(plate, mask)
    assert (holes == (RAMP > 0.5)).mean() > 0.995 and "--soft-mask" in notes
    result = fill(plate, tmp_path / "out", mask=mask, soft_mask=True, fill_layer=True)
    assert np.abs(read(result.frames("fill")[0])[..., 3] - RAMP).max() < 0.01
    assert np.array_equal(read(result.frames()[0])[RAMP == 0], read(plate / "p.1001.png")[RAMP == 0])


def test_an_empty_mask_is_reported_by_every_command(plate, tmp_path):
    empty = write_image(tmp_path / "empty.png", np.uint8(HOLE * 0))
    assert any("empty" in note for note in fill(plate, tmp_path / "a", mask=empty).notes)
    labels = write_image(tmp_path / "labels.png", np.uint8(LABELS))
    assert "empty for --mask-channel 3" in " ".join(fill(plate, tmp_path / "c", mask=labels, mask_channel="3").notes)
    assert "empty" in holes_of(plate, empty, extend=(80, 48))[1]
    with pytest.raises(InputError, match="is empty"):
        holes_of(plate, write_image(tmp_path / "hole.png", np.uint8(HOLE)), sample_mask=empty)
    with pytest.raises(InputError, match="black all over"):
        engine.run(engine.LoopJob(source=plate, output=tmp_path / "b", mask=empty))
    with pytest.raises(InputError, match="sample mask"):
        load(plate, sample_mask=empty)


def test_every_command_reads_a_small_palette_mask(plate, tmp_path):
    mask = write_palette_png(tmp_path / "tracked.png", HOLE[::2, ::2])
    assert not any(things_left(fill(plate, tmp_path / "filled", mask=mask)))
    assert load(plate, sample_mask=mask)[0].shape == (8, 16, 16)
    with open_matte(engine.SynthJob(source=plate, output="unused"), mask, print) as matte:
        assert np.array_equal(matte.frame(0), HOLE[::2, ::2])
    shot = write_sequence(tmp_path / "shot", water(16, *HOLE.shape))
    loop = engine.LoopJob(source=shot, output=tmp_path / "loop", mask=mask, quality="draft")
    still = write_image(tmp_path / "still.png", PICTURE)
    options = {"motion": shot, "mask": mask, "method": "motion", "length": 8, "quality": "draft"}
    jobs = {
        loop: HOLE,
        replace(loop, output=tmp_path / "inverted", invert_mask=True): ~HOLE,
        engine.AnimateJob(source=still, output=tmp_path / "animated", **options): HOLE,
    }
    for job, region in jobs.items():
        moves = np.ptp([read(path) for path in engine.run(job).frames()], axis=0).max(axis=2) > 0
        assert moves[region].mean() > 0.9
        assert not moves[cv2.dilate(region.view(np.uint8), None) == 0].any()
