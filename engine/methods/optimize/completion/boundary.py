"""The boundary condition of a hole: the pixels round it, and what other frames show inside it."""

import cv2
import numpy as np

from ....analysis.smooth import diffused, whole_cells
from ....patches.optimisation import Stage
from ....pixels import Array
from ....runtime.parallel import each
from ...gap import Gap

# How much a pixel of the plate counts in a comparison.
_PLATE_CONFIDENCE = 12


class Boundary:
    """The known features of the gap's box at one stage. confidence: uint8 (time, y, x), as in `Subproblem`."""

    def __init__(self, gap: Gap, features: Array, stage: Stage, hole_confidence: int, is_static: bool) -> None:
        known = whole_cells(gap.known, 1 << stage.level)
        top, left = (side.start >> stage.level for side in gap.box)
        given = features[:, top : top + known.shape[1], left : left + known.shape[2]]
        interpolated, is_seen = _interpolate_in_time(given, known, stage.frame_step)
        self._known = known[:: stage.frame_step, ..., None]
        self._guess = np.where(self._known, given[:: stage.frame_step], interpolated)
        self._is_seen = is_seen
        self._is_static = is_static
        wanted = ~whole_cells(~gap.wanted[:: stage.frame_step], 1 << stage.level)
        self.confidence = np.where(self._known[..., 0], _PLATE_CONFIDENCE, wanted * hole_confidence).astype(np.uint8)

    def first_estimate(self) -> Array:
        """Return the known features, interpolated in time across the hole, and diffused where no frame shows it."""
        seen = self._is_seen.astype(np.float32)
        frames = each(lambda frame: cv2.convertScaleAbs(diffused(frame.astype(np.float32), seen)), self._guess)
        return np.stack(list(frames))

    def impose(self, estimate: Array) -> None:
        """Put the plate back where it is known, in place. A static scene also moves half way to what was seen."""
        if self._is_static:
            np.copyto(estimate, estimate // 2 + self._guess // 2, where=self._is_seen[..., None])
        np.copyto(estimate, self._guess, where=self._known)


def _interpolate_in_time(given: Array, known: Array, frame_step: int) -> tuple[Array, Array]:
    """Return each place interpolated between the nearest frames that show it, and (y, x) whether any does."""
    times = np.arange(len(known), dtype=np.int16)[:, None, None]
    far = 4 * len(known)
    before = np.maximum.accumulate(np.where(known, times, -far), axis=0)[::frame_step]
    after = np.minimum.accumulate(np.where(known, times, far)[::-1], axis=0)[::-1][::frame_step]
    share = (times[::frame_step] - before) / np.maximum(after - before, 1).astype(np.float32)
    share = np.where(before < 0, 1, np.where(after >= len(known), 0, share))[..., None]
    earlier, later = (
        np.take_along_axis(given, np.clip(nearest, 0, len(known) - 1)[..., None], axis=0) for nearest in (before, after)
    )
    return (earlier * (1 - share) + later * share).astype(np.uint8), known.max(axis=0)
