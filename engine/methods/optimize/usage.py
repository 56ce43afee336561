"""Usage penalties, which give the result the source's mean statistics and make it draw on all of the source.

Calm, flat patches are the easiest to join, so a search takes too many. After each iteration, the Lagrange multiplier of
whatever the field has too much of (darkness, smoothness, stillness, one corner of the source) rises: dual ascent.
"""

import numpy as np

from ...patches.constraints import OriginTable
from ...patches.nnf import NNF
from ...pixels import Array
from ...pixels.clip import Shape
from .statistics import patch_statistics

# Origins are penalised in this many cells on each axis, and their use is counted in blocks of this many cells.
_PENALTY_CELLS, _USE_BLOCK = 16, 4
# Step sizes of the ascent: for a statistic's excess (in its standard deviations), and for use (a power of the ratio).
_MULTIPLIER_RATE, _USE_RATE = 0.15, 0.08


class UsagePenalties:
    """The `Penalties` for patches of one size.

    excess: `local_statistics` less their targets. multipliers: one for each, carried over from larger patches.
    valid: the valid origins, if not all are. Use is then spread over those alone.
    """

    def __init__(
        self, excess: Array, source: Shape, size: Shape, multipliers: Array | None, valid: OriginTable | None
    ) -> None:
        self.cell = np.subtract(source, size) // _PENALTY_CELLS + 1
        means = patch_statistics(excess, source, size, self.cell)
        # A statistic that hardly varies between patches is not worth a penalty.
        self._excess = means / (means.std(axis=(0, 1, 2)) + 0.05 * excess.std(axis=(0, 1, 2)) + 1e-6)
        # The outermost origins are due more use: they alone reach the source's rim.
        shares = [
            np.bincount(np.clip(np.arange(extent) - side // 2, 0, extent - side) // (step * _USE_BLOCK)) / extent
            for extent, side, step in zip(source, size, self.cell, strict=True)
        ]
        self._fair_share = np.einsum("t,y,x->tyx", *shares)
        if valid:
            blocks = np.argwhere(valid.values) * valid.cell // (self.cell * _USE_BLOCK)
            numbers = np.ravel_multi_index(tuple(blocks.T), self._fair_share.shape, mode="clip")
            self._fair_share.flat = np.bincount(numbers, minlength=self._fair_share.size) / len(numbers)
        self._overuse = np.zeros(self._fair_share.shape)
        self.multipliers = np.zeros(excess.shape[-1]) if multipliers is None else multipliers

    def table(self) -> OriginTable:
        """Return the factor on the distance of each origin, from 1 / e to e."""
        blocks = np.ix_(*(np.arange(count) // _USE_BLOCK for count in self._excess.shape[:3]))
        logarithm = (self._excess * self.multipliers).sum(axis=-1) + self._overuse[blocks]
        return OriginTable(np.exp(np.clip(logarithm, -1, 1)).astype(np.float32, order="C"), self.cell)

    def update(self, nnf: NNF) -> None:
        """Take one step of dual ascent, given the origins that the field uses."""
        cells = nnf.origins // self.cell
        excess = np.average(self._excess[tuple(cells.T)], axis=0, weights=np.sqrt(nnf.weights))
        self.multipliers = self.multipliers + _MULTIPLIER_RATE * excess / np.sqrt(len(excess))
        use = np.zeros(self._fair_share.shape)
        np.add.at(use, tuple((cells // _USE_BLOCK).T), 1)
        self._overuse += _USE_RATE * np.log((use + 1) / (len(cells) * self._fair_share + 1))
