"""The method's default and largest sizes. Its time grows with every pixel, so the defaults are modest."""

import numpy as np

from bridge.errors import InputError

from ...pixels.clip import Shape

# One second. Every frame is solved for, so the usual four would take four times as long.
DEFAULT_LENGTH = 24
# Pixels of a frame that are solved for, unless the job asks for a size.
WORKING_AREA = {"draft": 320 * 180, "normal": 448 * 252, "best": 640 * 360}
# The networks hold about a kilobyte for each pixel of a frame, and a solution holds every frame.
_LARGEST_FRAME = 2048 * 2048
_MOST_PIXELS = 1 << 28
# No side is shrunk to less than the networks' first layers see.
_SHORTEST_SIDE = 16


def within_area(size: tuple[int, ...], area: float) -> tuple[int, int]:
    """Return a (height, width) shrunk, if need be, to about this many pixels."""
    ratio = min(1.0, np.sqrt(area / (size[0] * size[1])))
    height, width = (max(min(side, _SHORTEST_SIDE), round(side * ratio)) for side in size)
    return height, width


def check_shape(shape: Shape) -> None:
    length, height, width = shape
    if height * width > _LARGEST_FRAME or max(height, width) > 4096:
        raise InputError(
            f"{width}x{height} is over the two-stream method's limit of 2048x2048 pixels a frame, 4096 a side: "
            "use a smaller --size, or another --method."
        )
    if length * height * width > _MOST_PIXELS:
        raise InputError(
            f"{length} frames of {width}x{height} are over the two-stream method's limit of "
            f"{_MOST_PIXELS // (height * width)} at that size: use a smaller --length, or another --method."
        )
