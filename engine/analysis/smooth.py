"""Smoothing pictures and curves, and growing masks."""

from functools import cache

import cv2
import numpy as np

from ..pixels import Array

# Beyond this radius a distance transform is quicker than a dilation.
_LARGEST_DISC = 10


def padded(
    image: Array, margin: int, wrap: tuple[bool, ...] = (False, False), border: int = cv2.BORDER_REFLECT
) -> Array:
    """Return the image with a margin all round: from its far side where (y, x) wraps, else by OpenCV's `border`."""
    down, across = (cv2.BORDER_WRAP if wraps else border for wraps in wrap)
    if down == across:
        return cv2.copyMakeBorder(image, margin, margin, margin, margin, down)
    return cv2.copyMakeBorder(cv2.copyMakeBorder(image, margin, margin, 0, 0, down), 0, 0, margin, margin, across)


def smooth(image: Array, radius: float, wrap: tuple[bool, ...] = (False, False)) -> Array:
    """Return the image under two box filters of this radius: about a Gaussian of 0.8 times it, at a fixed cost."""
    reach = round(radius)
    if reach < 1:
        return image
    if any(wrap):
        return smooth(padded(image, 2 * reach, wrap), reach)[2 * reach : -2 * reach, 2 * reach : -2 * reach]
    box = (2 * reach + 1, 2 * reach + 1)
    return cv2.blur(cv2.blur(image, box, borderType=cv2.BORDER_REFLECT), box, borderType=cv2.BORDER_REFLECT)


def trend(values: Array, sigma: float, axis: int = 0) -> Array:
    """Return at each place the value of a line fitted along `axis` with Gaussian weights of this width.

    That keeps a slope right up to the ends, where a plain blur would level it.
    """
    values = np.moveaxis(values, axis, -1)
    count = values.shape[-1]
    if count < 3:
        return np.moveaxis(values, -1, axis)
    fitted = np.empty(values.shape)
    reach = max(2, round(3 * sigma))
    for place in range(count):
        start, stop = max(0, place - reach), min(count, place + reach + 1)
        offsets = np.arange(start, stop) - place
        weights = np.exp(-0.5 * (offsets / max(sigma, 0.7)) ** 2)
        weights *= (weights * offsets**2).sum() - offsets * (weights * offsets).sum()
        fitted[..., place] = values[..., start:stop] @ (weights / weights.sum())
    return np.moveaxis(fitted, -1, axis)


def grown(mask: Array, pixels: int) -> Array:
    """Return a boolean (height, width) mask grown by a disc of this radius, or shrunk if that is negative."""
    if pixels < 0:
        return ~grown(~mask, -pixels)
    if pixels > _LARGEST_DISC:
        return distance_to(mask) <= pixels
    return cv2.dilate(mask.view(np.uint8), _disc(pixels)).view(bool)


@cache
def _disc(radius: int) -> Array:
    return (np.hypot(*np.ogrid[-radius : radius + 1, -radius : radius + 1]) <= radius).view(np.uint8)


def whole_cells(masks: Array, cell: int) -> Array:
    """Return boolean (time, y / cell, x / cell): the square cells in which (time, y, x) masks are all true."""
    if cell == 1:
        return masks.copy()
    box = np.ones((cell, cell), np.uint8)
    return np.stack([cv2.erode(mask.view(np.uint8), box, anchor=(0, 0))[::cell, ::cell] > 0 for mask in masks])


def distance_to(mask: Array) -> Array:
    """Return each pixel's distance from the nearest true one."""
    # The last bit of Intel's version depends on where in memory the result lies. This setting is the thread's own.
    was_used = cv2.ipp.useIPP()
    cv2.ipp.setUseIPP(False)
    try:
        return cv2.distanceTransform((~mask).view(np.uint8), cv2.DIST_L2, cv2.DIST_MASK_PRECISE)
    finally:
        cv2.ipp.setUseIPP(was_used)
