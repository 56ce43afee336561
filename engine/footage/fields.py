"""Whether pictures that are flagged as interlaced are so. Many cameras store progressive ones that way (PsF)."""

from collections.abc import Iterable
from itertools import islice, pairwise

import cv2
import numpy as np

from ..pixels import Array

# So many pictures are compared at most, in search of some motion.
_MOST_PICTURES = 100
# The evidence is enough when it adds up to this share of one picture's own difference between fields.
_ENOUGH = 0.5
# Lines of the two fields that differ this many times as much as those of one field are combed.
_COMBED = 1.25


def is_interlaced(lumas: Iterable[Array]) -> bool:
    """Return whether the fields of consecutive (height, width) pictures show different moments.

    Each field is compared with the other one of its picture, and of the pictures before and after. If they are of one
    moment, both of those are equally far off. If not, one of them is as near in time as its own.
    """
    progressive = interlaced = 0.0
    count = 0
    for count, (first, second) in enumerate(pairwise(islice(lumas, _MOST_PICTURES)), 1):
        own = (_mismatch(first, first) + _mismatch(second, second)) / 2 + 1e-6
        near, far = sorted((_mismatch(first, second), _mismatch(second, first)))
        progressive += (near - own) / own
        interlaced += (far - near) / own
        # Where nothing lasts from one field to the next, all three are alike, and only the comb tells.
        is_new = _distance(first, second) > _distance(first[:-2], first[2:])
        interlaced += is_new and _distance(first[:-1], first[1:]) > _COMBED * _distance(first[:-2], first[2:])
        if count > 2 and abs(progressive - interlaced) > _ENOUGH:
            return interlaced > progressive
    # A whole clip with no motion has no combs. Of a longer one nothing is known but its flag.
    return count == _MOST_PICTURES - 1 and progressive <= interlaced + _ENOUGH / 5


def _mismatch(top: Array, bottom: Array) -> float:
    """Return how far the odd lines of `bottom` are from the mean of the even lines of `top` beside them."""
    between = cv2.addWeighted(top[:-2:2], 0.5, top[2::2], 0.5, 0, dtype=cv2.CV_32F)
    return _distance(between, bottom[1:-1:2].astype(np.float32))


def _distance(first: Array, second: Array) -> float:
    return cv2.norm(first, second, cv2.NORM_L1) / first.size
