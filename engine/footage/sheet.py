"""--source-grid: the cells of a flipbook sheet as frames, from the top left and row by row."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import cv2

from bridge.errors import InputError

from ..pixels import Array
from .resample import resample
from .source import Source, View, shrunk_size


class Sheet(Source):
    """Cuts up each frame of another source. With `trim`, blank cells at the end are not frames."""

    def __init__(self, whole: Source, grid: tuple[int, int], path: Path, *, trim: bool) -> None:
        self._whole, self._grid, self._notes = whole, grid, list[str]()
        (width, height), (columns, rows) = whole.layout.size, grid
        if width < columns or height < rows:
            raise InputError(f"{path} is {width}x{height}, too small for that many cells: use a smaller --source-grid.")
        size = width // columns, height // rows
        if width % columns or height % rows:
            self._notes.append(
                f"The {width}x{height} sheet does not divide into {columns}x{rows} cells, so they are cut to "
                f"{size[0]}x{size[1]}: check --source-grid."
            )
        sheets = whole.count(2**20)
        whole.choose(range(sheets))
        self.layout, self.view = replace(whole.layout, size=size), View(size)
        self.fps, self.channel_names = whole.fps, whole.channel_names
        self._lock, self._held = threading.Lock(), dict[object, Array]()
        self._length = cells = sheets * columns * rows
        while trim and self._length > 1 and _is_blank(self.frame(self._length - 1)):
            self._length -= 1
        if self._length < cells:
            self._notes.append(f"The last {cells - self._length} of the sheet's {cells} cells are blank: left out.")

    @property
    def notes(self) -> list[str]:
        return self._whole.notes + self._notes

    def count(self, limit: int) -> int:
        return min(limit, self._length)

    def frame(self, time: int, shrink: int = 1) -> Array:
        cell, size = self._cell(time, None, self._whole.frame), shrunk_size(self.layout.size, shrink)
        if shrink == 1:
            return cell
        return resample(cell, self.layout.colorspace, partial(cv2.resize, dsize=size, interpolation=cv2.INTER_AREA))

    def values(self, time: int, names: Sequence[str]) -> Array:
        return self._cell(time, tuple(names), lambda sheet: self._whole.values(sheet, names))

    def close(self) -> None:
        self._whole.close()

    def _cell(self, time: int, key: object, read: Callable[[int], Array]) -> Array:
        (columns, rows), (width, height) = self._grid, self.layout.size
        sheet, cell = divmod(time, columns * rows)
        with self._lock:
            if (sheet, key) not in self._held:
                self._held = {(sheet, key): read(sheet)}
            image = self._held[sheet, key]
        top, left = cell // columns * image.shape[0] // rows, cell % columns * image.shape[1] // columns
        return image[top : top + height, left : left + width].copy()


def _is_blank(cell: Array) -> bool:
    is_clear = cell.shape[2] == 4 and cell.dtype.kind == "u" and not cell[..., 3].any()
    return is_clear or bool((cell == cell[0, 0]).all())
