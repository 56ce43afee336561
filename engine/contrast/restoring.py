"""Contrast restoration: amplify three bands of a blend's luma to a target contrast."""

import cv2
import numpy as np

from ..analysis.smooth import padded, smooth
from ..pixels import Array
from .measuring import LAGS, STEP, brightness_of, contrast_in, contrast_of

# Eight equal, unrelated pictures would need 2.8, but so much gain would mostly amplify the measurement's noise.
_LARGEST_GAIN = 1.9
# Contrast under the first brightness is noise, and ratios mean little under the second.
_NOISE, _DARK = 0.001, 0.03


def restore_contrast(
    frame: Array,
    wanted: Array,
    linear: bool,
    wrap: tuple[bool, ...] = (False, False),
    tone: Array | None = None,
    where: Array | None = None,
) -> Array:
    """Raise the contrast of a premultiplied float32 frame to `wanted`, in place, and return it.

    tone: further gains, at even steps of low-pass brightness. where: boolean (y, x), the pixels to measure, if not all.
    """
    brightness = brightness_of(frame, linear)
    found = contrast_in(brightness, wrap)
    if where is not None:
        wanted, found = (each * where[::STEP, ::STEP, None] for each in (wanted, found))
    first, second, third = (_gain(wanted[..., band], found[..., band], lag, wrap) for band, lag in enumerate(LAGS))
    # Each band ends at a blur a little wider than its lag. All but the finest are `STEP` times smaller.
    fine = np.ascontiguousarray(smooth(brightness, LAGS[0] + 1, wrap))
    small = cv2.resize(fine, found.shape[1::-1])
    medium, coarse = (smooth(small, lag / (STEP - 1), wrap) for lag in LAGS[1:])
    # What the bands add is a multiple of `brightness`, one of `fine`, and a rest. All three are smooth.
    added = _enlarged((third - second) * medium - (third - 1) * coarse, fine, wrap)
    cv2.accumulateProduct(_enlarged(first - 1, fine, wrap), brightness, added)
    cv2.accumulateProduct(_enlarged(second - first, fine, wrap), fine, added)
    # Scaling, where adding would, keeps hue, and keeps black black.
    ratios = np.clip(1 + added / (brightness + _DARK), 0, _LARGEST_GAIN)
    if tone is not None and (tone != 1).any():
        ratios *= _enlarged(np.interp(coarse, np.linspace(0, 1, len(tone)), tone).astype(np.float32), fine, wrap)
    factors = [ratios * ratios if linear else ratios] * 3
    if frame.shape[2] == 4:
        # What is translucent gets denser or thinner instead of lighter or darker.
        alpha = frame[..., 3]
        factors.append(np.minimum(1 + (factors[0] - 1) * (1 - np.square(alpha * alpha)), 1 / np.maximum(alpha, 1e-9)))
    frame *= cv2.merge(factors)
    return frame


def crossfade(first: Array, second: Array, share: float, linear: bool, where: Array) -> Array:
    """Return a blend of two premultiplied float32 frames, with `share` of the second, that has no dip in contrast.

    where: boolean (y, x), the pixels in which they differ. The rest would dilute the gain that those need.
    """
    wanted = (1 - share) * contrast_of(first, linear) + share * contrast_of(second, linear)
    return restore_contrast(first + np.float32(share) * (second - first), wanted, linear, where=where)


def _gain(wanted: Array, found: Array, lag: int, wrap: tuple[bool, ...]) -> Array:
    """Return the gain of one band, from means over two samples more than its lag."""
    wanted, found = (smooth(each, lag / STEP + 2, wrap) + _NOISE**2 for each in (wanted, found))
    return np.sqrt(np.clip(wanted / found, 1, _LARGEST_GAIN**2), dtype=np.float32)


def _enlarged(small: Array, like: Array, wrap: tuple[bool, ...]) -> Array:
    """Return a small picture at the size of another, continued across the axes that wrap."""
    if not any(wrap):
        return cv2.resize(small, like.shape[::-1])
    height, width = like.shape
    return cv2.resize(padded(small, 1, wrap), (width + 2 * STEP, height + 2 * STEP))[STEP:-STEP, STEP:-STEP]
