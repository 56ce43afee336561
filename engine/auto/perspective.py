"""The view in which a texture's features have the same size at the top and the bottom.

Over a level surface, lengths across the picture fall linearly with the row and reach zero at the horizon, so one
figure gives the homography: the convergence, which is the nearest row's magnification over the farthest's. It is found
by undoing it and measuring again, not by fitting sizes, because waves have every size and the lens hides the smallest.
"""

from dataclasses import dataclass
from itertools import pairwise

import cv2
import numpy as np

from ..footage.framing import Framing
from ..footage.rectify import overhead_view
from ..pixels import Array

# Feature size is the centroid of the energy in the octaves between these Gaussians, in pixels.
_SIGMAS = 0.7 * 2.0 ** np.arange(6)
# It is measured in this many bands of rows, on views with at most this many pixels.
_BANDS, _PIXELS = 4, 160_000
# Sizes that differ by less than this many octaves from top to bottom look the same.
_SAME = 0.3
# The convergences that are tried. With more, far rows would smear, so this share of the rows is given up at a time,
# as long as this share of the region is kept.
_CONVERGENCES = (1.3, 1.8, 2.5)
_GIVEN_UP, _KEPT = 0.2, 0.5
# Near rows are blank if they have under this share of the contrast of far ones, as where a calm pool shows its floor.
_BLANK = 0.3
# Foreshortened features are made at most this much taller: more would show the rows that they were filmed with.
_MOST_STRETCH = 1.6


@dataclass(frozen=True)
class Rectification:
    """corners: X and Y of four, clockwise from the top left, in the source's pixels. aspect: width over height."""

    corners: tuple[float, ...]
    aspect: float


def find_rectification(greys: Array, region: Array, full_size: tuple[int, int]) -> Rectification | None:
    """Return how to rectify a boolean region of (time, y, x) pictures of a source, or None if it needs none."""
    _, top, _, height = cv2.boundingRect(region.view(np.uint8))
    rows = range(top, top + height)
    growth, elongation = _measure(greys, region, _trapezium(region, rows, 1))
    # A level surface is foreshortened, which a fountain is not.
    if growth < _SAME or elongation < 2**_SAME:
        return None
    while True:
        convergence, left, elongation = 1.0, growth, 1.0
        for tried in _CONVERGENCES:
            found, elongation = _measure(greys, region, _trapezium(region, rows, tried))
            if found <= 0:
                convergence, left = float(np.interp(0, (found, max(left, 0)), (tried, convergence))), 0
                break
            convergence, left = tried, found
        fewer = _shortened(greys, region, rows)
        if left < _SAME or region[fewer].sum() < _KEPT * region.sum():
            break
        rows, growth = fewer, _measure(greys, region, _trapezium(region, fewer, 1))[0]
    corners = _trapezium(region, rows, convergence) * np.divide(full_size, region.shape[::-1])
    aspect = _aspect(corners) / np.clip(elongation, 1, _MOST_STRETCH)
    return Rectification(tuple((corners.round().ravel() + 0.0).tolist()), round(float(np.clip(aspect, 0.02, 50)), 2))


def _shortened(greys: Array, region: Array, rows: range) -> range:
    """Return the rows without the farthest, which have the fewest pixels to a wave, or the nearest if blank."""
    count, picture = max(1, round(_GIVEN_UP * len(rows))), greys[0].astype(np.float32)
    contrast = np.abs(picture - cv2.GaussianBlur(picture, (0, 0), _SIGMAS[-2])) * region
    far, near = (contrast[end].sum() / max(region[end].sum(), 1) for end in (rows[:count], rows[-count:]))
    return rows[:-count] if near < _BLANK * far else rows[count:]


def _trapezium(region: Array, rows: range, convergence: float) -> Array:
    """Return the corners of the narrowest trapezium round some rows of a region. They may lie outside the picture.

    Its sides run to a vanishing point straight above the region's middle.
    """
    band = region[rows.start : rows.stop]
    filled = band.any(axis=1)
    middle = np.average(np.arange(band.shape[1]) + 0.5, weights=band.sum(axis=0))
    widening = np.linspace(1, convergence, len(rows))[filled]
    left = ((band.argmax(axis=1)[filled] - middle) / widening).min()
    right = ((band.shape[1] - band[:, ::-1].argmax(axis=1)[filled] - middle) / widening).max()
    across = middle + np.array([left, right, right * convergence, left * convergence])
    return np.column_stack([across, [rows.start, rows.start, rows.stop, rows.stop]])


def _aspect(corners: Array) -> float:
    """Return the width over height of the view that leaves a trapezium's middle row in proportion."""
    top, bottom = corners[1, 0] - corners[0, 0], corners[2, 0] - corners[3, 0]
    return float((top + bottom) / 2 / (corners[2, 1] - corners[1, 1]))


def _measure(greys: Array, region: Array, corners: Array) -> tuple[float, float]:
    """Return the octaves by which features grow taller from a view's top to its bottom, and their elongation."""
    size = region.shape[1], region.shape[0]
    view = Framing(*overhead_view(corners.ravel().tolist(), size, _aspect(corners)))
    zoom = min(1.0, np.sqrt(_PIXELS / np.prod(view.size)))
    view = view.resized((max(_BANDS, round(view.size[0] * zoom)), max(_BANDS, round(view.size[1] * zoom))))
    valid = view.warp_mask(region, size)
    energies = np.zeros((2, len(_SIGMAS) - 1, len(valid)))
    for picture in greys:
        warped = view.warp(picture, size).astype(np.float32)
        for axis, shape in enumerate([(0, 1), (1, 0)]):
            levels = [cv2.GaussianBlur(warped, shape, sigma, sigmaY=sigma) for sigma in _SIGMAS]
            energies[axis] += [(cv2.absdiff(*pair) * valid).sum(axis=1) for pair in pairwise(levels)]
    # Bands of equal area, since a narrow end of the region says little.
    areas = valid.sum(axis=1)
    bands = np.minimum((np.cumsum(areas) - areas / 2) * _BANDS // max(areas.sum(), 1), _BANDS - 1)
    members = (bands == np.arange(_BANDS)[:, None]) * (areas > 0)
    if not members.any(axis=1).all():
        return 0.0, 1.0
    powers = np.square(energies @ members.T) + 1e-9
    across, down = np.einsum("aob,o->ab", powers, np.arange(powers.shape[1])) / powers.sum(axis=1)
    rows = members @ (areas * np.arange(len(valid))) / (members @ areas) / len(valid)
    return float(np.polyfit(rows, down, 1)[0]), float(2 ** (across - down).mean())
