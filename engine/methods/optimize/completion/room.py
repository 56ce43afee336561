"""Where in the footage a patch of a given size fits without touching a hole."""

import cv2
import numpy as np

from bridge.errors import InputError

from ....patches.search import Freedom
from ....pixels import Array
from ....pixels.clip import Shape

# Origins are allowed or forbidden in cells of this many pixels.
CELL = 4
# Patches shrink until this share of the usable pixels can start one.
_LEAST_CHOICE = 0.1


def fitting(size: Array, usable: Array) -> Array:
    """Return the size, shrunk in space or in time, whichever helps more, until there is a choice of origins."""

    def choice(size: Array) -> float:
        frames, height, width = size.astype(int)
        room = max(1, len(usable) - frames + 1) / len(usable)
        return float(fits(usable, (frames, height, width)).sum() / room / max(1, usable.sum()))

    while choice(size) < _LEAST_CHOICE:
        smaller = [
            np.maximum(size * factors, np.minimum(size, (1, 4, 4))) for factors in ((1, 0.75, 0.75), (0.6, 1, 1))
        ]
        smaller = [option for option in smaller if (option != size).any()]
        if not smaller:
            if choice(size):
                break
            raise InputError(
                "Too little footage lies outside the hole to fill it from: use a smaller mask or a larger sample mask."
            )
        size = max(smaller, key=choice)
    return size


def fits(usable: Array, size: Shape) -> Array:
    """Return the cells in which every origin starts a patch that is usable throughout."""
    box = np.ones([-(-(side + CELL - 1) // CELL) for side in size[1:]], np.uint8)
    eroded = [cv2.erode(frame.view(np.uint8), box, anchor=(0, 0), borderValue=(0,)) for frame in usable]
    counts = np.cumsum([np.zeros_like(eroded[0]), *eroded], axis=0, dtype=np.int16)
    return counts[size[0] :] - counts[: -size[0]] == size[0]


def allowed(origins: Array | None, freedom: Freedom, rng: np.random.Generator) -> Array:
    """Return the origins, with random allowed ones in place of those that are forbidden or missing."""
    cells = rng.choice(np.flatnonzero(np.isfinite(freedom.prices)), len(freedom.lowest))
    spare = np.minimum(np.column_stack(np.unravel_index(cells, freedom.prices.shape)) * freedom.cell, freedom.highest)
    if origins is None:
        return spare
    origins = np.clip(origins, freedom.lowest, freedom.highest)
    return np.where(np.isfinite(freedom.prices[tuple((origins // freedom.cell).T)])[:, None], origins, spare)
