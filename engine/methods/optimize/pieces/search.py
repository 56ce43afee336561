"""Choose where in the footage each piece comes from, by iterated conditional modes.

Each piece in turn tries every origin at once, by correlation, while the others stay. It minimises the sum of how badly
it matches them where they overlap, how far the result's statistics are from the footage's, and the landmarks that it
shows a second time. Units are cells.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from ....analysis.smooth import smooth
from ....pixels import Array
from .layout import Box, Layout, window
from .summary import DARK, Summary
from .tessellation import Region

# Weights beside that of the overlap: of squared logarithms of statistics, and of repeated landmarks.
_STATISTICS, _REPEATS = np.array([2, 2, 2, 2, 6, 14]), 1.3
# Of the share of a piece that is outside the valid region, and of its squared distance from where it is pinned.
_INVALID, _ASTRAY = 40.0, 100.0
# Random cost, by which the seed chooses between origins that are nearly as good.
_JITTER = 0.03
# A landmark is between these sizes, in feathers.
_FINE, _WIDE = 0.25, 3
# The weight of a place that does not stand out. It spreads the pieces over the footage.
_ORDINARY = 0.25
# This share of the picture seems to last in any footage, since few frames are compared.
_BY_CHANCE = 0.1


@dataclass
class Placement:
    """A piece while it is solved."""

    region: Region
    summary: Summary
    origin: Array

    @property
    def box(self) -> Box:
        return self.region.box

    @property
    def features(self) -> Array:
        return window(self.summary.features, self.origin, self.box.size)


class Search:
    """Keeps the sums over the placed pieces from which the cost of one more follows. whole: of all the footage."""

    def __init__(self, layout: Layout, whole: Summary, landmarks: Array, rng: np.random.Generator) -> None:
        self._layout, self._rng = layout, rng
        # For each cell of the result: the terms of `mismatch`, which are -2 times the means, 1, and their squares.
        self._overlap = np.zeros((*layout.extent, 6), np.float32)
        self._uses = np.zeros(layout.valid.shape, np.float32)
        self._usual = whole.statistics[layout.valid].mean(axis=0)
        self._excess = np.zeros(len(self._usual))
        self._landmarks = landmarks
        self._logarithms: dict[tuple[object, ...], Array] = {}
        self._outside = (~layout.valid).astype(np.float32)

    def place(self, region: Region, summary: Summary, allowed: Array | None = None) -> Placement:
        """Return a piece at its best origin, and count it among the others. allowed: boolean, the origins to try."""
        costs = self._costs(region, summary, self._uses)
        piece = self._cheapest(region, summary, costs if allowed is None else np.where(allowed, costs, np.inf))
        self._count(piece, 1)
        return piece

    def moved(self, piece: Placement) -> Placement:
        self._count(piece, -1)
        return self.place(piece.region, piece.summary)

    def matched(self, region: Region, summary: Summary) -> Placement:
        """Return a patch that lies over the pieces, and shows no landmark if it can."""
        patch = self._cheapest(region, summary, self._costs(region, summary, 1 + self._uses))
        window(self._uses, patch.origin, region.box.size)[region.seen] += 2
        return patch

    def bias(self) -> float:
        """Return the cost of the difference between the statistics of all the pieces and the footage's."""
        return float(np.square(np.log(np.maximum(1 + self._excess / self._layout.extent.prod(), 1e-3))) @ _STATISTICS)

    def brightness(self) -> float:
        """Return the mean brightness of all the pieces, over the footage's."""
        usual = self._usual[:3]
        return float(
            ((usual * (1 + self._excess[:3] / self._layout.extent.prod())).mean() - DARK + 1)
            / (usual.mean() - DARK + 1)
        )

    def repeats(self) -> float:
        """Return the cost of the landmarks that two pieces show."""
        # Feathers overlap, the more so the smaller the pieces.
        pairs, overlap = self._uses * (self._uses - 1) / 2, self._uses.sum() / self._layout.extent.prod()
        return float(_REPEATS * (pairs * self._landmarks).sum() / self._uses.sum() / overlap)

    def _costs(self, region: Region, summary: Summary, uses: Array) -> Array:
        repeats = _REPEATS * _means(uses * self._landmarks, region.seen)
        return self._overlap_costs(region, summary) + self._statistics_costs(region, summary) + repeats

    def _cheapest(self, region: Region, summary: Summary, costs: Array) -> Placement:
        costs = costs + self._astray_costs(region.box, costs.shape) + _JITTER * self._rng.random(costs.shape)
        if self._outside.any():
            costs += _INVALID * _means(self._outside, region.seen)
        return Placement(region, summary, np.array(np.unravel_index(costs.argmin(), costs.shape)))

    def _count(self, piece: Placement, times: int) -> None:
        """Add a piece to the sums, or with -1 take it out."""
        features, core = piece.features, piece.region.core
        terms = np.dstack([-2 * features[..., :-1], np.ones(core.shape), _squares(features)])
        self._overlap[self._layout.cells(piece.box)] += times * _taper(piece.region)[..., None] * terms
        window(self._uses, piece.origin, core.shape)[piece.region.seen] += times
        statistics = window(piece.summary.statistics, piece.origin, core.shape)[core]
        self._excess += times * (statistics / self._usual - 1).sum(axis=0)

    def _overlap_costs(self, region: Region, summary: Summary) -> Array:
        """Return the mean `mismatch` with the other pieces, at each origin."""
        others = self._overlap[self._layout.cells(region.box)] * _taper(region)[..., None]
        terms = zip((*cv2.split(summary.features)[:-1], _squares(summary.features)), cv2.split(others), strict=False)
        sums = sum(cv2.matchTemplate(own, other, cv2.TM_CCORR) for own, other in terms)
        return (sums + others[..., -1].sum()) / (others[..., -2].sum() + 1)

    def _statistics_costs(self, region: Region, summary: Summary) -> Array:
        """Return how far a piece is from the statistics that would make up for what the others have too much of."""
        # Most regions have one shape.
        if (key := (id(summary), region.box.size, region.core.tobytes())) not in self._logarithms:
            means = [_means(plane, region.core) for plane in cv2.split(summary.statistics / self._usual)]
            self._logarithms[key] = np.log(np.maximum(np.dstack(means), 1e-3))
        wanted = np.clip(1 - self._excess / (2 * region.core.sum()), 0.75, 1.33)
        return np.square(self._logarithms[key] - np.log(wanted)) @ _STATISTICS

    def _astray_costs(self, box: Box, origins: tuple[int, ...]) -> Array:
        layout = self._layout
        homes = np.divide(box.corner, np.maximum(layout.extent - box.size, 1)) * np.subtract(origins, 1)
        down, across = (
            layout.pinned[axis] * np.square((np.arange(origins[axis]) - homes[axis]) / layout.valid.shape[axis])
            for axis in (0, 1)
        )
        return _ASTRAY * np.sqrt(down[:, None] + across)


