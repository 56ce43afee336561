"""Small pictures of footage, for measuring and matching."""

import cv2
import numpy as np

from ..pixels import Array, Colorspace, grey, look, to_depth
from ..pixels.clip import Clip, Footage

# Enough samples for steady means, and few enough to take under a tenth of a millisecond a frame.
_THUMBNAIL_SIDE = 128


def appearance(footage: Footage, time: int) -> Array:
    """Return a frame as 8-bit RGB in which transparency shows too, as mid grey."""
    frame = footage.frame(time)
    colour = look(frame, footage.colorspace)
    if footage.channels == 3:
        return colour
    return cv2.add(colour, np.repeat((255 - to_depth(frame[..., 3:], np.uint8)) // 2, 3, axis=-1))


def fitted_size(size: tuple[int, ...], longest: int) -> tuple[int, int]:
    """Return a (height, width) shrunk, if need be, so that no side is over `longest`."""
    height, width = size
    ratio = min(1.0, longest / max(height, width))
    return max(1, round(height * ratio)), max(1, round(width * ratio))


def fitted(image: Array, longest: int) -> Array:
    """Return the image shrunk, if need be, so that no side is over `longest`."""
    size = fitted_size(image.shape[:2], longest)
    return image if size == image.shape[:2] else resized(image, size)


def resized(image: Array, size: tuple[int, ...]) -> Array:
    """Return the image at (height, width): averaged if that is smaller, interpolated if larger."""
    # OpenCV halves a picture several times as fast as it averages any other cells.
    while all(side % 2 == 0 and side >= 4 * wanted for side, wanted in zip(image.shape[:2], size, strict=False)):
        image = cv2.resize(image, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
    method = cv2.INTER_AREA if size[1] < image.shape[1] else cv2.INTER_LINEAR
    return cv2.resize(image, (size[1], size[0]), interpolation=method)


def small_grey(image: Array, colorspace: Colorspace, longest: int) -> Array:
    """Return how a frame looks, as 8-bit grey with no side over `longest`."""
    size = fitted_size(image.shape[:2], longest)
    return cv2.resize(grey(look(image, colorspace)), size[::-1], interpolation=cv2.INTER_AREA)


def thumbnails(clip: Clip) -> Array:
    """Return (time, height, width) float32 from 0 to 255. They are sampled, not averaged, so fine motion shows."""
    size = fitted_size(clip.shape[1:], _THUMBNAIL_SIDE)
    return np.array([grey(look(cv2.resize(frame, size[::-1]), clip.colorspace)) for frame in clip.frames], np.float32)


def changes(thumbs: Array) -> Array:
    """Return the mean absolute change from each frame to the next."""
    return np.array([cv2.norm(thumbs[t], thumbs[t + 1], cv2.NORM_L1) for t in range(len(thumbs) - 1)]) / thumbs[0].size


def pairwise_distances(first: Array, second: Array) -> Array:
    """Return float64 (len(first), len(second)): the Euclidean distance between every two rows.

    The rows must hold whole numbers. The products are then exact, whichever way BLAS shares the sums between threads.
    """
    squares = np.square(first).sum(axis=1)[:, None] + np.square(second).sum(axis=1)
    return np.sqrt(np.maximum(squares - 2 * (first @ second.T), 0))
