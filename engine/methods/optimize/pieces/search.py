"""Choose where in the footage each piece comes from, by iterated conditional modes.

Each piece in turn tries every origin at once, by correlation, while the others stay. It minimises the sum of how badly
it matches them where they overlap, how far the result's statistics are from the footage's, and the landmarks that it
shows a second time. Units are cells.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from ....pixels import Array
from ..statistics import BLEND_LOSS
from .landmarks import Landmarks
from .layout import Box, Layout, window
from .summary import Summary, spectrum
from .tessellation import OVERHANG, Region

# Weights beside that of the overlap: of the squared excess of `Summary.statistics`, and of repeated landmarks.
_STATISTICS, _REPEATS = np.array([6, 6, 6, 6, 40, 18, 40]), 1.8
# Random cost, by which the seed chooses between origins that are nearly as good.
_JITTER = 0.03


@dataclass
class Placement:
    """A piece while it is solved. mismatch, repeats: its costs when it was placed."""

    region: Region
    summary: Summary
    origin: Array
    mismatch: float
    repeats: float

    @property
    def box(self) -> Box:
        return self.region.box

    @property
    def features(self) -> Array:
        return window(self.summary.features, self.origin, self.box.size)


class Search:
    """Keeps the sums over the placed pieces from which the cost of one more follows.

    whole: of all the footage. haste: how much a loop will add to its change, for which the places must make up.
    """

    def __init__(
        self, layout: Layout, whole: Summary, landmarks: Landmarks, haste: float, rng: np.random.Generator
    ) -> None:
        self._layout, self._rng = layout, rng
        self._uses = np.zeros(layout.valid.shape, np.float32)
        # The weighted sum of the `Summary.terms` that lie on each cell of the result.
        self._overlap = np.zeros((len(whole.terms), layout.extent.prod()), np.float32)
        self._usual = whole.statistics[layout.valid].mean(axis=0)
        self._usual[-2:] *= BLEND_LOSS**2, 1 / haste
        # Where the footage is used several times, ordinary places have to repeat.
        reuse = max(1.0, float(layout.extent.prod() / layout.valid.sum()))
        self._repeats = (landmarks.weights + landmarks.ordinary) * (_REPEATS / reuse)
        self._excess = np.zeros_like(self._usual)
        self._tables: dict[tuple[object, ...], tuple[Array, Array]] = {}

    def place(self, region: Region, summary: Summary, allowed: Array | bool = True) -> Placement:
        """Return a piece at its best origin, and count it among the others. allowed: boolean, the origins to try."""
        excess, outside = self._tables_for(region, summary)
        area = float(region.core.sum())
        bias = np.square(excess + self._excess / area) * (area / self._layout.extent.prod())
        mismatch = self._overlap_costs(region, summary)
        repeats = _means(self._repeats * self._uses, region.seen)
        costs = mismatch + bias @ _STATISTICS + repeats + _JITTER * self._rng.random(mismatch.shape)
        # Where nothing fits, the origins that come nearest to it will do.
        for faults in (np.logical_not(allowed), self._astray(region.box, costs.shape), outside):
            faults = np.where(costs < np.inf, faults, np.inf)
            costs[faults > faults.min() + OVERHANG] = np.inf
        best = np.unravel_index(costs.argmin(), costs.shape)
        # Feathers overlap, the more so the smaller the pieces, and each repeat is counted from both sides.
        repeated = repeats[best] * area / region.seen.sum() / 2
        piece = Placement(region, summary, np.array(best), float(mismatch[best]), float(repeated))
        self._count(piece, 1)
        return piece

    def patch(self, region: Region, summary: Summary) -> Placement:
        """Return a patch that looks like what it lies over, whatever statistics the result lacks."""
        excess, self._excess = self._excess, np.zeros_like(self._excess)
        patch, self._excess = self.place(region, summary), excess
        return patch

    def moved(self, piece: Placement) -> Placement:
        self._count(piece, -1)
        return self.place(piece.region, piece.summary)

    def bias(self) -> float:
        """Return the cost of the difference between the statistics of all the pieces and the footage's."""
        return float(np.square(self._excess / self._layout.extent.prod()) @ _STATISTICS)

    def _count(self, piece: Placement, times: int) -> None:
        """Add a piece to the sums, or with -1 take it out."""
        core, (y, x) = piece.region.core, piece.origin
        terms = piece.summary.terms[:, y : y + core.shape[0], x : x + core.shape[1]] * (times * _taper(piece.region))
        cells = self._cells(piece.box)
        for sums, term in zip(self._overlap, terms, strict=True):
            sums[cells] += term
        window(self._uses, piece.origin, core.shape)[piece.region.seen] += times
        self._excess += times * core.sum() * self._tables_for(piece.region, piece.summary)[0][tuple(piece.origin)]

    def _overlap_costs(self, region: Region, summary: Summary) -> Array:
        """Return the mean `mismatch` with the other pieces, at each origin."""
        *means, squares, weights = self._overlap.take(self._cells(region.box), axis=1) * _taper(region)
        size = summary.variance.shape
        pairs = zip(summary.spectra, [*(-2 * mean for mean in means), weights], strict=False)
        products = np.sum([cv2.mulSpectrums(own, spectrum(other, size), 0, conjB=True) for own, other in pairs], axis=0)
        sums = window(cv2.idft(products, flags=cv2.DFT_SCALE), (0, 0), tuple(np.subtract(size, region.box.size) + 1))
        return (sums + squares.sum()) / (weights.sum() + 1)

    def _cells(self, box: Box) -> Array:
        """Return int (y, x): the flat index of each of a box's cells in the result."""
        rows, columns = self._layout.cells(box)
        return rows * self._layout.extent[1] + columns

    def _tables_for(self, region: Region, summary: Summary) -> tuple[Array, Array]:
        """Return, for each origin, the excess of a piece's statistics and its share outside the valid region."""
        # Most regions have one shape.
        if (key := (id(summary), region.box.size, region.beyond.tobytes())) not in self._tables:
            means = np.dstack([_means(plane, region.core) for plane in cv2.split(summary.statistics / self._usual)])
            outside = _means((~self._layout.valid).astype(np.float32), region.seen)
            self._tables[key] = means - 1, outside
        return self._tables[key]

    def _astray(self, box: Box, origins: tuple[int, ...]) -> Array:
        """Return each origin's distance from the piece's own place, along the axes that are pinned."""
        homes = np.divide(box.corner, np.maximum(self._layout.extent - box.size, 1)) * np.subtract(origins, 1)
        down, across = (self._layout.pinned[axis] * np.abs(np.arange(origins[axis]) - homes[axis]) for axis in (0, 1))
        return down[:, None] + across


def _means(picture: Array, cells: Array) -> Array:
    """Return the mean of a float32 picture over a box's boolean `cells`, at each origin."""
    return cv2.matchTemplate(picture, cells / np.float32(cells.sum()), cv2.TM_CCORR)


def _taper(region: Region) -> Array:
    """Return float32 (y, x): weights that fall from 1 to 0 across the edge of a region."""
    return np.clip(0.5 - region.beyond / 4, 0, 1)
