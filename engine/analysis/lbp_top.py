"""Local binary patterns from three orthogonal planes (Zhao and Pietikäinen 2007), as Lizarraga-Morales et al. state it.

In each plane through a pixel, eight points on a circle are compared with it, and point p adds 2**p to the code if it is
at least as bright. XY describes appearance; XT and YT describe motion across and down.
"""

from functools import cache

import numpy as np

from ..pixels import Array
from ..runtime.kernels import kernel
from ..runtime.parallel import each

PLANES = ("XY", "XT", "YT")
# The paper's P, in every plane: a code fills one byte.
POINTS = 8

Radii = tuple[float, float, float]


def lbp_top(frames: Array, radii: Radii = (1, 1, 1)) -> Array:
    """Return the codes of (time, height, width, channel) frames, as uint8 (time, height, width, channel, plane).

    radii: the paper's R_T, R_Y and R_X. Larger ones describe coarser structure and slower motion.
    Points between pixels are interpolated bilinearly. Past the ends of an axis, the last pixel repeats.
    """
    return np.stack(list(each(lambda time: frame_codes(frames, time, radii), range(len(frames)))))


def frame_codes(frames: Array, time: int, radii: Radii = (1, 1, 1)) -> Array:
    """Return one frame of `lbp_top`, (height, width, channel, plane)."""
    offsets, weights = _taps(radii)
    reach = np.abs(offsets).max(axis=(0, 1, 2))
    near = frames[np.clip(np.arange(time - reach[0], time + reach[0] + 1), 0, len(frames) - 1)]
    near = np.pad(near, ((0, 0), (reach[1],) * 2, (reach[2],) * 2, (0, 0)), "edge").astype(np.float32, order="C")
    strides = np.array(near.strides[:3]) // near.itemsize
    height, width, channels = frames.shape[1:]
    codes = np.zeros((len(PLANES), height, width * channels), np.uint8)
    _encode(codes, near.reshape(-1), (reach * strides).sum(), strides[1], (offsets * strides).sum(axis=-1), weights)
    return np.moveaxis(codes.reshape(-1, height, width, channels), 0, -1)


@cache
def _taps(radii: Radii) -> tuple[Array, Array]:
    """Return the four pixels round each point, (plane, point, 4, tyx), and their bilinear weights."""
    angles = 2 * np.pi * np.arange(POINTS) / POINTS
    sin, cos, zero = np.sin(angles), np.cos(angles), np.zeros(POINTS)
    circles = np.array([(zero, cos, -sin), (-cos, zero, -sin), (-sin, -cos, zero)]).transpose(0, 2, 1)
    # Rounding puts the points on the axes exactly on pixels, so that equal pixels compare as equal.
    points = np.round(circles * radii, 12)[:, :, None]
    square = np.array([(0, 0), (0, 1), (1, 0), (1, 1)])
    is_far = np.stack([np.insert(square, across, 0, axis=1) for across in range(3)])[:, None] > 0
    beyond = points - np.floor(points)
    offsets = np.where(is_far, np.ceil(points), np.floor(points)).astype(np.int64)
    return offsets, np.where(is_far, beyond, 1 - beyond).prod(axis=-1).astype(np.float32)


@kernel
def _encode(codes: Array, values: Array, first: int, line: int, offsets: Array, weights: Array) -> None:
    planes, height, span = codes.shape
    for y in range(height):
        start = first + y * line
        centre = values[start : start + span]
        for plane in range(planes):
            row = codes[plane, y]
            for point in range(POINTS):
                taps, bit = offsets[plane, point], np.uint8(1 << point)
                a, b = values[start + taps[0] :], values[start + taps[1] :]
                c, d = values[start + taps[2] :], values[start + taps[3] :]
                of_a, of_b, of_c, of_d = weights[plane, point]
                for x in range(np.uint64(span)):
                    # Equation 1. Differences are interpolated, not values, so that a flat area gives exactly zero.
                    here = centre[x]
                    rise = of_a * (a[x] - here) + of_b * (b[x] - here) + of_c * (c[x] - here) + of_d * (d[x] - here)
                    row[x] |= bit if rise >= 0 else np.uint8(0)
