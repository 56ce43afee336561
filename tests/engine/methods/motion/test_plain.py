import numpy as np
import pytest

from bridge.errors import InputError
from engine.methods.motion.blocks import deblock
from engine.methods.motion.plain import PAPERS_LENGTH
from tests.engine.methods.motion.footage import LOOPED, OPEN, frames_of, learn, loop, play, river, synth
from tests.media import clip_of

RIVER = river()


def test_steady_motion_is_carried_on_from_the_seed_frame():
    picture = np.random.default_rng(0).integers(0, 256, (48, 96, 3), np.uint8)
    clip = clip_of([np.roll(picture, time, 1) for time in range(10)])
    frames = frames_of(synth(clip, clip.shape, OPEN, motion_form="plain").animation(clip))
    wanted = deblock(np.roll(picture, 20, 1))
    assert len(frames) == PAPERS_LENGTH and (np.abs(frames[20] - wanted.astype(int)) <= 1)[4:-4, 30:-4].mean() > 0.97


def test_frames_are_the_same_in_any_order():
    model = learn(clip_of(RIVER.frames[:, :24, :24]), motion_form="plain")
    run = play(model, (300, 24, 24), OPEN)
    in_turn, times = frames_of(run.animation_of(model)), [299, 3, 150, 149, 0, 298, 151]
    assert (frames_of(run.animation_of(model), times) == in_turn[times]).all() and (in_turn[3] != in_turn[150]).any()


def test_what_it_cannot_do_names_the_form_that_can():
    model = learn(RIVER, motion_form="plain")
    for attempt in (
        lambda: loop(RIVER, motion_form="plain"),
        lambda: synth(RIVER, RIVER.shape, (False, False, True), motion_form="plain"),
        lambda: synth(RIVER, (8, 80, 80), OPEN, motion_form="plain"),
        lambda: play(model, RIVER.shape, LOOPED),
    ):
        with pytest.raises(InputError, match="--motion-form layered"):
            attempt()
