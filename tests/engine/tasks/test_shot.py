"""Whole jobs with --auto and --sample-mask."""

import json
from dataclasses import replace

import cv2
import numpy as np
import pytest

import engine
from engine.cli import main
from engine.footage.sample_region import largest_rectangle
from tests.engine.auto.shots import HEIGHT, SHORE, WIDTH, oblique, river, shaken
from tests.media import water, write_image, write_sequence, write_video
from tests.seams import frames_of

SMALL = {"size": (64, 64), "length": 8, "quality": "draft"}


def synth(folder, frames, name="out", **options):
    source = write_video(folder / "shot.mkv", frames)
    return engine.run(engine.SynthJob(source=source, output=folder / name, **SMALL | options))


def bank(frames):
    """Return the share of pixels that are not blue, as all of the water is."""
    return (frames[..., 2].astype(int) - frames[..., 0] < 40).mean()


@pytest.mark.parametrize("method", ["optimize", "lbp-top"])
def test_the_recorded_choices_give_the_same_frames_without_auto(tmp_path, method):
    frames = oblique().copy()
    frames[:, :60] = np.tile(river(1)[0, :60], (1, 2, 1))[:, :480]
    first = synth(tmp_path, shaken(frames), auto=True, method=method)
    choices = engine.load_result(first.folder).choices
    assert choices["stabilize"] and choices["rectify"] and bank(frames_of(first)) == 0
    choices["sample_mask"] = first.folder / choices["sample_mask"]
    again = engine.SynthJob(source=tmp_path / "shot.mkv", output=tmp_path / "again", method=method, **SMALL | choices)
    assert np.array_equal(frames_of(engine.run(again)), frames_of(first))


def test_a_result_shows_its_region_and_is_scored_against_it(tmp_path):
    result = synth(tmp_path, river(24), auto=True)
    assert set(result.files) == {"preview.html", "region.png", "region.jpg"} and len(result.notes) == 1
    assert cv2.imread(str(result.folder / "region.png")).shape[:2] == (HEIGHT, WIDTH)
    assert '"region": ["/9j/' in (result.folder / "preview.html").read_text(encoding="utf-8")
    on_the_bank = engine.score(tmp_path / "shot.mkv", result, crop=(0, 0, WIDTH, SHORE))
    assert engine.score(tmp_path / "shot.mkv", result).criterion < on_the_bank.criterion / 2


def test_chunks_share_the_choices_and_a_job_file_keeps_a_scale_of_one(tmp_path):
    whole = synth(tmp_path, river(24), auto=True, scale=1)
    job = engine.SynthJob(source=tmp_path / "shot.mkv", output=tmp_path / "chunks", auto=True, **SMALL)
    engine.save_job(job, tmp_path / "open.json")
    engine.save_job(replace(job, scale=1), tmp_path / "job.json")
    assert engine.load_job(tmp_path / "open.json").decides("scale")
    for chunk in ("5-8", "1-4"):
        assert main(["run", str(tmp_path / "job.json"), "--chunk", chunk]) == 0
    assert np.array_equal(frames_of(engine.load_result(job.output)), frames_of(whole))
    assert json.loads((job.output / "result.json").read_text())["choices"] == whole.choices
    assert (job.output / "region.png").read_bytes() == (whole.folder / "region.png").read_bytes()


@pytest.mark.parametrize("method", ["optimize", "lbp-top", "wavelet-lds", "motion"])
def test_no_method_takes_anything_from_outside_a_sample_mask(tmp_path, method):
    frames, disc = river(16), np.hypot(*np.ogrid[-125:55, -160:160]) < 52
    frames[:, ~disc] = (255, 0, 0)
    write_image(tmp_path / "mask.png", disc * np.uint8(255))
    assert bank(frames_of(synth(tmp_path, frames, sample_mask=tmp_path / "mask.png", method=method))) == 0


def test_a_moving_sample_mask_leaves_out_all_that_it_blackens(tmp_path):
    frames, masks = river(16)[:, SHORE:], np.full((16, HEIGHT - SHORE, WIDTH), 255, np.uint8)
    for time in range(16):
        frames[time, 40:70, 12 * time : 12 * time + 40], masks[time, 40:70, 12 * time : 12 * time + 40] = (255, 0, 0), 0
    (tmp_path / "masks").mkdir()
    assert bank(frames_of(synth(tmp_path, frames, sample_mask=write_sequence(tmp_path / "masks", masks)))) == 0


@pytest.mark.parametrize(("shape", "message"), [((HEIGHT, WIDTH), "leaves no square"), ((50, 50), "make them match")])
def test_a_useless_sample_mask_is_refused(tmp_path, shape, message):
    write_image(tmp_path / "mask.png", np.eye(*shape, dtype=np.uint8) * 255)
    with pytest.raises(engine.InputError, match=message):
        synth(tmp_path, river(8), sample_mask=tmp_path / "mask.png")


def test_without_auto_only_a_shot_that_is_not_one_moving_texture_gets_a_note(tmp_path):
    def notes(name, frames):
        return " ".join(synth(tmp_path, frames, name).notes)

    assert "add --auto" in notes("whole", river(36))
    assert "no moving texture" in notes("frozen", river(1).repeat(12, axis=0))
    assert notes("water", water(36, 96, 128)) == ""


def test_a_still_is_used_as_it_is(tmp_path):
    write_image(tmp_path / "moss.png", river(1)[0])
    result = engine.run(
        engine.SynthJob(source=tmp_path / "moss.png", output=tmp_path / "out", auto=True, size=(48, 48))
    )
    assert result.length == 1 and "still" in result.notes[0]


def test_a_loop_is_steadied_and_its_choices_repeat_it(tmp_path):
    job = engine.LoopJob(source=write_video(tmp_path / "a.mkv", shaken(river(30))), output=tmp_path / "a", length=16)
    first = engine.run(replace(job, auto=True))
    assert frames_of(first)[:, : SHORE - 10].std(axis=0).mean() < 2
    assert np.array_equal(frames_of(engine.run(replace(job, output=tmp_path / "b", **first.choices))), frames_of(first))


def test_the_largest_rectangle_is_that_of_a_search_of_all():
    for seed in range(10):
        mask = np.random.default_rng(seed).random((7, 9)) < 0.75
        boxes = (mask[y:b, x:r] for y, b, x, r in np.ndindex(8, 8, 10, 10))
        x, y, width, height = largest_rectangle(mask)
        assert mask[y : y + height, x : x + width].all()
        assert width * height == max(box.size for box in boxes if box.all())
