"""A quick look at footage that a job takes as it is, for whether it is one moving texture."""

import cv2
import numpy as np

from ..analysis.thumbnails import fitted_size
from ..pixels import look
from ..pixels.clip import Clip
from .activity import Stretch
from .segmentation import find_textures
from .summary import NO_TEXTURE
from .survey import sample_of, survey

# So many samples of this size, over this many seconds, take about a hundredth of a second.
_SAMPLES, _SIDE, _SECONDS = 4, 240, 1.5
# With this share of the picture ground, a tile is sure to show some.
_GROUND = 0.08
_SMALLEST_SIDE = 48


def whole_shot_advice(clip: Clip) -> str:
    """Return a sentence if the clip is plainly not one moving texture, or nothing."""
    if clip.shape[0] < _SAMPLES or min(size := fitted_size(clip.shape[1:], 2 * _SIDE)) < _SMALLEST_SIDE:
        return ""
    times = np.linspace(0, min(clip.shape[0] - 1, _SECONDS * float(clip.fps)), _SAMPLES).astype(int)
    pictures = (look(cv2.resize(clip.frames[time], size[::-1]), clip.colorspace) for time in times)
    found = survey([sample_of(picture, time, _SIDE) for picture, time in zip(pictures, times, strict=True)])
    anchored = bool(found.anchored.all())
    stretch = Stretch(*found.aligned(range(_SAMPLES), steady=anchored), anchored, found.cells)
    if not (textures := find_textures(stretch, found.picture)):
        return f"{NO_TEXTURE}, so the result will hardly move: choose other footage or --frames."
    ground = (stretch.ground & found.picture & ~textures[0].region).mean()
    if ground > _GROUND and not textures[0].on_black:
        return "The shot is more than one moving texture, and the rest will be scattered through the tile: add --auto."
    return ""
