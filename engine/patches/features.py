"""The features that patches are compared on: RGB and local contrast, in 8 bits, as a pyramid."""

import cv2
import numpy as np

from ..analysis.thumbnails import appearance
from ..pixels import Array, grey
from ..pixels.clip import Footage
from ..runtime.parallel import for_each

# Local contrast is a few codes where colour is tens: this gain gives it a like weight.
_CONTRAST_GAIN = 2.0


def pyramid(footage: Footage, levels: set[int]) -> dict[int, Array]:
    """Return uint8 (time, height, width, 4) for each level, where level n is 2**n times smaller, rounded up.

    The fourth channel is measured at full size and averaged down, so that a rough surface does not match a smooth one
    of the same colour even where neither shows its grain (Newson et al. 2014).
    """
    length, height, width = footage.shape
    volumes = {
        level: np.empty((length, level_extent(height, level), level_extent(width, level), 4), np.uint8)
        for level in levels
    }

    def fill(time: int) -> None:
        image = _features(footage, time)
        for level in range(max(levels) + 1):
            image = halve(image) if level else image
            if level in volumes:
                volumes[level][time] = image

    for_each(fill, range(length))
    return volumes


def level_extent(extent: int, level: int) -> int:
    """Return how many samples a side of this many pixels has at a level of a pyramid."""
    return -(-extent >> level)


def halve(image: Array) -> Array:
    """Average blocks of 2x2 pixels, repeating the last row or column of an odd size."""
    height, width = image.shape[:2]
    if height % 2 or width % 2:
        image = cv2.copyMakeBorder(image, 0, height % 2, 0, width % 2, cv2.BORDER_REPLICATE)
    return cv2.resize(image, (level_extent(width, 1), level_extent(height, 1)), interpolation=cv2.INTER_AREA)


def _features(footage: Footage, time: int) -> Array:
    colour = appearance(footage, time)
    brightness = grey(colour)
    contrast = cv2.convertScaleAbs(cv2.absdiff(brightness, cv2.blur(brightness, (5, 5))), alpha=_CONTRAST_GAIN)
    features = cv2.cvtColor(colour, cv2.COLOR_RGB2RGBA)
    return cv2.insertChannel(cv2.blur(contrast, (3, 3)), features, 3)
