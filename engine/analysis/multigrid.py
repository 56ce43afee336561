"""Continue known values into the rest of a picture by cascadic multigrid: relax at each size, from coarse to fine."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..pixels import Array
from ..runtime.kernels import kernel

# Relaxations at each level of a diffusion. With fewer, what is far away leaks in from the coarse levels.
_SWEEPS = 6
_BOX = np.pad(np.full((3, 3), 1 / 9), 1)
_ZERO, _QUARTER = np.float32(0), np.float32(0.25)


class Level(NamedTuple):
    """halves: whether the next level is half as high, and half as wide.

    filters: each (5, 5), one for each relaxation. They are symmetric both ways, and reach two steps along the axes.
    """

    halves: tuple[bool, bool]
    filters: Sequence[Array]


class Multigrid:
    """Solves on pictures of one (height, width). levels: the finest first.

    trust_between: a coarser cell is trusted from none to fully as the mean trust of its pixels rises through these.
    """

    def __init__(self, size: tuple[int, ...], levels: Sequence[Level], trust_between: tuple[float, float]) -> None:
        rows, (height, width), top, done = [], size, 0, 0
        for (down, across), filters in levels:
            rows.append((top, height, width, down, across, done, done := done + len(filters)))
            top, height, width = top + height, -(-height >> down), -(-width >> across)
        # The middle, a step down, a step across, a corner, two steps down and two across.
        every = np.array([each for level in levels for each in level.filters], np.float32)
        self._taps = np.ascontiguousarray(every[:, [2, 1, 2, 1, 0, 2], [2, 2, 1, 1, 2, 0]])
        self._levels, self._rows, self._trust_between = np.array(rows, np.int64), top, trust_between

    def __call__(self, values: Array, trust: Array) -> Array:
        """Return float32 (y, x, channel): `values` as far as their (y, x) `trust` is 1, and their continuation."""
        field, (height, width) = np.array(values, np.float32, order="C"), trust.shape
        pyramids = np.empty((2, self._rows, width), np.float32)
        pyramids[0, :height] = trust
        room = np.empty((2, height + 4, width + 4), np.float32)
        _solve(field, pyramids, room, self._levels, self._taps, *map(float, self._trust_between))
        return field


def diffused(image: Array, known: Array) -> Array:
    """Return float32 (height, width, channel): the image with unknown pixels filled by Laplace diffusion.

    known: (height, width), how far each pixel is to be trusted, from 0 to 1.
    """
    return _diffusion(known.shape)(image, known)


@lru_cache(64)
def _diffusion(size: tuple[int, ...]) -> Multigrid:
    levels = [Level((True, True), [_BOX] * _SWEEPS)] * (1 + (max(size) - 1).bit_length())
    return Multigrid(size, levels, (0, 0.25))


@kernel
def _solve(field: Array, pyramids: Array, room: Array, levels: Array, taps: Array, low: float, high: float) -> None:
    """Replace each channel of the field by its solution.

    pyramids: the trust, which is given for the first level, and the values. The levels lie one below another.
    room: two pictures with a margin of two pixels. levels: each one's top, height, width, halves and range of taps.
    """
    trust, values, last = pyramids[0], pyramids[1], len(levels) - 1
    for channel in range(field.shape[2]):
        for y in range(np.uint64(field.shape[0])):
            for x in range(np.uint64(field.shape[1])):
                values[y, x] = field[y, x, channel] if trust[y, x] > 0 else 0
        for level in range(last):
            _restrict(trust, values, levels[level], low, high)
        now, then = room[0], room[1]
        for y in range(levels[last, 1]):
            for x in range(levels[last, 2]):
                now[y + 2, x + 2] = values[levels[last, 0] + y, x]
        for level in range(last, -1, -1):
            top, height, width = levels[level, 0], levels[level, 1], levels[level, 2]
            if level < last:
                _enlarge(now, then, trust, values, levels[level])
                now, then = then, now
            for step in range(levels[level, 5], levels[level, 6]):
                _reflect(now, height, width)
                _relax(now, then, trust, values, top, height, width, taps[step])
                now, then = then, now
            _reflect(now, height, width)
        for y in range(np.uint64(field.shape[0])):
            for x in range(np.uint64(field.shape[1])):
                field[y, x, channel] = now[y + np.uint64(2), x + np.uint64(2)]


@kernel
def _restrict(trust: Array, values: Array, level: Array, low: float, high: float) -> None:
    """Make the next level: the mean of each cell, weighted by trust."""
    top, height, width, down, across = level[0], level[1], level[2], level[3], level[4]
    for y in range(height + down >> down):
        rows = np.uint64(top + (y << down)), np.uint64(top + min(y + 1 << down, height) - 1)
        for x in range(width + across >> across):
            columns, total, weight = (np.uint64(x << across), np.uint64(min(x + 1 << across, width) - 1)), _ZERO, _ZERO
            for row in rows:
                for column in columns:
                    total, weight = total + trust[row, column] * values[row, column], weight + trust[row, column]
            values[top + height + y, x] = total / weight if weight > 0 else _ZERO
            trust[top + height + y, x] = min(max((weight / 4 - low) * (1 / (high - low)), 0.0), 1.0)


@kernel
def _enlarge(coarse: Array, fine: Array, trust: Array, values: Array, level: Array) -> None:
    """Interpolate bilinearly, and put the trusted values back."""
    top, height, width, down, across = level[0], level[1], level[2], level[3], level[4]
    for y in range(height):
        near, far = coarse[2 + (y >> down)], coarse[2 + (y >> down) + down * (y % 2 * 2 - 1)]
        for x in range(width):
            at, beside = np.uint64(2 + (x >> across)), np.uint64(2 + (x >> across) + across * ((x & 1) * 2 - 1))
            own = near[at] + _QUARTER * (far[at] - near[at])
            own += _QUARTER * (near[beside] + _QUARTER * (far[beside] - near[beside]) - own)
            fine[y + 2, x + 2] = own + trust[top + y, x] * (values[top + y, x] - own)


@kernel
def _relax(
    now: Array, then: Array, trust: Array, values: Array, top: int, height: int, width: int, taps: Array
) -> None:
    """Apply a filter, and put the trusted values back. Unsigned indices let the loop vectorise."""
    middle, down, across, corner, far_down, far_across = taps[0], taps[1], taps[2], taps[3], taps[4], taps[5]
    one, two, three, four = np.uint64(1), np.uint64(2), np.uint64(3), np.uint64(4)
    for y in range(np.uint64(height)):
        above, row, below, own = now[y + one], now[y + two], now[y + three], np.uint64(top) + y
        for x in range(np.uint64(width)):
            total = middle * row[x + two] + down * (above[x + two] + below[x + two])
            total += across * (row[x + one] + row[x + three]) + far_across * (row[x] + row[x + four])
            total += corner * (above[x + one] + above[x + three] + below[x + one] + below[x + three])
            total += far_down * (now[y, x + two] + now[y + four, x + two])
            then[y + two, x + two] = total - trust[own, x] * total + trust[own, x] * values[own, x]


@kernel
def _reflect(picture: Array, height: int, width: int) -> None:
    """Fill the margin with the picture's mirror image."""
    for step in range(2):
        for y in range(2, height + 2):
            picture[y, 1 - step], picture[y, width + 2 + step] = picture[y, 2 + step], picture[y, width + 1 - step]
    for step in range(2):
        for x in range(np.uint64(width + 4)):
            picture[1 - step, x], picture[height + 2 + step, x] = picture[2 + step, x], picture[height + 1 - step, x]
