"""Where frames go on a sheet. Cell 0 is at the top left, and cells follow row by row."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from bridge.errors import InputError
from bridge.jobs import ExportJob
from bridge.results import Result

from ...analysis.edges import sample
from ...pixels import Array
from ...pixels.clip import Tiling, wrap_of

# 8x8 in 2048 pixels works on every platform.
_DEFAULT_GRID, _DEFAULT_SHEET = 8, 2048
_SMALLEST_CELL = 8
# A gutter of this share of a cell keeps four mip levels of a 256-pixel cell clean, for an eighth of its pixels.
_GUTTER_SHARE, _LEAST_GUTTER = 1 / 32, 2


@dataclass(frozen=True)
class Layout:
    """Pairs are across, then down. `gutter` is in pixels, on each side of a frame, and 0 in the particle layout."""

    grid: tuple[int, int]
    size: tuple[int, int]
    gutter: int
    tiling: Tiling

    @classmethod
    def choose(cls, job: ExportJob, result: Result) -> Self:
        side = min(_DEFAULT_GRID, 2 ** math.ceil(math.log2(result.length) / 2))
        columns, rows = job.grid or (side, side)
        width, height = job.size or _sheet_size(columns * result.size[0], rows * result.size[1], (columns, rows))
        cell = min(width / columns, height / rows)
        if cell < _SMALLEST_CELL:
            raise InputError(
                f"A {columns}x{rows} grid in {width}x{height} leaves cells under {_SMALLEST_CELL} pixels: "
                "use a larger --size or a smaller --grid."
            )
        # A sheet of one cell tiles by itself.
        is_surface = job.layout == "surface" if job.layout else result.tile != "none" and columns * rows > 1
        gutter = max(_LEAST_GUTTER, _power_of_two(cell * _GUTTER_SHARE)) if is_surface else 0
        return cls((columns, rows), (width, height), gutter, wrap_of(result)[1:])

    @property
    def name(self) -> str:
        return "surface" if self.gutter else "particle"

    @property
    def count(self) -> int:
        return self.grid[0] * self.grid[1]

    @property
    def frame_size(self) -> tuple[int, int]:
        """The size to prepare frames at."""
        _, _, width, height = self.region(0)
        return round(width), round(height)

    def region(self, index: int) -> tuple[float, float, float, float]:
        """Return a frame's left, top, width and height. They are whole if the grid divides the sheet."""
        row, column = divmod(index, self.grid[0])
        width, height = self.size[0] / self.grid[0], self.size[1] / self.grid[1]
        return (
            column * width + self.gutter,
            row * height + self.gutter,
            width - 2 * self.gutter,
            height - 2 * self.gutter,
        )

    def blank(self, channels: int, dtype: type[np.generic]) -> Array:
        return np.zeros((self.size[1], self.size[0], channels), dtype)

    def paste(self, sheet: Array, index: int, frame: Array) -> None:
        """Fill a cell with a frame and its gutters, exactly where a shader will look for it."""
        left, top, width, height = self.region(index)
        columns, across = self._pixels(left, width, frame.shape[1])
        rows, down = self._pixels(top, height, frame.shape[0])
        sheet[rows, columns] = sample(frame, across, down[:, None], self.tiling)

    def _pixels(self, start: float, extent: float, frame_extent: int) -> tuple[slice, Array]:
        """Return the sheet's pixels along one axis whose centres lie in a cell, and where they are in the frame."""
        first, stop = round(start - self.gutter), round(start + extent + self.gutter)
        return slice(first, stop), (np.arange(first, stop) + 0.5 - start) * frame_extent / extent - 0.5


def _sheet_size(width: int, height: int, grid: tuple[int, int]) -> tuple[int, int]:
    """Return the powers of two nearest to this size, shrunk to the default sheet if it is larger."""
    scale = min(1.0, _DEFAULT_SHEET / max(width, height))
    across, down = (
        max(_power_of_two(side * scale), 2 ** math.ceil(math.log2(cells * _SMALLEST_CELL)))
        for side, cells in zip((width, height), grid, strict=True)
    )
    return across, down


def _power_of_two(number: float) -> int:
    return 2 ** max(0, round(math.log2(number)))
