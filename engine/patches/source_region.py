"""The valid source region: the part of the footage that patches may be taken from, which may have any shape."""

from dataclasses import replace

import cv2
import numpy as np

from bridge.errors import InputError

from ..analysis.smooth import whole_cells
from ..pixels import Array
from ..pixels.clip import Shape
from .constraints import OriginTable, SearchConstraints

# Origins are valid or not in square cells of this many pixels.
_CELL = 4
# A patch whose origins are bounded takes the nearest to its bounds of this many valid ones.
_DRAWS = 32


class SourceRegion:
    """mask: boolean (1 or `length`, height, width), true where valid. refusal: the message if no patch fits in it."""

    def __init__(self, mask: Array, length: int, refusal: str) -> None:
        cells = whole_cells(mask, _CELL)
        self._cells, self._refusal = np.broadcast_to(cells, (length, *cells.shape[1:])), refusal

    def valid_origins(self, size: Shape) -> OriginTable:
        """Return the origins from which a patch of this size touches no pixel outside the region."""
        box = np.ones([-(-(side + _CELL - 1) // _CELL) for side in size[1:]], np.uint8)
        eroded = [cv2.erode(frame.view(np.uint8), box, anchor=(0, 0), borderValue=(0,)) for frame in self._cells]
        counts = np.cumsum([np.zeros_like(eroded[0]), *eroded], axis=0, dtype=np.int16)
        return OriginTable(counts[size[0] :] - counts[: -size[0]] == size[0], np.array([1, _CELL, _CELL]))

    def fit(self, size: Array, least_share: float) -> Array:
        """Return a patch size, shrunk until `least_share` of the region's pixels are valid origins.

        size: float (frames, height, width). Each step shrinks it in space or in time, whichever frees more origins.
        """

        def share(size: Array) -> float:
            frames, height, width = size.astype(int)
            in_time = max(1, len(self._cells) - frames + 1) / len(self._cells)
            return float(self.valid_origins((frames, height, width)).values.sum() / in_time / max(1, self._cells.sum()))

        while share(size) < least_share:
            smaller = [np.maximum(size * step, np.minimum(size, (1, 4, 4))) for step in ((1, 0.75, 0.75), (0.6, 1, 1))]
            smaller = [option for option in smaller if (option != size).any()]
            if not smaller:
                if share(size):
                    break
                raise InputError(self._refusal)
            size = max(smaller, key=share)
        return size


def made_valid(
    origins: Array | None, constraints: SearchConstraints, rng: np.random.Generator
) -> tuple[Array, SearchConstraints]:
    """Return (patch, 3) origins with random valid ones in place of those that are invalid or missing.

    The valid region outranks a patch's bounds, so the constraints come back with bounds that hold these origins.
    """
    lowest, highest, valid = constraints.lowest, constraints.highest, constraints.valid
    is_bounded = lowest.any() or (highest != highest[:1]).any()
    cells = rng.choice(np.flatnonzero(valid.values), (_DRAWS if is_bounded else 1, len(lowest)))
    draws = np.stack(np.unravel_index(cells, valid.values.shape), axis=-1) * valid.cell
    beyond = np.abs(draws - np.clip(draws, lowest, highest)).sum(axis=-1)
    chosen = draws[beyond.argmin(axis=0), np.arange(len(lowest))]
    if origins is not None:
        origins = np.clip(origins, lowest, highest)
        chosen = np.where(valid.at(origins)[:, None], origins, chosen)
    chosen = chosen.astype(np.int32)
    return chosen, replace(constraints, lowest=np.minimum(lowest, chosen), highest=np.maximum(highest, chosen))
