"""The look that suits footage, judged from a draft that Automatic made of it."""

from typing import Any

import numpy as np

from ..bridge.results import Result
from . import pictures

# The tile is measured at about this size, and against itself this many seconds later.
_SIDE, _SECONDS = 256, 0.25
# Fire and smoke are filmed on black: the darkest fifth has under this share of the brightness of the brightest.
_ON_BLACK = 0.2
# Neighbouring pixels of flames, smoke and clouds differ by under this many deviations. Those of waves differ by more.
_SOFT = 0.2
# Flames have this many times as much red as blue.
_WARM = 1.3
# Clouds and plants keep at least this correlation with themselves over that time.
_LASTING = 0.7
# Leaves reflect under this much blue for their green. Water mirrors the sky, which has more.
_LEAFY = 0.8


def preset_of(draft: Result) -> str:
    """Return fire, smoke, clouds or foliage, or else water, which most moving textures are."""
    later = min(round(_SECONDS * draft.fps), draft.length // 2)
    frames = [pictures.read(draft.frames()[time]) for time in (0, later)]
    if not later or any(frame is None for frame in frames):
        return "plain"
    first, second = (pictures.shrunk(frame, _SIDE).astype(np.float32) for frame in frames)
    red, green, blue = first.mean(axis=(0, 1))
    brightness, grey = first.max(axis=2), first.mean(axis=2)
    is_soft = np.mean([np.abs(np.diff(grey, axis=axis)).mean() for axis in (0, 1)]) < _SOFT * grey.std()
    dark, bright = np.percentile(brightness, (20, 90))
    if draft.choices.get("rectify") and blue >= _LEAFY * green:
        return "water"
    is_lasting, is_warm = _correlation(grey, second.mean(axis=2)) >= _LASTING, red > _WARM * blue
    # Small flames are not soft, but unlike flowers in shade they do not last.
    if dark < _ON_BLACK * bright and (is_soft or (is_warm and not is_lasting)):
        return "fire" if is_warm else "smoke"
    if not is_lasting:
        return "water"
    return "foliage" if blue < _LEAFY * green else "clouds" if is_soft else "water"


def _correlation(one: Any, other: Any) -> float:
    return float(((one - one.mean()) * (other - other.mean())).mean() / max(one.std() * other.std(), 1e-6))
