"""Paste the blocks one after another, each chosen to match those that it overlaps (the paper's figure 3)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...pixels import Array
from ...runtime.progress import Progress
from .layout import Layout
from .matching import BoundaryZone, Candidates, Matcher

# A block's penalty, in distances between unrelated zones, for each time that its footage is already shown.
_USAGE_PENALTY = 0.25
# A pixel of known footage counts as this many of an overlap, or blocks would agree with each other and not with it.
_KNOWN_WEIGHT = 4
# Use of the footage is counted in about this many cells along a block's shorter side.
_CELLS = 8
# The penalty for continuing a neighbour verbatim. That matches perfectly, so it would copy the footage whole, up to its
# edge, and leave one bad join there in place of several fair ones.
_VERBATIM_PENALTY = 1.0


@dataclass(frozen=True)
class BlockConstraints:
    """The search constraints of one block, besides its overlaps.

    lowest, highest: inclusive bounds on its origin.
    known: footage that it has to continue. hints: origins that are worth trying.
    penalty: turns (origin, 3) origins and their usage penalties into their final penalties.
    """

    lowest: Array
    highest: Array
    known: BoundaryZone | None = None
    hints: Array | None = None
    penalty: Callable[[Array, Array], Array] | None = None


class Canvas:
    """The paper's V_out while it is being built. It holds no pixels, only where each pasted block comes from."""

    def __init__(
        self, layout: Layout, constraints: list[BlockConstraints], matcher: Matcher, rng: np.random.Generator
    ) -> None:
        self.origins = np.zeros((len(layout), 3), np.int64)
        self._layout, self._constraints, self._matcher, self._rng = layout, constraints, matcher, rng
        self._pasted = np.zeros(len(layout), bool)
        self._cell = max(1, min(layout.block) // _CELLS)
        self._use = np.zeros(np.array(matcher.description.shape[1:]) // self._cell + 1)

    def paste_all(self, progress: Progress) -> bool:
        """Choose every block. Returns whether there was footage for all of them."""
        order = list(range(len(self._layout))) * self._matcher.effort.sweeps
        return all(self._paste(index) for index in progress.track(order, len(order)))

    def _paste(self, index: int) -> bool:
        constraints = self._constraints[index]
        continuations = np.array(
            [self.origins[other] - (0, *apart) for other, apart in self._neighbours(index)], np.int64
        )
        continuations = continuations.reshape(-1, 3)
        hints = continuations if constraints.hints is None else np.vstack([continuations, constraints.hints])
        if self._pasted[index]:
            hints = np.vstack([hints, self.origins[index]])
            self._count_use(index, -1)
        choice = Candidates(constraints.lowest, constraints.highest, hints, self._penalties(constraints, continuations))
        origin = self._matcher.choose(self._zone(index), choice, self._rng)
        if origin is None:
            return False
        self.origins[index], self._pasted[index] = origin, True
        self._count_use(index, 1)
        return True

    def _neighbours(self, index: int) -> list[tuple[int, Array]]:
        return [(other, apart) for other, apart in self._layout.overlaps(index) if self._pasted[other]]

    def _zone(self, index: int) -> BoundaryZone:
        """Return even samples of a block's boundary zone: its overlaps with pasted blocks and with known footage."""
        layout, known = self._layout, self._constraints[index].known
        boxes = []
        for other, apart in self._neighbours(index):
            spans = layout.spans[[index, other]]
            low = np.array([spans[:, 0].max(), *np.maximum(apart, 0)])
            high = np.array([spans[:, 1].min(), *(np.minimum(apart, 0) + layout.block)])
            boxes.append((low, high - low, self.origins[other] - (0, *apart)))
        volumes = np.array([size.prod() for _, size, _ in boxes] + [len(known.inside) * _KNOWN_WEIGHT if known else 0])
        counts = np.ceil(volumes * min(1, self._matcher.effort.samples / max(1, volumes.sum()))).astype(int)
        pairs = [np.zeros((2, 0, 3), np.int64)]
        for (low, size, shift), count in zip(boxes, counts, strict=False):
            inside = low + self._rng.integers(size, size=(count, 3))
            pairs.append(np.stack([inside, inside + shift]))
        if known and counts[-1]:
            picks = self._rng.integers(len(known.inside), size=counts[-1])
            pairs.append(np.stack([known.inside[picks], known.shown[picks]]))
        return BoundaryZone(*np.hstack(pairs).take(self._rng.permutation(counts.sum()), axis=1))

    def _count_use(self, index: int, times: int) -> None:
        top, left = self.origins[index, 1:] // self._cell
        height, width = np.array(self._layout.block) // self._cell
        self._use[top : top + height, left : left + width] += times

    def _penalties(self, constraints: BlockConstraints, continuations: Array) -> Callable[[Array], Array]:
        """Return the usage penalty of origins. Without it, calm parts, which match best, would be all that is left."""
        height, width = np.array(self._layout.block) // self._cell
        sums = np.pad(self._use.cumsum(axis=0).cumsum(axis=1), ((1, 0), (1, 0)))
        use = sums[height:, width:] - sums[:-height, width:] - sums[height:, :-width] + sums[:-height, :-width]

        def penalty(origins: Array) -> Array:
            penalties = (
                _USAGE_PENALTY / (height * width) * use[origins[:, 1] // self._cell, origins[:, 2] // self._cell]
            )
            is_near = np.abs(origins[:, None, 1:] - continuations[:, 1:]) <= np.divide(self._layout.overlap, 2)
            penalties += _VERBATIM_PENALTY * is_near.all(axis=2).any(axis=1)
            return constraints.penalty(origins, penalties) if constraints.penalty else penalties

        return penalty
