"""A guide's matte: a texture is eroded towards the rim of the painted shape, its faintest parts first.

The edge is then a level set of the footage itself, which moves with it: a tongue of flame, or the lace of foam.
"""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from ...analysis.ramp import Ramp
from ...analysis.scales import Scales
from ...analysis.smooth import distance_to, padded, smooth
from ...pixels import Array, Colorspace, from_premultiplied, grey, look, to_premultiplied
from ...pixels.clip import Animation, Clip, Shape, Tiling
from ...store import is_array, require, stored
from .. import Solution

# The rim reaches this many features to each side of the painted edge, and at most this share of a stroke.
_RIM_FEATURES, _RIM_STROKE = 2.0, 0.3
# In pixels. Even the finest grain has a ragged edge.
_LEAST_FEATURE = 8
# The share of the range of presence over which a pixel fades out.
_SOFTNESS = 0.4


@stored("optimize.matte")
@dataclass(frozen=True)
class Matte:
    """distances: int8 (time, y, x), stretched over the result: -127 where the rim ends, and 127 where it begins.

    stroke: the usual width of the painted shape, in pixels of the result.
    """

    distances: Array
    stroke: float

    @staticmethod
    def of(guide: Array, scales: Scales, shape: Shape, tiling: Tiling) -> "Matte":
        """guide: boolean (time, y, x), with the proportions of the result, at its size or smaller."""
        pixel, margin = shape[2] / guide.shape[2], min(guide.shape[1:]) // 4 + 1

        def signed(inside: Array) -> Array:
            inside = padded(inside.view(np.uint8), margin, tiling, cv2.BORDER_REPLICATE).view(bool)
            distances = np.where(inside, distance_to(~inside) - 0.5, 0.5 - distance_to(inside))
            return pixel * np.clip(distances[margin:-margin, margin:-margin], -margin, margin).astype(np.float16)

        distances = np.stack([signed(frame) for frame in guide])
        # Across a band, the mean distance from its edges is a quarter of its width.
        stroke = 4 * float(distances[guide].mean(dtype=np.float64))
        rim = min(_RIM_FEATURES * max(*scales.feature, _LEAST_FEATURE), _RIM_STROKE * stroke, pixel * margin)
        return Matte(np.rint(127 * np.clip(distances / rim, -1, 1)).astype(np.int8), stroke)

    def coverage(self, time: int) -> Array:
        """Return float32 (y, x): 0 beyond the rim of one of the guide's pictures, and 1 within it."""
        return (self.distances[time] + np.float32(127)) / 254


@stored("optimize.guided")
@dataclass(frozen=True)
class Guided:
    """A `Solution`: a texture, seen through a matte."""

    texture: Solution
    matte: Matte

    def animation(self, clip: Clip) -> Animation:
        require(is_array(self.matte.distances, np.int8, None, None, None), self.matte.distances.size)
        main = clip.main or clip
        texture = self.texture.animation(clip)
        picture = self.texture.animation(main) if clip.main else texture
        samples = [presence_of(frame[::2, ::2], main.colorspace) for frame in main.frames[:: len(main.frames) // 4 + 1]]
        faintest, strongest = np.quantile(samples, (0.02, 0.98))
        ramp = Ramp.of(main.frames, main.colorspace)

        def render(time: int) -> Array:
            frame = picture.render(time)
            coverage = self.matte.coverage(time * len(self.matte.distances) // texture.shape[0])
            coverage = cv2.resize(coverage, frame.shape[1::-1])
            presence = smooth(presence_of(frame, main.colorspace), 1, texture.wrap[1:])
            strength = np.clip((presence - faintest) / (strongest - faintest + 1e-3), 0, 1, dtype=np.float32)
            kept = np.clip((strength - 1 + coverage * (1 + _SOFTNESS)) / _SOFTNESS, 0, 1)[..., None]
            if clip.main:
                # As a renderer leaves a pass: premultiplied by the matte, and 0 where there is nothing.
                return texture.render(time) * kept
            frame = ramp.tinted(to_premultiplied(frame, clip.colorspace), -1)
            return from_premultiplied(ramp.tinted(frame * kept), clip.colorspace)

        return replace(texture, render=render)


def presence_of(frame: Array, colorspace: Colorspace) -> Array:
    """Return float32 (y, x) from 0 to 1: how much there is of the texture, which is its brightness over black."""
    presence = grey(look(frame, colorspace)) / np.float32(255)
    # Dark smoke is there too.
    return presence if frame.shape[2] == 3 else (presence + to_premultiplied(frame, colorspace)[..., 3]) / 2
