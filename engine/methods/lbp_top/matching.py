"""Choose a block whose boundary zone matches what is already there: equations 2 and 3, from coarse to fine."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np

from ...pixels import Array
from ...runtime.kernels import kernel
from ...runtime.parallel import spread
from .description import Description

# By default d_max lies this share of the way from the best match's distance to the median of random ones. On real
# footage the best is two thirds of that median or more, so no fixed distance would admit a few blocks and not all.
# At 0.3 joins are worse.
TOLERANCE = 0.1
# The weight of the codes in a distance. Colour has the rest, since codes cannot tell light from dark.
CODE_SHARE = 0.7
# Pairs of pixels from which the distance between unrelated zones is measured.
_PAIRS = 4000
# Origins at random, whose median distance is a zone's usual one.
_RANDOM_ORIGINS = 15


@dataclass(frozen=True)
class Effort:
    """frames: described, of a block that lasts throughout. samples: of a zone, compared at the finer levels.

    candidates: at most this many are tried at the coarsest level. shortlist: this many go on to the next.
    sweeps: how often each block is chosen. From the second time on, it knows its neighbours on all sides.
    """

    frames: int
    samples: int
    candidates: int
    shortlist: int
    sweeps: int


EFFORT = {
    "draft": Effort(frames=8, samples=1000, candidates=1500, shortlist=8, sweeps=1),
    "normal": Effort(frames=24, samples=2400, candidates=3000, shortlist=16, sweeps=2),
    "best": Effort(frames=48, samples=8000, candidates=20000, shortlist=64, sweeps=3),
}
# The coarsest level has most candidates, and needs only this share of the samples to tell the promising ones.
_COARSE_SAMPLES = 1 / 4


@dataclass(frozen=True)
class BoundaryZone:
    """Pixels of a boundary zone, in random order. Both are int64 (pixel, tyx).

    inside: the paper's E_B: the frame of the result, and the place in the block.
    shown: its E_out: the pixel of the footage that the result shows there. Its codes are the result's codes.
    """

    inside: Array
    shown: Array


@dataclass(frozen=True)
class Candidates:
    """The blocks to choose from. An origin is (frames later in the footage than in the result, y, x).

    lowest, highest: inclusive bounds on the origin. hints: (origin, 3), worth trying whatever the search finds.
    penalty: what is added to the distance of each of some origins. Infinity forbids one.
    """

    lowest: Array
    highest: Array
    hints: Array
    penalty: Callable[[Array], Array]


class Matcher:
    """Finds blocks by coarse-to-fine search over a lattice of origins.

    tolerance: where d_max lies, from 0 at the best match to 1 at the usual one. None is the default.
    choices, draws: how many blocks were matched so far, and how many of them were drawn in place of the best.
    """

    def __init__(
        self, description: Description, effort: Effort, tolerance: float | None, code_share: float = CODE_SHARE
    ) -> None:
        self.description, self.effort = description, effort
        self.tolerance = TOLERANCE if tolerance is None else tolerance
        self.choices = self.draws = 0
        ones, others = np.random.default_rng(0).integers(description.shape, size=(2, _PAIRS, 3))
        unrelated = {
            level: distances(description, level, BoundaryZone(ones, others), np.zeros((1, 3), np.int64))[0]
            for level in description.levels
        }
        self._weights = {
            level: np.array([code_share, 1 - code_share]) / (unit + 1) for level, unit in unrelated.items()
        }

    def choose(self, zone: BoundaryZone, choice: Candidates, rng: np.random.Generator) -> Array | None:
        """Return the origin of a block that suits the zone, or None if all that were tried are forbidden."""
        finest, coarsest = min(self.description.levels), max(self.description.levels)
        origins, start = _lattice(choice, self.effort.candidates)
        chance = np.random.default_rng(0).integers(choice.lowest, choice.highest + 1, (_RANDOM_ORIGINS, 3))
        drew = False
        for scale in range(start, -1, -1):
            origins = _distinct(np.vstack([origins, choice.hints]), choice)
            penalties = choice.penalty(origins)
            origins, penalties = origins[np.isfinite(penalties)], penalties[np.isfinite(penalties)]
            if not len(origins):
                return None
            if not len(zone.inside):
                # The paper's B_0: with nothing to match, any block will do.
                return origins[rng.integers(len(origins))]
            count = round(self.effort.samples * (_COARSE_SAMPLES if scale == start else 1))
            level, part = min(max(scale, finest), coarsest), BoundaryZone(zone.inside[:count], zone.shown[:count])
            costs = self._costs(level, part, origins)
            margin = self.tolerance * max(0.0, np.median(self._costs(level, part, chance)) - costs.min())
            costs += penalties
            order = ranked(costs, costs.min() + margin, rng)
            origins, drew = origins[order[: self.effort.shortlist]], costs[order[0]] > costs.min()
            if scale <= finest and scale < start:
                break
            if scale:
                origins = (origins[:, None] + _STEPS * _spacing(scale - 1)).reshape(-1, 3)
        self.choices, self.draws = self.choices + 1, self.draws + int(drew)
        return origins[0]

    def _costs(self, level: int, zone: BoundaryZone, origins: Array) -> Array:
        return (distances(self.description, level, zone, origins) * self._weights[level]).sum(axis=1)


def ranked(costs: Array, d_max: float, rng: np.random.Generator) -> Array:
    """Equation 2: return the indices of the set A_B in random order, and then the others from the best on."""
    return np.lexsort((rng.random(len(costs)), np.maximum(costs, d_max)))


def distances(description: Description, level: int, zone: BoundaryZone, origins: Array) -> Array:
    """Return (origin, 2): equation 3 on the codes, and the same on the values, each averaged over the channels."""
    sums = np.empty((len(origins), 3, 2))
    # A channel's three codes and its value are read as one word.
    volume = description.levels[level].view("<u4")[..., 0]
    wanted = np.ascontiguousarray(volume[tuple((zone.shown >> (0, level, level)).T)].T)
    spread(_sum_squares, len(origins), sums, volume, level, zone.inside, wanted, origins)
    return np.sqrt(sums / len(zone.inside)).mean(axis=1)


_STEPS = np.array(list(product((-1, 0, 1), repeat=3)))


def _spacing(scale: int) -> Array:
    """Return the distance between candidates on each axis. A frame changes more than a pixel does."""
    return np.array([max(1, 1 << scale >> 1), 1 << scale, 1 << scale])


def _lattice(choice: Candidates, most: int) -> tuple[Array, int]:
    """Return at most `most` evenly spaced origins, and the scale of their spacing."""
    scale = 0
    while np.prod((choice.highest - choice.lowest) // _spacing(scale) + 1) > most:
        scale += 1
    axes = [np.arange(*axis) for axis in zip(choice.lowest, choice.highest + 1, _spacing(scale), strict=True)]
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 3), scale


def _distinct(origins: Array, choice: Candidates) -> Array:
    """Return the origins brought within bounds, each once, in the order in which they lie in memory."""
    extents = choice.highest - choice.lowest + 1
    numbers = np.unique(np.ravel_multi_index(tuple((origins - choice.lowest).T), extents, mode="clip"))
    return np.column_stack(np.unravel_index(numbers, extents)) + choice.lowest


@kernel
def _sum_squares(
    first: int, stop: int, sums: Array, volume: Array, level: int, inside: Array, wanted: Array, origins: Array
) -> None:
    height, width = volume.shape[1:3]
    words, found = volume.reshape(-1), np.empty_like(wanted)
    for index in range(first, stop):
        delay, top, left = origins[index]
        # Gathering the zone first leaves plain rows of words, which the compiler compares many at a time.
        for pixel in range(len(inside)):
            row = (inside[pixel, 0] + delay) * height + ((inside[pixel, 1] + top) >> level)
            here = (row * width + ((inside[pixel, 2] + left) >> level)) * 3
            for channel in range(3):
                found[channel, pixel] = words[np.uint64(here + channel)]
        for channel in range(3):
            ones, others, codes, values = found[channel], wanted[channel], np.int64(0), np.int64(0)
            for at in range(np.uint64(len(ones))):
                one, other = ones[at], others[at]
                codes += np.int32(_square(one, other, 0) + _square(one, other, 1) + _square(one, other, 2))
                values += _square(one, other, 3)
            sums[index, channel, 0], sums[index, channel, 1] = codes, values


@kernel
def _square(one: int, other: int, byte: int) -> np.int32:
    difference = np.int32(np.int32(one >> 8 * byte & 255) - np.int32(other >> 8 * byte & 255))
    return np.int32(difference * difference)
