"""The nearest-neighbour field (NNF): where in the source each patch of the result comes from."""

from dataclasses import dataclass

import numpy as np

from ..pixels import Array
from ..pixels.clip import Shape
from ..store import is_array, require, stored
from .grid import Grid

# Under a higher power, the weights at the corners of a window would vanish in single precision.
SHARPEST = 4


@stored("patches")
@dataclass(frozen=True)
class NNF:
    """A nearest-neighbour field on a grid of patches. With the footage, it is all that is needed to render any frame.

    origins: int32 (patch, 3), the (time, y, x) of each patch's first corner in the source.
    weights: float32 (patch), its weight in the vote, from reweighted least squares.
    gains: float32 (patch, 3), what its red, green and blue are multiplied by, as they are displayed.
    tone: float32, a tone curve: gains on the blend at even steps of its low-pass luma.
    sharpness, time_sharpness: powers on the patches' windows. Above 1, their blends are narrower than their overlaps.
    """

    grid: Grid
    origins: Array
    weights: Array
    gains: Array
    tone: Array
    sharpness: float = 1.0
    time_sharpness: float = 1.0

    @staticmethod
    def uniform(grid: Grid, origins: Array) -> "NNF":
        """Return the field of these (patch, 3) origins, with all weights and gains at 1."""
        ones = np.ones((len(grid), 3), np.float32)
        return NNF(grid, np.ascontiguousarray(origins, np.int32), ones[:, 0].copy(), ones, np.ones(2, np.float32))

    def check(self, source: Shape) -> None:
        """Refuse a field that would make a kernel read or write outside a source of this shape."""
        self.grid.check()
        count = len(self.grid)
        require(1 <= self.sharpness <= SHARPEST, 1 <= self.time_sharpness <= SHARPEST)
        require(is_array(self.origins, np.int32, count, 3), is_array(self.tone, np.float32, None), self.tone.size)
        require(is_array(self.weights, np.float32, count), is_array(self.gains, np.float32, count, 3))
        require((self.origins >= 0).all(), (self.origins <= np.subtract(source, self.grid.size)).all())
        require(all(((factors >= 0) & (factors < 1e4)).all() for factors in (self.weights, self.gains, self.tone)))

    def upsampled_to(self, grid: Grid) -> Array:
        """Return (patch, 3) origins for a finer grid, whose patches show what this field shows at their centres."""
        half = np.array(grid.size) // 2
        owners, inside = self.grid.owners(grid.starts + half)
        return self.origins[owners] + inside - half
