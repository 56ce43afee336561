from fractions import Fraction

import cv2
import numpy as np

from engine.methods.optimize.representation.atlas import Atlas
from engine.methods.optimize.representation.inference import Region, infer
from engine.methods.optimize.representation.medians import k_medians
from engine.methods.optimize.representation.structures import structure_squares
from engine.pixels.clip import Clip
from engine.runtime.progress import Progress
from tests.media import texture


def medians(values, count, clash=0.5):
    distances = np.abs(np.subtract.outer(values, values)).astype(float)
    return sorted(values[each] for each in k_medians(distances, distances < clash, count, np.full(len(values), np.inf)))


def test_k_medians_finds_the_median_of_each_cluster():
    assert medians([0, 1, 2, 3, 9, 100, 101, 130, 500], 3) == [2, 101, 500]


def test_centres_that_clash_are_never_both_chosen():
    assert len(medians([0, 1, 2], 3, clash=5)) == 1


def test_samples_fill_the_allowance_without_overlap_and_show_every_texture():
    picture = np.hstack([texture(128, 64), texture(128, 64, seed=1, grain=3) // 3])
    squares = infer(Region(picture[None], 16, np.zeros((8, 8)), 21), "normal", 0)
    taken = np.zeros((8, 8), int)
    for row, column, side in squares:
        taken[row : row + side, column : column + side] += 1
    assert taken.sum() == 21 and taken.max() == 1
    assert taken[:, :4].any() and taken[:, 4:].any() and len({square.side for square in squares}) > 1


def test_the_criterion_picks_samples_that_hold_a_regular_pattern():
    pattern = np.tile(texture(24, 24, grain=2), (6, 6, 1))[None, :128, :128].copy()
    assert max(square.side for square in infer(Region(pattern, 16, np.zeros((8, 8)), 16), "normal", 0)) >= 3


def test_a_moving_object_is_structure_and_a_texture_or_a_spark_is_not():
    frames = np.stack([texture(96, 128) // 4 + 60] * 6)
    for time, frame in enumerate(frames):
        cv2.circle(frame, (30 + 3 * time, 44), 5, (255, 255, 255), -1)
    cv2.circle(frames[0], (100, 70), 5, (255, 255, 255), -1)
    clip = Clip(frames, Fraction(24), "srgb")
    squares = structure_squares(clip, 8, 1000, Progress())
    assert all(squares[time, 5, (30 + 3 * time) // 8] for time in range(6))
    assert not squares[:, :, 9:].any() and squares.mean() < 0.08
    assert 0 < structure_squares(clip, 8, 15, Progress()).sum() <= 15


def test_every_origin_of_an_atlas_lies_inside_one_sample():
    samples = [np.full((2, side, side, 3), 10 * side, np.uint8) for side in (16, 8, 24, 12)]
    atlas, size, rng = Atlas(samples, "srgb"), (1, 10, 10), np.random.default_rng(0)
    allowed = atlas.constraints(size, 1).valid.values[0]
    assert allowed.sum() == 7**2 + 15**2 + 3**2
    for origins in (atlas.anywhere(size, 99, rng), atlas.inside(rng.integers(-9, 90, (99, 3)), size, rng)):
        assert allowed[origins[:, 1], origins[:, 2]].all()
        assert all(np.ptp(atlas.clip.frames[time, y : y + 10, x : x + 10]) == 0 for time, y, x in origins)