def landmarks(summary: Summary, layout: Layout) -> Array:
    """Return float32 (y, x): how much each cell stands out from its surroundings all the time, in shares of variance.

    The square singles out the one large flower or patch of foam. Where nothing lasts it is about 0.
    """
    radius = np.sqrt(layout.feather.prod())
    pictures = summary.thumbnails[::2].astype(np.float32)
    details = np.stack([smooth(picture, _FINE * radius) - smooth(picture, _WIDE * radius) for picture in pictures])
    lag = len(details) // 3
    lasting = np.einsum("tyxc,tyxc->yx", details[lag:], details[: len(details) - lag]) / (len(details) - lag)
    usual = np.square(details[:, layout.valid]).sum(axis=-1).mean() + 1
    shares = np.maximum(smooth(lasting, radius), 0) / usual
    mean = max(float(shares[layout.valid].mean()), _BY_CHANCE)
    return _ORDINARY * mean**0.5 + mean * np.square(np.maximum(shares / mean - 1, 0))


def _means(picture: Array, cells: Array) -> Array:
    """Return the mean of a float32 picture over a box's boolean `cells`, at each origin."""
    return cv2.matchTemplate(picture, cells / np.float32(cells.sum()), cv2.TM_CCORR)


def _taper(region: Region) -> Array:
    """Return float32 (y, x): weights that fall from 1 to 0 across the edge of a region."""
    return np.clip(0.5 - region.beyond / 4, 0, 1)


def _squares(features: Array) -> Array:
    return np.square(features[..., :-1]).sum(axis=-1) + features[..., -1]
