"""A read-out that stays sharp: the system draws a small guide, and each place shows the excerpt that is most like it.

C x + d is a weighted sum of all the footage's frames. That is fair for the large shapes, and a multiple exposure for
edges. So the system chooses the excerpt and sets the broad light and shade, and the edges come from one decoded
frame at a time.
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from ...analysis.ramp import PALETTE_STEPS
from ...analysis.thumbnails import resized
from ...contrast import contrast_of, restore_contrast
from ...pixels import LUMA, Array
from ...pixels.clip import Shape, Wrap
from ...runtime.kernels import kernel
from ...store import is_array, require
from ..tone import add_tint
from .colour import WHITE
from .encoded import TOP_LEVEL, EncodedFootage
from .guide import Guide, GuideRenderer
from .selection import ExcerptSelector
from .windows import Window

# A share under this would not change an 8-bit code.
_UNSEEN = 1e-3


def guided_readout(
    guide: Guide,
    encoded: EncodedFootage,
    windows: list[Window],
    volume: Shape,
    wrap: Wrap,
    mix: Callable[[int, int], Array],
) -> Callable[[int], Array]:
    """Return the function that renders a frame's values.

    volume: the period, and the result's height and width. mix: the system's state for a window and a time.
    """
    period, size = volume[0], volume[1:]
    guide.streams.check(len(windows), period, encoded.shape[0])
    require(
        is_array(guide.palette, np.float32, PALETTE_STEPS + 1, 3), np.abs(guide.palette).max(initial=0) <= TOP_LEVEL
    )
    renderer = GuideRenderer(guide.thumbnails, encoded, windows, size)
    selector = ExcerptSelector(renderer, guide, period, mix)
    tints = _at_every_level(guide.palette)
    lowest, unit = (each / np.float32(WHITE) for each in encoded.level_scale)

    @cache
    def contrast(frame: int) -> Array:
        return resized(contrast_of(encoded.levels(frame) * unit + lowest, False), guide.thumbnails.shape[1:])

    def render(time: int) -> Array:
        total, weight = np.zeros((*size, encoded.channels), np.float32), np.zeros(size, np.float32)
        wanted = np.zeros((*renderer.grid, 3), np.float32)
        shares, light = selector.shares(time), np.ones(renderer.grid, np.float32)
        if guide.lights:
            light = renderer.lighting(lambda window: mix(window, time), shares, wrap[1:])
        for window, cells, window_gain, shown in zip(windows, renderer.cells, renderer.gains, shares, strict=True):
            gain = window_gain * cells.of_result(light)
            gains, corner = cells.enlarged(gain), (window.spans[0].start, window.spans[1].start)
            own = np.zeros((*gain.shape, 3), np.float32)
            for frame, share in shown:
                if share.max() > _UNSEEN:
                    _add(
                        total, weight, corner, encoded.levels(frame), window.origin, cells.enlarged(share), gains, tints
                    )
                    own += cells.of_footage(contrast(frame)) * (share * gain**2)[..., None]
            wanted[cells.index] += own
        _divide(total, weight, lowest, unit)
        alpha = total[..., 3:].copy()
        # Where excerpts are mixed, the mix is flatter than they are. Contrast is measured at every fourth pixel.
        restore_contrast(total, resized(wanted, (-(-size[0] // 4), -(-size[1] // 4))), False, wrap[1:])
        total[..., 3:] = alpha
        brightness = (total[..., :3] @ LUMA - lowest) / (unit * TOP_LEVEL)
        add_tint(total, brightness, np.full(size, unit), guide.palette)
        return total * np.float32(WHITE)

    return render


def _at_every_level(palette: Array) -> Array:
    places = np.linspace(0, PALETTE_STEPS, TOP_LEVEL + 1)
    return np.stack([np.interp(places, np.arange(PALETTE_STEPS + 1), tint) for tint in palette.T], axis=1).astype(
        np.float32
    )


@kernel
def _luma(red: np.float32, green: np.float32, blue: np.float32) -> np.float32:
    return np.float32(LUMA[0] * red + LUMA[1] * green + LUMA[2] * blue)


@kernel
def _add(
    total: Array,
    weight: Array,
    corner: tuple[int, int],
    levels: Array,
    origin: tuple[int, int],
    shares: Array,
    gains: Array,
    tints: Array,
) -> None:
    """Add a window of a frame, less its tints, to sums that wrap."""
    height, width, channels = total.shape
    for row in range(shares.shape[0]):
        y = (corner[0] + row) % height
        sums, weights, line = total[y], weight[y], levels[origin[0] + row, origin[1] :]
        for column in range(shares.shape[1]):
            share = shares[row, column]
            if share > _UNSEEN:
                x = np.uint64(corner[1] + column - width * (corner[1] + column >= width))
                red, green, blue = np.float32(line[column, 0]), np.float32(line[column, 1]), np.float32(line[column, 2])
                level, lit = min(int(_luma(red, green, blue)), len(tints) - 1), share * gains[row, column]
                weights[x] += share
                sums[x, 0] += lit * (red - tints[level, 0])
                sums[x, 1] += lit * (green - tints[level, 1])
                sums[x, 2] += lit * (blue - tints[level, 2])
                if channels == 4:
                    sums[x, 3] += share * np.float32(line[column, 3])


@kernel
def _divide(total: Array, weight: Array, lowest: np.float32, unit: np.float32) -> None:
    for y in range(total.shape[0]):
        for x in range(total.shape[1]):
            scale = unit / max(weight[y, x], np.float32(_UNSEEN))
            for channel in range(total.shape[2]):
                total[y, x, channel] = lowest + scale * total[y, x, channel]
