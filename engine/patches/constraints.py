"""Search constraints: which origins in the source each patch may take, and the factors on their distances."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..pixels import Array
from ..pixels.clip import Shape
from .grid import Grid


class OriginTable(NamedTuple):
    """A value for every origin. values: (time, y, x, ...), one for each cell. cell: int64 (3), its size in origins."""

    values: Array
    cell: Array

    def at(self, origins: Array) -> Array:
        return self.values[tuple((origins // self.cell).T)]


class FeaturePrior(NamedTuple):
    """Statistics that each patch should have. Its distance is multiplied by 1 + the squared difference from them.

    found: float32 (time, y, x, statistic), of the source, in cells of `cell` origins.
    wanted: float32 (patch, statistic).
    """

    found: Array
    wanted: Array
    cell: Array


_ONE_CELL = np.full(3, 1 << 30)
_ALL_VALID = OriginTable(np.ones((1, 1, 1), bool), _ONE_CELL)
_NO_PENALTIES = OriginTable(np.ones((1, 1, 1), np.float32), _ONE_CELL)
_NO_PRIOR = FeaturePrior(np.zeros((0, 0, 0, 0), np.float32), np.zeros((0, 0), np.float32), _ONE_CELL)


@dataclass(frozen=True)
class SearchConstraints:
    """Hard limits on origins, then soft ones, which multiply the patch distance.

    lowest, highest: int32 (patch, 3), inclusive bounds on each patch's origin. Equal bounds fix a patch.
    valid: boolean, the origins whose patches lie wholly in the valid source region.
    penalties: float32, usage penalties.
    prior: statistics that each patch should have, whatever it matches.
    corner: where in the source the grid's own first corner lies, if the grid is a part of the source.
    same_place_factor: for an origin at a patch's own place in the source, at any time.
    repeat_penalty: for an origin that repeats the patch beside it. That joins well, but the eye catches it at once.
    """

    lowest: Array
    highest: Array
    valid: OriginTable = _ALL_VALID
    penalties: OriginTable = _NO_PENALTIES
    prior: FeaturePrior = _NO_PRIOR
    corner: tuple[int, int, int] = (0, 0, 0)
    same_place_factor: float = 1.0
    repeat_penalty: float = 2.5


def whole_source(grid: Grid, source: Shape) -> tuple[Array, Array]:
    """Return the `lowest` and `highest` origins that let every patch of a grid come from anywhere."""
    highest = np.tile(np.subtract(source, grid.size).astype(np.int32), (len(grid), 1))
    return np.zeros_like(highest), highest
