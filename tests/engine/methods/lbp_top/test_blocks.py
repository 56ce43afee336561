import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bridge.errors import InputError
from engine.analysis.lbp_top import lbp_top
from engine.analysis.scales import measure
from engine.methods.lbp_top.description import describe
from engine.methods.lbp_top.layout import block_size, feather, raster
from engine.methods.lbp_top.matching import (
    CODE_SHARE,
    EFFORT,
    TOLERANCE,
    BoundaryZone,
    Candidates,
    Matcher,
    distances,
    ranked,
)
from engine.runtime.progress import Progress
from tests.media import clip_of, texture, water
from tools.benchmark.lbp_top import compare


def anywhere(*highest):
    return Candidates(
        np.zeros(3, int), np.array(highest), np.zeros((0, 3), int), lambda origins: np.zeros(len(origins))
    )


def test_the_distance_is_equation_3_averaged_over_the_channels():
    frames = water(5, 32, 40)
    inside = np.argwhere(np.ones((5, 12, 4)))
    zone = BoundaryZone(inside, inside + np.array([0, 3, 20]))
    found = distances(describe(clip_of(frames), range(5), Progress()), 0, zone, np.array([[0, 17, 6], [0, 3, 20]]))
    for column, volume in enumerate((lbp_top(frames).astype(float), frames[..., None].astype(float))):
        squares = (volume[:, 17:29, 6:10] - volume[:, 3:15, 20:24]) ** 2
        assert found[:, column] == pytest.approx([np.sqrt(squares.sum(axis=(0, 1, 2, 4)) / len(inside)).mean(), 0])


def test_blocks_within_the_tolerance_are_drawn_evenly_and_otherwise_the_best():
    costs, rng = np.array([0.9, 0.25, 0.5, 0.1, 0.2]), np.random.default_rng(0)
    draws = np.bincount([ranked(costs, 0.3, rng)[0] for _ in range(600)], minlength=5)
    assert draws[[0, 2]].sum() == 0 and draws[[1, 3, 4]].min() > 160
    assert {ranked(costs, 0.05, rng)[0] for _ in range(20)} == {3}


@pytest.mark.parametrize("code_share", [0, 1])
def test_coarse_to_fine_finds_the_one_true_match(code_share):
    frames, rng = water(6, 160, 200), np.random.default_rng(0)
    matcher = Matcher(describe(clip_of(frames), range(6), Progress()), EFFORT["normal"], 0, code_share)
    inside = rng.permutation(np.argwhere(np.ones((6, 48, 8))))
    for origin in rng.integers((1, 112, 152), size=(4, 3)):
        assert np.array_equal(matcher.choose(BoundaryZone(inside, inside + origin), anywhere(0, 112, 152), rng), origin)


def test_codes_find_the_same_motion_in_other_light_where_colour_finds_the_same_light():
    sought, unrelated = water(6, 32, 32), water(6, 32, 32, seed=1)
    description = describe(clip_of(np.concatenate([sought, sought // 3, unrelated], axis=2)), range(6), Progress())
    rng = np.random.default_rng(0)
    inside = rng.permutation(np.argwhere(np.ones((6, 32, 32))))
    choice = Candidates(np.array([0, 0, 32]), np.array([0, 0, 64]), np.zeros((0, 3), int), anywhere(0).penalty)
    by_codes, by_colour = (
        Matcher(description, EFFORT["normal"], 0, share).choose(BoundaryZone(inside, inside), choice, rng)
        for share in (1, 0)
    )
    assert by_codes[2] == 32 and by_colour[2] > 56


@settings(deadline=None, derandomize=True)
@given(*[st.tuples(each, each) for each in (st.integers(8, 150), st.booleans(), st.integers(5, 90))])
def test_blocks_cover_any_frame_and_overlap_their_neighbours(frame, wrap, largest):
    layout = raster(frame, wrap, largest, 1, np.random.default_rng(0))
    layout.check()
    weights = np.zeros(frame)
    for corner in layout.corners:
        lines = [(start + np.arange(side)) % end for start, side, end in zip(corner, layout.block, frame, strict=True)]
        weights[np.ix_(*lines)] += np.outer(*map(feather, layout.block, layout.overlap))
    inner = tuple(
        slice(None) if wraps else slice(lap, -lap or None) for wraps, lap in zip(wrap, layout.overlap, strict=True)
    )
    assert weights.min() > 0 and weights[inner].min() > 0.999
    assert np.less_equal(layout.block, largest).all()


def test_blocks_lie_in_raster_order_and_overlap_by_a_sixth():
    layout = raster((110, 160), (False, False), (60, 60), 7, np.random.default_rng(0))
    assert layout.corners.tolist() == [[top, left] for top in (0, 50) for left in (0, 50, 100)]
    assert (layout.block, layout.overlap) == ((60, 60), (10, 10))
    assert (layout.spans == (0, 7)).all()


def test_block_size_follows_the_features_on_each_axis_unless_it_is_set():
    streaks = measure(clip_of(texture(120, 24).repeat(10, axis=1)[None]))
    fine = measure(clip_of(texture(120, 240)[None]))
    assert block_size(streaks, (120, 240), (99, 99), None)[1] > 2 * block_size(fine, (120, 240), (99, 99), None)[1]
    assert block_size(streaks, (120, 240), (99, 99), (30, 20)) == (20, 30)
    with pytest.raises(InputError, match="smaller --block"):
        block_size(fine, (120, 240), (99, 99), (30, 121))


def test_a_large_result_gets_larger_blocks_and_too_many_are_refused():
    fine = measure(clip_of(texture(120, 120)[None]))
    assert block_size(fine, (120, 120), (2048, 2048), None) == (80, 80) > block_size(fine, (120, 120), (99, 99), None)
    with pytest.raises(InputError, match="larger --block"):
        raster((8192, 8192), (True, True), (8, 8), 1, np.random.default_rng(0))


def test_the_benchmark_sees_every_match_beat_chance_on_footage_that_repeats():
    figures = compare(clip_of(np.tile(water(10, 32, 32), (1, 3, 3, 1))), trials=3)
    assert figures.shape == (3, 7, 5)
    assert figures[:, :3, :2].mean(axis=0).max() < 0.2


def test_the_default_draws_among_good_matches_where_none_is_a_copy():
    matches = {"best": (CODE_SHARE, 0), "default": (CODE_SHARE, TOLERANCE), "any": (CODE_SHARE, 2)}
    best, default, anything = compare(clip_of(water(10, 96, 96)), 24, matches).mean(axis=0)
    assert best[-1] == 0 and default[-1] > 0.3
    assert default[0] < (best[0] + anything[0]) / 2 and default[0] < 0.95 * anything[0]
