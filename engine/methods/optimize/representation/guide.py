"""The guide: a thumbnail of every frame, and how rough it was, which tell a rebuilt scene where its textures go."""

import cv2
import numpy as np

from ....analysis.smooth import smooth
from ....patches.features import level_extent
from ....pixels import Array, Colorspace, to_depth, to_premultiplied, unpremultiply
from ...tone import from_log, to_log

# Linear light follows a logarithm from about this level up, so that highlights do not ring. White stays 1.
_KNEE = 0.05
# Roughness is a statistic, and needs squares of at least 2**3 pixels.
_ROUGHNESS_LEVEL = 3
BANDS = 2
# Shrinking and enlarging both soften a thumbnail's own shapes, which no detail from elsewhere can put back. This many
# steps of back-projection (Irani and Peleg 1991) make up for that.
_BACK_PROJECTIONS = 2


def perceptual(frame: Array, colorspace: Colorspace) -> Array:
    """Return a frame as premultiplied float32 in which equal differences look about equal."""
    values = to_premultiplied(frame, colorspace)
    if colorspace == "srgb":
        return values
    return np.dstack([to_log(values[..., :3], _KNEE), values[..., 3:]])


def from_perceptual(values: Array, colorspace: Colorspace, dtype: np.dtype[np.generic]) -> Array:
    """Undo `perceptual`, for values that may have strayed out of their range."""
    values = np.maximum(values, 0)
    np.minimum(values[..., 3:], 1, out=values[..., 3:])
    if colorspace == "srgb":
        return to_depth(unpremultiply(values), dtype)
    return np.dstack([from_log(values[..., :3], _KNEE), values[..., 3:]])


def reduced(picture: Array, size: tuple[int, ...]) -> Array:
    return cv2.resize(picture, (size[1], size[0]), interpolation=cv2.INTER_AREA)


def enlarged(thumbnail: Array, size: tuple[int, ...]) -> Array:
    return cv2.resize(thumbnail, (size[1], size[0]), interpolation=cv2.INTER_CUBIC)


def bands_of(detail: Array) -> tuple[Array, Array]:
    """Split detail into its grain and the rest."""
    broad = smooth(detail, 1)
    return detail - broad, broad


def roughness_of(band: Array, size: tuple[int, ...]) -> Array:
    """Return float32 of this size, 0 to 255: the root of a band's local RMS, so that 8 bits resolve a low one."""
    return 255 * np.minimum(reduced(np.square(band), size).mean(axis=2), 1) ** np.float32(0.25)


def guide_sizes(size: tuple[int, ...], level: int) -> tuple[tuple[int, int], tuple[int, int]]:
    """Return the height and width of a thumbnail that is 2**level times smaller, and those of its roughness."""
    colour, roughness = (
        (level_extent(size[0], each), level_extent(size[1], each)) for each in (level, max(level, _ROUGHNESS_LEVEL))
    )
    return colour, roughness


def guide_to(frame: Array, colorspace: Colorspace, level: int) -> tuple[Array, Array]:
    """Return a thumbnail at the frame's own depth, and uint8 (y, x, band), the roughness of what it leaves out."""
    values, (size, roughness_size) = perceptual(frame, colorspace), guide_sizes(frame.shape, level)
    small = reduced(values, size)
    for _ in range(_BACK_PROJECTIONS):
        small += reduced(values - enlarged(small, frame.shape), size)
    thumbnail = from_perceptual(small, colorspace, frame.dtype)
    bands = bands_of(values - enlarged(perceptual(thumbnail, colorspace), frame.shape))
    return thumbnail, np.rint(np.dstack([roughness_of(band, roughness_size) for band in bands])).astype(np.uint8)
