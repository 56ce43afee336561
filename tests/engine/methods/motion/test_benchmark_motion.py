import numpy as np

from engine.analysis.flow import warp
from engine.methods.motion.estimate import REACH, vocabulary
from engine.methods.motion.statistics import motion_frames
from tests.engine.methods.motion.footage import velocity
from tests.media import clip_of, texture, water
from tools.benchmark.motion import accuracies, divergences, drawn_table, synthesised, table_of
from tools.benchmark.motion_ablation import layered_variants, plain_variants
from tools.benchmark.ratios import change
from tools.benchmark.star import star

FRAMES = water(21, 48, 48)
FOUR_WAYS = [clip_of(np.rot90(FRAMES, turns, (1, 2))) for turns in range(4)]


def test_pieces_are_named_by_their_motion_alone():
    assert accuracies(FOUR_WAYS, motion_frames)[0] == 1
    assert accuracies([FOUR_WAYS[0]] * 2, motion_frames)[0] == 0


def test_each_result_is_nearest_to_its_own_source():
    sources = [table_of(clip.frames) for clip in FOUR_WAYS]
    for table in (drawn_table, lambda clip: table_of(synthesised(clip, "layered"))):
        assert divergences([table(clip) for clip in FOUR_WAYS], sources).argmin(axis=1).tolist() == [0, 1, 2, 3]


def test_the_star_model_finds_a_known_shift():
    previous = texture(48, 60)[..., 1]
    assert (vocabulary(REACH)[star(np.roll(previous, (1, -2), (0, 1)), previous)][10:-10, 10:-10] == (2, -1)).all()


def test_the_layered_form_sways_only_by_its_table():
    picture, (y, x) = texture(64, 96), np.indices((64, 96), np.float32)
    swings = [np.dstack([2 * np.sin(0.4 * time + y / 20), np.cos(0.3 * time + x / 20)]) for time in range(48)]
    footage = np.stack([warp(picture, swing, sharp=True) for swing in swings])
    errors = {name: abs(np.log(change(frames, footage))) for name, frames in layered_variants(clip_of(footage))}
    assert errors.pop("table") < 0.5 * min(errors.values())


def test_the_plain_form_flows_only_by_its_table():
    speeds = {name: velocity(frames[:12]).mean(axis=(0, 1))[0] for name, frames in plain_variants(FOUR_WAYS[0])}
    assert speeds["table"] > 0.7 and abs(speeds["uniform table"]) < 0.25
