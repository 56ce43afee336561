"""The paper's read-out, equation 6: the picture is C x + d, band by band."""

from collections.abc import Callable

import numpy as np

from ...analysis.smooth import smooth
from ...pixels import Array
from .cells import average, cells_of
from .encoded import EncodedFootage
from .windows import Window

# Shading wider than this share of the picture is light, which is blended as it is. The rest is texture.
_LIGHT_RADIUS = 1 / 12


def lighting_of(mean: Array) -> Array:
    return smooth(mean, min(mean.shape[:2]) * _LIGHT_RADIUS)


def linear_readout(
    encoded: EncodedFootage, windows: list[Window], size: tuple[int, int], mix: Callable[[int, int], Array]
) -> Callable[[int], Array]:
    """Return the function that renders a frame's values. mix: the system's state for a window and a time.

    The system's pictures are Gaussian, so a blend of two that keeps the variance is again one of its pictures.
    """
    if len(windows) == 1:
        return lambda time: windows[0].crop(encoded.picture(mix(0, time)))
    sizes, shape = np.array([size, encoded.shape[1:]]), (*size, encoded.channels)
    placed = [(cells_of(window, sizes, sizes), window) for window in windows]
    light = lighting_of(encoded.mean())
    ground = average(((cells, window.crop(light)) for cells, window in placed), shape)

    def render(time: int) -> Array:
        textures = (
            (cells, window.crop(encoded.picture(mix(index, time))) - window.crop(light))
            for index, (cells, window) in enumerate(placed)
        )
        return ground + average(textures, shape, keep_variance=True)

    return render
