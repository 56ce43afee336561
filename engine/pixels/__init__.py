"""Pixel values: depth, transfer curve and alpha. Images are (height, width, channel), RGB or RGBA.

An sRGB image has straight alpha, as PNG does. A linear image has premultiplied alpha, as EXR does.
"""

from typing import Any, Literal

import cv2
import numpy as np
from numpy.typing import DTypeLike, NDArray

Array = NDArray[Any]
Colorspace = Literal["srgb", "linear"]

# The shares of red, green and blue in luma (BT.601), as in `grey`.
LUMA = np.array([0.299, 0.587, 0.114], np.float32)


def white(dtype: DTypeLike) -> float:
    """Return the value that stands for 1 at this depth."""
    kind = np.dtype(dtype)
    return 256.0**kind.itemsize - 1 if kind.kind == "u" else 1.0


def to_depth(image: Array, dtype: DTypeLike) -> Array:
    """Return the image as uint8, uint16 or float32, rounded and clipped. It may be the same array."""
    if image.dtype == dtype:
        return image
    if image.dtype == np.float32 and dtype == np.uint8 and image.ndim == 3 and image.size:
        # The same values in half the time.
        return cv2.convertScaleAbs(np.clip(image, 0, 1).reshape(len(image), -1), alpha=255).reshape(image.shape)
    scaled = np.multiply(image, np.float32(white(dtype) / white(image.dtype)), dtype=np.float32)
    if np.dtype(dtype).kind == "u":
        np.rint(np.clip(scaled, 0, white(dtype), out=scaled), out=scaled)
    return scaled.astype(dtype, copy=False)


def srgb_to_linear(values: Array) -> Array:
    return np.where(values <= 0.04045, values / 12.92, ((np.maximum(values, 0.04045) + 0.055) / 1.055) ** 2.4)


def linear_to_srgb(values: Array) -> Array:
    return np.where(values <= 0.0031308, values * 12.92, 1.055 * np.maximum(values, 0.0031308) ** (1 / 2.4) - 0.055)


def premultiply(image: Array) -> Array:
    """Return a float image with its colour multiplied by its alpha, if it has one."""
    if image.shape[-1] == 3:
        return image
    return np.concatenate([image[..., :3] * image[..., 3:], image[..., 3:]], axis=-1)


def unpremultiply(image: Array) -> Array:
    """Undo `premultiply`. Colour under zero alpha is left as it is."""
    if image.shape[-1] == 3:
        return image
    alpha = image[..., 3:]
    return np.concatenate([image[..., :3] / np.where(alpha > 1e-6, alpha, np.float32(1)), alpha], axis=-1)


def to_premultiplied(image: Array, colorspace: Colorspace) -> Array:
    """Return an image that can be moved and mixed: float32 and premultiplied, on its own transfer curve."""
    floats = to_depth(image, np.float32)
    return floats if colorspace == "linear" else premultiply(floats)


def from_premultiplied(image: Array, colorspace: Colorspace) -> Array:
    """Undo `to_premultiplied`, but for the depth."""
    return image if colorspace == "linear" else unpremultiply(image)


def to_colorspace(image: Array, source: Colorspace, target: Colorspace) -> Array:
    """Return the image in another colour space, with that space's kind of alpha. Float32 if it had to change."""
    if source == target:
        return image
    straight = to_depth(image, np.float32)
    straight = unpremultiply(straight) if source == "linear" else straight
    curve = srgb_to_linear if target == "linear" else linear_to_srgb
    converted = np.concatenate([curve(straight[..., :3]), straight[..., 3:]], axis=-1)
    return premultiply(converted) if target == "linear" else converted


def look(image: Array, colorspace: Colorspace) -> Array:
    """Return the image as it looks over black, as 8-bit sRGB: what matching and measuring work on.

    Linear highlights are rolled off instead of clipped, so that they keep their structure.
    """
    if colorspace == "linear":
        light = np.maximum(to_depth(image[..., :3], np.float32), 0)
        return to_depth(linear_to_srgb(light / (1 + light)), np.uint8)
    return to_depth(image if image.shape[-1] == 3 else premultiply(to_depth(image, np.float32))[..., :3], np.uint8)


def grey(image: Array) -> Array:
    """Return the brightness of an RGB image, (height, width), at the same depth."""
    return cv2.cvtColor(np.ascontiguousarray(image[..., :3]), cv2.COLOR_RGB2GRAY)
