"""Target statistics for the inside of a hole, as a feature prior on the search.

Calm, dark patches match any rim fairly well, so a search alone leaves a dead spot. Each patch is therefore also held to
the brightness, contrast and change that its place has on average, and to material from about its own height.
"""

import numpy as np

from ....analysis.smooth import diffused
from ....analysis.thumbnails import resized
from ....patches.constraints import FeaturePrior
from ....patches.grid import Grid
from ....pixels import Array
from ...gap import Gap
from ..statistics import local_statistics, patch_statistics, sampled_times

# Added to brightness, contrast and change before taking ratios, in codes.
_FLOORS = np.array([10, 0.5, 0.5], np.float32)
# Blending patches loses some contrast and adds some change, so the patches themselves should have more and less.
_BLEND_CORRECTION = np.array([1, 1.05, 0.87], np.float32)
# A statistic that is off by the factor e ** (1 / this) doubles a distance.
_PRIOR_WEIGHT = 2.0
# So does coming from this many patch heights above or below: perspective and gravity make rows alike.
_ROWS = 0.5
_ORIGIN_CELLS = (16, 96, 32)


class TargetStatistics:
    """Luma, contrast and change, in codes: as the source has them, and as each place of the hole should."""

    def __init__(self, gap: Gap, largest_height: int) -> None:
        statistics = local_statistics(gap.clip)
        self._statistics = (
            np.stack([statistics[..., 0], np.sqrt(statistics[..., 4]), statistics[..., 5]], axis=-1) + _FLOORS
        )
        self._expected = _expected(self._statistics, gap.usable) * _BLEND_CORRECTION
        self._rows = np.flatnonzero(gap.usable.any(axis=(0, 2)))
        self._gap, self._row_unit = gap, _ROWS * max(largest_height, gap.clip.shape[1] / 4)

    def prior(self, grid: Grid, corner: tuple[int, int, int]) -> FeaturePrior:
        """Return the prior for a grid whose first corner lies at `corner` (time, y, x) of the clip."""
        shape = self._gap.clip.shape
        cell = np.subtract(shape, grid.size) // _ORIGIN_CELLS + 1

        def table(statistics: Array) -> Array:
            shown = _PRIOR_WEIGHT * np.log(patch_statistics(statistics, shape, grid.size, cell))
            rows = np.indices(shown.shape[:3])[1, ..., None] * cell[1] / self._row_unit
            return np.concatenate([shown, rows], axis=-1).astype(np.float32, order="C")

        places = grid.starts + corner
        wanted = table(self._expected)[tuple((places // cell).T)]
        # Beyond the usable rows, the nearest of them are the right ones.
        first, last = self._rows[0], max(self._rows[0], self._rows[-1] + 1 - grid.size[1])
        wanted[:, -1] = np.clip(places[:, 1], first, last) / self._row_unit
        return FeaturePrior(table(self._statistics), wanted, cell)


def _expected(statistics: Array, usable: Array) -> Array:
    """Return (time, y, x, statistic). A place that is never seen has its row's, scaled as its surroundings' are."""
    shares = [resized(usable[time].astype(np.float32), statistics.shape[1:3]) for time in sampled_times(len(usable))]
    seen = (np.stack(shares) > min(0.75, np.max(shares) / 2))[..., None].astype(np.float32)
    sums, counts = (statistics * seen).sum(axis=0), seen.mean(axis=0) * len(seen)
    row_counts = counts.sum(axis=1, keepdims=True)
    rows = diffused(sums.sum(axis=1, keepdims=True) / (row_counts + 1e-9), np.minimum(row_counts[..., 0], 1))
    relative = diffused(sums / (counts + 1e-9) / (rows + 1e-9), np.minimum(4 * counts[..., 0] / len(seen), 1))
    places = np.maximum(rows * relative, _FLOORS)
    # Gusts and changes of light reach the hole when they reach the rest.
    moments = ((statistics * seen).sum(axis=(1, 2)) + _FLOORS) / ((places * seen).sum(axis=(1, 2)) + _FLOORS)
    return places * moments[:, None, None]
