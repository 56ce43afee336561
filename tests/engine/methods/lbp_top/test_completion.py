from fractions import Fraction

import numpy as np
import pytest

from bridge.errors import InputError
from bridge.jobs import FillJob
from engine import store
from engine.analysis.scales import measure
from engine.analysis.smooth import grown
from engine.methods import Solution, lbp_top
from engine.methods.gap import Gap
from engine.pixels.clip import Clip
from engine.runtime.progress import Progress
from tests.media import texture, water

PATTERN = np.tile(water(10, 16, 16), (1, 5, 6, 1))


def gap_in(frames, hole, usable=None):
    """Return a gap whose box is all but the first rows. Whatever may not be used is magenta."""
    usable = ~hole if usable is None else usable & ~hole
    clip = Clip(np.where((hole | ~usable)[..., None], np.uint8([255, 0, 255]), frames), Fraction(24), "srgb")
    box = np.s_[8 : frames.shape[1], 0 : frames.shape[2]]
    wanted = np.stack([grown(each, 3) for each in hole])
    return Gap(clip, usable, box, wanted[:, *box], usable[:, *box], measure(Clip(frames, Fraction(24), "srgb")))


def fill(gap, **options):
    return lbp_top.fill(gap, FillJob(source="a", output="b", method="lbp-top", **options), 0, Progress())


def errors(quilt, gap, truth, hole):
    render = quilt.animation(gap.clip).render
    return np.abs(255 * np.stack([render(time) for time in range(len(truth))]) - truth[:, *gap.box])[hole[:, *gap.box]]


@pytest.mark.parametrize("where", [np.s_[:, 30:52, 35:60], np.s_[:, 12:, 66:]], ids=["hole", "border"])
def test_a_pattern_is_completed_from_a_stored_quilt(where, tmp_path):
    hole = np.zeros(PATTERN.shape[:3], bool)
    hole[where] = True
    gap = gap_in(PATTERN, hole)
    store.save(tmp_path / "plan", "plan", fill(gap, block=(24, 24), tolerance=0))
    assert errors(store.load(tmp_path / "plan", "plan", Solution), gap, PATTERN, hole).mean() < 2


@pytest.mark.parametrize("width", [10, 36])
def test_what_a_passer_hides_comes_from_the_same_place_at_another_time(width):
    frames = np.repeat(texture(56, 130)[None], 40, axis=0)
    hole = np.zeros(frames.shape[:3], bool)
    for time in range(40):
        hole[time, 22:40, 3 * time : 3 * time + width] = True
    gap = gap_in(frames, hole)
    assert errors(fill(gap, block=(24, 24)), gap, frames, hole).mean() < 2


def test_blocks_shrink_to_fit_the_only_footage_that_may_be_used():
    frames, hole, usable = np.full_like(PATTERN, 90), *np.zeros((2, *PATTERN.shape[:3]), bool)
    hole[:, 30:60, 40:80], usable[:, 20:40, 8:28] = True, True
    gap = gap_in(frames, hole, usable)
    quilt = fill(gap, block=(60, 60), quality="draft")
    assert max(quilt.layout.block) <= 20
    assert errors(quilt, gap, frames, hole).max() < 20


def test_a_missing_frame_does_not_bar_every_block():
    hole, usable = np.zeros(PATTERN.shape[:3], bool), np.ones(PATTERN.shape[:3], bool)
    hole[:, 30:44, 35:50], usable[4] = True, False
    gap = gap_in(PATTERN, hole, usable)
    assert errors(fill(gap), gap, PATTERN, hole & usable).mean() < 2


def test_footage_that_never_stays_usable_names_the_method_that_can_use_it():
    hole, usable = np.zeros((2, *PATTERN.shape[:3]), bool)
    hole[:, 30:44, 35:50], usable[::2, :40], usable[1::2, 40:] = True, True, True
    with pytest.raises(InputError, match="--method optimize"):
        fill(gap_in(PATTERN, hole, usable))
