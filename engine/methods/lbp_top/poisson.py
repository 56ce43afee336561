"""Spread the steps in light between blocks more widely than a feather can: a screened Poisson blend."""

import numpy as np

from ...analysis.edges import enlarged
from ...analysis.smooth import smooth
from ...analysis.thumbnails import resized
from ...patches.vote import vote
from ...pixels import Array, to_depth
from .layout import OVERLAP, Layout, feathered_pieces

# Light is solved in cells, of which this many lie across an overlap. It is blurred over this many, to leave things out.
_CELLS, _BLUR = 4, 2
# A step is spread over about this share of a block on each side.
_REACH = 0.3
# Added before taking logarithms, so that near black the steps stay small.
_DARK = 0.04
# The largest change, as a logarithm. More would be a change of content.
_LARGEST_CHANGE = 1.0
# The same for hue. More would leave a green stain beside a red flower.
_LARGEST_TINT = 0.07
# Light is levelled as it is displayed, which is about this root of linear light.
_GAMMA = 2.2


def poisson_gains(layout: Layout, origins: Array, picture: Array, linear: bool) -> Array:
    """Return float32 (y, x, RGB): the gains on a quilt whose blocks all come from one premultiplied picture."""
    cell = np.maximum(1, np.multiply(layout.block, OVERLAP / _CELLS))
    frame = np.rint(layout.frame / cell).astype(int)
    scale = frame / layout.frame
    source, block = (np.rint(size * scale).astype(int) for size in (picture.shape[:2], layout.block))
    small = to_depth(resized(picture, tuple(source))[..., :3], np.float32)
    seen = np.maximum(small, 0) ** np.float32(1 / _GAMMA if linear else 1)
    shade = smooth(seen, _BLUR) + np.float32(_DARK)
    corners = np.minimum(np.rint(layout.corners * scale), frame - np.where(layout.wrap, 1, block))
    places = np.column_stack([corners, origins[:, 0], np.minimum(np.rint(origins[:, 1:] * scale), source - block)])
    pieces = feathered_pieces(places, tuple(block), (_CELLS, _CELLS))

    def quilted(field: Array) -> Array:
        return vote(field[None], pieces, tuple(frame))

    # The slope that a quilt has beyond the slopes of its blocks is what the joins add.
    joined = np.maximum(quilted(shade), _DARK)
    gradients = [
        quilted(_gradient(np.log(shade), axis, False)) - _gradient(np.log(joined), axis, layout.wrap[axis])
        for axis in (0, 1)
    ]
    change = _solve_screened_poisson(gradients, layout.wrap, block * _REACH)
    lighter = change.mean(axis=-1, keepdims=True)
    change = _limited(lighter, _LARGEST_CHANGE) + _limited(change - lighter, _LARGEST_TINT)
    level = joined * np.exp(change).astype(np.float32)
    # What is divided out is feathered at full size, exactly as the picture was, or a line would be left at each join.
    pieces = feathered_pieces(np.column_stack([layout.corners, origins]), layout.block, layout.overlap)
    stepped = vote(resized(shade, picture.shape)[None], pieces, layout.frame)
    gains = enlarged(level, layout.frame, layout.wrap) / np.maximum(stepped, _DARK, out=stepped)
    return gains ** np.float32(_GAMMA) if linear else gains


def _limited(values: Array, limit: float) -> Array:
    return limit * np.tanh(values / limit)


def _gradient(picture: Array, axis: int, wraps: bool) -> Array:
    return np.diff(picture, axis=axis, append=picture.take([0 if wraps else -1], axis))


def _solve_screened_poisson(gradients: list[Array], wrap: tuple[bool, bool], reach: Array) -> Array:
    """Return the picture nearest to these gradients that decays within `reach` on each axis, by FFT."""
    height, width = gradients[0].shape[:2]
    divergence = np.zeros(gradients[0].shape)
    for axis, gradient in enumerate(gradients):
        if not wrap[axis]:
            np.moveaxis(gradient, axis, 0)[-1] = 0
        divergence += reach[axis] ** 2 * (np.roll(gradient, 1, axis) - gradient)
    # Mirroring makes an axis that does not wrap periodic.
    divergence = np.pad(divergence, ((0, 0 if wrap[0] else height), (0, 0 if wrap[1] else width), (0, 0)), "symmetric")
    down, across = (
        np.square(2 * reach[axis] * np.sin(np.pi * np.fft.fftfreq(divergence.shape[axis]))) for axis in (0, 1)
    )
    spectrum = np.fft.fft2(divergence, axes=(0, 1)) / (1 + down[:, None] + across)[..., None]
    return np.fft.ifft2(spectrum, axes=(0, 1)).real[:height, :width]
