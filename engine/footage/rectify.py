"""--rectify: the view from straight above of a rectangle on the ground, given its four corners in the picture."""

import math
from collections.abc import Sequence

import cv2
import numpy as np

from bridge.errors import InputError

from ..pixels import Array

# Focal lengths, over the picture's longer side. The usual one is a phone's main camera, or about 30 mm on full frame.
_USUAL_FOCAL = 0.85
_PLAUSIBLE_FOCALS = (0.5, 4.0)
# Corners reveal the focal length only if both pairs of sides converge by this much, or a pixel's error decides it.
_CONVERGENCE = 0.1
# The result is at most this many times as long as wide: beyond, the far end is a smear of a few rows.
_LONGEST = 4.0

_UNIT_SQUARE = np.array([[0, 0], [1, 0], [1, 1], [0, 1]], np.float32)


def overhead_view(
    corners: Sequence[float], size: tuple[int, int], aspect: float | None = None
) -> tuple[Array, tuple[int, int]]:
    """Return the 3x3 map from the view's pixels to the picture's, and the view's width and height.

    The view has about as many pixels as the corners enclose, and a width over height of `aspect`, or the ground's.
    """
    quad = _clockwise(corners)
    from_square = cv2.getPerspectiveTransform(_UNIT_SQUARE, quad - np.float32(0.5))
    aspect = aspect or float(np.clip(_aspect(from_square, size), 1 / _LONGEST, _LONGEST))
    area = cv2.contourArea(quad)
    width, height = max(1, round(math.sqrt(area * aspect))), max(1, round(math.sqrt(area / aspect)))
    to_square = np.array([[1 / width, 0, 0.5 / width], [0, 1 / height, 0.5 / height], [0, 0, 1]])
    return from_square @ to_square, (width, height)


def check_inside(corners: Sequence[float], size: tuple[int, int]) -> None:
    if min(corners) < 0 or (np.reshape(corners, (4, 2)) > size).any():
        raise InputError("A corner of --rectify is outside the {}x{} picture: choose four within it.".format(*size))


def _clockwise(corners: Sequence[float]) -> Array:
    """Return the corners in order from the top left, whichever order they came in."""
    quad = np.array(corners, np.float32).reshape(4, 2)
    centred = quad - quad.mean(axis=0)
    quad = quad[np.argsort(np.arctan2(centred[:, 1], centred[:, 0]), kind="stable")]
    sides = np.roll(quad, -1, axis=0) - quad
    following = np.roll(sides, -1, axis=0)
    lengths = np.linalg.norm(sides, axis=1)
    turns = sides[:, 0] * following[:, 1] - sides[:, 1] * following[:, 0]
    if (turns <= 0.02 * lengths * np.roll(lengths, -1)).any():
        raise InputError("The corners of --rectify must enclose a four-sided region with no dent: choose them again.")
    # The top is the side that runs most nearly to the right.
    return np.roll(quad, -int(np.argmax(sides[:, 0] / lengths)), axis=0)


def _aspect(from_square: Array, size: tuple[int, int]) -> float:
    """Return the rectangle's true width over height, for a pinhole camera that looks through the picture's centre.

    With the focal length taken out, the map's first two columns are the rectangle's sides in space. They are at right
    angles, which gives the focal length where both are foreshortened.
    """
    sides = from_square[:, :2].T
    depths = sides[:, 2]
    flat = (sides[:, :2] - np.outer(depths, np.subtract(size, 1) / 2)) / max(size)
    focal = _USUAL_FOCAL
    if np.abs(depths).min() > _CONVERGENCE:
        found = math.sqrt(max(0.0, -float(flat[0] @ flat[1]) / depths.prod()))
        focal = found if _PLAUSIBLE_FOCALS[0] <= found <= _PLAUSIBLE_FOCALS[1] else focal
    across, down = np.linalg.norm(np.column_stack([flat, depths * focal]), axis=1)
    return float(across / down)
