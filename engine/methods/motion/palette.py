"""The palette of the layers: taken out of them before they are mixed, and given to the mix."""

import numpy as np

from ...analysis.ramp import PALETTE_STEPS, fit_palette
from ...contrast import brightness_of
from ...pixels import LUMA, Array
from ..tone import add_tint

# The palette fades in as brightness explains from the first to the second share of the colour. In a flag it stays off.
_EXPLAINED = (0.6, 0.8)


def palette_of(light: Array, weights: Array, linear: bool) -> Array:
    """Return float32 (step, 3): the colour less its luma, for each unit of luma, at even steps of brightness.

    light: float32 (height, width, channel), premultiplied. weights: (height, width), how much each pixel counts.
    """
    steps = np.rint(np.clip(brightness_of(light, linear), 0, 1) * PALETTE_STEPS).astype(int).ravel()
    colours = light[..., :3].reshape(-1, 3).astype(np.float64)
    luma = (colours * LUMA).sum(axis=1)
    return fit_palette(colours - luma[:, None], steps, weights.ravel(), luma, _EXPLAINED)


def tinted(light: Array, palette: Array, linear: bool, amount: float = 1.0) -> Array:
    """Return a float32 picture with the palette's tint added. That keeps its luma, so an amount of -1 undoes it."""
    if not palette.any():
        return light
    result = light.copy()
    add_tint(result, brightness_of(result, linear), light[..., :3] @ LUMA, palette * np.float32(amount))
    return result
