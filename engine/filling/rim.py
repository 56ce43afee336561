"""Make a fill meet the plate at the hole's rim."""

import cv2
import numpy as np

from ..analysis.ramp import Ramp
from ..analysis.scales import Scales
from ..analysis.smooth import grown, smooth
from ..methods.gap import RIM, STAIN
from ..pixels import Array

# Differences at the rim are carried inwards over these shares of their reach, which is at most this many pixels.
_RIM_STEPS, _FARTHEST = (1, 0.5, 0.25, 0.1), 32
# A window's mean counts half when this share of the rim that it could hold is in it.
_DOUBT = 0.14
# A correction leaves a pixel at least this share of the darker of its own brightness and the rim's.
_DARKEST = 0.7


def reach_of(scales: Scales) -> tuple[float, float]:
    """Return how far, down and across, the footage at a rim says something about the inside."""
    down, across = np.minimum(
        np.maximum(np.multiply(scales.span[1:], 0.7), np.multiply(scales.feature, 0.3)), _FARTHEST
    )
    return float(down), float(across)


def meeting(fill: Array, plate: Array, hole: Array, known: Array, ramp: Ramp, reach: tuple[float, float]) -> Array:
    """Return the fill plus its difference from the plate, carried from the `known` pixels into the hole, dying away.

    It dies about as fast as the footage forgets itself, so it removes the step at the rim and adds no smear. The
    pictures are premultiplied.
    """
    made, given = ramp.terms(fill), ramp.terms(plate)
    _unstain(given, made, hole, known)
    # Carried along with the difference: the rim's own hues, and the share of anything that gets so far.
    carried = carried_inwards(np.dstack([given - made, given[..., 1:3], np.ones_like(given[..., 0])]), known, reach)
    correction, rim_hues, share = np.split(carried, [-3, -1], axis=-1)
    # A hue moves towards the rim's and no further: white, plus white less green, would be magenta.
    towards = rim_hues - share * made[..., 1:3]
    correction[..., 1:3] = np.clip(correction[..., 1:3], np.minimum(towards, 0), np.maximum(towards, 0))
    result = made + correction
    # What dims a bright line at the rim would turn the pixels beside it black, so nothing gets far darker than both.
    rim = smooth(given[..., 0] * known, 2) / (smooth(known.astype(np.float32), 2) + 1e-3)
    result[..., 0] = np.maximum(result[..., 0], _DARKEST * np.minimum(made[..., 0], rim))
    return ramp.colours(result)


def carried_inwards(difference: Array, known: Array, reach: tuple[float, float]) -> Array:
    """Return a smooth picture that follows `difference` on the `known` pixels, and dies away beyond their reach."""
    weights, planes = known.astype(np.float32), cv2.split(difference)
    carried = [np.zeros_like(weights) for _ in planes]
    radii = (tuple(max(1, round(step * min(side, _FARTHEST))) for side in reach[::-1]) for step in _RIM_STEPS)
    # Each narrower window adds what the wider ones have left.
    for radius in dict.fromkeys(radii):
        box = [2 * side + 1 for side in radius]
        # The known rim is thin, so a wide window can hold only a little of it.
        totals = cv2.blur(cv2.blur(weights, box), box) + np.float32(_DOUBT * min(0.5, RIM / max(box)))
        for plane, so_far in zip(planes, carried, strict=True):
            so_far += cv2.blur(cv2.blur((plane - so_far) * weights, box), box) / totals
    return cv2.merge(carried)


def _unstain(given: Array, made: Array, hole: Array, known: Array) -> None:
    """Give the plate's pixels next to the hole the hue from further out, where that suits the fill better.

    Video's colour is coarser than its brightness, so there it is stained by the thing that was removed. The pictures
    are in a Ramp's terms.
    """
    stained = known & grown(hole, STAIN)
    clean = (known & ~stained).astype(np.float32)
    hues, wanted = given[..., 1:3], made[stained, 1:3]
    washed = smooth(hues * clean[..., None], STAIN)[stained] / (smooth(clean, STAIN)[stained, None] + 1e-6)
    is_better = np.abs(washed - wanted).sum(axis=1) < np.abs(hues[stained] - wanted).sum(axis=1)
    hues[stained] = np.where(is_better[:, None], washed, hues[stained])
