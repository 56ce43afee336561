"""The look that suits footage, judged from a draft that Automatic made of it."""

from typing import Any

import numpy as np

from ..bridge.results import REGION_FILE, REGION_PICTURE, Result
from . import pictures

# The tile is measured at about this size, and against itself this many seconds later.
_SIDE, _SECONDS = 256, 0.25
# Fire and smoke are filmed on black: the darkest fifth has under this share of the brightness of the brightest.
_ON_BLACK = 0.12
# A box, whose corners may be rounded, fills this share of its bounds.
_BOXED = 0.99
# Neighbouring pixels of clouds differ by under this many deviations. Those of waves differ by more.
_SOFT = 0.2
# Flames have this many times as much red as blue, in over this share of what is lit. Their cores may be white.
_WARM, _FLAMING = 1.3, 0.1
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
    colors, is_level = pictures.shrunk(tiles[0], _SIDE), bool(draft.choices.get("rectify"))
    first, second = colors.mean(axis=2), pictures.shrunk(tiles[1], _SIDE).mean(axis=2)
    if not is_level and _is_on_black(frame, region[..., 0] > 127):
        lit = colors[first >= first.mean()]
        return "fire" if (lit[:, 0] > _WARM * lit[:, 2]).mean() > _FLAMING else "smoke"
    _, green, blue = colors.mean(axis=(0, 1))
    if blue < _LEAFY * green and _correlation(first, second) >= _LASTING:
        return "foliage"
    is_soft = np.mean([np.abs(np.diff(first, axis=axis)).mean() for axis in (0, 1)]) < _SOFT * first.std()
    return "clouds" if is_soft and not is_level else "water"


def _is_on_black(frame: Any, region: Any) -> bool:
    """A tile leaves out much of the black, so it is sought in the footage."""
    brightness, inside = frame.max(axis=2), pictures.resized(region, *frame.shape[1::-1])
    # Automatic outlines other textures. Round a fire at night it draws a box, whose ground the fire may light.
    is_box = region.sum() >= _BOXED * region.any(axis=0).sum() * region.any(axis=1).sum()
    dark = np.percentile(brightness if is_box else brightness[inside], 20)
    return bool(dark < _ON_BLACK * np.percentile(brightness[inside], 90))


def _correlation(one: Any, other: Any) -> float:
    return float(((one - one.mean()) * (other - other.mean())).mean() / max(one.std() * other.std(), 1e-6))
