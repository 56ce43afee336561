from collections import Counter

import numpy as np
import pytest

from engine.methods.motion.blocks import block_median, deblock
from engine.methods.motion.cooccurrence import CooccurrenceMatrix
from engine.methods.motion.random_field import correlation_length, uniform_fields
from tools.benchmark.motion import divergence


def test_the_table_counts_each_vector_with_its_three_neighbours():
    before, after = np.random.default_rng(0).integers(0, 9, (2, 20, 30), np.uint8)
    table = CooccurrenceMatrix.count(1, [(before, after), (before, after)])
    places = [(y, x) for y in range(1, 20) for x in range(1, 30)]
    wanted = Counter((before[y, x], before[y, x - 1], before[y - 1, x], after[y, x]) for y, x in places * 2)
    assert (
        dict(zip(zip(*np.unravel_index(table.quadruples, (9,) * 4), strict=True), table.counts, strict=True)) == wanted
    )


def test_sampling_follows_the_conditional_distribution():
    rng = np.random.default_rng(0)
    before = np.full((101, 101), 4, np.uint8)
    after = rng.choice(np.uint8([0, 4, 7]), before.shape, p=[0.1, 0.6, 0.3])
    drawn = CooccurrenceMatrix.count(1, [(before, after), (before + 1, before - 2)]).sample(before, rng)
    assert np.bincount(drawn.ravel(), minlength=9) / drawn.size == pytest.approx(
        [0.1, 0, 0, 0, 0.6, 0, 0, 0.3, 0], abs=0.02
    )


def test_sampling_repeats_a_rule_across_the_wrap():
    rng = np.random.default_rng(0)
    taught, fresh = rng.integers(0, 3, (2, 40, 40), np.uint8)

    def rule(frame):
        return np.roll(frame, 1, 1) + 3 * np.roll(frame, 1, 0)

    assert (CooccurrenceMatrix.count(1, [(taught, rule(taught))]).sample(fresh, rng, (True, True)) == rule(fresh)).all()


def test_unseen_neighbours_fall_back_on_the_place_alone_and_then_on_no_change():
    ones = np.ones((4, 4), np.uint8)
    drawn = CooccurrenceMatrix.count(1, [(ones, 2 * ones)]).sample(np.uint8([[8, 8], [8, 1]]), np.random.default_rng(0))
    assert drawn.tolist() == [[8, 8], [8, 2]]


def test_divergence_is_kullback_and_leiblers_both_ways():
    first, second = (CooccurrenceMatrix(1, np.int32([3, 5]), np.int64(counts)) for counts in ([50, 50], [180, 20]))
    wanted = 0.5 * np.log(0.5 / 0.9) + 0.5 * np.log(0.5 / 0.1) + 0.9 * np.log(0.9 / 0.5) + 0.1 * np.log(0.1 / 0.5)
    assert divergence(first, second) == pytest.approx(wanted) and divergence(first, first) == 0
    assert wanted < divergence(first, CooccurrenceMatrix(1, np.int32([7]), np.int64([100]))) < np.inf


@pytest.mark.parametrize("whole", [False, True])
def test_the_block_median_is_a_middle_value_and_favours_no_direction(whole):
    motion = np.random.default_rng(0).integers(-4, 5, (10, 12, 2))
    ordered = np.sort(motion.reshape(5, 2, 6, 2, 2).transpose(0, 2, 4, 1, 3).reshape(5, 6, 2, 4))
    filtered = block_median(motion, whole=whole)
    assert whole or (filtered[::2, ::2] == np.median(ordered, axis=-1)).all()
    assert ((ordered[..., 1] <= filtered[::2, ::2]) & (filtered[::2, ::2] <= ordered[..., 2])).all()
    assert (filtered[::2, ::2] == filtered[1::2, 1::2]).all() and (
        block_median(-motion, whole=whole) == -filtered
    ).all()
    assert block_median(motion[:9, :11]).shape == (9, 11, 2)


def test_deblocking_is_a_mean_that_can_wrap():
    spot = np.zeros((6, 6), np.float32)
    spot[0, 0] = 9
    assert np.roll(deblock(spot, (True, True)), (1, 1), (0, 1))[:3, :3] == pytest.approx(np.ones((3, 3)))


def test_correlated_draws_keep_the_distribution_and_agree_with_their_neighbours_on_both_axes():
    rng, shares = np.random.default_rng(0), [0.2, 0, 0.1, 0, 0.3, 0, 0.1, 0, 0.3]
    before = np.full((300, 300), 4, np.uint8)
    table = CooccurrenceMatrix.count(1, [(before, rng.choice(9, before.shape, p=shares))])
    drawn = table.sample(before, rng, correlation=2.0)
    assert np.bincount(drawn.ravel(), minlength=9) / drawn.size == pytest.approx(shares, abs=0.03)
    for component in np.divmod(drawn, 3):
        assert (component[1:] == component[:-1]).mean() > 0.7


@pytest.mark.parametrize("sigma", [1.5, 3.0])
def test_the_correlation_length_of_a_field_is_found_under_white_noise(sigma):
    rng = np.random.default_rng(0)
    fields = [uniform_fields((160, 160), sigma, (True, True), rng) + rng.random((160, 160, 2)) for _ in range(4)]
    assert correlation_length(fields, 2) == pytest.approx(sigma, rel=0.15)
