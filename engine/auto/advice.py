"""A quick look at footage that a job takes as it is, for whether it is one moving texture."""

import cv2
import numpy as np

from ..analysis.thumbnails import fitted_size
from ..pixels import look
from ..pixels.clip import Clip
from .activity import FLAT, SOFT
from .segmentation import is_uniform
from .summary import NO_TEXTURE
from .survey import sample_of, survey

# So many samples of this size, over this many seconds, take about a fiftieth of a second.
_SAMPLES, _SIDE, _SECONDS = 4, 240, 1.5
# Thresholds on the activity: a river's bed and slow clouds have more than the first, and noise less than the second.
_STILL, _MOVING = 0.08, 0.2
# --auto is advised if the first share of the picture is ground, which a tile is sure to show, and the second moves.
_GROUND, _SOME = 0.04, 0.01
# In a picture that slides evenly, the slowest clouds pass for ground, so this share must be ground.
_SLIDING_GROUND = 0.25
_SMALLEST_SIDE = 48


def whole_shot_advice(clip: Clip) -> str:
    """Return a sentence if the clip is plainly not one moving texture, or nothing."""
    if clip.shape[0] < _SAMPLES or min(size := fitted_size(clip.shape[1:], 2 * _SIDE)) < _SMALLEST_SIDE:
        return ""
    times = np.linspace(0, min(clip.shape[0] - 1, _SECONDS * float(clip.fps)), _SAMPLES).astype(int)
    pictures = (look(cv2.resize(clip.frames[time], size[::-1]), clip.colorspace) for time in times)
    found = survey([sample_of(picture, time, _SIDE) for picture, time in zip(pictures, times, strict=True)])
    stretch = found.stretch(range(_SAMPLES), steady=True)
    moving = ((stretch.activity > _MOVING) & (stretch.energy > FLAT) & found.picture).mean()
    if not moving and not stretch.slides_evenly:
        return f"{NO_TEXTURE}, so the result will hardly move: choose other footage or --frames."
    ground = ((stretch.activity < _STILL) & (stretch.energy > SOFT) & found.picture).mean()
    is_foliage = moving < _GROUND and is_uniform(stretch, found.picture)
    if moving > _SOME and ground > (_SLIDING_GROUND if stretch.slides_evenly else _GROUND) and not is_foliage:
        return "The shot is more than one moving texture, and the rest will be scattered through the tile: add --auto."
    return ""
