"""Filtering that respects the edges of a tile."""

from collections.abc import Callable

import cv2
import numpy as np

from ..pixels import Array
from ..pixels.clip import Tiling
from .smooth import padded


def pad(image: Array, margin: int, tiling: Tiling) -> Array:
    """Add a margin on every side: the opposite edge where an axis wraps, and the same edge where it does not."""
    return padded(image, margin, tiling, cv2.BORDER_REPLICATE)


def around(function: Callable[[Array], Array], image: Array, margin: int, tiling: Tiling) -> Array:
    """Apply a filter that reaches `margin` pixels, so that its output tiles as its input does."""
    return function(pad(image, margin, tiling))[margin:-margin, margin:-margin]


def blur(image: Array, sigma: float, tiling: Tiling) -> Array:
    reach = int(np.ceil(3 * sigma))
    return around(lambda wider: cv2.GaussianBlur(wider, (2 * reach + 1,) * 2, sigma), image, reach, tiling)


def sample(image: Array, across: Array, down: Array, tiling: Tiling) -> Array:
    """Return the image at these positions, in pixels, by a cubic. Positions outside it wrap or stop at the edge."""
    reach = 3
    y, x = (
        (np.mod(position, side) if wraps else np.clip(position, 0, side - 1)).astype(np.float32) + reach
        for position, side, wraps in zip(np.broadcast_arrays(down, across), image.shape, tiling, strict=False)
    )
    sampled = cv2.remap(pad(image, reach, tiling), x, y, cv2.INTER_CUBIC)
    # A cubic overshoots, and beside a highlight that would be far below black.
    return within_range(sampled, image) if image.dtype.kind == "f" else sampled


def moved(image: Array, field: Array, tiling: Tiling) -> Array:
    """Return the image carried along a field of (right, down) pixels."""
    height, width = image.shape[:2]
    across, down = np.arange(width, dtype=np.float32), np.arange(height, dtype=np.float32)[:, None]
    return sample(image, across - field[..., 0], down - field[..., 1], tiling)


def within_range(image: Array, *originals: Array) -> Array:
    """Clip each channel of an image to the range that it has in the originals."""
    rows = np.concatenate([extreme(each, axis=0) for each in originals for extreme in (np.min, np.max)])
    return np.clip(image, rows.min(axis=0), rows.max(axis=0))


def enlarged(image: Array, size: tuple[int, ...], tiling: Tiling, *, sharp: bool = False) -> Array:
    """Return a float image at (height, width), interpolated across the edges that wrap. `sharp` may overshoot."""
    if image.shape[:2] == size:
        return image
    reach, (down, across) = 2, np.divide(image.shape[:2], size)
    placing = np.array([[across, 0, (across - 1) / 2 + reach], [0, down, (down - 1) / 2 + reach]])
    flags = (cv2.INTER_CUBIC if sharp else cv2.INTER_LINEAR) | cv2.WARP_INVERSE_MAP
    wider = pad(image, reach, tiling)
    return cv2.warpAffine(wider, placing, (size[1], size[0]), flags=flags, borderMode=cv2.BORDER_REPLICATE)


def resize(image: Array, size: tuple[int, int], tiling: Tiling) -> Array:
    """Return the image at another width and height, so that it still tiles."""
    shrunk = (min(size[0], image.shape[1]), min(size[1], image.shape[0]))
    image = cv2.resize(image, shrunk, interpolation=cv2.INTER_AREA)
    if shrunk == size:
        return image
    across, down = ((np.arange(new) + 0.5) * old / new - 0.5 for old, new in zip(shrunk, size, strict=True))
    return sample(image, across, down[:, None], tiling)
