"""Optical flow between two views that have holes, estimated and completed in one variational solve.

The data term is Lucas and Kanade's, summed over the valid pixels of each cell, and a smoothness term joins the cells
(the combined local-global method of Bruhn, Weickert and Schnörr 2005). A cell in the hole or in a clear sky has no
data, and takes its flow from its neighbours. Smoothness is total variation about an affine motion, so the edge between
a near thing and a far one stays an edge, and is continued across the hole.
"""

from typing import NamedTuple

import cv2
import numpy as np

from ...analysis.continuation import interpolated
from ...analysis.flow import flow as dense_flow
from ...analysis.flow import warp
from ...analysis.multigrid import diffused
from ...analysis.smooth import smooth
from ...pixels import Array
from ...runtime.kernels import kernel
from .fields import plane_through
from .reduced import CELL, View, shrunk

# The weight of total variation, and the step between nodes, in pixels, below which it is quadratic.
_SMOOTHNESS, _SMALL_STEP = 40.0, 0.05
# A step of over this many pixels between nodes is an edge, which smoothness hardly crosses.
_EDGE = 0.4
# The variance, in squared codes, that is left between two cells which match perfectly.
_NOISE = 0.5
# Sweeps of successive over-relaxation, its factor, and the sweeps between two updates of the robust weights.
_SWEEPS, _RELAXATION, _LAG = 40, 1.8, 8
# A node whose flow is this many pixels from the affine motion counts half in fitting that.
_AFFINE_TOLERANCE = 0.3
# Flows on two sides of a hole that are within this many pixels belong to one thing.
_AGREEMENT = 0.1
# Gauss-Newton steps.
_WARPS = 2


class Evidence(NamedTuple):
    """What the pixels say of each node's flow u: its cost is u' tensor u - 2 pull' u.

    tensor: float32 (row, column, 3), xx, xy and yy, in inverse squared pixels. pull: float32 (row, column, 2).
    """

    tensor: Array
    pull: Array

    def weighted(self, weights: Array) -> "Evidence":
        return Evidence(self.tensor * weights[..., None], self.pull * weights[..., None])


def matched(first: View, second: View, flow: Array) -> tuple[Array, Array]:
    """Return the second view's picture moved onto the first along a flow on nodes, and where both are valid."""
    dense = cv2.resize(flow, first.grey.shape[::-1])
    valid = warp(second.valid, dense, border=cv2.BORDER_CONSTANT)
    return warp(second.grey, dense, sharp=True), first.valid * (valid > 0.99)


def searched(first: View, second: View, guess: Array) -> Array:
    """Return a guess at the flow, corrected to within a pixel by dense inverse search (Kroeger et al. 2016)."""
    moved, valid = matched(first, second, guess)
    # Where either is hidden the two agree, which leaves the guess as it is.
    moved = first.grey + valid * (moved - first.grey)
    change = dense_flow(cv2.convertScaleAbs(first.grey), cv2.convertScaleAbs(moved))
    return guess + diffused(shrunk(change, CELL), shrunk(valid, CELL) > 0.9)


def refined(first: View, second: View, flow: Array, prior: Array | float = 0) -> tuple[Array, Evidence]:
    """Return the complete flow near this one that fits the views best, and the evidence for it. See `solved`."""
    for _ in range(_WARPS):
        moved, valid = matched(first, second, flow)
        evidence = Evidence(np.empty((*flow.shape[:2], 3), np.float32), np.empty_like(flow))
        _gather(*evidence, first.grey, moved, valid, flow)
        flow = solved(evidence, flow, prior)
    return flow, evidence


def solved(evidence: Evidence, flow: Array, prior: Array | float = 0, *, is_final: bool = False) -> Array:
    """Return the flow that minimises the evidence's cost plus the total variation of its difference from `prior`.

    Total variation is as content with a ramp as with an edge, so an `is_final` solve starts from the edges, continued.
    """
    xx, xy, yy = np.moveaxis(evidence.tensor, -1, 0)
    # The tensor's smaller eigenvalue, roughly: how well the worse direction is known.
    certainty = np.maximum(xx * yy - xy * xy, 0) / (xx + yy + 1e-6)
    known = certainty / (certainty + _SMOOTHNESS)
    base = prior + plane_through(flow - prior, known, _AFFINE_TOLERANCE)
    pull = evidence.pull - np.dstack([xx * base[..., 0] + xy * base[..., 1], xy * base[..., 0] + yy * base[..., 1]])
    # Relaxation alone would take long to reach the middle of a wide hole.
    is_known = (smooth(known, 1) > 0.02) & (xx + yy > _SMOOTHNESS / 10)
    rest = flow - base
    rest = interpolated(rest, is_known, _AGREEMENT) if is_final else diffused(rest, is_known)
    _relax(rest, evidence.tensor, pull, np.empty(rest.shape[:2]))
    return base + rest


