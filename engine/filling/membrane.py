"""Membrane interpolation: continue known values into a hole, as a Gaussian random field would most likely go on.

The field u solves (1 - reach² ∇²)(1 - smoothness² ∇²) u = 0, with its own two lengths on each axis. The first factor is
the screened Poisson equation, by which a value decays over `reach`. The second makes a thin plate of the membrane over
`smoothness`, so that it leaves the rim without a crease. It is solved coarse to fine (cascadic multigrid) by Chebyshev
iteration, which is linear in the values: a rim that changes smoothly in time gives a field that does too.
"""

from functools import lru_cache

import cv2
import numpy as np

from ..pixels import Array

Lengths = tuple[float, float]

# A level damps errors down to this frequency, in radians a cell, and leaves the lower ones to the coarser levels.
_LOWEST = np.pi / 8


def membrane(values: Array, known: Array, reach: Lengths, smoothness: Lengths = (0, 0)) -> Array:
    """Return float32 (y, x, channel): `values` where the boolean (y, x) `known` is true, and their continuation.

    reach, smoothness: (y, x), in pixels.
    """
    mask, (height, width) = known.view(np.uint8), known.shape
    given = field = cv2.copyTo(values, mask)
    # Only axes that are about as strongly coupled are halved together, which keeps the iteration quick.
    lengths = [length * (side > 1) for length, side in zip(reach, known.shape, strict=True)]
    down, across = (2 if length > max(1, max(lengths) / 1.5) else 1 for length in lengths)
    if down * across > 1 and known.any():
        size = (-(-width // across), -(-height // down))
        shares, sums = (
            cv2.resize(each, size, interpolation=cv2.INTER_AREA) for each in (known.astype(np.float32), given)
        )
        coarse = membrane(
            np.atleast_3d(sums) / np.maximum(shares, 1e-6)[..., None],
            shares > 0.4,
            (reach[0] / down, reach[1] / across),
            (smoothness[0] / down, smoothness[1] / across),
        )
        field = cv2.copyTo(given, mask, cv2.resize(coarse, (width, height)))
    for step in _chebyshev_steps(reach, smoothness):
        field = cv2.copyTo(given, mask, cv2.filter2D(field, -1, step, borderType=cv2.BORDER_REFLECT))
    return np.atleast_3d(field)


@lru_cache(64)
def _chebyshev_steps(reach: Lengths, smoothness: Lengths) -> list[Array]:
    """Return filters that, one after another, damp the high frequencies of the equation's error."""

    def stencil(lengths: Lengths) -> Array:
        down, across = np.square(lengths)
        return np.array([[0, -down, 0], [-across, 1 + 2 * (down + across), -across], [0, -down, 0]], float)

    operator = cv2.filter2D(np.pad(stencil(reach), 1), -1, stencil(smoothness), borderType=cv2.BORDER_CONSTANT)
    operator = operator if any(smoothness) else operator[1:-1, 1:-1]
    # Its eigenvalues at `_LOWEST` along the stronger axis, and at the highest frequency on both.
    squares = np.square([reach, smoothness])
    lowest, highest = np.prod(1 + (2 - 2 * np.cos(_LOWEST)) * squares.max(axis=1)), np.prod(1 + 4 * squares.sum(axis=1))
    count = int(np.ceil(np.sqrt(highest / lowest)))
    roots = lowest + (highest - lowest) * np.sin(np.pi * (np.arange(count) + 0.5) / (2 * count)) ** 2
    identity = np.pad([[1.0]], len(operator) // 2)
    # In Leja's order, each as far as can be from those before it. In any other, rounding errors grow without bound.
    ordered: list[float] = []
    distances = roots.copy()
    while len(ordered) < count:
        ordered.append(root := roots[distances.argmax()])
        distances *= np.abs(roots - root) / distances.max()
    return [(identity - operator / root).astype(np.float32) for root in ordered]
