"""Sample the layers of a fill from their pictures, once each, and add them up."""

from functools import cache

import cv2
import numpy as np

from ...analysis.smooth import smooth
from ...pixels import Array, grey
from ...pixels.boxes import Box
from ...runtime.kernels import kernel
from .fields import sample
from .photometry import DARK, MIDDLE
from .reduced import FINE_CELL
from .routes import Layer

# Lanczos interpolation has this many lobes, and is tabulated at this many phases.
_LOBES, _PHASES = 3, 64
# Fine detail is what a smoothing of this radius removes.
DETAIL_RADIUS = 1
# In reduced pixels squared: a smaller blur than this is within the error of its measurement, a larger one than this
# is not made, and no more than this is taken out of a source.
_LEAST_BLUR, _MOST_BLUR, _MOST_SHARPENING = 0.1, 36.0, 0.6
# No change of light is larger than this logarithm, and no change of gamma than this.
_MOST_LIGHT, _MOST_GAMMA = 2.0, 0.4


def margin_of(layer: Layer, reduction: int) -> int:
    """Return how many pixels round a layer's positions `add_layer` reads."""
    return _LOBES + 2 * DETAIL_RADIUS + len(_blur_filter(layer.blur, reduction)) // 2


def add_layer(sums: Array, layer: Layer, picture: Array, box: Box, reduction: int) -> Array:
    """Add a layer, in the frame's light and blur, to float32 sums (y, x, channel) that span its grid of nodes.

    Returns (row, column, 3), the colour that it has round each node.
    picture: premultiplied, the `box` of its source.
    sums: have the picture's channels, then the fine detail of its luma, the square of that, and the weight.
    """
    if len(taps := _blur_filter(layer.blur, reduction)) > 1:
        picture = cv2.filter2D(picture, -1, taps, borderType=cv2.BORDER_REPLICATE)
    luma, gamma = grey(picture), float(np.clip(layer.blur[3], -_MOST_GAMMA, _MOST_GAMMA))
    curve = cv2.pow((np.maximum(luma, 0) + DARK) / MIDDLE, gamma)
    luma = (luma + DARK) * curve - DARK
    colour = (picture[..., :3] + DARK) * cv2.merge([curve] * 3) - DARK
    gains = np.exp(np.clip(layer.light, -_MOST_LIGHT, _MOST_LIGHT))
    source = cv2.merge([*cv2.split(colour), *cv2.split(picture)[3:], luma - smooth(luma, DETAIL_RADIUS)])
    _add(sums, source, _nodes(layer, box, gains), _lanczos())
    return (sample(cv2.blur(colour, (2 * FINE_CELL * reduction + 1,) * 2), box, layer.positions) + DARK) * gains - DARK


def add_data(sums: Array, layer: Layer, picture: Array, box: Box) -> None:
    """Like `add_layer` for a pass of data, which is interpolated bilinearly and left as it is. Its detail is 0."""
    phases = np.linspace(0, 1, _PHASES + 1, dtype=np.float32)
    source = np.dstack([picture, np.zeros_like(picture[..., 0])])
    _add(sums, source, _nodes(layer, box, np.ones_like(layer.light)), np.column_stack([1 - phases, phases]))


def _nodes(layer: Layer, box: Box, gains: Array) -> Array:
    return np.dstack([layer.weights, layer.positions - (box[1], box[0]), gains]).astype(np.float32)


def _blur_filter(blur: Array, reduction: int) -> Array:
    """Return the filter for a covariance (xx, xy, yy): a Gaussian along its positive axes, unsharp masking across."""
    variances, axes = np.linalg.eigh(np.array([blur[:2], blur[1:3]], float) / reduction**2)
    variances = np.sign(variances) * np.maximum(np.abs(variances) - _LEAST_BLUR, 0)
    variances = np.clip(variances, -_MOST_SHARPENING, _MOST_BLUR) * reduction**2
    if not variances.any():
        return np.ones((1, 1), np.float32)
    frequencies = 2 * np.pi * np.fft.fftfreq(2 * int(3 * np.sqrt(np.abs(variances).max())) + 5)
    response = np.ones((len(frequencies),) * 2)
    for variance, (across, down) in zip(variances, axes.T, strict=True):
        gaussian = np.exp(-abs(variance) / 2 * np.square(across * frequencies + down * frequencies[:, None]))
        response *= gaussian if variance > 0 else 2 - gaussian
    return np.fft.fftshift(np.fft.ifft2(response).real).astype(np.float32)


@cache
def _lanczos() -> Array:
    offsets = np.arange(1 - _LOBES, _LOBES + 1) - np.linspace(0, 1, _PHASES + 1)[:, None]
    taps = np.sinc(offsets) * np.sinc(offsets / _LOBES)
    return (taps / taps.sum(axis=1, keepdims=True)).astype(np.float32)


@kernel
def _add(sums: Array, source: Array, nodes: Array, taps: Array) -> None:
    """nodes: (row, column, 6), the weight, position and gains at the corners of the cells that `sums` is made of."""
    height, width, channels = source.shape
    cell, count = sums.shape[0] // (nodes.shape[0] - 1), taps.shape[1]
    here, xs, ys = np.empty(6, np.float32), np.empty(count, np.uint64), np.empty(count, np.uint64)
    for row in range(nodes.shape[0] - 1):
        for column in range(nodes.shape[1] - 1):
            upper, lower = nodes[row, column : column + 2], nodes[row + 1, column : column + 2]
            if upper[0, 0] + upper[1, 0] + lower[0, 0] + lower[1, 0] < 1e-3:
                continue
            for y in range(row * cell, (row + 1) * cell):
                for x in range(column * cell, (column + 1) * cell):
                    down, across = (y + 0.5) / cell - row, (x + 0.5) / cell - column
                    for each in range(6):
                        above = upper[0, each] + across * (upper[1, each] - upper[0, each])
                        below = lower[0, each] + across * (lower[1, each] - lower[0, each])
                        here[each] = above + down * (below - above)
                    left, top = np.floor(here[1]), np.floor(here[2])
                    x_phase, y_phase = int((here[1] - left) * _PHASES + 0.5), int((here[2] - top) * _PHASES + 0.5)
                    for tap in range(count):
                        xs[tap] = min(max(int(left) + tap + 1 - count // 2, 0), width - 1)
                        ys[tap] = min(max(int(top) + tap + 1 - count // 2, 0), height - 1)
                    for channel in range(channels):
                        value = np.float32(0)
                        for tap in range(count):
                            line = np.float32(0)
                            for other in range(count):
                                line += taps[x_phase, other] * source[ys[tap], xs[other], channel]
                            value += taps[y_phase, tap] * line
                        if channel == channels - 1:
                            value *= here[4]
                            sums[y, x, channels] += here[0] * value * value
                        elif channel < 3:
                            # Beside a highlight far above white, the lobes would ring below black.
                            least = np.float32(np.inf)
                            for corner in range(4):
                                near_y, near_x = ys[count // 2 - corner // 2], xs[count // 2 - corner % 2]
                                least = min(least, source[near_y, near_x, channel])
                            value = max(value, least - abs(least) / 2)
                            value += (value + DARK) * (here[3 + channel] - 1)
                        sums[y, x, channel] += here[0] * value
                    sums[y, x, channels + 1] += here[0]
