"""Where the patches lie in the result: a half-overlapping grid that may wrap on each axis."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..pixels import Array
from ..pixels.clip import Shape, Wrap, is_possible
from ..store import is_array, require, stored


@stored("grid")
@dataclass(frozen=True)
class Grid:
    """Equal boxes that cover a volume, or a part of it. Coordinates are (time, y, x), at full size.

    axes: the first frames, rows and columns of the boxes. On an axis that wraps, a box may run past the end.
    phases: (rows, columns), frames by which each column of boxes is delayed.
    present: boolean (frames, rows, columns), which boxes are patches.
    """

    shape: Shape
    wrap: Wrap
    size: Shape
    axes: tuple[Array, Array, Array]
    phases: Array
    present: Array

    def check(self) -> None:
        require(
            is_possible(self.shape),
            all(1 <= size <= extent for size, extent in zip(self.size, self.shape, strict=True)),
        )
        for starts, extent, size, wraps in zip(self.axes, self.shape, self.size, self.wrap, strict=True):
            require(is_array(starts, np.int64, None), starts.size)
            require(starts.min() >= 0, starts.max() <= extent - (1 if wraps else size))
        counts = [len(starts) for starts in self.axes]
        require(is_array(self.phases, np.int64, *counts[1:]), is_array(self.present, bool, *counts))
        require(self.phases.min() >= 0, self.phases.max() < (self.shape[0] if self.wrap[0] else 1))

    def __len__(self) -> int:
        return len(self.starts)

    @cached_property
    def starts(self) -> Array:
        """int32 (patch, 3): each patch's first corner."""
        starts = np.stack(np.meshgrid(*self.axes, indexing="ij"), axis=-1)
        starts[..., 0] = (starts[..., 0] + self.phases) % self.shape[0]
        return starts[self.present].astype(np.int32)

    @cached_property
    def neighbours(self) -> Array:
        """int32 (patch, 6): the patches before and after each on every axis, or -1."""
        sides = []
        for axis in range(3):
            for step, end in ((1, 0), (-1, -1)):
                shifted = np.roll(self._numbers, step, axis)
                if not self.wrap[axis] or len(self.axes[axis]) == 1:
                    np.moveaxis(shifted, axis, 0)[end] = -1
                sides.append(shifted[self.present])
        return np.stack(sides, axis=1)

    def only(self, keep: Array) -> "Grid":
        """Return the grid of the patches where the boolean `keep` is true."""
        return replace(self, present=np.append(keep, False)[self._numbers])

    def during(self, time: int) -> Array:
        """Return the indices of the patches that a frame passes through."""
        order, first_frames = self._by_time
        times = (time, time + self.shape[0]) if self.wrap[0] else (time,)
        spans = [np.searchsorted(first_frames, [each - self.size[0], each], side="right") for each in times]
        return np.concatenate([order[low:high] for low, high in spans])

    def owners(self, points: Array) -> tuple[Array, Array]:
        """For each point, return the patch with the nearest centre (or -1), and the point's place inside it."""
        row, y = self._nearest(1, points[:, 1])
        column, x = self._nearest(2, points[:, 2])
        frame, time = self._nearest(0, points[:, 0] - self.phases[row, column])
        return self._numbers[frame, row, column], np.column_stack([time, y, x])

    def _nearest(self, axis: int, positions: Array) -> tuple[Array, Array]:
        starts, count = self.axes[axis], len(self.axes[axis])
        if self.wrap[axis]:
            starts = np.concatenate([starts + turn * self.shape[axis] for turn in (-1, 0, 1)])
        centres = starts + self.size[axis] // 2
        nearest = np.searchsorted((centres[1:] + centres[:-1]) / 2, positions)
        return nearest % count, positions - starts[nearest]

    @cached_property
    def _numbers(self) -> Array:
        return np.where(self.present, np.cumsum(self.present).reshape(self.present.shape) - 1, -1).astype(np.int32)

    @cached_property
    def _by_time(self) -> tuple[Array, Array]:
        order = np.argsort(self.starts[:, 0], kind="stable")
        return order, self.starts[order, 0]


def cover(shape: Shape, wrap: Wrap, size: Shape, rng: np.random.Generator | None = None) -> Grid:
    """Return a grid of patches of this size, in which each overlaps the next by at least half.

    With `rng`, each column of a volume that wraps in time gets its own phase, so that joins never fall in step.
    """
    frames, rows, columns = (_axis_starts(*each) for each in zip(shape, wrap, size, strict=True))
    axes = frames, rows, columns
    counts = tuple(len(starts) for starts in axes)
    phases = np.zeros(counts[1:], np.int64)
    if rng is not None and wrap[0]:
        phases = rng.integers(0, max(1, size[0] // 2), counts[1:])
    return Grid(shape, wrap, size, axes, phases, np.ones(counts, bool))


def _axis_starts(extent: int, wraps: bool, size: int) -> Array:
    stride = max(1, size // 2)
    if wraps:
        count = -(-extent // stride)
        return np.arange(count) * extent // count
    count = -(-(extent - size) // stride)
    return np.arange(count + 1) * (extent - size) // max(count, 1)
