import numpy as np
import pytest

from bridge.errors import InputError
from engine.analysis.flow import warp
from engine.methods.motion.plain import PAPERS_LENGTH
from engine.methods.motion.statistics import Statistics
from engine.runtime.progress import Progress
from tests.engine.methods.motion.footage import LOOPED, OPEN, frames_of, learn, loop, play, river, synth, velocity
from tests.media import clip_of, texture

RIVER = river()


def test_steady_motion_is_carried_on_from_the_seed_frame():
    picture = np.random.default_rng(0).integers(0, 256, (48, 96, 3), np.uint8)
    clip = clip_of([np.roll(picture, time, 1) for time in range(10)])
    frames = frames_of(synth(clip, clip.shape, OPEN, motion_form="plain").animation(clip))
    wanted = np.roll(picture, 20, 1)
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


def drifting(speed):
    picture = texture(64, 96)
    fields = [np.full((64, 96, 2), (-speed * time, 0), np.float32) for time in range(20)]
    return clip_of([warp(picture, field, sharp=True) for field in fields])


def test_motion_of_under_a_pixel_a_frame_is_kept():
    clip = drifting(0.25)
    frames = frames_of(synth(clip, clip.shape, OPEN, motion_form="plain").animation(clip), range(0, 30, 4))
    assert velocity(frames).mean(axis=(0, 1)) / 4 == pytest.approx((0.25, 0), abs=0.06)


@pytest.mark.parametrize("speed, told", [(0.25, False), (0.02, True), (0, True)])
def test_footage_that_is_too_slow_is_named(speed, told):
    progress = Progress()
    Statistics.of(drifting(speed), "draft", progress)
    assert any("too slow" in note for note in progress.notes) == told
