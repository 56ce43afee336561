from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

import engine
from bridge.errors import InputError
from bridge.jobs import LoopJob, SynthJob
from engine import store
from engine.methods import Solution, lbp_top
from engine.methods.lbp_top.looping import matching_jumps
from engine.pixels import to_depth
from engine.pixels.clip import Clip
from engine.runtime.parallel import threads
from engine.runtime.progress import Progress
from tests.media import texture, water, write_video
from tests.seams import steps

WATER = Clip(water(40, 64, 80), Fraction(24), "srgb")
TORUS = (True, True, True)


def solve(clip, shape, wrap=TORUS, **options):
    job = SynthJob(source="unused", output="unused", method="lbp-top", **{"quality": "draft"} | options)
    return lbp_top.synth(clip, shape, wrap, job, Progress())


def frames_of(solution, clip):
    animation = solution.animation(clip)
    return np.stack([to_depth(animation.render(time), np.float32) for time in range(animation.shape[0])])


@pytest.fixture(scope="module")
def solved():
    return solve(WATER, (28, 72, 101), quality="normal")


def test_a_texture_has_no_seam_on_any_axis_and_keeps_its_contrast(solved):
    frames, source = frames_of(solved, WATER), WATER.frames / 255
    assert frames.shape == (28, 72, 101, 3)
    for axis in range(3):
        assert (steps(frames, axis) / steps(source, axis)[:-1].mean()).min() > 0.75
        assert (steps(frames, axis) / steps(source, axis)[:-1].mean()).max() < 1.4
    assert frames.std(axis=(1, 2, 3)).min() > 0.85 * source.std()


def test_a_stored_texture_and_any_thread_count_give_the_same_pixels(solved, tmp_path):
    store.save(tmp_path / "plan", "plan", solved)
    with threads(3):
        again = solve(WATER, (28, 72, 101), quality="normal")
    for other in (store.load(tmp_path / "plan", "plan", Solution), again):
        assert np.array_equal(frames_of(other, WATER), frames_of(solved, WATER))


def test_a_damaged_texture_is_refused(solved):
    quilt, layout = solved.quilt, solved.quilt.layout
    layouts = [
        {"corners": layout.corners - 1},
        {"block": (999, 9)},
        {"frame": (1 << 40, 99)},
        {"spans": layout.spans[1:]},
    ]
    quilts = [{"origins": quilt.origins + move} for move in ([1, 0, 0], [0, 64, 0], [0, 0, -80], 0.5)]
    quilts += [{"layout": replace(layout, **change)} for change in layouts]
    quilts.append({"layout": replace(layout, spans=layout.spans + 5), "origins": quilt.origins - (5, 0, 0)})
    for change in [{"length": 29}, {"length": 0}, *({"quilt": replace(quilt, **each)} for each in quilts)]:
        with pytest.raises(store.DamagedError):
            replace(solved, **change).animation(WATER)


def test_a_periodic_pattern_is_continued_in_phase():
    frames = np.tile(water(8, 10, 10), (1, 7, 7, 1))
    clip = Clip(frames, Fraction(24), "srgb")
    made = solve(clip, (8, 100, 100), (False, True, True), block=(30, 30), quality="normal")
    phases = (made.quilt.origins[:, 1:] - made.quilt.layout.corners) % 10
    assert (phases == phases[0]).all()
    expected = np.roll(np.tile(frames[:, :10, :10], (1, 10, 10, 1)), -phases[0], (1, 2))
    assert np.abs(255 * frames_of(made, clip) - expected).mean() < 1.5


def test_seeds_differ():
    first, second = (solve(WATER, (1, 64, 64), seed=seed).quilt.origins for seed in (0, 1))
    assert not np.array_equal(first, second)


