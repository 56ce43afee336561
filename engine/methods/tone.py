"""Tone operations that several methods share: a logarithmic curve for linear light, and adding a palette's tints."""

import numpy as np

from ..analysis.ramp import PALETTE_STEPS
from ..pixels import Array
from ..runtime.kernels import kernel


def to_log(light: Array, knee: float) -> Array:
    """Return linear light on an arcsinh curve: in proportion below `knee`, logarithmic above, with white at 1."""
    return np.arcsinh(light / np.float32(knee)) / np.float32(np.arcsinh(1 / knee))


def from_log(values: Array, knee: float) -> Array:
    return np.sinh(values * np.float32(np.arcsinh(1 / knee))) * np.float32(knee)


@kernel
def add_tint(picture: Array, brightness: Array, amounts: Array, palette: Array) -> None:
    """Add to each pixel its amount of the palette's entry for its brightness, in place. A tint has no luma.

    brightness: (height, width), from 0 to 1. amounts: the same shape. palette: (PALETTE_STEPS + 1, 3).
    """
    for y in range(picture.shape[0]):
        for x in range(picture.shape[1]):
            position = min(max(brightness[y, x], np.float32(0)), np.float32(1)) * np.float32(PALETTE_STEPS)
            step = min(max(int(position), 0), PALETTE_STEPS - 1)
            share = position - np.float32(step)
            for channel in range(3):
                low, high = palette[step, channel], palette[step + 1, channel]
                picture[y, x, channel] += amounts[y, x] * (low + share * (high - low))
