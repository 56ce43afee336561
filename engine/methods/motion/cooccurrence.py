"""The motion co-occurrence matrix, Gamma, and new motion frames drawn from it (sections 3.2 and 3.3)."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...pixels import Array
from ...pixels.clip import Tiling
from ...store import is_array, require, stored
from .estimate import REACH
from .random_field import uniform_fields


@stored("motion.table")
@dataclass(frozen=True)
class CooccurrenceMatrix:
    """How often each vector follows the three at its place, to its left and above it in the motion frame before.

    Few of the possible quadruples ever occur, so only those are kept.

    reach: of the vocabulary whose symbols stand for the vectors.
    quadruples: int32, ascending; each is the symbols (place, left, above, next) as the digits of one number.
    counts: int64, one for each.
    """

    reach: int
    quadruples: Array
    counts: Array

    @staticmethod
    def count(reach: int, steps: Iterable[tuple[Array, Array]], where: Array | None = None) -> "CooccurrenceMatrix":
        """Tabulate pairs of successive motion frames, given as symbols, wherever the boolean `where` is true."""
        size = (2 * reach + 1) ** 2
        chosen = np.s_[1:, 1:] if where is None else where
        found = [
            np.unique((_contexts(before, size, (False, False)) * size + after)[chosen], return_counts=True)
            for before, after in steps
        ]
        quadruples, places = np.unique(np.concatenate([each for each, _ in found]), return_inverse=True)
        counts = np.bincount(places, np.concatenate([each for _, each in found]))
        return CooccurrenceMatrix(reach, quadruples.astype(np.int32), counts.astype(np.int64))

    @property
    def size(self) -> int:
        """The number of symbols."""
        return (2 * self.reach + 1) ** 2

    def check(self, *frames: Array) -> None:
        """Refuse a table that does not hold together, or motion frames with symbols that it lacks."""
        require(1 <= self.reach <= REACH, is_array(self.quadruples, np.int32, None), self.quadruples.size)
        require(is_array(self.counts, np.int64, len(self.quadruples)))
        require(self.quadruples.min() >= 0, self.quadruples.max() < self.size**4, (np.diff(self.quadruples) > 0).all())
        require(self.counts.min() > 0, self.counts.max() < 1 << 36)
        require(all(frame.dtype == np.uint8 and frame.size and frame.max() < self.size for frame in frames))

    def sample(
        self, before: Array, rng: np.random.Generator, wrap: Tiling = (False, False), correlation: float = 0.0
    ) -> Array:
        """Return a motion frame to follow `before`: equations 4 and 5.

        Three neighbours that were never seen together count as three of the first. Failing that, the vector stays.
        correlation: the length, in places, over which the random numbers are alike. With 0 they are independent.
        """
        _, starts = self._distribution
        contexts = _contexts(before, self.size, wrap)
        uniform = before.astype(np.int32) * (self.size**2 + self.size + 1)
        contexts = np.where(starts[contexts + 1] > starts[contexts], contexts, uniform)
        low, high = starts[contexts], starts[contexts + 1]
        if correlation:
            # One number picks the vertical component, and another the horizontal one given that (Rosenblatt's
            # transform). With a single number, neighbours would agree only on the first.
            down, across = np.moveaxis(uniform_fields(before.shape, correlation, wrap, rng), -1, 0)
            side = 2 * self.reach + 1
            row = self._quantile(low, high, down) // side * side
            drawn = self._quantile(self._counts_below(row), self._counts_below(row + side), across)
        else:
            drawn = self._quantile(low, high, rng.random(before.shape))
        return np.where(high > low, drawn % self.size, before).astype(np.uint8)

    def _quantile(self, low: Array, high: Array, shares: Array) -> Array:
        """Return the quadruple at each share of the way between two running totals: the inverse of Gamma_cdf."""
        draws = np.minimum(low + (shares * (high - low)).astype(np.int64), high - 1)
        return self.quadruples.take(np.searchsorted(self._distribution[0], draws, side="right") - 1, mode="clip")

    def _counts_below(self, quadruples: Array) -> Array:
        return self._distribution[0][np.searchsorted(self.quadruples, quadruples)]

    @cached_property
    def _distribution(self) -> tuple[Array, Array]:
        """The running total of the counts from 0, and its value where each context begins."""
        cumulative = np.append(0, np.cumsum(self.counts))
        firsts = np.searchsorted(self.quadruples, np.arange(self.size**3 + 1) * self.size)
        return cumulative, cumulative[firsts]


def _contexts(frame: Array, size: int, wrap: tuple[bool, ...]) -> Array:
    """Return each place's symbol, its left neighbour's and its upper neighbour's as one number: figure 3."""
    place = frame.astype(np.int32)
    above, left = (
        place.take(np.arange(place.shape[axis]) - 1, axis, mode="wrap" if wraps else "clip")
        for axis, wraps in enumerate(wrap)
    )
    return (place * size + left) * size + above
