"""The guide: a small, grey picture that the system draws, by which excerpts are chosen place by place."""

from collections.abc import Callable
from dataclasses import dataclass

import cv2
import numpy as np
from scipy.special import ndtr

from ...analysis.smooth import smooth
from ...analysis.thumbnails import resized
from ...pixels import LUMA, Array
from ...pixels.clip import Tiling
from ...runtime.parallel import each
from ...runtime.progress import Progress
from ...store import is_array, require, stored
from .cells import Cells, average, cells_of
from .encoded import EncodedFootage
from .excerpts import Excerpts
from .linear import lighting_of
from .windows import Window

# Cells along the longer side of the footage, and the fewest along any side.
_CELLS, _FEWEST_CELLS = 160, 16
# Bounds on the gain that brings overlapping windows to the same light, and the level under which light is not trusted.
_GAINS, _DARK = (0.7, 1.4), 3000
# The system's picture is used for shapes wider than this many spans. Finer ones are a multiple exposure.
_BROAD = 2.0


@stored("wavelet-lds.guide")
@dataclass(frozen=True)
class Guide:
    """thumbnails: uint16 (time, row, column), the brightness of the decoded frames, in their levels.

    lights: whether the system's picture also sets the result's broad light and shade, besides choosing its excerpts.
    """

    thumbnails: Array
    palette: Array
    streams: Excerpts
    lights: bool = False


def thumbnails_of(encoded: EncodedFootage, progress: Progress) -> Array:
    grid = _grid(encoded.shape[1:], encoded)
    # Opacity counts too, so that black smoke has a shape.
    shares = np.array([LUMA] if encoded.channels == 3 else [[0.2, 0.39, 0.08, 0.33]])

    def thumbnail(time: int) -> Array:
        return cv2.GaussianBlur(resized(cv2.transform(encoded.levels(time), shares), grid), (3, 3), 0)

    return np.stack(list(progress.track(each(thumbnail, range(encoded.shape[0])), encoded.shape[0])))


def spans_of(changes: Array) -> list[float]:
    """Return how many ordinary steps along time, y and x add up to the difference between unrelated thumbnails."""
    variance = float(np.square(changes).mean())
    return [(2 * variance / (float(np.square(np.diff(changes, axis=axis)).mean()) + 1)) ** 0.5 for axis in range(3)]


class GuideRenderer:
    """Draws the guide and the decoded frames on the result's grid, each window in the light of its neighbours."""

    def __init__(
        self, thumbnails: Array, encoded: EncodedFootage, windows: list[Window], size: tuple[int, int]
    ) -> None:
        self.grid, source_grid = _grid(size, encoded), _grid(encoded.shape[1:], encoded)
        require(is_array(thumbnails, np.uint16, encoded.shape[0], *source_grid))
        sizes, grids = np.array([size, encoded.shape[1:]]), np.array([self.grid, source_grid])
        self.cells = [cells_of(window, sizes, grids) for window in windows]
        self._mean = thumbnails.mean(axis=0).astype(np.float32)
        self._changes = thumbnails - self._mean
        self._ranked = np.sort(self._changes, axis=0)
        self._deviation = self._changes.std(axis=0) + 1
        self.spans = spans_of(self._changes)
        light = lighting_of(self._mean)
        self._standing = self._mean - light
        self._light = self._average([cells.of_footage(light) for cells in self.cells])
        self.gains = [
            np.clip((cells.of_result(self._light) + _DARK) / (cells.of_footage(light) + _DARK), *_GAINS)
            for cells in self.cells
        ]
        self._middle = self._average([cells.of_footage(self._mean) for cells in self.cells])
        self._broad = min(_BROAD * float(np.sqrt(self.spans[1] * self.spans[2])), min(self.grid) / 4)
        # What stands still beside what moves keeps its own light.
        deviation = self._average([cells.of_footage(self._deviation) for cells in self.cells])
        self._moves = np.minimum(1, deviation / smooth(deviation, self._broad))

    def guide(self, mix: Callable[[int], Array]) -> Array:
        """Return the system's picture over the whole grid, less the mean. mix: its state in a window."""
        textures = [
            cells.of_footage(self._standing) + self._drawn(cells, mix(window))
            for window, cells in enumerate(self.cells)
        ]
        return self._light + self._average(textures, keep_variance=True) - self._middle

    def frame(self, window: int, time: int) -> Array:
        """Return a decoded frame on a window's cells, less the mean."""
        cells = self.cells[window]
        return cells.of_footage(self._mean + self._changes[time]) * self.gains[window] - cells.of_result(self._middle)

    def lighting(self, mix: Callable[[int], Array], shown: list[list[tuple[int, Array]]], tiling: Tiling) -> Array:
        """Return the gain at each cell that gives a mix of decoded frames the broad shapes of the system's picture.

        shown: for each window, its frames and their shares.
        """
        mixed = self._middle.copy()
        for window, cells in enumerate(self.cells):
            mixed[cells.index] += sum(share * self.frame(window, time) for time, share in shown[window])
        wanted, found = (
            smooth(np.maximum(each, 0), self._broad, tiling) for each in (self._middle + self.guide(mix), mixed)
        )
        return 1 + self._moves * (np.clip((wanted + _DARK) / (found + _DARK), *_GAINS) - 1)

    def _drawn(self, cells: Cells, mix: Array) -> Array:
        """Return the system's picture, less the mean, with each cell's values spread as the footage's are there."""
        normal = cells.of_footage(np.einsum("t,tyx->yx", mix, self._changes) / self._deviation)
        ranks = ndtr(normal) * (len(self._ranked) - 1)
        below = np.minimum(ranks.astype(np.intp), len(self._ranked) - 2)
        low, high = (self._ranked[below + offset, cells.there[0][:, None], cells.there[1]] for offset in (0, 1))
        return low + (ranks - below).astype(np.float32) * (high - low)

    def _average(self, pictures: list[Array], *, keep_variance: bool = False) -> Array:
        parts = ((cells, picture[..., None]) for cells, picture in zip(self.cells, pictures, strict=True))
        return average(parts, (*self.grid, 1), keep_variance=keep_variance)[..., 0]


def _grid(size: tuple[int, int], encoded: EncodedFootage) -> tuple[int, int]:
    """Return the cells that cover a picture of this size."""
    cell = max(2, max(encoded.shape[1:]) / _CELLS)
    height, width = (
        max(min(side, _FEWEST_CELLS), round(side / min(cell, source / _FEWEST_CELLS)))
        for side, source in zip(size, encoded.shape[1:], strict=True)
    )
    return height, width
