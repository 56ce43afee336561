"""Target statistics for the inside of a hole, as a feature prior on the search.

Calm, dark patches match any rim fairly well, so a search alone leaves a dead spot. Each patch is therefore also held to
the brightness, hue, contrast and change that its place has on average, and to material from about its own height.
"""

import numpy as np

from ....analysis.continuation import interpolated
from ....analysis.multigrid import diffused
from ....analysis.thumbnails import resized
from ....patches.constraints import FeaturePrior
from ....patches.grid import Grid
from ....pixels import Array
from ....runtime.parallel import each
from ...gap import Gap
from ..statistics import local_statistics, patch_statistics, sampled, sampled_times

# Added to luma, fine contrast, change, red, blue and deviation before taking ratios, in codes.
_FLOORS = np.array([10, 0.5, 0.5, 10, 10, 1], np.float32)
# A statistic that is off by the factor e ** (1 / its weight) doubles a distance. Hue tells one material from another,
# and contrast is what a search by squared differences loses first.
_WEIGHTS = np.array([3, 4, 2, 8, 8, 3], np.float32)
# Dissolves and the membrane add change from frame to frame, so the patches themselves should have only this share.
_OWN_CHANGE = 0.9
# Coming from this many patch heights above or below doubles a distance too: perspective and gravity make rows alike.
_ROWS = 0.5
# That counts half where the hole's surroundings differ from their rows by this logarithm, as in a cove between rocks.
_UNLIKE_ROWS = 0.25
# Statistics at the two ends of a chord agree within about this logarithm, or this many codes.
_TOLERANCE, _CODES = 0.2, 8
# A patch that is brighter or darker by more than this logarithm shows something else.
_LARGEST_GAIN = 0.25
_ORIGIN_CELLS = (10, 64, 24)


class TargetStatistics:
    """Statistics in codes, as the source has them and as each place of the hole should.

    They are luma, fine contrast, change from frame to frame, red, blue, and the deviation from the place's mean luma.
    """

    def __init__(self, gap: Gap) -> None:
        statistics = local_statistics(gap.clip)
        luma, fine, change = statistics[..., :1], np.sqrt(statistics[..., 4:5]), statistics[..., 5:]
        deviation = np.sqrt(np.maximum(statistics[..., 1:2] - luma**2, 0) + (luma - luma.mean(axis=0)) ** 2)
        self._statistics = (
            np.concatenate([luma, fine, change, statistics[..., 2:4] + luma, deviation], axis=-1) + _FLOORS
        )
        self._expected, self._row_weight = _expected(self._statistics, gap.usable)
        self._expected[..., 2] *= _OWN_CHANGE
        self._rows = np.flatnonzero(gap.usable.any(axis=(0, 2)))
        self._gap = gap

    def prior(self, grid: Grid, corner: tuple[int, int, int], largest_height: int) -> FeaturePrior:
        """Return the prior for a grid whose first corner lies at `corner` (time, y, x) of the clip."""
        shape = self._gap.clip.shape
        row_unit = _ROWS * max(largest_height, shape[1] / 4) / self._row_weight
        cell = np.subtract(shape, grid.size) // _ORIGIN_CELLS + 1

        def table(statistics: Array) -> Array:
            shown = np.log(patch_statistics(statistics, shape, grid.size, cell))
            shown[..., 3:5] -= shown[..., :1]
            rows = np.indices(shown.shape[:3])[1, ..., None] * cell[1] / row_unit
            return np.concatenate([shown * _WEIGHTS, rows], axis=-1).astype(np.float32, order="C")

        places = grid.starts + corner
        found, wanted = each(table, (self._statistics, self._expected))
        wanted = wanted[tuple((places // cell).T)]
        # Beyond the usable rows, the nearest of them are the right ones.
        first, last = self._rows[0], max(self._rows[0], self._rows[-1] + 1 - grid.size[1])
        wanted[:, -1] = np.clip(places[:, 1], first, last) / row_unit
        return FeaturePrior(found, wanted, cell)


def gains_towards(prior: FeaturePrior, origins: Array) -> Array:
    """Return float32 (patch, 1): the gains that give patches from these origins the luma that the prior wants.

    A hole has few large patches, which do not average out.
    """
    lacking = prior.wanted[:, :1] - prior.found[tuple((origins // prior.cell).T)][:, :1]
    return np.exp(np.clip(lacking / _WEIGHTS[0], -_LARGEST_GAIN, _LARGEST_GAIN))


def _expected(statistics: Array, usable: Array) -> tuple[Array, float]:
    """Return (time, y, x, statistic), and how far the hole's surroundings are like the rest of their rows, up to 1.

    If they are, a place that is never seen has its row's statistics, scaled as its surroundings' are. If not, it
    continues its surroundings alone.
    """
    shares = [resized(sampled(usable[time]), statistics.shape[1:3]) for time in sampled_times(len(usable))]
    seen = (np.stack(shares) > min(0.75, np.max(shares) / 2))[..., None].astype(np.float32)
    sums, counts = (statistics * seen).sum(axis=0), seen.mean(axis=0) * len(seen)
    row_counts = counts.sum(axis=1, keepdims=True)
    rows = diffused(sums.sum(axis=1, keepdims=True) / (row_counts + 1e-9), np.minimum(row_counts[..., 0], 1))
    is_seen = 4 * counts[..., 0] >= min(len(seen), counts.max())
    own, rows = np.log((sums + _FLOORS / 100) / (counts + 0.01)), np.log(rows.clip(_FLOORS))
    relative, alone = interpolated(own - rows, is_seen, _TOLERANCE), np.log(interpolated(np.exp(own), is_seen, _CODES))
    unlike = np.average(np.abs(relative[..., [0, 3, 4]]).max(axis=-1), weights=~is_seen + 1e-6)
    weight = float(1 / (1 + (unlike / _UNLIKE_ROWS) ** 2))
    places = np.maximum(np.exp(alone + weight * (rows + relative - alone)), _FLOORS)
    # Gusts and changes of light reach the hole when they reach the rest.
    moments = ((statistics * seen).sum(axis=(1, 2)) + _FLOORS) / ((places * seen).sum(axis=(1, 2)) + _FLOORS)
    return places * moments[:, None, None], weight
