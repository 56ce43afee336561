"""The boundary condition of a hole: the pixels round it, and what other frames show inside it."""

import cv2
import numpy as np

from ....analysis.continuation import interpolated
from ....analysis.multigrid import diffused
from ....analysis.smooth import smooth, whole_cells
from ....patches.optimisation import Stage
from ....pixels import Array
from ....runtime.parallel import each, for_each
from ...gap import Gap

# How much a pixel of the plate counts in a comparison.
_PLATE_CONFIDENCE = 12
# The two ends of a chord agree if they are within about this many codes.
_TOLERANCE = 8
# A lasting mismatch is averaged over this radius in pixels, so that it is one of material and not of detail.
_MISMATCH_RADIUS = 4


class Boundary:
    """The known features of the gap's box at one stage. confidence: uint8 (time, y, x), as in `Subproblem`."""

    def __init__(self, gap: Gap, features: Array, stage: Stage, hole_confidence: int) -> None:
        known = whole_cells(gap.known, 1 << stage.level)
        top, left = (side.start >> stage.level for side in gap.box)
        given = features[:, top : top + known.shape[1], left : left + known.shape[2]]
        between, is_seen = _interpolate_in_time(given, known, stage.frame_step)
        self._known = known[:: stage.frame_step, ..., None]
        self._guess = np.where(self._known, given[:: stage.frame_step], between)
        self._is_seen = is_seen
        self._level = stage.level
        wanted = ~whole_cells(~gap.wanted[:: stage.frame_step], 1 << stage.level)
        self._rim = wanted & self._known[..., 0]
        self.confidence = np.where(self._known[..., 0], _PLATE_CONFIDENCE, wanted * hole_confidence).astype(np.uint8)

    def first_estimate(self) -> Array:
        """Return the known features, interpolated in time across the hole, and in space where no frame shows it."""
        seen, mean = self._is_seen, self._guess.mean(axis=0, dtype=np.float32)
        lasting = interpolated(mean, self._is_seen, _TOLERANCE)
        return np.stack(list(each(lambda frame: _codes(lasting + diffused(frame - mean, seen)), self._guess)))

    def impose(self, estimate: Array) -> None:
        """Put the plate back where it is known, in place, and clone the rest seamlessly onto it.

        An estimate of the wrong material would otherwise keep matching itself, whatever the rim is made of.
        """

        def clone(time: int) -> None:
            if (rim := self._rim[time]).any():
                offset = diffused(self._guess[time].astype(np.float32) - estimate[time], rim)
                estimate[time] = _codes(estimate[time] + offset)

        for_each(clone, range(len(estimate)))
        np.copyto(estimate, self._guess, where=self._known)

    def mismatch(self, estimate: Array) -> tuple[float, float]:
        """Return the root mean square difference of colour on the rim, in codes: the part that lasts, and all of it."""
        errors = (self._guess[..., :3].astype(np.float32) - estimate[..., :3]) * self._rim[..., None]
        radius = _MISMATCH_RADIUS / (1 << self._level)
        local = np.stack([smooth(np.dstack(pair), radius) for pair in zip(errors, self._rim, strict=True)])
        # The mean product of errors at two different times, to which what is new in every frame adds nothing.
        products = (np.square(local.sum(axis=0)) - np.square(local).sum(axis=0)).sum(axis=(0, 1))
        whole = float(np.sqrt(np.square(errors).sum() / (3 * self._rim.sum() + 1e-6)))
        lasting = float(np.sqrt(max(products[:3].mean(), 0) / products[3])) if products[3] > 1 else whole
        return lasting, whole


def _codes(features: Array) -> Array:
    return cv2.convertScaleAbs(np.maximum(features, 0))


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
