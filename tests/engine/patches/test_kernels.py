"""The compiled loops against plain NumPy."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.contrast import contrast_of, restore_contrast
from engine.patches.constraints import OriginTable, SearchConstraints, whole_source
from engine.patches.grid import cover
from engine.patches.nnf import NNF
from engine.patches.optimisation import reconstruct
from engine.patches.patchmatch import patchmatch
from engine.patches.vote import pieces_of, vote, window
from tests.media import texture
from tests.seams import detail

SOURCE = np.random.default_rng(0).integers(0, 256, (12, 30, 34, 4), np.uint8)


@st.composite
def grids(draw):
    size = draw(st.tuples(st.integers(1, 6), st.integers(2, 12), st.integers(2, 12)))
    shape = tuple(side + draw(st.integers(0, 14)) for side in size)
    return cover(shape, draw(st.tuples(*[st.booleans()] * 3)), size, np.random.default_rng(1))


def random_plan(grid):
    rng = np.random.default_rng(2)
    nnf = NNF.uniform(grid, rng.integers(0, np.subtract(SOURCE.shape[:3], grid.size) + 1, (len(grid), 3)))
    return replace(nnf, weights=rng.uniform(0.5, 2, len(grid)).astype(np.float32))


def places(grid, start):
    return np.ix_(
        *((first + np.arange(size)) % extent for first, size, extent in zip(start, grid.size, grid.shape, strict=True))
    )


def patch(origin, size):
    return SOURCE[tuple(slice(first, first + side) for first, side in zip(origin, size, strict=True))]


@settings(max_examples=30, deadline=None, derandomize=True)
@given(grids())
def test_the_vote_is_the_weighted_mean_of_patches_that_cover_everything(grid):
    nnf = random_plan(grid)
    nnf.check(SOURCE.shape[:3])
    sums, totals = np.zeros((*grid.shape, 4)), np.zeros((*grid.shape, 1))
    bell = np.einsum("t,y,x->tyx", *(window(side).astype(float) for side in grid.size))[..., None]
    for start, origin, weight in zip(grid.starts, nnf.origins, nnf.weights, strict=True):
        sums[places(grid, start)] += weight * bell * patch(origin, grid.size)
        totals[places(grid, start)] += weight * bell
    assert totals.min() > 0
    frames = [vote(SOURCE, pieces_of(nnf, time, 0, SOURCE.shape), grid.shape[1:]) for time in range(grid.shape[0])]
    assert np.allclose(frames, sums / totals, atol=0.01)


def free(grid, valid=None):
    constraints = SearchConstraints(*whole_source(grid, SOURCE.shape[:3]))
    return constraints if valid is None else replace(constraints, valid=OriginTable(valid, np.ones(3, np.int64)))


@settings(max_examples=15, deadline=None, derandomize=True)
@given(grids(), st.booleans())
def test_the_search_reports_true_distances_and_never_makes_one_worse(grid, weighted):
    nnf = random_plan(grid)
    estimate = reconstruct(nnf, SOURCE, 0, 1)
    confidence = np.random.default_rng(3).integers(0, 17, grid.shape, np.uint8) if weighted else np.ones(grid.shape)
    options = {"confidence": confidence} if weighted else {}
    unpenalised = replace(free(grid), repeat_penalty=1.0)
    origins, distances = patchmatch(
        nnf, estimate, SOURCE, unpenalised, level=0, frame_step=1, random_candidates=8, coherence=0.0, seed=1, **options
    )

    def true(origins):
        pairs = zip(grid.starts, origins, strict=True)
        return np.array(
            [
                (
                    confidence[places(grid, start)][..., None]
                    * (estimate[places(grid, start)] - patch(origin, grid.size).astype(float)) ** 2
                ).mean()
                for start, origin in pairs
            ]
        )

    assert distances == pytest.approx(true(origins), rel=1e-4)
    assert (true(origins) <= true(nnf.origins)).all()


def test_the_search_finds_a_planted_copy_unless_it_is_forbidden():
    grid = cover((4, 16, 16), (False, False, False), (2, 8, 8))
    estimate = np.ascontiguousarray(SOURCE[5:9, 7:23, 11:27])

    def found(valid):
        nnf = NNF.uniform(grid, np.zeros((len(grid), 3)))
        for seed in range(6):
            origins, _ = patchmatch(
                nnf,
                estimate,
                SOURCE,
                free(grid, valid),
                level=0,
                frame_step=1,
                random_candidates=400,
                coherence=0.0,
                seed=seed,
            )
            nnf = replace(nnf, origins=origins)
        return nnf.origins

    assert (found(None) - grid.starts == (5, 7, 11)).all()
    valid = np.ones(SOURCE.shape[:3], bool)
    valid[3:] = False
    assert (found(valid)[:, 0] < 3).all()


def test_smaller_patches_inherit_the_picture_across_wraps():
    shape, wrap = (9, 21, 27), (True, True, True)
    large = random_plan(cover(shape, wrap, (6, 12, 12), np.random.default_rng(0)))
    small = cover(shape, wrap, (2, 4, 4), np.random.default_rng(1))
    owners, _ = large.grid.owners(small.starts + (1, 2, 2))  # noqa: RUF005
    shifts = large.upsampled_to(small) - small.starts - (large.origins - large.grid.starts)[owners]
    assert (shifts % shape == 0).all()
    inside = large.upsampled_to(small) - large.origins[owners]
    assert (inside >= 0).all() and (inside <= (4, 8, 8)).all()


def test_a_blend_gets_its_contrast_back_and_a_single_picture_is_left_alone():
    first, second = (texture(96, 96, seed=seed).astype(np.float32) / 255 for seed in (1, 2))
    blend = (first + second) / 2
    assert detail(blend[None]) == pytest.approx(0.71 * detail(first[None]), rel=0.08)
    restored = restore_contrast(blend, (contrast_of(first, False) + contrast_of(second, False)) / 2, False)
    assert detail(restored[None]) == pytest.approx(detail(first[None]), rel=0.08)
    assert np.array_equal(restore_contrast(first.copy(), contrast_of(first, False), False), first)