@kernel
def _gather(tensor: Array, pull: Array, first: Array, moved: Array, valid: Array, flow: Array) -> None:
    """Linearise each cell's mismatch about `flow`. Its mean is free, so that a change of light is no motion."""
    height, width = first.shape
    for row in range(flow.shape[0]):
        for column in range(flow.shape[1]):
            n = sx = sy = st = xx = xy = yy = xt = yt = tt = 0.0
            for y in range(max(row * CELL, 1), min((row + 1) * CELL, height - 1)):
                for x in range(max(column * CELL, 1), min((column + 1) * CELL, width - 1)):
                    if valid[y, x] > 0:
                        dx = (first[y, x + 1] - first[y, x - 1] + moved[y, x + 1] - moved[y, x - 1]) / 4
                        dy = (first[y + 1, x] - first[y - 1, x] + moved[y + 1, x] - moved[y - 1, x]) / 4
                        dt = moved[y, x] - first[y, x]
                        n, sx, sy, st = n + 1, sx + dx, sy + dy, st + dt
                        xx, xy, yy = xx + dx * dx, xy + dx * dy, yy + dy * dy
                        xt, yt, tt = xt + dx * dt, yt + dy * dt, tt + dt * dt
            n = max(n, 1.0)
            # A cell counts by the inverse of its own mismatch, so an occlusion or a moving shadow counts little.
            weight = 1 / ((tt - st * st / n) / n + _NOISE)
            xx, xy, yy = weight * (xx - sx * sx / n), weight * (xy - sx * sy / n), weight * (yy - sy * sy / n)
            u, v = flow[row, column, 0], flow[row, column, 1]
            tensor[row, column, 0], tensor[row, column, 1], tensor[row, column, 2] = xx, xy, yy
            pull[row, column, 0] = xx * u + xy * v - weight * (xt - sx * st / n)
            pull[row, column, 1] = xy * u + yy * v - weight * (yt - sy * st / n)


@kernel
def _relax(flow: Array, tensor: Array, pull: Array, diffusivity: Array) -> None:
    """Minimise in place, by successive over-relaxation with lagged diffusivities."""
    rows, columns = diffusivity.shape
    for sweep in range(_SWEEPS):
        if sweep % _LAG == 0:
            for y in range(rows):
                for x in range(columns):
                    steps = _SMALL_STEP**2
                    for axis in range(2):
                        steps += (flow[y, min(x + 1, columns - 1), axis] - flow[y, x, axis]) ** 2
                        steps += (flow[min(y + 1, rows - 1), x, axis] - flow[y, x, axis]) ** 2
                    diffusivity[y, x] = _SMOOTHNESS / np.sqrt(steps) / (1 + steps / _EDGE**2)
        for y in range(rows):
            for x in range(columns):
                total, u, v = 1e-6, float(pull[y, x, 0]), float(pull[y, x, 1])
                for other_y, other_x in ((y - 1, x), (y + 1, x), (y, x - 1), (y, x + 1)):
                    if 0 <= other_y < rows and 0 <= other_x < columns:
                        weight = diffusivity[min(y, other_y), min(x, other_x)]
                        total += weight
                        u, v = u + weight * flow[other_y, other_x, 0], v + weight * flow[other_y, other_x, 1]
                xx, xy, yy = tensor[y, x, 0] + total, tensor[y, x, 1], tensor[y, x, 2] + total
                scale = 1 / (xx * yy - xy * xy)
                flow[y, x, 0] += _RELAXATION * ((yy * u - xy * v) * scale - flow[y, x, 0])
                flow[y, x, 1] += _RELAXATION * ((xx * v - xy * u) * scale - flow[y, x, 1])
