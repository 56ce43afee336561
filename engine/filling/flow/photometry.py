"""How two views of one place differ once they are aligned: in light, in blur, and in content."""

import cv2
import numpy as np

from ...analysis.continuation import interpolated
from ...pixels import Array
from .estimation import matched
from .fields import depth_in, nodes_of, plane_through, regression, sample
from .reduced import CELL, View, shrunk

# Added to colours before taking ratios, so that near black they stay small; and the level that a gamma leaves alone.
DARK, MIDDLE = 0.02, 0.4
# A cell whose light is off the general change by this logarithm counts half: it is a shadow, or another thing.
_LIGHT_TOLERANCE = 0.05
# Keeps a slope in light that is seen on one side of the hole from running wild on the other.
_LIGHT_STIFFNESS = 0.01
# Fewer cells than this in both views say nothing.
_FEWEST_CELLS = 6
# Content is compared in the band between these Gaussians, in pixels, beside the views' own softening.
_BAND = (0.6, 4.0)
# Contrast under this many squared codes in that band is no texture.
_FAINT = 1.0
# Grain puts about this share of its energy above the band into the band, but never more than so many squared codes.
_GRAIN_IN_BAND, _MOST_GRAIN = 12.0, 6.0
# A vote goes from still to moving over this range of change. Rock and trees measure under 0.03, calm water 0.15.
_VOTING = (0.04, 0.16)
# Votes on two sides of a hole agree if they are within this.
_SAME_VOTE = 0.3
# Parallax moves things against each other by up to this share of the camera's own motion.
_PARALLAX = 0.5
# The energies of the three differences that a flat picture is taken to have, and a bound on the slope that they give.
_FLAT, _LEAST_SLOPE = np.tile([0.02, 0.01, 0.01], 4), 0.1
# As (y, x): across, down and the two diagonals.
_DIRECTIONS = ((0, 1), (1, 0), (1, 1), (1, -1))


def cell_statistics(view: View) -> Array:
    """Return float32 (row, column, 16): whether a cell is valid, its log colour, and directional energies.

    Those are of the first, second and third differences along each of four directions.
    """
    energies = []
    for down, across in _DIRECTIONS:
        taps, difference = np.zeros((3, 3), np.float32), view.grey
        taps[1, 1], taps[1 + down, 1 + across] = -1, 1
        for each in (taps, taps[::-1, ::-1], taps):
            difference = cv2.filter2D(difference, -1, each)
            energies.append(shrunk(np.square(difference), CELL))
    return np.dstack([shrunk(view.valid, CELL), np.log(np.maximum(view.colour, 0) + DARK), *energies])


def light_and_blur(target: Array, source: Array, flow: Array) -> tuple[Array, Array]:
    """Return what makes a source look like a target, given their `cell_statistics` and the flow from the target.

    The first is (row, column, 3), the logarithm of a gain on each colour. The second is the covariance (xx, xy, yy) of
    a blur in squared pixels, which is negative if the target is the sharper.
    """
    box = (0, 0, CELL * flow.shape[0], CELL * flow.shape[1])
    # Both are sampled half the flow from the nodes, so that interpolation smooths them alike.
    here = nodes_of(box, flow.shape) - flow / 2
    there = here + sample(flow, box, here)
    target, source = sample(target, box, here), sample(source, box, there)
    is_inside = np.minimum(depth_in(box, here), depth_in(box, there)) > CELL / 2 - 1
    both = (target[..., 0] > 0.99) & (source[..., 0] > 0.99) & is_inside
    if both.sum() < _FEWEST_CELLS:
        return np.zeros((*flow.shape[:2], 3), np.float32), np.zeros(4, np.float32)
    level = (target[..., 1:4] + source[..., 1:4]).mean(axis=-1) / 2 - np.log(MIDDLE)
    light, slopes = regression(target[..., 1:4] - source[..., 1:4], both, _LIGHT_TOLERANCE, _LIGHT_STIFFNESS, level)
    light = sample(light - level[..., None] * slopes[0], box, nodes_of(box, flow.shape) + flow / 2)
    # At any contrast, a blur of small variance v lowers log(second / first) by v (third / second - second / first).
    energies = np.array([each[both][:, 4:].mean(axis=0) + _FLAT for each in (target, source)])
    first, second, third = energies.reshape(2, 4, 3).transpose(2, 0, 1)
    variance_per_log = 1 / np.maximum(third / second - second / first, _LEAST_SLOPE)
    across, down, falling, rising = np.diff(np.log(second / first), axis=0)[0] * variance_per_log.mean(axis=0)
    return light, np.array([across, falling - rising, down, slopes.mean()], np.float32)


def change_between(first: View, second: View, flow: Array) -> Array:
    """Return float32 (row, column, 4): how far the content has changed, whether that was measured, and two votes.

    The votes go from 0 for still content to 1 for a moving texture. The first is on the change that a smooth flow
    leaves, since no finer one could be known in a hole. The second allows only a flow that parallax could explain, so
    it also counts what sways in front of a camera that stands still. What was not measured is interpolated.
    """
    plane = plane_through(flow, np.ones(flow.shape[:2]), 1.0)
    rest, parallax = cv2.medianBlur(flow - plane, 5), _PARALLAX * np.linalg.norm(plane, axis=-1).mean()
    change, known = decorrelation(first, second, plane + rest)
    if not known.any():
        return np.dstack([change, known, change, change])
    rest *= np.minimum(1, parallax / (np.linalg.norm(rest, axis=-1, keepdims=True) + 1e-6))
    votes = [np.interp(each, _VOTING, (0, 1)) for each in (change, decorrelation(first, second, plane + rest)[0])]
    completed = interpolated(np.dstack([change, votes[0], np.maximum(*votes)]), known > 0, _SAME_VOTE)
    return np.dstack([completed[..., 0], known, completed[..., 1:]])


def decorrelation(first: View, second: View, flow: Array) -> tuple[Array, Array]:
    """Return float32 (row, column): one less the correlation of two views along a flow, and 1 where both show a cell.

    It is 0 where the flow turns one into the other but for their grain, and 1 where they are unrelated.
    """
    moved, valid = matched(first, second, flow)
    share = shrunk(valid, CELL)
    if (is_measured := share > 0.5).sum() < _FEWEST_CELLS:
        return np.ones_like(share), np.zeros_like(share)
    weights = [cv2.GaussianBlur(valid, (0, 0), sigma) + 1e-6 for sigma in _BAND]

    def bands(picture: Array) -> tuple[Array, Array]:
        fine, broad = (cv2.GaussianBlur(picture * valid, (0, 0), s) / w for s, w in zip(_BAND, weights, strict=True))
        return (fine - broad) * valid, (picture - fine) * valid

    (one, one_above), (other, other_above) = bands(first.grey), bands(moved)
    products = (one * other, one**2, other**2, (one_above - other_above) ** 2)
    shared, one, other, grain = (
        cv2.blur(shrunk(each, CELL), (3, 3)) / (cv2.blur(share, (3, 3)) + 1e-6) for each in products
    )
    noise = min(_GRAIN_IN_BAND * float(np.quantile(grain[is_measured], 0.2)), _MOST_GRAIN)
    energy = 2 * np.sqrt(np.maximum(one * other, 0))
    return np.clip((energy - 2 * shared - noise) / (energy + _FAINT), 0, 1), is_measured.astype(np.float32)
