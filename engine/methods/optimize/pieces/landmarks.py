"""What is recognised if two pieces show it: things that last for some frames, or only drift. Units are cells."""

from typing import NamedTuple

import cv2
import numpy as np

from ....analysis.smooth import smooth
from ....pixels import Array
from ..statistics import DARK
from .layout import Layout
from .summary import Summary

# This share of the picture seems to last in any footage, since few frames are compared.
_BY_CHANCE = 0.1


class Landmarks(NamedTuple):
    """weights: float32 (y, x), how much each cell stands out for longer than a moment, in shares of variance.

    ordinary: the weight of any cell, from 0 for waves to 1 for a meadow, or for clouds that only drift.
    """

    weights: Array
    ordinary: float


def landmarks_of(summary: Summary, layout: Layout) -> Landmarks:
    """Compare frames a twentieth of the clip apart in place, and a sixth apart at the shift where they are most alike.

    So short a lag finds a passing boat as well as a stone.
    """
    radius, pictures = np.sqrt(layout.feather.prod()), summary.thumbnails[::2].astype(np.float32)
    details = np.stack([picture - smooth(picture, 3 * radius) for picture in pictures]) * layout.valid[..., None]
    count, colours = len(details), details.reshape(-1, 3)
    # Whitened, a yellow stone among grey ones stands out as a white one does.
    covariance = cv2.mulTransposed(colours, True, dtype=cv2.CV_64F) / (count * layout.valid.sum())
    details = details @ np.linalg.inv(np.linalg.cholesky(covariance + DARK * np.eye(3))).T.astype(np.float32)
    energies = np.einsum("tyxc,tyxc->c", details, details) / count + 1e-3
    lag, far = min(1, count - 1), count // 6
    lasting = np.einsum("tyxc,tyxc->yx", details[lag:], details[: count - lag]) / (count - lag)
    shares = np.maximum(smooth(lasting, radius), 0) * layout.valid.sum() / energies.sum()
    mean = max(float(shares[layout.valid].mean()), _BY_CHANCE)
    # The square singles out the one large flower or patch of foam.
    weights = mean * np.square(np.maximum(shares / mean - 1, 0))
    spectra = np.fft.rfft2(details[..., 0])
    likeness = np.fft.irfft2((spectra[far:] * spectra[: count - far].conj()).mean(axis=0), lasting.shape)
    return Landmarks(weights.astype(np.float32), float(likeness.max() / energies[0]) ** 2)
