"""Membrane interpolation: continue known values into a hole, as a Gaussian random field would most likely go on.

The field u solves (1 - reach² ∇²)(1 - smoothness² ∇²) u = 0, with its own two lengths on each axis. The first factor is
the screened Poisson equation, by which a value decays over `reach`. The second makes a thin plate of the membrane over
`smoothness`, so that it leaves the rim without a crease. It is solved coarse to fine (cascadic multigrid) by Chebyshev
iteration, which is linear in the values: a rim that changes smoothly in time gives a field that does too.
"""

from functools import lru_cache

import cv2
import numpy as np

from ..analysis.multigrid import Level, Multigrid
from ..pixels import Array

Lengths = tuple[float, float]

# A level damps errors down to this frequency, in radians a cell, and leaves the lower ones to the coarser levels.
_LOWEST = np.pi / 8
# A coarser cell is known if half of its pixels are, and not if a quarter are.
_KNOWN = (0.25, 0.5)


def membrane(values: Array, known: Array, reach: Lengths, smoothness: Lengths = (0, 0)) -> Array:
    """Return float32 (y, x, channel): `values` where the boolean (y, x) `known` is true, and their continuation.

    reach, smoothness: (y, x), in pixels.
    """
    return _multigrid(known.shape, reach, smoothness)(values, known)


@lru_cache(64)
def _multigrid(size: tuple[int, ...], reach: Lengths, smoothness: Lengths) -> Multigrid:
    levels, cell = list[Level](), np.ones(2)
    while not levels or any(levels[-1].halves):
        # Only axes that are about as strongly coupled are halved together, which keeps the iteration quick.
        lengths = reach / cell * (size > cell)
        down, across = (lengths > max(1, lengths.max() / 1.5)).tolist()
        levels.append(Level((down, across), _chebyshev_steps(tuple(reach / cell), tuple(smoothness / cell))))
        cell *= (1 + down, 1 + across)
    return Multigrid(size, levels, _KNOWN)


@lru_cache(64)
def _chebyshev_steps(reach: Lengths, smoothness: Lengths) -> list[Array]:
    """Return filters that, one after another, damp the high frequencies of the equation's error."""

    def stencil(lengths: Lengths) -> Array:
        down, across = np.square(lengths)
        return np.array([[0, -down, 0], [-across, 1 + 2 * (down + across), -across], [0, -down, 0]], float)

    operator = cv2.filter2D(np.pad(stencil(reach), 1), -1, stencil(smoothness), borderType=cv2.BORDER_CONSTANT)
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
    return [identity - operator / root for root in ordered]
