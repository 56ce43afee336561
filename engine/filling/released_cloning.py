"""Seamless cloning as the plans of version 0.1 were solved for, whose membrane is made of box filters."""

import cv2
import numpy as np

from ..analysis.ramp import Ramp
from ..analysis.smooth import grown, smooth
from ..methods.gap import RIM, SPILL
from ..pixels import Array
from .membrane import Lengths

# Differences at the rim are carried inwards over these shares of their reach, which is at most this many pixels.
_RIM_STEPS, _FARTHEST = (1, 0.5, 0.25, 0.1, 0.03), 32
# A window's mean counts half when this share of the rim that it could hold is in it.
_SCREENING = 0.14
# A correction leaves a pixel at least this share of the darker of its own brightness and the rim's, and
# at most this share of the brighter.
_DARKEST, _BRIGHTEST = 0.7, 1.1
# In flames, a pixel whose luma is corrected by this much, half of white, takes the ramp's chroma alone.
_OTHER_LUMA = 0.5


def released_clone(fill: Array, plate: Array, hole: Array, known: Array, ramp: Ramp, reach: Lengths) -> Array:
    """Like `seamless_clone`."""
    made, given = ramp.decompose(fill), ramp.decompose(plate)
    _despill(given, made, hole, known)
    # Carried along with the difference: the rim's own hues, and the share of anything that gets so far.
    carried = _membrane(np.dstack([given - made, given[..., 1:3], np.ones_like(given[..., 0])]), known, reach)
    correction, rim_hues, share = np.split(carried, [-3, -1], axis=-1)
    # A hue moves towards the rim's and no further: white, plus white less green, would be magenta.
    towards = rim_hues - share * made[..., 1:3]
    correction[..., 1:3] = np.clip(correction[..., 1:3], np.minimum(towards, 0), np.maximum(towards, 0))
    result = made + correction
    # The narrowest window leaves the finest detail of the step, of which one Jacobi sweep takes a third.
    result[..., 0] += cv2.blur((given[..., 0] - result[..., 0]) * known, (3, 3))
    # What dims a bright line at the rim would turn the pixels beside it black, so nothing gets far darker than both.
    # Nor does anything get brighter than both, where a dark gap at the rim is brightened.
    rim = smooth(given[..., 0] * known, 2) / (smooth(known.astype(np.float32), 2) + 1e-3)
    brightest = cv2.dilate(
        given[..., 0] * known, np.ones([2 * round(min(side, _FARTHEST)) + 3 for side in reach], np.uint8)
    )
    most = np.maximum(made[..., 0], smooth(brightest, 2))
    result[..., 0] = np.clip(result[..., 0], _DARKEST * np.minimum(made[..., 0], rim), _BRIGHTEST * most)
    # A chroma residual belongs to its own luma: that of a dull orange, brightened to white, would be green.
    change = np.abs(result[..., 0] - made[..., 0])
    result[..., 1:3] *= 1 - ramp.chroma_loss * np.minimum(change / _OTHER_LUMA, 1)[..., None]
    return ramp.restore_chroma(ramp.recompose(result), change)


def _membrane(difference: Array, known: Array, reach: Lengths) -> Array:
    """Return float32 (y, x, channel) that follows `difference` on the `known` pixels, and decays over `reach`."""
    weights, planes = known.astype(np.float32), cv2.split(difference)
    carried = [np.zeros_like(weights) for _ in planes]
    radii = (tuple(max(1, round(step * min(side, _FARTHEST))) for side in reach[::-1]) for step in _RIM_STEPS)
    # Each narrower window adds what the wider ones have left.
    for radius in dict.fromkeys(radii):
        box = [2 * side + 1 for side in radius]
        # The known rim is thin, so a wide window can hold only a little of it.
        totals = cv2.blur(cv2.blur(weights, box), box) + np.float32(_SCREENING * min(0.5, RIM / max(box)))
        for plane, so_far in zip(planes, carried, strict=True):
            so_far += cv2.blur(cv2.blur((plane - so_far) * weights, box), box) / totals
    return cv2.merge(carried)


def _despill(given: Array, made: Array, hole: Array, known: Array) -> None:
    """Give the plate's pixels next to the hole the chroma from further out, where that suits the fill better.

    Video subsamples chroma, so the removed object's colour spills there. The pictures are from `Ramp.decompose`.
    """
    spilled = known & grown(hole, SPILL)
    clean = (known & ~spilled).astype(np.float32)
    hues, wanted = given[..., 1:3], made[spilled, 1:3]
    despilled = smooth(hues * clean[..., None], SPILL)[spilled] / (smooth(clean, SPILL)[spilled, None] + 1e-6)
    is_better = np.abs(despilled - wanted).sum(axis=1) < np.abs(hues[spilled] - wanted).sum(axis=1)
    hues[spilled] = np.where(is_better[:, None], despilled, hues[spilled])
