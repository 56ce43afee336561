"""Delta encoding of a model's pictures, and its reconstruction of the footage."""

from collections.abc import Callable

import numpy as np

from ...pixels import Array, Colorspace, to_depth
from ...pixels.clip import Clip, Shape, could_be_footage
from ...store import require


class Reconstruction:
    """Footage that is rendered on demand, with the size, depth and rate of the clip `like`."""

    def __init__(self, like: Clip, length: int, render: Callable[[int], Array]) -> None:
        self.shape: Shape = (length, *like.shape[1:])
        self.channels, self.dtype, self.fps = like.channels, like.dtype, like.fps
        self.colorspace: Colorspace = like.colorspace
        self._render = render

    def frame(self, time: int) -> Array:
        return to_depth(self._render(time), self.dtype)


def delta_encode(pictures: Array) -> Array:
    """Return whole-number pictures as steps along rows, and red and blue as steps from green, which zip far better."""
    if pictures.dtype.kind != "u":
        return pictures
    steps = np.diff(pictures, axis=2, prepend=pictures.dtype.type(0))
    steps[..., 0:3:2] -= steps[..., 1:2]
    return steps


def delta_decode(steps: Array, colorspace: Colorspace) -> Array:
    """Undo `delta_encode`, having checked the array. Both wrap round, so nothing is lost."""
    require(could_be_footage(steps, colorspace))
    if steps.dtype.kind != "u":
        return steps
    pictures = np.cumsum(steps, axis=2, dtype=steps.dtype)
    pictures[..., 0:3:2] += pictures[..., 1:2]
    return pictures
