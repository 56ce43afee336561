"""Smoothing pictures and curves, and growing masks."""

import cv2
import numpy as np

from ..pixels import Array

# Beyond this radius a distance transform is quicker than a dilation.
_LARGEST_DISC = 10
# Relaxations at each level of a diffusion. With fewer, what is far away leaks in from the coarse levels.
_SWEEPS = 6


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


def diffused(image: Array, known: Array) -> Array:
    """Return float32 (height, width, channel): the image with unknown pixels filled by multigrid Laplace diffusion.

    known: float32 (height, width), how far each pixel is to be trusted, from 0 to 1.
    """
    height, width = known.shape
    if max(height, width) == 1 or known.min() >= 1:
        return image
    guess: Array = cv2.resize(diffused_small(image, known, 2), (width, height))
    weights = known[..., None].repeat(image.shape[2], axis=2)
    given, free = weights * image, 1 - weights
    for _ in range(_SWEEPS):
        guess = cv2.blur(guess, (3, 3), borderType=cv2.BORDER_REFLECT).reshape(image.shape)
        guess *= free
        guess += given
    return guess


def diffused_small(image: Array, known: Array, factor: int) -> Array:
    """Return the image `diffused`, and this many times smaller."""
    size = [-(-side // factor) for side in known.shape[::-1]]
    share = cv2.resize(known, size, interpolation=cv2.INTER_AREA)
    sums = cv2.resize(image * known[..., None], size, interpolation=cv2.INTER_AREA).reshape(*share.shape, -1)
    return diffused(sums / (share[..., None] + 1e-20), np.minimum(4 * share, 1))


def grown(mask: Array, pixels: int) -> Array:
    """Return a boolean (height, width) mask grown by a disc of this radius, or shrunk if that is negative."""
    if pixels < 0:
        return ~grown(~mask, -pixels)
    if pixels > _LARGEST_DISC:
        return distance_to(mask) <= pixels
    disc = np.hypot(*np.ogrid[-pixels : pixels + 1, -pixels : pixels + 1]) <= pixels
    return cv2.dilate(mask.view(np.uint8), disc.view(np.uint8)).view(bool)


def whole_cells(masks: Array, cell: int) -> Array:
    """Return boolean (time, y / cell, x / cell): the square cells in which (time, y, x) masks are all true."""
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
