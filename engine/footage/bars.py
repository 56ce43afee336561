"""Black bars round the picture."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from ..pixels import Array
from .source import Region

# Compression lifts black by up to about this many 8-bit codes.
BLACK = 12
# The picture beside a bar is lit along this share of its length. The tips of flames on black are not.
_LIT_ALONG = 0.7
# A bar that was resized, or laid over another, has a dim edge up to this share of the picture deep.
_SOFT_EDGE = 0.02
# A codec rings for this many pixels beside a bar, but no more than this share: that far down, small flames have merged.
_RINGING, _MOST_RINGING = 3, 1 / 24
# Past its edge, a picture has this share of the brightness that it reaches this many times as deep. A glow has not.
_ABRUPT, _BEYOND = 0.6, 4


def within_bars(greys: Sequence[Array]) -> Region:
    """Return the X, Y, width and height of what lies between any bars in some 8-bit grey frames."""
    brightest = reduce(np.maximum, greys)
    lit = brightest > BLACK
    rows, columns = np.flatnonzero(lit.any(axis=1)), np.flatnonzero(lit.any(axis=0))
    height, width = lit.shape
    if not rows.size:
        return 0, 0, width, height
    picture = brightest[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
    top, bottom = _bar(rows[0], picture), _bar(height - 1 - rows[-1], picture[::-1])
    left, right = _bar(columns[0], picture.T), _bar(width - 1 - columns[-1], picture.T[::-1])
    # A bar has picture along it. One flat side of something small on black is none.
    if len(columns) < _LIT_ALONG * (width - left - right):
        top = bottom = 0
    if len(rows) < _LIT_ALONG * (height - top - bottom):
        left = right = 0
    return left, top, width - left - right, height - top - bottom


def _bar(black_rows: int, picture: Array) -> int:
    """Return the thickness of the bar above a picture, with its soft edge, or 0 if the black is part of the scene."""
    depth = max(1, min(_RINGING, int(_MOST_RINGING * len(picture))), round(_SOFT_EDGE * len(picture)))
    if not black_rows or len(picture) <= 2 * depth or (picture[depth] > BLACK).mean() < _LIT_ALONG:
        return 0
    levels = picture[: depth + 1].mean(axis=1)
    if levels[-1] < _ABRUPT * picture[depth : _BEYOND * depth + 1].mean(axis=1).max():
        return 0
    return int(black_rows + np.argmax(levels >= 0.8 * levels[-1]))
