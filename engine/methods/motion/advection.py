"""Advect a layer's texture coordinates by sampled motion frames, on a grid of cells."""

import math

import numpy as np

from ...analysis.edges import enlarged, sample
from ...analysis.smooth import padded, smooth
from ...pixels import Array
from ...pixels.clip import Tiling
from .blocks import block_median, deblock
from .dynamics import Dynamics
from .estimate import vocabulary

# A picture that is stretched or sheared by more than this share begins to look like marbled paper.
_STRAIN = 0.25
# Such places are smoothed over these radii in turn, in cells, for as long as they need it.
_RELAXING_RADII = (1, 2, 4)


class Advection:
    """The paper's synthesis for one layer, run forwards and backwards from its key frame.

    The paper copies pixels from frame to frame. Here the copying is done to their positions, so that a picture is
    resampled only once, however old it is, and it is the motion that is deblocked, so that no picture is blurred.
    """

    def __init__(
        self,
        dynamics: Dynamics,
        seed: Array,
        oldest: int,
        size: tuple[int, ...],
        tiling: Tiling,
        rng: np.random.Generator,
    ) -> None:
        self._size, self._tiling, self._oldest = size, tiling, oldest
        past, future = (self._chain(dynamics, seed, way, rng) for way in (-1, 1))
        self._offsets = [*past[:0:-1], *future]

    def at(self, age: float) -> Array:
        """Return float32 (height, width, 2): how far right and down each pixel lies in the key frame."""
        index = min(max(math.floor(age) + self._oldest, 0), len(self._offsets) - 2)
        share = np.float32(age + self._oldest - index)
        offsets = (1 - share) * self._offsets[index] + share * self._offsets[index + 1]
        return enlarged(offsets, self._size, self._tiling)

    def _chain(self, dynamics: Dynamics, symbols: Array, way: int, rng: np.random.Generator) -> list[Array]:
        vectors = vocabulary(dynamics.table.reach).astype(np.float32)
        rows, columns = np.indices(symbols.shape, np.float32)
        down, across = (cells / pixels for cells, pixels in zip(symbols.shape, self._size, strict=True))
        offsets = [np.zeros_like(dynamics.drift)]
        # Stored results without a correlation length draw speckle, and filter it harder.
        independent = not dynamics.correlation
        for _ in range(self._oldest):
            departure = deblock(block_median(vectors[symbols], whole=independent), self._tiling)
            if independent:
                departure = deblock(departure, self._tiling)
            motion = way * (dynamics.drift + dynamics.spread * departure)
            earlier = sample(offsets[-1], columns + motion[..., 0] * across, rows + motion[..., 1] * down, self._tiling)
            offsets.append(_relaxed(motion + earlier, (down, across), self._tiling))
            symbols = dynamics.table.sample(symbols, rng, self._tiling, dynamics.correlation)
        return offsets


def _relaxed(offsets: Array, cells_per_pixel: tuple[float, float], tiling: Tiling) -> Array:
    """Return offsets that are smoothed where they would distort a picture too far, and kept elsewhere."""
    for radius in _RELAXING_RADII:
        around = padded(offsets, 1, tiling)
        down = (around[2:, 1:-1] - around[:-2, 1:-1]) * (cells_per_pixel[0] / 2)
        across = (around[1:-1, 2:] - around[1:-1, :-2]) * (cells_per_pixel[1] / 2)
        squares = down * down + across * across
        strain = np.sqrt(np.abs(smooth(squares[..., 0] + squares[..., 1], radius, tiling)))
        share = np.clip(strain / _STRAIN - 1, 0, 1)[..., None]
        if not share.any():
            break
        offsets = offsets + share * (smooth(offsets, radius, tiling) - offsets)
    return offsets
