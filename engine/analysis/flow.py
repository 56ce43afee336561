"""Optical flow, and moving pictures along it."""

import cv2
import numpy as np

from ..pixels import Array

# OpenCV's DIS crashes on pictures much smaller than this, so small ones are padded.
_SMALLEST_SIDE = 64


def flow(first: Array, second: Array, *, fine: bool = False) -> Array:
    """Return where each pixel of `first` is found in `second`, as float32 (height, width, 2): right and down.

    Both are 8-bit grey. `fine` follows small details, in a few times as long.
    """
    height, width = first.shape
    padding = ((0, max(0, _SMALLEST_SIDE - height)), (0, max(0, _SMALLEST_SIDE - width)))
    estimator = cv2.DISOpticalFlow.create(
        cv2.DISOPTICAL_FLOW_PRESET_MEDIUM if fine else cv2.DISOPTICAL_FLOW_PRESET_FAST
    )
    estimator.setFinestScale(0 if fine else 1)
    field = estimator.calc(np.pad(first, padding, "edge"), np.pad(second, padding, "edge"), None)  # type: ignore[call-overload]
    return np.ascontiguousarray(field[:height, :width])


def warp(image: Array, field: Array, *, sharp: bool = False, border: int = cv2.BORDER_REFLECT_101) -> Array:
    """Return `image` sampled at each pixel's position plus `field`. So `warp(second, flow(first, second))` is `first`.

    `sharp` samples with a cubic, which keeps fine detail and may overshoot.
    """
    height, width = field.shape[:2]
    across = field[..., 0] + np.arange(width, dtype=np.float32)
    down = field[..., 1] + np.arange(height, dtype=np.float32)[:, None]
    return cv2.remap(image, across, down, cv2.INTER_CUBIC if sharp else cv2.INTER_LINEAR, borderMode=border)
