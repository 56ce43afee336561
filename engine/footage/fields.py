"""Whether pictures that are flagged as interlaced are so. Many cameras store progressive ones that way (PsF)."""

from collections.abc import Iterable
from itertools import islice, pairwise

import cv2
import numpy as np

from ..pixels import Array

# So many pictures are compared at most, in search of some motion.
_MOST_PICTURES = 100
# Something moves where pictures differ, over a square of this side, by this share of their brightest value.
_SIDE, _MOTION = 8, 0.03
# The evidence is enough when it adds up to this many times one picture's own difference between fields.
_ENOUGH = 1.0
# Under this much for each picture it is the noise of compression, and no comb would show.
_SLIGHT = 0.03
# Lines of the two fields that differ this many times as much as those of one field are combed.
_COMBED = 1.25


def is_interlaced(lumas: Iterable[Array]) -> bool:
    """Return whether the fields of consecutive (height, width) pictures show different moments.

    Where most moves, each field is compared with the other one of its picture, and of the pictures before and after.
    If they are of one moment, both of those are equally far off. If not, one of them is as near in time as its own.
    """
    excess, evidence, count = np.zeros(2), 0.0, 0
    floats = (luma.astype(np.float32) for luma in islice(lumas, _MOST_PICTURES))
    for count, (first, second) in enumerate(pairwise(floats), 1):
        change = cv2.blur(cv2.absdiff(first, second), (_SIDE, _SIDE))
        moving = change > max(_MOTION * first.max(), change.max() / 3)
        # A few pixels match by chance.
        if moving[1:-1:2].sum() >= _SIDE**2:
            excess += _excess(first, second, moving)
            evidence = excess.max() - 2 * excess.min()
        if count > 2 and abs(evidence) > _ENOUGH:
            break
    # A whole clip with no motion has no combs. Of a longer one nothing is known but its flag.
    return bool(evidence > _SLIGHT * count) if evidence else count == _MOST_PICTURES - 1


def _excess(first: Array, second: Array, moving: Array) -> Array:
    """Return by what share the two pairs of fields from different pictures match worse than those from one."""

    def mismatch(top: Array, bottom: Array) -> float:
        return _distance((top[:-2:2] + top[2::2]) / 2, bottom[1:-1:2], moving[1:-1:2])

    across, within = (_distance(lines, first[2:], moving[1:-1]) for lines in (first[1:-1], first[:-2]))
    own = (mismatch(first, first) + mismatch(second, second)) / 2 + 1e-6
    mixed = np.array([mismatch(first, second), mismatch(second, first)])
    # Where nothing lasts from one field to the next, all three are alike, and only the comb tells.
    if across > _COMBED * within and mixed.max() < _COMBED * own:
        return np.array([0.0, 1.0])
    return (mixed - own) / max(own, mixed.max() - own)


def _distance(first: Array, second: Array, where: Array) -> float:
    return float(np.abs(first[where] - second[where]).mean())
