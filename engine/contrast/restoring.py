"""Contrast restoration: amplify three bands of a blend's luma to a target contrast, and apply a tone curve."""

import cv2
import numpy as np

from ..analysis.smooth import padded, smooth
from ..pixels import Array, to_depth
from ..runtime.kernels import kernel
from .measuring import STEP, brightness_of, contrast_in, contrast_of

# The blur that ends the fine band, in pixels. The others end in pictures `STEP` times smaller, at these blurs.
_FINE_RADIUS, _MEDIUM_RADIUS, _COARSE_RADIUS = 2, 1, 5
# The blur of each band's gain, in those smaller pictures.
_GAIN_RADII = (2, 3, 6)
# Eight equal, unrelated pictures would need 2.8, but so much gain would mostly amplify the measurement's noise.
_LARGEST_GAIN = 1.9
# Brightness, from 0 to 1, below which contrast is noise and ratios mean little.
_NOISE = 0.001
_DARK = np.float32(0.03)
# Bounds on the change of a pixel's brightness, against halos.
_DARKEST, _BRIGHTEST = np.float32(0.2), np.float32(2.0)

PLAIN_TONE = np.ones(17, np.float32)


def shading_of(frame: Array, linear: bool, wrap: tuple[bool, ...] = (False, False)) -> Array:
    """Return a frame's low-pass luma, float32 and `STEP` times smaller: what a tone curve acts on."""
    return smooth(brightness_of(to_depth(frame[::STEP, ::STEP], np.float32), linear), _COARSE_RADIUS, wrap)


def tone_between(found: Array, wanted: Array) -> Array:
    """Return the gains, at even steps of brightness, that give the shading `found` the histogram of `wanted`."""
    shares = np.linspace(0.005, 0.995, 100)
    found, wanted = np.quantile(found, shares), np.quantile(wanted, shares)
    ratios = np.convolve(np.pad((wanted + _DARK) / (found + _DARK), 2, "edge"), np.ones(5) / 5, "valid")
    return np.interp(np.linspace(0, 1, len(PLAIN_TONE)), found, np.clip(ratios, 0.7, 1.3)).astype(np.float32)


def restore_contrast(
    frame: Array, wanted: Array, linear: bool, wrap: tuple[bool, ...] = (False, False), tone: Array = PLAIN_TONE
) -> Array:
    """Raise the contrast of a premultiplied float32 frame to `wanted` and apply `tone`, in place, and return it."""
    brightness = brightness_of(frame, linear)
    found = contrast_in(brightness, wrap)
    first, second, third = (
        _gain(wanted[..., band], found[..., band], radius, wrap) for band, radius in enumerate(_GAIN_RADII)
    )
    fine = np.ascontiguousarray(smooth(brightness, _FINE_RADIUS, wrap))
    small = cv2.resize(fine, found.shape[1::-1])
    medium, coarse = smooth(small, _MEDIUM_RADIUS, wrap), smooth(small, _COARSE_RADIUS, wrap)
    shade = np.interp(coarse, np.linspace(0, 1, len(tone)), tone).astype(np.float32)
    # What the bands add is a multiple of `brightness`, one of `fine`, and a rest. All three are smooth.
    terms = (first - 1, second - first, (third - second) * medium - (third - 1) * coarse, shade)
    _amplify(frame, brightness, fine, np.stack([_widened(term, frame.shape[1], wrap) for term in terms]), linear)
    return frame


def crossfade(first: Array, second: Array, share: float, linear: bool) -> Array:
    """Return a blend of two premultiplied float32 frames, with `share` of the second, that has no dip in contrast."""
    wanted = (1 - share) * contrast_of(first, linear) + share * contrast_of(second, linear)
    return restore_contrast(first + np.float32(share) * (second - first), wanted, linear)


def _gain(wanted: Array, found: Array, radius: int, wrap: tuple[bool, ...]) -> Array:
    ratio = (smooth(wanted, radius, wrap) + _NOISE**2) / (smooth(found, radius, wrap) + _NOISE**2)
    return np.sqrt(np.clip(ratio, 1, _LARGEST_GAIN**2))


def _widened(small: Array, width: int, wrap: tuple[bool, ...]) -> Array:
    """Return a small picture at full width. It keeps a row above and below, by which it continues across a wrap."""
    margin = round(width / small.shape[1])
    return cv2.resize(padded(small, 1, wrap), (width + 2 * margin, len(small) + 2))[:, margin:-margin]


@kernel
def _amplify(frame: Array, brightness: Array, fine: Array, terms: Array, linear: bool) -> None:
    height, width, channels = frame.shape
    one, ratios = np.float32(1), np.empty(width, np.float32)
    term = np.empty((len(terms), width), np.float32)
    for y in range(height):
        place = (y + 0.5) * (terms.shape[1] - 2) / height + 0.5
        row, share = np.uint64(place), np.float32(place % 1)
        for each in range(len(terms)):
            above, below = terms[each, row], terms[each, row + np.uint64(1)]
            for x in range(width):
                term[each, x] = above[x] + share * (below[x] - above[x])
        for x in range(width):
            added = term[0, x] * brightness[y, x] + term[1, x] * fine[y, x] + term[2, x]
            # Scaling, where adding would, keeps hue, and keeps black black.
            ratio = min(max(one + added / (brightness[y, x] + _DARK), _DARKEST), _BRIGHTEST) * term[3, x]
            ratios[x] = ratio * ratio if linear else ratio
        for x in range(width):
            for channel in range(3):
                frame[y, x, channel] *= ratios[x]
        if channels == 4:
            # What is translucent gets denser or thinner instead of lighter or darker.
            for x in range(width):
                alpha = frame[y, x, 3]
                frame[y, x, 3] = min(one, alpha + (ratios[x] - one) * alpha * (one - alpha**4))
