"""The plate as the flow stage leaves it: filled where the flow can be trusted, with a hole where it cannot."""

import cv2
import numpy as np

from ..analysis.smooth import distance_to
from ..methods.gap import RIM
from ..pixels import Array
from ..pixels.boxes import Box, around, common, size_of, slices_of, widened
from ..runtime.parallel import thread_count
from .cache import Cache
from .flow.confidence import MOVING
from .flow.fields import nodes_of
from .flow.propagation import Patch, Propagation
from .survey import CELL

# Patch synthesis fades into the flow's fill over this many pixels, and meets it in the rest of its rim.
_FADE = RIM - 4
# A frame is filled for solving and again for writing, so the fills and masks of this many are kept, in so many bytes.
_KEPT, _FILL_BYTES, _MASK_BYTES = 240, 150e6, 50e6


class Remainder:
    """What patch synthesis takes for the plate, with the same attributes. main: likewise, for a further pass."""

    def __init__(self, propagation: Propagation, main: "Remainder | None" = None) -> None:
        self._propagation, self._plate, self.main = propagation, (plate := propagation.plate), main
        self.canvas, self.picture, self.shape, self.fps = plate.canvas, plate.picture, plate.shape, plate.fps
        self.channels, self.dtype, self.colorspace = plate.channels, plate.dtype, plate.colorspace
        self.feather, self.is_limited, self.usable = plate.feather, plate.is_limited, plate.usable
        # The preview asks for the plate's frame just after it is filled.
        self._frames: Cache[Array] = Cache(thread_count() + 1)
        self._fills: Cache[list[Patch]] = Cache(_KEPT, _FILL_BYTES, lambda kept: sum(each.nbytes for each in kept))
        self._masks: Cache[tuple[Box, Array]] = Cache(_KEPT, _MASK_BYTES, lambda kept: kept[1].nbytes)

    def given(self, time: int) -> Array:
        """Return a frame of the plate itself. It must not be changed."""
        return self._frames.get(self._plate.frame, time)

    def frame(self, time: int) -> Array:
        frame = self.given(time).copy()
        for patch in self._fills.get(self._fill, time):
            np.copyto(frame[slices_of(patch.box)], patch.pixels, where=patch.mask[..., None])
        return frame

    def hole(self, time: int) -> Array:
        hole = self._plate.hole(time)
        if (is_moving := self._propagation.is_moving(time)) is not None:
            return hole if is_moving or hole.all() else np.zeros_like(hole)
        (box, moving), left = self._masks.get(self._moving, time), np.zeros_like(hole)
        left[slices_of(box)] = hole[slices_of(box)] & moving
        return hole if hole.all() else left

    def cover(self, time: int) -> Array | None:
        """Return the alpha by which patch synthesis is laid over `frame`, or None where that is 0 all over."""
        if not (hole := self.hole(time)).any():
            return None
        cover = self._plate.cover(time)
        if self._propagation.is_moving(time) is None and not hole.all():
            box, moving = self._masks.get(self._moving, time)
            here = slices_of(box)
            share = np.clip(
                1 - np.maximum(distance_to(moving), distance_to(hole[here].copy()) - self.feather) / _FADE, 0, 1
            )
            cover[here] *= share * share * (3 - 2 * share)
        return cover

    def moving_cells(self, time: int) -> Array | bool:
        """Return the cells of the canvas that may hold some of `hole`, or one answer for all."""
        if (is_moving := self._propagation.is_moving(time)) is not None:
            return is_moving
        cells = (self._votes(time, self.canvas) > MOVING).view(np.uint8)
        return cv2.dilate(cells, np.ones((3, 3), np.uint8)).view(bool)

    def origins(self, time: int) -> Array:
        """Return uint8 (y, x): 0 for the plate's own pixels, 1 for those seen in other frames, 2 for those invented."""
        origins = 2 * self._plate.hole(time).view(np.uint8)
        for patch in self._fills.get(self._fill, time):
            here = origins[slices_of(patch.box)]
            here[patch.seen & patch.mask & (here > 0)] = 1
        return origins

    def _fill(self, time: int) -> list[Patch]:
        if (is_moving := self._propagation.is_moving(time)) or self._plate.hole(time).all():
            return []
        cover = self._plate.cover(time)
        if is_moving is None:
            box, moving = self._masks.get(self._moving, time)
            cover[slices_of(box)] *= ~moving
        return self._propagation.fill(time, self.given(time), cover)

    def _moving(self, time: int) -> tuple[Box, Array]:
        """Return a box round the hole and its feather, and which of its pixels are a moving texture."""
        top, left, bottom, right = common(widened(around(self._plate.hole(time)), self.feather + CELL), self.canvas)
        height, width = size_of(box := (top // CELL * CELL, left // CELL * CELL, bottom, right))
        return box, cv2.resize(self._votes(time, box), None, fx=CELL, fy=CELL)[:height, :width] > MOVING

    def _votes(self, time: int, box: Box) -> Array:
        rows, columns = (-(-side // CELL) for side in size_of(box))
        cells = (*box[:2], box[0] + rows * CELL, box[1] + columns * CELL)
        return self._propagation.votes(time, nodes_of(cells, (rows, columns)))
