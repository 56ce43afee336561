import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import engine
from bridge.errors import InputError
from engine.footage import budget
from engine.footage.excerpt import excerpt_length
from engine.runtime.parallel import threads
from tests.media import load, water, write_image, write_sequence, write_video

UHD = 3840 * 2160 * 3


@pytest.fixture(scope="module")
def river():
    return water(260, 32, 48)


def test_long_footage_gives_five_seconds_and_says_so(tmp_path, river):
    clip, notes = load(write_video(tmp_path / "a.mkv", river, fps=30))
    assert np.array_equal(clip.frames, river[:150])
    assert notes == "Using frames 1-150 of longer footage: choose others with --frames."


def test_short_footage_is_used_whole_and_draws_no_remark(tmp_path, river):
    clip, notes = load(write_video(tmp_path / "a.mkv", river[:120]))
    assert (clip.shape[0], notes) == (120, "")


@pytest.mark.parametrize("opening", [0, 60])
def test_the_excerpt_passes_over_a_black_start_or_a_title(tmp_path, river, opening):
    frames = np.concatenate([np.full_like(river[:10], opening), river])
    clip, notes = load(write_video(tmp_path / "a.mkv", frames))
    assert np.array_equal(clip.frames, river[:120])
    assert notes.startswith("Using frames 11-130")


def test_the_excerpt_stops_before_a_cut(tmp_path, river):
    clip, _ = load(write_video(tmp_path / "a.mkv", np.concatenate([river[:100], river[100:] // 2])))
    assert np.array_equal(clip.frames, river[:100])


def test_the_excerpt_is_long_enough_after_retiming(tmp_path, river):
    assert np.array_equal(load(write_video(tmp_path / "a.mkv", river), speed=2)[0].frames, river[:240:2])


@pytest.mark.parametrize(
    ("frame_bytes", "fps", "loop", "expected"),
    [
        (UHD // 9, 15, None, 120),
        (UHD // 9, 240, None, 300),
        (UHD, 60, None, 120),
        (4 * UHD, 24, None, 30),
        (UHD // 9, 24, 400, 500),
    ],
)
def test_the_excerpt_suits_rate_and_size(frame_bytes, fps, loop, expected):
    assert excerpt_length(budget.Budget(frame_bytes, 1), fps, loop) == expected


def test_too_much_is_refused_with_flags_that_fit(tmp_path, monkeypatch, river):
    path = write_video(tmp_path / "a.mkv", river[:60])
    monkeypatch.setattr(budget, "LIMIT", 20 * river[0].nbytes)
    with pytest.raises(InputError, match="use --frames 11-30 or --scale") as refusal:
        load(path, frames=(11, 60))
    assert load(path, frames=(11, 30))[0].shape[0] == 20
    scale = re.search(r"--scale ([\d.]+\d)", str(refusal.value))[1]
    assert load(path, frames=(11, 60), scale=scale)[0].frames.nbytes > 0.85 * budget.LIMIT
    with pytest.raises(InputError, match="memory"):
        load(path, frames=(11, 30), speed=0.5)


def test_memory_is_refused_before_the_frames_are_read(tmp_path):
    write_image(tmp_path / "1.png", np.zeros((2160, 3840), np.uint8))
    for number in range(2, 401):
        (tmp_path / f"{number}.png").touch()
    with pytest.raises(InputError, match=r"Frames 1-400 need 10\.0 GB"):
        load(tmp_path, frames=(1, 400))


def test_a_picture_past_the_limit_is_refused(tmp_path):
    with pytest.raises(InputError, match="16385x1 and the limit is 16384"):
        load(write_image(tmp_path / "a.png", np.zeros((1, 16385), np.uint8)))


def test_an_opaque_alpha_is_dropped_and_any_other_kept(tmp_path, river):
    frames = np.concatenate([river[:4], np.full_like(river[:4, ..., :1], 255)], axis=-1)
    clip, _ = load(write_sequence(tmp_path, frames))
    assert np.array_equal(clip.frames, river[:4])
    assert clip.frames.flags.c_contiguous
    frames[3, 5, 5, 3] = 254
    assert np.array_equal(load(write_sequence(tmp_path, frames))[0].frames, frames)


EVERYTHING = {"stabilize": True, "flatten": True, "drop_repeats": True, "speed": 0.7}


@pytest.mark.parametrize("shape", [(1, 1, 1), (2, 3, 40), (5, 40, 2), (1, 32, 32), (9, 17, 17)])
@pytest.mark.parametrize(
    ("name", "level"), [("{}.png", np.uint8(0)), ("{}.png", np.uint16(65535)), ("{}.exr", np.float32(3e38))]
)
@pytest.mark.filterwarnings("error")
def test_tiny_black_and_extreme_footage_survives_every_preparation(tmp_path, shape, name, level):
    values = np.random.default_rng(0).uniform(-1 if name.endswith("exr") else 0, 1, (*shape, 4))
    frames = (values * float(level)).astype(level.dtype)
    frames[..., 3] = 0.5 if name.endswith("exr") else frames[..., 3]
    clip, _ = load(write_sequence(tmp_path, frames, name), **EVERYTHING)
    assert (clip.dtype, clip.shape[1:]) == (level.dtype, shape[1:])
    assert np.isfinite(clip.frames).all()


@pytest.mark.filterwarnings("error")
def test_the_widest_floats_give_a_note_and_no_warning_in_any_job(tmp_path):
    light = water(10, 32, 40) / np.float32(255)
    light[:, 5:9, 5:9], light[3, 20, 20] = 3e38, -3e38
    common = {"source": write_sequence(tmp_path / "plate", light, "{}.exr"), "quality": "draft", "overwrite": True}
    for job in (
        engine.SynthJob(**common, output=tmp_path / "out", length=8, format="png"),
        engine.SynthJob(**common, output=tmp_path / "out", length=8, method="lbp-top"),
        engine.FillJob(**common, output=tmp_path / "out", extend=(48, 40)),
    ):
        assert "beyond 1e+12" in " ".join(engine.run(job).notes)


def test_threads_do_not_change_the_pixels(tmp_path):
    path = write_video(tmp_path / "a.mp4", water(20, 64, 96), codec="libx264")
    options = EVERYTHING | {"rectify": (20, 5, 76, 5, 96, 64, 0, 64)}
    with threads(4):
        many, _ = load(path, threads=4, **options)
    assert np.array_equal(many.frames, load(path, threads=1, **options)[0].frames)


def test_a_video_loads_without_the_large_libraries(tmp_path, river):
    script = (
        "import sys; from bridge.jobs import PreparedJob; from engine import footage;"
        "from engine.runtime import progress;"
        "footage.load(PreparedJob(source=sys.argv[1], output='unused'), progress.Progress());"
        "print(sorted({'OpenImageIO', 'scipy', 'numba', 'av'} & set(sys.modules)))"
    )
    command = [sys.executable, "-c", script, write_video(tmp_path / "a.mkv", river[:8])]
    assert subprocess.check_output(command, cwd=Path(__file__).parents[3], text=True).strip() == "['av']"
