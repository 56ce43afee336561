import numpy as np
import pytest

from bridge.errors import InputError
from tests.engine.methods.motion.footage import OPEN, TORUS, animate, detail, frames_of, river, velocity
from tests.media import clip_of, texture
from tests.seams import steps

RIVER = river()
STILL = texture(64, 72, seed=9)
DISC = (np.hypot(*(np.indices((64, 72)) - 32)) < 20).astype(np.float32)


def test_a_still_takes_the_clips_motion_at_its_own_scale_and_stays_sharp():
    look = clip_of(texture(128, 144, seed=9)[None])
    frames = frames_of(animate(look, RIVER, length=24).animation(look))
    assert velocity(frames[:8]).mean(axis=(0, 1)) == pytest.approx((2, 0), abs=0.4)
    assert min(detail(frame[None]) for frame in frames) > 0.88 * detail(look.frames)
    assert steps(frames, 0)[-1] == pytest.approx(np.median(steps(frames, 0)), rel=0.15)


def test_the_lively_part_of_the_clip_moves_all_of_the_still():
    frames = np.zeros((32, 128, 144, 3), np.uint8)
    frames[:, :64, :72] = RIVER.frames
    look = clip_of(STILL[None])
    assert velocity(frames_of(animate(look, clip_of(frames)).animation(look), range(32)))[40:, 44:, 0].mean() > 0.6


@pytest.mark.parametrize("form", ["layered", "plain"])
def test_nothing_outside_the_region_is_dragged_in(form):
    looks = [clip_of(np.where(DISC[..., None] > 0, STILL, np.uint8(colour))[None]) for colour in (0, [255, 0, 255])]
    solution = animate(looks[0], RIVER, DISC, OPEN, length=10, motion_form=form)
    first, second = (frames_of(solution.animation(look))[:, DISC > 0] for look in looks)
    assert (first == second).all() and (first[0] != first[9]).mean() > 0.5


def test_a_still_is_made_to_tile_unless_it_does():
    look = clip_of(STILL[None])
    frames = frames_of(animate(look, RIVER, wrap=TORUS, length=6).animation(look))
    assert all(steps(frames, axis)[-1] < 1.3 * np.median(steps(frames, axis)) for axis in (1, 2))
    mirrored = clip_of(np.pad(STILL, ((0, 64), (0, 72), (0, 0)), "symmetric")[None])
    assert animate(mirrored, RIVER, wrap=TORUS).take.layout is None
    with pytest.raises(InputError, match="leave out --mask or --tile"):
        animate(look, RIVER, DISC, TORUS)


def test_an_empty_mask_or_a_speck_does_no_harm():
    look, region = clip_of(STILL[None]), np.zeros((64, 72), np.float32)
    assert frames_of(animate(look, RIVER, region, length=2).animation(look)).std() > 20
    region[5, 5] = 1
    assert (frames_of(animate(look, RIVER, region, length=2).animation(look))[:, 5, 5] == STILL[5, 5]).all()
