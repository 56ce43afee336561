"""Keep an animation's motion inside a region."""

from dataclasses import replace

import cv2
import numpy as np

from . import Array, Colorspace, premultiply, to_depth, unpremultiply
from .clip import Animation

# The width of a region's soft edge, as a share of the picture's longer side.
_SOFT_EDGE = 0.01


def composite(under: Array, over: Array, alpha: Array, colorspace: Colorspace) -> Array:
    """Return `over` laid on `under` by a float32 (height, width) alpha. Where that is 0, nothing changes."""
    solid, partial = alpha >= 1, (alpha > 0) & (alpha < 1)
    result = np.where(np.dstack([solid] * under.shape[2]), to_depth(over, under.dtype), under)
    if not partial.any():
        return result
    below, above = (to_depth(picture[partial], np.float32) for picture in (under, over))
    if colorspace == "srgb":
        below, above = premultiply(below), premultiply(above)
    mixed = below + alpha[partial][:, None] * (above - below)
    result[partial] = to_depth(unpremultiply(mixed) if colorspace == "srgb" else mixed, under.dtype)
    return result


def confined(
    animation: Animation, still: Array, region: Array, colorspace: Colorspace, *, is_soft: bool = False
) -> Animation:
    """Return the animation with `still` wherever the region is 0. Unless it `is_soft`, its edge is softened inwards."""
    alpha = region if is_soft else softened(region)
    return replace(animation, render=lambda time: composite(still, animation.render(time), alpha, colorspace))


def softened(region: Array) -> Array:
    """Return a region that fades in over a few pixels inside its edge, so that no line shows between live and still."""
    depth = cv2.distanceTransform((region > 0).astype(np.uint8), cv2.DIST_L2, 3)
    width = min(max(region.shape) * _SOFT_EDGE, float(depth.max()) / 2)
    return np.minimum(region, depth / np.float32(max(width, 1)))
