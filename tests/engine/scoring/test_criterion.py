import cv2
import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from engine.scoring.criterion import Texture, criterion, patch_distances, space_time_criterion
from tests.media import texture, water


def of(frames):
    frames = np.ascontiguousarray(frames if frames.ndim == 4 else frames[None])
    return Texture(frames, np.arange(len(frames)), 512)


def test_a_texture_is_at_no_distance_from_itself():
    frames = water(12, 50, 70)
    assert criterion(of(frames), of(frames)).total == 0
    assert space_time_criterion(of(frames), of(frames)).total == 0


def test_the_order_of_the_two_makes_no_difference():
    first, second = of(texture(40, 60)), of(texture(70, 33, seed=1, grain=3))
    assert criterion(first, second) == criterion(second, first)


def test_patch_distance_is_near_that_of_an_exhaustive_search():
    first, second = texture(48, 48), texture(48, 48, seed=1)
    wanted, offered = (
        sliding_window_view(picture, (8, 8), (0, 1))[::step, ::step].reshape(-1, 192).astype(float)
        for picture, step in ((first, 4), (second, 1))
    )
    exact = np.mean([np.square(offered - patch).mean(axis=1).min() for patch in wanted])
    assert exact <= patch_distances(of(first), of(second), 1)[-1] < 1.4 * exact


def test_more_of_the_same_texture_is_nearer_than_a_blurred_coarser_or_darker_one():
    source, fresh = of(texture(96, 96)), texture(96, 96, seed=1)
    others = cv2.GaussianBlur(fresh, (0, 0), 2), texture(96, 96, seed=1, grain=4), fresh // 2
    assert all(criterion(source, of(fresh)).total < criterion(source, of(other)).total for other in others)


def test_both_directions_count():
    part = texture(64, 64)
    whole = np.hstack([part, texture(64, 64, seed=1) // 3])
    assert patch_distances(of(part), of(whole), 1) == [0, 0, 0]
    assert criterion(of(part), of(whole)).structure > 0.1


def test_structure_sees_a_broken_pattern_that_statistics_miss():
    """The paper's figure 11."""
    tile = texture(16, 16)
    regular = np.tile(tile, (6, 6, 1))
    shifts = np.random.default_rng(0).integers(0, 16, (6, 6, 2))
    broken = np.vstack([np.hstack([np.roll(tile, shift, (0, 1)) for shift in row]) for row in shifts])
    moved, jumbled = (criterion(of(regular), of(each)) for each in (np.roll(regular, (4, 8), (0, 1)), broken))
    assert jumbled.structure > moved.structure + 0.1 > jumbled.statistics


def test_only_the_space_time_form_sees_wrong_motion():
    source, fresh = of(water(20, 64, 64)), water(20, 64, 64, seed=1)
    shuffled = fresh[np.random.default_rng(0).permutation(20)]
    assert criterion(source, of(shuffled)).total == pytest.approx(criterion(source, of(fresh)).total, rel=0.1)
    right = space_time_criterion(source, of(fresh))
    assert space_time_criterion(source, of(shuffled)).statistics > right.statistics + 0.1
    assert space_time_criterion(source, of(fresh[[0] * 20])).statistics > right.statistics + 0.1
    assert space_time_criterion(source, of(fresh[::-1])).structure > 1.15 * right.structure
    assert space_time_criterion(source, of(fresh[0])) is None


def test_runs_of_frames_do_not_cross_a_gap():
    frames = water(8, 16, 16)
    assert Texture(frames, np.array([0, 1, 2, 3, 9, 10, 11, 12])).starts(4).tolist() == [0, 4]
