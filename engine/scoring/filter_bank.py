"""The 48 filters of Leung and Malik (2001), and histograms of their responses."""

from functools import cache

import numpy as np

from ..pixels import Array
from ..runtime.kernels import kernel
from ..runtime.parallel import spread

# The bank's own figures: a filter's side, its plain Gaussians, and the directions and aspect of its bars and edges.
SUPPORT = 49
BLURS = 4
_ORIENTATIONS = 6
_ELONGATION = 3
_SIGMAS = np.sqrt(2) ** np.arange(1, 5)
# Taps are whole numbers, whose sizes add up to about this, so that responses are the same on every machine.
_UNIT = 1 << 16
_BINS = 32
# Bins are even up to about this many 8-bit codes and then widen, so that one set serves mist and gravel alike.
_FAINT, _STRONGEST = 0.5, 64


@cache
def filter_bank() -> Array:
    """Return int16 (48, 49, 49): 18 edges, 18 bars, 8 Laplacians of Gaussians, and last the 4 Gaussians."""
    y, x = np.mgrid[:SUPPORT, :SUPPORT] - SUPPORT // 2
    edges, bars = [], []
    for sigma in _SIGMAS[:3]:
        for angle in np.arange(_ORIENTATIONS) * np.pi / _ORIENTATIONS:
            along, across = x * np.cos(angle) - y * np.sin(angle), x * np.sin(angle) + y * np.cos(angle)
            gaussian = np.exp(-((along / _ELONGATION) ** 2 + across**2) / (2 * sigma**2))
            edges.append(-across * gaussian)
            bars.append((across**2 - sigma**2) * gaussian)
    squared = x**2 + y**2
    spots = [(squared - 2 * sigma**2) * np.exp(-squared / (2 * sigma**2)) for sigma in (*_SIGMAS, *3 * _SIGMAS)]
    blurs = [np.exp(-squared / (2 * sigma**2)) for sigma in _SIGMAS]
    bank = np.stack([*(taps - taps.mean() for taps in edges + bars + spots), *blurs])
    bank = (bank * _UNIT / np.abs(bank).sum(axis=(1, 2), keepdims=True)).reshape(len(bank), -1)
    # Rounding the running sum keeps each filter's total, so that a flat picture has no edges.
    whole = np.diff(np.rint(np.cumsum(bank, axis=1)), axis=1, prepend=0)
    return whole.astype(np.int16).reshape(-1, SUPPORT, SUPPORT)


def responses(frames: Array, points: Array) -> Array:
    """Return (point, 48) in 8-bit codes, for grey uint8 frames, mirrored at their edges, at points (time, y, x)."""
    rows, columns = (np.pad(np.arange(extent), SUPPORT // 2, "symmetric") for extent in frames.shape[1:])
    bank = filter_bank().reshape(-1, SUPPORT * SUPPORT)
    sums = np.empty((len(points), len(bank)), np.int32)
    spread(_respond, len(points), sums, frames, np.ascontiguousarray(points, np.int64), rows, columns, bank)
    return sums / _UNIT


def histograms(values: Array, *, blurs_are_levels: bool) -> Array:
    """Return (48, bin), each adding up to 1. A Gaussian gives a level from 0 to 255, unless it is of a difference."""
    places = (np.arcsinh(values / _FAINT) / np.arcsinh(_STRONGEST / _FAINT) + 1) / 2
    if blurs_are_levels:
        places[:, -BLURS:] = values[:, -BLURS:] / 255
    # Each value is shared between two bins, so that a small change in it is a small change in the histogram.
    lower, share = np.divmod(np.clip(places, 0, 1 - 1e-9) * _BINS, 1)
    count = values.shape[1]
    bins = (lower.astype(int) + np.arange(count) * (_BINS + 1)).ravel()
    counts = np.bincount(np.append(bins, bins + 1), np.append(1 - share, share), count * (_BINS + 1))
    return counts.reshape(count, -1) / len(values)


def chi_squared(first: Array, second: Array) -> float:
    """Return the mean distance between matching histograms: 0 if they are equal, 1 if they share no bin."""
    return float((np.square(first - second) / (first + second + 1e-12)).sum(axis=-1).mean() / 2)


@kernel
def _respond(
    first: int, stop: int, sums: Array, frames: Array, points: Array, rows: Array, columns: Array, bank: Array
) -> None:
    window = np.empty(SUPPORT * SUPPORT, np.int16)
    for point in range(first, stop):
        time, y, x = points[point]
        for row in range(SUPPORT):
            line = frames[time, rows[y + row]]
            for column in range(SUPPORT):
                window[row * SUPPORT + column] = line[columns[x + column]]
        for index in range(len(bank)):
            taps, total = bank[index], np.int32(0)
            for at in range(np.uint64(len(window))):
                total = np.int32(total + np.int32(np.int32(taps[at]) * np.int32(window[at])))
            sums[point, index] = total
