"""The look that suits footage, judged from a draft that Automatic made of it."""

from typing import Any

import numpy as np

from ..bridge.results import REGION_FILE, REGION_PICTURE, Result
from . import pictures

# The tile is measured at about this size, and against itself this many seconds later.
_SIDE, _SECONDS = 256, 0.25
# Fire and smoke are filmed on black: the darkest fifth has under this share of the brightness of the brightest.
_ON_BLACK = 0.12
# Neighbouring pixels of clouds differ by under this many deviations. Those of waves differ by more.
_SOFT = 0.2
# Flames have this many times as much red as blue.
_WARM = 1.3
# Plants keep at least this correlation with themselves over that time. Muddy water does not.
_LASTING = 0.7
# Leaves reflect under this much blue for their green. Water mirrors the sky, which has more.
_LEAFY = 0.8


def preset_of(draft: Result) -> str:
    """Return fire, smoke, clouds or foliage, or else water, which most moving textures are."""
    later = min(round(_SECONDS * draft.fps), draft.length // 2)
    paths = (draft.folder / REGION_PICTURE, draft.folder / REGION_FILE, draft.frames()[0], draft.frames()[later])
    frame, region, *tiles = map(pictures.read, paths)
    if any(each is None for each in (frame, region, *tiles)):
        # A still has no region.
        return "plain"
    # A tile leaves out much of a black background, so the colours are taken from the footage.
    colors = frame[pictures.resized(region[..., 0], *frame.shape[1::-1]) > 127]
    (red, green, blue), (dark, bright) = colors.mean(axis=0), np.percentile(colors.max(axis=1), (20, 90))
    first, second = (pictures.shrunk(tile, _SIDE).mean(axis=2) for tile in tiles)
    is_level = bool(draft.choices.get("rectify"))
    if dark < _ON_BLACK * bright and not is_level:
        return "fire" if red > _WARM * blue else "smoke"
    if blue < _LEAFY * green and _correlation(first, second) >= _LASTING:
        return "foliage"
    is_soft = np.mean([np.abs(np.diff(first, axis=axis)).mean() for axis in (0, 1)]) < _SOFT * first.std()
    return "clouds" if is_soft and not is_level else "water"


def _correlation(one: Any, other: Any) -> float:
    return float(((one - one.mean()) * (other - other.mean())).mean() / max(one.std() * other.std(), 1e-6))
