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

# The longest that a window may be on a wrapping y and x, as shares of the footage's frame.
Extents = tuple[float, float]
WHOLE: Extents = (1.0, 1.0)
SMALLEST_EXTENT = 0.35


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


def window_count(source: Shape, shape: Shape, wrap: Wrap, extents: Extents = WHOLE) -> int:
    rows, columns = spans_for(source, shape, wrap, extents)
    return len(rows) * len(columns)


def check_cover(source: Shape, shape: Shape, wrap: Wrap) -> None:
    if window_count(source, shape, wrap) > MOST_WINDOWS:
        raise InputError(
            f"{source[2]}x{source[1]} is too little footage for wavelet-lds to cover {shape[2]}x{shape[1]}: "
            "use a smaller --size, or --method optimize."
        )


def spans_for(source: Shape, shape: Shape, wrap: Wrap, extents: Extents) -> tuple[list[Span], list[Span]]:
    """Return the spans of the rows of windows, and of the columns."""
    rows, columns = (_spans(source[axis], shape[axis], wrap[axis], extents[axis - 1]) for axis in (1, 2))
    return rows, columns


def windows_at(origins: Array, source: Shape, shape: Shape, wrap: Wrap, extents: Extents) -> list[Window]:
    """Return the windows for origins that may come from a file."""
    require(min(extents) >= SMALLEST_EXTENT, max(extents) <= 1)
    rows, columns = spans_for(source, shape, wrap, extents)
    require(len(rows) * len(columns) <= MOST_WINDOWS, is_array(origins, np.int32, len(rows) * len(columns), 2))
    windows = [Window(spans, (y, x)) for spans, (y, x) in zip(product(rows, columns), origins.tolist(), strict=True)]
    require(origins.min() >= 0, (origins <= np.subtract(source[1:], [window.size for window in windows])).all())
    return windows


def _spans(source: int, extent: int, wraps: bool, share: float) -> list[Span]:
    # A layout is stretched or squeezed by shifting its parts, so that takes smaller windows.
    longest = round(share * source) if wraps else source if extent == source else source // 2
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