@pytest.mark.parametrize("height", [64, 110])
def test_an_axis_that_does_not_wrap_keeps_its_layers(height):
    shade = np.linspace(0.1, 1, 64)[:, None, None]
    clip = replace(WATER, frames=(WATER.frames * shade).astype(np.uint8))
    rows = frames_of(solve(clip, (1, height, 150), (False, False, True)), clip).mean(axis=(0, 2, 3))
    assert np.corrcoef(rows, np.arange(height))[0, 1] > 0.95


def test_steps_in_light_between_blocks_are_spread():
    ramp = np.broadcast_to(np.linspace(60, 200, 120).astype(np.uint8)[:, None, None], (1, 120, 120, 3))
    clip = replace(WATER, frames=ramp.copy())
    frames = frames_of(solve(clip, (1, 120, 120), block=(72, 72)), clip)
    # Each block climbs some 70 codes, which a bare feather would give back within its 12 rows.
    assert 255 * steps(frames, 1).max() < 2.5


@pytest.mark.parametrize(
    ("frames", "colorspace", "shape"),
    [
        (np.zeros((8, 16, 16, 3), np.uint8), "srgb", (9, 8, 8)),
        (texture(17, 33)[None], "srgb", (1, 41, 9)),
        (water(8, 20, 24).astype(np.uint16) * 257, "srgb", (2, 30, 30)),
        (water(12, 24, 24).astype(np.float32) / 10, "linear", (30, 30, 30)),
        (np.pad(water(10, 24, 24), [(0, 0)] * 3 + [(0, 1)], constant_values=100), "srgb", (6, 30, 30)),
    ],
    ids=["black", "still", "16-bit", "HDR and longer", "alpha"],
)
def test_any_footage_keeps_its_levels(frames, colorspace, shape):
    clip = Clip(frames, Fraction(24), colorspace)
    result = frames_of(solve(clip, shape), clip)
    assert result.shape == (*shape, frames.shape[-1])
    assert result.mean(axis=(0, 1, 2)) == pytest.approx(to_depth(frames, np.float32).mean(axis=(0, 1, 2)), rel=0.15)


def test_a_jump_goes_between_the_frames_that_match():
    pictures = water(100, 32, 32)
    pictures[60:90] = pictures[7:37]
    (jump,) = matching_jumps(pictures, None, None, np.random.default_rng(0))
    assert jump.leave - jump.enter == 53 and 7 <= jump.enter + jump.frames // 2 < 37


def test_only_the_places_that_matter_choose_the_jump():
    pictures = water(100, 32, 32)
    pictures[60:90, :, :16], pictures[65:95, :, 16:] = pictures[7:37, :, :16], pictures[2:32, :, 16:]
    left = np.broadcast_to(np.arange(32) < 16, (32, 32)).astype(np.float32)
    jumps = [matching_jumps(pictures, None, importance, np.random.default_rng(0))[0] for importance in (left, 1 - left)]
    assert [jump.leave - jump.enter for jump in jumps] == [53, 63]


def test_a_loop_is_made_from_a_file(tmp_path):
    source = write_video(tmp_path / "water.mkv", WATER.frames)
    engine.run(LoopJob(source=source, output=tmp_path / "loop", method="lbp-top", length=30))
    assert len(list((tmp_path / "loop" / "color").glob("*.png"))) == 30


def test_block_options_are_refused_where_they_would_do_nothing():
    with pytest.raises(InputError, match="--method lbp-top"):
        SynthJob(source="a", output="b", tolerance=0.5)


def test_each_tolerance_gives_other_blocks_or_says_that_it_did_not():
    found = [solve(WATER, (1, 90, 90), tolerance=tolerance).quilt.origins.tobytes() for tolerance in (0, None, 0.6)]
    assert len(set(found)) == 3
    job, progress = SynthJob(source="a", output="b", method="lbp-top", tolerance=0.6, block=(20, 20)), Progress()
    lbp_top.synth(WATER, (1, 64, 80), (False, False, False), job, progress)
    assert [note.split(":")[0] for note in progress.notes] == ["--block changed nothing", "--tolerance changed nothing"]
