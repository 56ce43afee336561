"""The palette of the decoded footage: taken out of excerpts before they are mixed, and given to the mix."""

import numpy as np

from ...analysis.ramp import PALETTE_STEPS, fit_palette
from ...pixels import LUMA, Array
from .encoded import TOP_LEVEL, EncodedFootage

# Thousands of samples for each step of the palette.
_SAMPLED_FRAMES, _SAMPLED_PIXELS = 8, 20_000
# The palette fades in as brightness explains from the first to the second share of the colour of what moves.
_EXPLAINED = (0.8, 0.9)


def palette_of(encoded: EncodedFootage) -> Array:
    """Return float32 (PALETTE_STEPS + 1, 3): the usual colour less its luma, in levels, at even steps of luma."""
    length, height, width = encoded.shape
    stride = max(1, round((height * width / _SAMPLED_PIXELS) ** 0.5))
    times = np.linspace(0, length - 1, _SAMPLED_FRAMES).astype(int).tolist()
    samples = np.stack([encoded.levels(time)[::stride, ::stride, :3] for time in times])
    moving = np.tile(samples.std(axis=0).sum(axis=-1).ravel() + 1, len(times))
    colours = samples.reshape(-1, 3)
    luma = (colours * LUMA).sum(axis=1)
    steps = np.rint(luma * (PALETTE_STEPS / TOP_LEVEL)).astype(int)
    palette = fit_palette(colours - luma[:, None], steps, moving, np.ones_like(luma), _EXPLAINED)
    # Black has no tint, whatever the darkest things have.
    palette[0] = 0
    return palette
