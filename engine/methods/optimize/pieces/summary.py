"""The footage averaged over time, in cells of a few pixels: all that the search and the cuts look at."""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from ....analysis.smooth import smooth
from ....analysis.thumbnails import appearance, resized
from ....pixels import LUMA, Array, grey
from ....pixels.clip import Clip
from ....runtime.parallel import each
from ..statistics import DARK, FRAMES


@dataclass(frozen=True)
class Summary:
    """Means over time and over each cell, float32 in 8-bit codes.

    colour: (y, x, RGB). variance: (y, x), of luma. grain: (y, x, 3), the change from one frame to the next, and the
    squared fine contrast down and across.
    thumbnails: uint8 (time, y, x, RGB), the frames that went into the means. times: theirs.
    """

    colour: Array
    variance: Array
    grain: Array
    thumbnails: Array
    times: range

    @cached_property
    def total_variance(self) -> float:
        return float(self.colour.var(axis=(0, 1)).mean() + self.variance.mean() + 1)

    @cached_property
    def features(self) -> Array:
        """float32 (y, x, 7): colour, grain and variance, scaled to a `mismatch` of about 1 at random.

        Grain keeps a coarse surface from matching a smooth one of its colour (Newson et al. 2014).
        """
        colour = (self.colour - self.colour.mean(axis=(0, 1))) / np.sqrt(6 * self.total_variance)
        grain = (smooth(self.grain, 2) / (self.grain.mean(axis=(0, 1)) + 1)) ** np.array([1, 0.5, 0.5], np.float32)
        grain -= grain.mean(axis=(0, 1))
        return np.dstack([colour, grain, self.variance / (2 * self.total_variance)]).astype(np.float32)

    @cached_property
    def terms(self) -> Array:
        """float32 (8, y, x): the means among the `features`, their summed squares with the variance, and 1.

        The `mismatch` of two cells is linear in the terms of each.
        """
        *means, variance = planes = np.moveaxis(self.features, -1, 0)
        return np.stack([*means, np.square(planes[:-1]).sum(axis=0) + variance, np.ones_like(variance)])

    @cached_property
    def spectra(self) -> list[Array]:
        """The `spectrum` of each of the terms."""
        return [spectrum(term, self.variance.shape) for term in self.terms]

    @cached_property
    def moments(self) -> Array:
        """float32 (y, x, 8): means of colour, squared luma, and the squared size of log chromaticity and itself."""
        colours, light = self.thumbnails[::4] + np.float32(DARK), self.colour @ LUMA + DARK
        hues = np.log(colours / (colours @ LUMA)[..., None])
        return np.dstack(
            [self.colour, light**2 + self.variance, np.square(hues).mean(axis=0).sum(axis=-1), hues.mean(axis=0)]
        )

    @cached_property
    def statistics(self) -> Array:
        """float32 (y, x, 7): colour, spread of tones, coarse and fine detail, and change, for a result to match."""
        lumas = self.thumbnails[::2] @ LUMA
        coarse = np.mean([cv2.morphologyEx(luma, cv2.MORPH_GRADIENT, np.ones((5, 5))) for luma in lumas], axis=0)
        spread = np.square(lumas - lumas.mean()).mean(axis=0)
        fine, change = self.grain[..., 1:].sum(axis=-1), self.grain[..., 0]
        return np.dstack([self.colour + DARK, spread + 1, coarse + 1, fine + 0.1, change + 0.1]).astype(np.float32)


def summarise(clip: Clip, frames: range, cells: tuple[int, ...]) -> Summary:
    """Return the summary of these frames, in (rows, columns) of cells."""
    last, times = clip.shape[0] - 1, frames[:: -(-len(frames) // FRAMES)]

    def measure(time: int) -> tuple[Array, ...]:
        colour = appearance(clip, time)
        luma, other = grey(colour), grey(appearance(clip, time + 1 if time < last else max(0, time - 1)))
        down, across = (cv2.absdiff(luma, cv2.blur(luma, box)) for box in ((1, 7), (7, 1)))
        thumbnail = resized(colour, cells)
        return thumbnail, cv2.absdiff(luma, other), down, across, luma

    thumbnails, sums = [], np.zeros((4, *clip.shape[1:]), np.float32)
    for thumbnail, change, *squared in each(measure, times):
        thumbnails.append(thumbnail)
        cv2.accumulate(change, sums[0])
        for picture, total in zip(squared, sums[1:], strict=True):
            cv2.accumulateSquare(picture, total)
    colour = np.asarray(np.mean(thumbnails, axis=0, dtype=np.float32))
    *grain, square = (resized(total, cells) / len(times) for total in sums)
    return Summary(colour, np.maximum(square - (colour @ LUMA) ** 2, 0), np.dstack(grain), np.stack(thumbnails), times)


def mismatch(first: Array, second: Array) -> Array:
    """Return the expected squared difference between cells of `Summary.features` that play out of step."""
    apart = first[..., :-1] - second[..., :-1]
    return np.einsum("...c,...c->...", apart, apart) + first[..., -1] + second[..., -1]


def spectrum(picture: Array, size: tuple[int, ...]) -> Array:
    """Return OpenCV's packed Fourier transform of a float32 picture, padded with zeros to at least this size."""
    below, right = (cv2.getOptimalDFTSize(whole) - side for whole, side in zip(size, picture.shape, strict=True))
    return cv2.dft(cv2.copyMakeBorder(picture, 0, below, 0, right, cv2.BORDER_CONSTANT))
