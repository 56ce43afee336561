"""The footage averaged over time, in cells of a few pixels: all that the search and the cuts look at."""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from ....analysis.smooth import smooth
from ....analysis.thumbnails import appearance
from ....pixels import LUMA, Array, grey
from ....pixels.clip import Clip
from ....runtime.parallel import each

# Codes added to what is divided by or has its logarithm taken, so that near black ratios stay small.
DARK = 8.0
# The weight of a difference in roughness, as a share of its mean.
_ROUGHNESS = 1.5
# Means are taken over this many frames at most.
_FRAMES = 32


@dataclass(frozen=True)
class Summary:
    """Means over time and over each cell, float32 in 8-bit codes.

    colour: (y, x, RGB). variance: (y, x), of luma. fine: squared fine contrast. change: from one frame to the next.
    thumbnails: uint8 (time, y, x, RGB), the frames that went into the means. first: the time of the first.
    """

    colour: Array
    variance: Array
    fine: Array
    change: Array
    thumbnails: Array
    first: int

    @cached_property
    def total_variance(self) -> float:
        return float(self.colour.var(axis=(0, 1)).mean() + self.variance.mean() + 1)

    @cached_property
    def features(self) -> Array:
        """float32 (y, x, 5): colour, roughness and variance, scaled to a `mismatch` of about 1 at random.

        Roughness keeps a coarse surface from matching a smooth one of its colour (Newson et al. 2014).
        """
        colour = (self.colour - self.colour.mean(axis=(0, 1))) / np.sqrt(6 * self.total_variance)
        roughness = _ROUGHNESS * np.sqrt(smooth(self.fine, 2) / (self.fine.mean() + 1))
        return np.dstack([colour, roughness - roughness.mean(), self.variance / (2 * self.total_variance)]).astype(
            np.float32
        )

    @cached_property
    def statistics(self) -> Array:
        """float32 (y, x, 6), all positive: what the result should have as much of as the footage."""
        luma = self.colour @ LUMA
        spread = (luma - luma.mean()) ** 2 + self.variance
        return np.dstack([self.colour + DARK, spread + 1, self.fine + 0.1, self.change + 0.1]).astype(np.float32)


def summarise(clip: Clip, frames: range, cells: tuple[int, ...]) -> Summary:
    """Return the summary of these frames, in (rows, columns) of cells."""
    last, times = clip.shape[0] - 1, frames[:: -(-len(frames) // _FRAMES)]

    def measure(time: int) -> tuple[Array, ...]:
        colour = appearance(clip, time)
        luma, other = grey(colour), grey(appearance(clip, time + 1 if time < last else max(0, time - 1)))
        thumbnail = cv2.resize(colour, cells[::-1], interpolation=cv2.INTER_AREA)
        return thumbnail, luma, cv2.absdiff(luma, cv2.blur(luma, (7, 7))), cv2.absdiff(luma, other)

    thumbnails, (square, fine, change) = [], np.zeros((3, *clip.shape[1:]), np.float32)
    for thumbnail, luma, detail, step in each(measure, times):
        thumbnails.append(thumbnail)
        cv2.accumulateSquare(luma, square)
        cv2.accumulateSquare(detail, fine)
        cv2.accumulate(step, change)
    colour = np.asarray(np.mean(thumbnails, axis=0, dtype=np.float32))
    square, fine, change = (
        cv2.resize(sums, cells[::-1], interpolation=cv2.INTER_AREA) / np.float32(len(times))
        for sums in (square, fine, change)
    )
    return Summary(colour, np.maximum(square - (colour @ LUMA) ** 2, 0), fine, change, np.stack(thumbnails), frames[0])


def mismatch(first: Array, second: Array) -> Array:
    """Return the expected squared difference between cells of `Summary.features` that play out of step."""
    return np.square(first[..., :-1] - second[..., :-1]).sum(axis=-1) + first[..., -1] + second[..., -1]
