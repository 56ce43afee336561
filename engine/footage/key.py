"""Alpha for things that were shot against black, such as fire, sparks and lit smoke."""

from functools import reduce

import cv2
import numpy as np

from ..pixels import Array, Colorspace, linear_to_srgb, premultiply, srgb_to_linear, to_colorspace, to_depth, white

# Light below sRGB code 6 is the noise of a black background.
_BLACK = 0.0017
# Keyed this many rows at a time, the floats of a large frame stay in the cache.
_BAND_ROWS = 64
_LINEAR_OF_CODE = srgb_to_linear(np.arange(256, dtype=np.float32) / 255)


def light_of(image: Array, colorspace: Colorspace) -> Array:
    """Return the image as linear, premultiplied float32. Its RGB is how it looks over black."""
    if image.dtype != np.uint8:
        return to_depth(to_colorspace(image, colorspace, "linear"), np.float32)
    light = cv2.LUT(image, _LINEAR_OF_CODE)
    if image.shape[2] == 4:
        light[..., 3] = to_depth(image[..., 3], np.float32)
    return premultiply(light)


def brightest(image: Array) -> Array:
    """Return the largest of red, green and blue, (height, width)."""
    # NumPy is slow on bytes that are not adjacent.
    if image.dtype == np.uint8:
        return reduce(cv2.max, cv2.split(image)[:3])
    return np.maximum(np.maximum(image[..., 0], image[..., 1]), image[..., 2])


def key_black(image: Array, colorspace: Colorspace) -> Array:
    """Return RGBA at the same depth that, laid over black in linear light, gives `image` again.

    Each pixel gets the least alpha that can carry its light, so the colour of a faint edge is as bright as that of the
    core and darkens no background. Pixels are keyed one by one with no measured level, so nothing flickers.
    """
    bands = range(0, len(image), _BAND_ROWS)
    return np.concatenate([_keyed(image[top : top + _BAND_ROWS], colorspace) for top in bands])


def _keyed(image: Array, colorspace: Colorspace) -> Array:
    light = light_of(image, colorspace)[..., :3]
    alpha = np.minimum(brightest(light), 1)
    alpha[alpha < _BLACK] = 0
    if colorspace == "linear":
        return np.dstack([light, alpha])
    if image.dtype.kind == "u":
        # Faint light needs less than one step of alpha: round up, and let the colour make up the difference.
        alpha = np.ceil(alpha * white(image.dtype) - 1e-3) / white(image.dtype)
    color = light / np.where(alpha > 0, alpha, np.float32(np.inf))[..., None]
    return to_depth(np.dstack([linear_to_srgb(color), alpha]), image.dtype)
