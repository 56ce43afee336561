"""Moving pixels about without dark fringes or negative light."""

from collections.abc import Callable

import cv2
import numpy as np

from ..pixels import Array, Colorspace, premultiply, to_depth

# Below half a 16-bit step, alpha says nothing about colour.
_CLEAR = 0.5 / 65535


def resample(image: Array, colorspace: Colorspace, operation: Callable[[Array], Array]) -> Array:
    """Return `operation(image)`, for a linear filter, such that colour under clear pixels does not bleed out."""
    if colorspace == "linear":
        # Sharp filters overshoot, and beside a highlight that would be far below black.
        filtered = np.maximum(operation(image), min(0.0, float(image.min())))
        np.clip(filtered[..., 3:], 0, 1, out=filtered[..., 3:])
        return filtered
    if image.shape[-1] == 3:
        return operation(image)
    straight = to_depth(image, np.float32)
    filtered, weighted = operation(straight), operation(premultiply(straight))
    np.divide(weighted[..., :3], weighted[..., 3:], out=filtered[..., :3], where=weighted[..., 3:] > _CLEAR)
    return to_depth(filtered, image.dtype)


def scaled_size(size: tuple[int, int], scale: float) -> tuple[int, int]:
    """Return the width and height that `rescale` gives."""
    return round(size[0] * scale), round(size[1] * scale)


def rescale(image: Array, colorspace: Colorspace, scale: float) -> Array:
    """Return the image resized with an area filter."""
    if scale == 1:
        return image
    return resample(image, colorspace, lambda pixels: rescale_values(pixels, scale))


def rescale_values(values: Array, scale: float) -> Array:
    """Like `rescale`, for values that are no colours."""
    return values if scale == 1 else cv2.resize(values, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
