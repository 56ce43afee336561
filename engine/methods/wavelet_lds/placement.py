"""Where in the footage's frame the windows lie, so that the result is as bright and as lively as the whole frame.

A window fades towards its edges, so one that is nearly as large as the frame shows mostly the frame's middle. Smaller
ones can reach the edges, but cut large shapes up. So they are the largest that can match the footage's means.
"""

from functools import reduce
from itertools import product

import numpy as np

from ...analysis.thumbnails import resized
from ...pixels import Array
from ...pixels.clip import Shape, Wrap
from .encoded import EncodedFootage
from .windows import MOST_WINDOWS, SMALLEST_EXTENT, Extents, Span, check_cover, spans_for, window_count

# The extents that are tried on each axis, largest first.
_EXTENTS = (1.0, 0.7, 0.5, SMALLEST_EXTENT)
# A result whose means are within this share of the footage's looks the same.
_CLOSE = 0.03
# Places tried for each window, and passes in which each may move. With more places, the seed would have little say.
_CANDIDATES, _PASSES = 12, 3
# The maps have this many cells on a side, and the step is averaged over this many pairs of frames.
_CELLS, _PAIRS = 48, 24


def statistic_maps(encoded: EncodedFootage) -> Array:
    """Return (2, row, column): each place's mean value and its mean step from frame to frame, over the frame's."""
    times = np.unique(np.linspace(0, encoded.shape[0] - 2, _PAIRS).astype(int)).tolist()
    steps = (np.abs(encoded.values(time + 1) - encoded.values(time)) for time in times)
    step = reduce(np.add, steps) / len(times)
    maps = np.stack([resized(each, (_CELLS, _CELLS)).mean(axis=2) + 1e-3 for each in (np.abs(encoded.mean()), step)])
    return maps / maps.mean(axis=(1, 2), keepdims=True)


def place_windows(
    source: Shape, maps: Array, shape: Shape, wrap: Wrap, rng: np.random.Generator
) -> tuple[Array, Extents]:
    """Return each window's corner in the footage, int32 (window, 2), and their extents. maps: from `statistic_maps`."""
    check_cover(source, shape, wrap)
    tried = []
    down, across = (_EXTENTS if wraps else _EXTENTS[:1] for wraps in wrap[1:])
    for extents in sorted(product(down, across), key=lambda each: window_count(source, shape, wrap, each)):
        if window_count(source, shape, wrap, extents) > MOST_WINDOWS:
            break
        origins, miss = _origins(source, maps, shape, wrap, extents, rng)
        tried.append((miss, origins, extents))
        if miss <= _CLOSE:
            break
    least = min(miss for miss, _, _ in tried)
    return next((origins, extents) for miss, origins, extents in tried if miss <= least + _CLOSE)


def _origins(
    source: Shape, maps: Array, shape: Shape, wrap: Wrap, extents: Extents, rng: np.random.Generator
) -> tuple[Array, float]:
    """Return origins that match the maps' means and use the frame evenly, by coordinate descent, and the worse miss.

    An axis that does not wrap keeps its layout.
    """

    def candidates(span: Span, axis: int) -> tuple[Array, Array]:
        """Return origins, and how much of the result each one's window takes from each row or column of the maps."""
        room, travel = source[axis] - span.length, shape[axis] - span.length
        home = span.start * room // travel if travel else room // 2
        origins = rng.integers(0, room + 1, _CANDIDATES) if wrap[axis] else np.full(_CANDIDATES, home)
        offsets = (np.arange(_CELLS) + 0.5) * source[axis] / _CELLS - origins[:, None]
        weights = span.weights(offsets) * (offsets >= 0) * (offsets < span.length)
        return origins, weights * (source[axis] / _CELLS / shape[axis])

    rows, columns = spans_for(source, shape, wrap, extents)
    options = [(*candidates(row, 1), *candidates(column, 2)) for row, column in product(rows, columns)]
    means = [((down @ maps) * across).sum(axis=-1).T for _, down, _, across in options]
    chosen = np.zeros(len(options), int)
    use = sum(np.outer(down[0], across[0]) for _, down, _, across in options) + np.zeros(maps.shape[1:])
    total = np.sum([each[0] for each in means], axis=0)
    for _, (index, (_, down, _, across)) in product(range(_PASSES), enumerate(options)):
        use -= np.outer(down[chosen[index]], across[chosen[index]])
        totals = total - means[index][chosen[index]] + means[index]
        # The variance of the frame's use, over its squared mean, as far as this window changes it.
        unevenness = 2 * use.size * ((down @ use) * across).sum(axis=1)
        best = chosen[index] = np.argmin(np.square((totals - 1) / (3 * _CLOSE)).sum(axis=1) + unevenness)
        use, total = use + np.outer(down[best], across[best]), totals[best]
    origins = [(tops[best], lefts[best]) for (tops, _, lefts, _), best in zip(options, chosen, strict=True)]
    return np.array(origins, np.int32), float(np.abs(total - 1).max())
