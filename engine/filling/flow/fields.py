"""Fields on a grid of nodes, which lie at the centres of the equal cells of a box.

A field is float32 (row, column, channel). In a motion field the first two channels are the displacement (x, y) in
pixels, and any others are quantities that add up along a path. Points are float32 (..., 2), as (x, y).
"""

import numpy as np

from ...pixels import Array
from ...pixels.boxes import Box, size_of
from ...runtime.kernels import kernel

# Fixed-point iterations that invert a motion. Each gains a digit where it stretches the picture by a tenth.
_INVERSIONS = 4


def nodes_of(box: Box, shape: tuple[int, ...]) -> Array:
    """Return the (row, column, 2) points of a grid of this shape."""
    points = np.empty((*shape[:2], 2), np.float32)
    down, across = (
        start - 0.5 + (np.arange(count) + 0.5) * side / count
        for start, side, count in zip(box[:2], size_of(box), shape[:2], strict=True)
    )
    points[..., 0], points[..., 1] = across, down[:, None]
    return points


def sample(field: Array, box: Box, points: Array) -> Array:
    """Return a field's bilinear interpolation at the points. Beyond its box it keeps the value at the edge."""
    values = np.empty((*points.shape[:-1], field.shape[2]), np.float32)
    flat = np.ascontiguousarray(points, np.float32).reshape(-1, 2)
    _sample(values.reshape(-1, field.shape[2]), np.ascontiguousarray(field, np.float32), np.array(box, float), flat)
    return values


def depth_in(box: Box, points: Array) -> Array:
    """Return how far inside a box each point lies, in pixels. Outside it that is negative."""
    x, y = points[..., 0] + 0.5, points[..., 1] + 0.5
    return np.minimum(np.minimum(y - box[0], box[2] - y), np.minimum(x - box[1], box[3] - x))


def continued(motion: Array, points: Array, field: Array, box: Box) -> Array:
    """Return the `motion` of some points, followed by that of a field from where they have arrived."""
    return motion + sample(field, box, points + motion[..., :2])


def inverted(flow: Array, box: Box) -> Array:
    """Return the displacements that undo those of a field, on the same nodes."""
    points, inverse = nodes_of(box, flow.shape), -flow
    for _ in range(_INVERSIONS):
        inverse = -sample(flow, box, points + inverse)
    return inverse


def transformed(matrix: Array, points: Array) -> Array:
    """Return points after an affine motion, given as the first two rows of a matrix."""
    return (points[..., :1] * matrix[:2, 0] + points[..., 1:] * matrix[:2, 1] + matrix[:2, 2]).astype(np.float32)


def plane_through(values: Array, weights: Array, tolerance: float) -> Array:
    """Return the field that is linear in position and fits `values` best. See `regression`."""
    return regression(values, weights, tolerance, 1e-4)[0]


def regression(values: Array, weights: Array, tolerance: float, stiffness: float, *terms: Array) -> tuple[Array, Array]:
    """Fit a field by its nodes' positions and further (row, column) `terms`, by reweighted least squares.

    Returns the fit, and the terms' coefficients (term, channel).
    tolerance: the residual at which a node counts little. stiffness: draws the slopes to zero where few nodes count.
    """
    places = np.indices(weights.shape) / max(weights.shape)
    basis = np.stack([np.ones(weights.shape), *places, *terms], axis=-1).reshape(weights.size, -1)
    known, targets = weights.ravel().astype(float) + 1e-12, values.reshape(weights.size, -1).astype(float)
    basis[:, 1:] -= np.average(basis[:, 1:], axis=0, weights=known)
    ridge = np.diag([0] + [stiffness] * (basis.shape[1] - 1))
    # From the median, so that of two groups the larger is fitted, and not a slope between them.
    fit = np.median(targets[known >= known.max() / 2], axis=0)
    for loosening in (16, 9, 4, 1):
        robust = known / (1 + np.square(targets - fit).sum(axis=1) / (loosening * tolerance**2)) ** 2
        weighted = basis * (robust / robust.sum())[:, None]
        # Not matrix products, whose sums would depend on the number of threads.
        normal, moments = np.einsum("ni,nj->ij", weighted, basis), np.einsum("ni,nc->ic", weighted, targets)
        coefficients = np.linalg.solve(normal + ridge, moments)
        fit = np.einsum("ni,ic->nc", basis, coefficients)
    return fit.reshape(values.shape).astype(np.float32), coefficients[3:]


@kernel
def _sample(values: Array, field: Array, box: Array, points: Array) -> None:
    rows, columns, channels = field.shape
    down, across = rows / (box[2] - box[0]), columns / (box[3] - box[1])
    for point in range(len(points)):
        x, y = (points[point, 0] + 0.5 - box[1]) * across - 0.5, (points[point, 1] + 0.5 - box[0]) * down - 0.5
        # Written so that what is not a number lands on the first node.
        x, y = min(x, columns - 1.0) if x > 0 else 0.0, min(y, rows - 1.0) if y > 0 else 0.0
        left, top = int(x), int(y)
        right, bottom = min(left + 1, columns - 1), min(top + 1, rows - 1)
        x, y = x - left, y - top
        for channel in range(channels):
            above = field[top, left, channel] + x * (field[top, right, channel] - field[top, left, channel])
            below = field[bottom, left, channel] + x * (field[bottom, right, channel] - field[bottom, left, channel])
            values[point, channel] = above + y * (below - above)
