"""A result of any size, and one that tiles, as overlapping windows onto the footage's frame."""

from dataclasses import dataclass
from itertools import pairwise, product

import numpy as np

from bridge.errors import InputError

from ...pixels import Array
from ...pixels.clip import Shape, Wrap
from ...store import is_array, require

# Every window is rendered on its own, so very many small ones are slow.
MOST_WINDOWS = 4096
# A window takes the best of this many places. With more, the seed would have little say.
_CANDIDATES = 3


@dataclass(frozen=True)
class Span:
    """A window along one axis. It fades in over `rise` pixels and out over `fall`, and may run past a wrap."""

    start: int
    length: int
    rise: int
    fall: int

    def weights(self, offsets: Array) -> Array:
        """Return the weights at distances from the start. Those of all spans add up to 1."""
        rising = offsets / self.rise if self.rise else 1
        falling = (self.length - offsets) / self.fall if self.fall else 1
        return np.broadcast_to(np.clip(np.minimum(rising, falling), 0, 1), offsets.shape).astype(np.float32)


@dataclass(frozen=True)
class Window:
    """spans: (y, x), where it lies in the result. origin: (y, x), its corner in the footage."""

    spans: tuple[Span, Span]
    origin: tuple[int, int]

    @property
    def size(self) -> tuple[int, int]:
        return self.spans[0].length, self.spans[1].length

    def crop(self, image: Array) -> Array:
        (top, left), (height, width) = self.origin, self.size
        return image[top : top + height, left : left + width]


def check_cover(source: Shape, shape: Shape, wrap: Wrap) -> None:
    if len(_spans(source[1], shape[1], wrap[1])) * len(_spans(source[2], shape[2], wrap[2])) > MOST_WINDOWS:
        raise InputError(
            f"{source[2]}x{source[1]} is too little footage for wavelet-lds to cover {shape[2]}x{shape[1]}: "
            "use a smaller --size, or --method optimize."
        )


def choose_origins(source: Shape, activity: Array, shape: Shape, wrap: Wrap, rng: np.random.Generator) -> Array:
    """Return each window's corner in the footage, int32 (window, 2).

    An axis that does not wrap keeps its layout. Along one that does, windows lean to places that are high in the map
    `activity`, and that others have not shown yet.
    """
    check_cover(source, shape, wrap)
    rows, columns = (_spans(source[axis], shape[axis], wrap[axis]) for axis in (1, 2))
    shown = np.zeros(activity.shape)

    def candidates(span: Span, axis: int) -> tuple[Array, Array]:
        """Return origins, and how much each one's window shows of each row or column of the map."""
        room, travel = source[axis] - span.length, shape[axis] - span.length
        home = span.start * room // travel if travel else room // 2
        origins = rng.integers(0, room + 1, _CANDIDATES) if wrap[axis] else np.full(_CANDIDATES, home)
        places = (np.arange(activity.shape[axis - 1]) + 0.5) * source[axis] / activity.shape[axis - 1]
        offsets = places - origins[:, None]
        return origins, span.weights(offsets) * (offsets >= 0) * (offsets < span.length)

    def origin(row: Span, column: Span) -> tuple[int, int]:
        (tops, down), (lefts, across) = candidates(row, 1), candidates(column, 2)
        best = np.einsum("cy,yx,cx->c", down, activity / (1 + shown) ** 2, across).argmax()
        shown[:] += np.outer(down[best], across[best])
        return tops[best], lefts[best]

    return np.array([origin(*spans) for spans in product(rows, columns)], np.int32)


def windows_at(origins: Array, source: Shape, shape: Shape, wrap: Wrap) -> list[Window]:
    """Return the windows for origins that may come from a file."""
    rows, columns = (_spans(source[axis], shape[axis], wrap[axis]) for axis in (1, 2))
    require(len(rows) * len(columns) <= MOST_WINDOWS, is_array(origins, np.int32, len(rows) * len(columns), 2))
    windows = [Window(spans, (y, x)) for spans, (y, x) in zip(product(rows, columns), origins.tolist(), strict=True)]
    require(origins.min() >= 0, (origins <= np.subtract(source[1:], [window.size for window in windows])).all())
    return windows


def _spans(source: int, extent: int, wraps: bool) -> list[Span]:
    # A layout is stretched or squeezed by shifting its parts, so that takes smaller windows.
    longest = source if wraps or extent == source else source // 2
    if not wraps and extent <= longest:
        return [Span(0, extent, 0, 0)]
    overlap = min(longest, extent) // 3
    covered = extent if wraps else extent - overlap
    count = max(2, -(-covered // (longest - overlap)))
    bounds = [index * covered // count for index in range(count + 1)]
    return [
        Span(start, end - start + overlap, overlap * (wraps or start > 0), overlap * (wraps or end < covered))
        for start, end in pairwise(bounds)
    ]
