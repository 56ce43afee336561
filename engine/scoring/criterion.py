"""The Texture Qualitative Criterion (Georgiadis, Chiuso and Soatto 2015, section 4.4), in space and in space-time."""

from dataclasses import dataclass, replace
from functools import cached_property

import cv2
import numpy as np

from ..patches.constraints import OriginTable, SearchConstraints, whole_source
from ..patches.features import halve
from ..patches.grid import Grid
from ..patches.nnf import NNF
from ..patches.patchmatch import patchmatch
from ..pixels import Array, grey
from ..runtime.parallel import each
from .filter_bank import chi_squared, histograms, responses

# Frames in a space-time patch.
DEPTH = 4
# Patches are this many samples on a side at each of three levels: 32, 16 and 8 pixels.
_SIDE = 8
# (level, rounds, random guesses a patch). Each level starts from what the one above found.
_SEARCHES = ((2, 3, 32), (1, 2, 16), (0, 2, 16))
# Patches are taken from at most this many moments.
_MOMENTS = 8
# Filters are evaluated at this many points for each patch, but no more than one for every four pixels.
_POINTS_A_PATCH = 4
# Variance, in squared codes, that is only noise: two nearly flat pictures are alike.
_NOISE = 4.0
# Multiples of these, modulo 1, cover a volume evenly (Roberts's R3 sequence).
_EVEN_STEPS = 1.2207440846 ** -np.arange(1, 4)


