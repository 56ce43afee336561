import numpy as np

from engine.methods.motion.plain import motion_frames
from tests.media import clip_of, water
from tools.benchmark.motion import accuracies, divergences, drawn_table, synthesised, table_of

FRAMES = water(21, 48, 48)
FOUR_WAYS = [clip_of(np.rot90(FRAMES, turns, (1, 2))) for turns in range(4)]


def test_pieces_are_named_by_their_motion_alone():
    assert accuracies(FOUR_WAYS, motion_frames)[0] == 1
    assert accuracies([FOUR_WAYS[0]] * 2, motion_frames)[0] == 0


def test_each_result_is_nearest_to_its_own_source():
    sources = [table_of(clip.frames) for clip in FOUR_WAYS]
    for table in (drawn_table, lambda clip: table_of(synthesised(clip, "layered"))):
        assert divergences([table(clip) for clip in FOUR_WAYS], sources).argmin(axis=1).tolist() == [0, 1, 2, 3]
