"""What the ablations measure: a result's statistics over its footage's, so that 1 is like the footage."""

import numpy as np

from engine.pixels import Array, grey, to_depth
from engine.pixels.clip import Animation
from engine.runtime.parallel import each


def rendered(animation: Animation) -> Array:
    """Return all the frames, in 8 bits."""
    return np.stack([to_depth(frame, np.uint8) for frame in each(animation.render, range(animation.shape[0]))])


def change(frames: Array, footage: Array) -> float:
    """Return the ratio of the mean absolute steps of grey from frame to frame."""
    ours, theirs = (np.abs(np.diff(_greys(clip), axis=0)).mean() for clip in (frames, footage))
    return float(ours / theirs)


def grain(frames: Array, footage: Array) -> float:
    """Return the ratio of the mean absolute steps of grey from pixel to pixel."""
    ours, theirs = (
        sum(np.abs(np.diff(_greys(clip), axis=axis)).mean() for axis in (1, 2)) for clip in (frames, footage)
    )
    return float(ours / theirs)


def brightness(frames: Array, footage: Array) -> float:
    return float(_greys(frames).mean() / _greys(footage).mean())


def psnr(frames: Array, footage: Array) -> float:
    """Return the peak signal-to-noise ratio of 8-bit frames, in dB, over all channels."""
    return float(10 * np.log10(255**2 / max(np.square(frames.astype(np.float32) - footage).mean(), 1e-9)))


def _greys(frames: Array) -> Array:
    return np.stack([grey(frame) for frame in frames]).astype(np.float32)