@dataclass(frozen=True)
class Texture:
    """Frames to be compared. What is measured of them is kept, for the next comparison.

    frames: uint8 (time, height, width, RGB). times: their increasing numbers in the footage, which may have gaps.
    patches: about how many to compare at each scale.
    """

    frames: Array
    times: Array
    patches: int = 2048

    def starts(self, depth: int) -> Array:
        """Return the indices at which `depth` consecutive frames begin."""
        return np.flatnonzero(self.times[depth - 1 :] - self.times[: len(self.times) - depth + 1] == depth - 1)

    @cached_property
    def pyramid(self) -> list[Array]:
        """Three levels, with the fourth channel that the search expects left at 0."""
        levels = [np.zeros((*self.frames.shape[:3], 4), np.uint8)]
        cv2.mixChannels([self.frames.reshape(-1, 1, 3)], [levels[0].reshape(-1, 1, 4)], [0, 0, 1, 1, 2, 2])
        while len(levels) < len(_SEARCHES):
            levels.append(np.stack(list(each(halve, levels[-1]))))
        return levels

    @cached_property
    def variance(self) -> float:
        return float(self.frames[:: -(-len(self.frames) // _MOMENTS), ::3, ::3].var(axis=(0, 1, 2)).mean())

    @cached_property
    def still_histograms(self) -> Array:
        return histograms(self._responses(1)[0], blurs_are_levels=True)

    @cached_property
    def moving_histograms(self) -> Array:
        """Of each filter's first derivative in time and, with three frames or more, its second."""
        values = self._responses(min(3, len(self.frames)))
        changes = (np.diff(values, order, axis=0)[0] for order in range(1, len(values)))
        return np.stack([histograms(change, blurs_are_levels=False) for change in changes])

    @cached_property
    def _greys(self) -> Array:
        return np.stack(list(each(grey, self.frames)))

    def _responses(self, depth: int) -> Array:
        """Return (frame, point, filter) for `depth` consecutive frames at points spread over the whole volume."""
        starts = self.starts(depth)
        count = min(self.patches * _POINTS_A_PATCH, len(starts) * self.frames[0, ::2, ::2, 0].size)
        spots = np.arange(count)[:, None] * _EVEN_STEPS % 1
        points = (spots * (len(starts), *self.frames.shape[1:3])).astype(np.int64)
        points[:, 0] = starts[points[:, 0]]
        points = points[np.lexsort(points.T[::-1])]
        return np.stack([responses(self._greys, points + np.array([age, 0, 0])) for age in range(depth)])


@dataclass(frozen=True)
class Criterion:
    """structure: the paper's E1. statistics: its E2. Both are 0 for equal textures and about 1 for unrelated ones."""

    structure: float
    statistics: float

    @property
    def total(self) -> float:
        """Equation 8."""
        return self.structure + self.statistics


def criterion(first: Texture, second: Texture) -> Criterion:
    """Compare how two textures look, frame by frame. Their order makes no difference."""
    return Criterion(_structure(first, second, 1), chi_squared(first.still_histograms, second.still_histograms))


def space_time_criterion(first: Texture, second: Texture) -> Criterion | None:
    """Compare how two textures move, or return None if either is a still."""
    depth = min(DEPTH, len(first.frames), len(second.frames))
    if depth < 2:
        return None
    statistics = chi_squared(first.moving_histograms[: depth - 1], second.moving_histograms[: depth - 1])
    return Criterion(_structure(first, second, depth), statistics)


def patch_distances(seeker: Texture, other: Texture, depth: int) -> list[float]:
    """Return, at each scale, the mean squared difference of patches of `seeker` from the nearest found in `other`."""
    shape = other.frames.shape[:3]
    valid = OriginTable(np.isin(np.arange(shape[0]), other.starts(depth))[:, None, None], np.array([1, *shape[1:]]))
    nnf, means = None, []
    for level, iterations, random_candidates in _SEARCHES:
        side = min(_SIDE << level, *shape[1:], *seeker.frames.shape[1:3])
        grid = _lattice(seeker, (depth, side, side))
        lowest, highest = whole_source(grid, shape)
        origins = _first_guess(grid, highest, other) if nnf is None else nnf.upsampled_to(grid)
        nnf = NNF.uniform(grid, np.clip(origins, 0, highest))
        constraints = SearchConstraints(lowest, highest, valid, repeat_penalty=1.0)
        for turn in range(iterations):
            origins, distances = patchmatch(
                nnf,
                seeker.pyramid[level],
                other.pyramid[level],
                constraints,
                level=level,
                frame_step=1,
                random_candidates=random_candidates,
                coherence=0.0,
                seed=iterations * level + turn,
            )
            nnf = replace(nnf, origins=origins)
        means.append(float(distances.mean(dtype=np.float64)) * 4 / 3)
    return means


def _structure(first: Texture, second: Texture, depth: int) -> float:
    """Equation 6, averaged over the scales, as a share of the distance between pixels picked at random."""
    both_ways = patch_distances(first, second, depth), patch_distances(second, first, depth)
    return float(sum(map(np.mean, both_ways)) / 2 / (first.variance + second.variance + _NOISE))


def _lattice(texture: Texture, size: tuple[int, int, int]) -> Grid:
    """Return about `texture.patches` patches spread evenly, no closer than half the smallest."""
    length, height, width = texture.frames.shape[:3]
    starts = texture.starts(size[0])
    moments = np.unique(starts[np.arange(1, 2 * _MOMENTS, 2) * len(starts) // (2 * _MOMENTS)])
    stride = max(_SIDE / 2, np.sqrt(height * width * len(moments) / texture.patches))
    rows, columns = (
        np.linspace(0, extent - size[1], 1 + round((extent - size[1]) / stride)).astype(np.int64)
        for extent in (height, width)
    )
    counts = len(moments), len(rows), len(columns)
    phases, present = np.zeros(counts[1:], np.int64), np.ones(counts, bool)
    return Grid((length, height, width), (False, False, False), size, (moments, rows, columns), phases, present)


def _first_guess(grid: Grid, highest: Array, other: Texture) -> Array:
    """Return origins at random, but for every second patch its own place: a result often keeps its source's layout."""
    origins = np.random.default_rng(0).integers(0, highest + 1)
    at_home = np.indices(grid.present.shape).sum(axis=0).ravel() % 2 == 0
    origins[at_home] = grid.starts[at_home]
    starts = other.starts(grid.size[0])
    origins[:, 0] = starts[np.minimum(np.searchsorted(starts, origins[:, 0]), len(starts) - 1)]
    return origins
