"""The faults of a texture or a loop beside its footage, for ablations. Each is 0 at best."""

from dataclasses import dataclass
from itertools import pairwise

import cv2
import numpy as np

from engine.analysis.flow import flow, warp
from engine.analysis.smooth import smooth
from engine.analysis.thumbnails import fitted
from engine.pixels import Array, grey

FAULTS = {
    "tones": "the earth mover's distance between the histograms of luma and chroma, in deviations of luma",
    "hues": "the share of pixels whose colour the footage never has",
    "detail": "fine contrast, too much or too little",
    "motion": "change from frame to frame, too much or too little",
    "dip": "contrast lost in the weakest frame",
    "ghosts": "how evenly detail is spread, as in a double exposure",
    "churn": "change that optical flow does not explain",
    "jumps": "each place's largest step in time, over its usual one",
    "joins": "the steepest lasting shading",
    "repeats": "the highest correlation of a frame's most striking part with any other",
}
# Cells along each side of the RGB cube.
_CUBE = 32


@dataclass(frozen=True)
class Reading:
    """quantiles: (share, 3) of luma and two chromas. colours: the share of the pixels in each cell of the RGB cube.

    measures: logarithms, one for each fault after the first two.
    """

    quantiles: Array
    colours: Array
    measures: Array

    @staticmethod
    def of(frames: Array) -> "Reading":
        """frames: uint8 (time, y, x, RGB)."""
        codes = np.stack([grey(frame) for frame in frames])
        lumas = codes.astype(np.float32)
        details = np.stack([luma - smooth(luma, 2) for luma in lumas])
        contrast = details.std(axis=(1, 2)) + 0.1
        changes = np.stack([fitted(change, 8) for change in np.abs(np.diff(lumas, axis=0))]) + 0.1
        unexplained = [
            np.abs(warp(second, flow(first, second)) - first.astype(np.float32)).mean()
            for first, second in list(pairwise(codes))[::3]
        ]
        measures = (
            contrast.mean(),
            changes.mean(),
            contrast.mean() / contrast.min(),
            (np.abs(details).mean() + 0.1) / contrast.mean(),
            (np.mean(unexplained) + 0.1) / changes.mean(),
            (changes.max(axis=0) / np.median(changes, axis=0)).mean(),
            np.quantile(np.hypot(*np.gradient(smooth(lumas.mean(axis=0), 2))), 0.99) + 0.1,
            np.exp(np.mean([_self_likeness(luma) for luma in lumas[::3]])),
        )
        colours = np.concatenate([lumas[::3, ::3, ::3, None], frames[::3, ::3, ::3, ::2]], axis=-1).reshape(-1, 3)
        colours[:, 1:] -= colours[:, :1]
        cube = cv2.calcHist([frames.reshape(-1, *frames.shape[2:])], [0, 1, 2], None, [_CUBE] * 3, [0, 256] * 3)
        quantiles = np.quantile(colours, np.linspace(0.02, 0.98, 25), axis=0)
        return Reading(quantiles, cube.ravel() / cube.sum(), np.log(measures))

    def faults(self, source: "Reading") -> Array:
        """Return the `FAULTS` in hundredths: of a deviation, a share, a correlation, or a logarithm of a ratio."""
        tones = np.abs(self.quantiles - source.quantiles).mean() / (source.quantiles[:, 0].std() + 1)
        excess = self.measures - source.measures
        hues = self.colours[source.colours == 0].sum()
        return 100 * np.hstack([tones, hues, np.abs(excess[:2]), np.maximum(excess[2:], 0)])


def _self_likeness(luma: Array) -> float:
    """Return the best match elsewhere of the part with most detail, which is an eighth of the picture across."""
    small = fitted(luma, 128)
    detail, side = small - smooth(small, 4), 16
    energies = cv2.matchTemplate(detail * detail, np.ones((side, side), np.float32), cv2.TM_CCORR)
    y, x = np.unravel_index(energies.argmax(), energies.shape)
    likeness = cv2.matchTemplate(detail, detail[y : y + side, x : x + side], cv2.TM_CCORR)
    likeness[max(0, y - side) : y + side, max(0, x - side) : x + side] = 0
    return float((2 * likeness / (energies + energies[y, x] + 1)).max())
