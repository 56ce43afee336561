"""Motion-compensated frame interpolation."""

import math

import cv2

from ..pixels import Array
from ..pixels.clip import Tiling
from .edges import blur, moved, within_range

# Detail finer than this, in pixels, fades when two frames that do not quite agree are blended. Unrelated frames lose
# the most: their mean has 1 / sqrt(2) of their contrast, so no more gain than this is ever due.
_DETAIL_SIGMA, _MOST_GAIN = 2.0, math.sqrt(2)


def between(first: Array, second: Array, velocity: Array, share: float, tiling: Tiling = (False, False)) -> Array:
    """Return the float32 picture `share` of the way from `first` to `second`, and as crisp as they are.

    velocity: (height, width, 2), of what passes each pixel at that moment, in pixels a frame right and down.
    """
    early, late = moved(first, share * velocity, tiling), moved(second, (share - 1) * velocity, tiling)
    blend = cv2.addWeighted(early, 1 - share, late, share, 0)
    details = [image - blur(image, _DETAIL_SIGMA, tiling) for image in (early, late)]
    detail = cv2.addWeighted(details[0], 1 - share, details[1], share, 0)
    wanted = (1 - share) * cv2.norm(details[0]) + share * cv2.norm(details[1])
    gain = min(wanted / got, _MOST_GAIN) if (got := cv2.norm(detail)) else 1.0
    return within_range(cv2.scaleAdd(detail, gain - 1, blend), first, second)
