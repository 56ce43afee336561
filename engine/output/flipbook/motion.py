"""Motion between frames: for frames in between, and as the vectors that a shader blends by."""

import math
from collections.abc import Sequence

import numpy as np

from ...analysis.edges import blur, moved, pad
from ...analysis.flow import flow
from ...pixels import Array, grey, look
from ...pixels.clip import Tiling

# Flow sees this share of the frame beyond each edge that wraps, so that it follows what crosses a seam.
_FLOW_MARGIN = 1 / 8
# Shaders read a vector where a feature arrives, not where it left, so they need a smooth field. In pixels.
_FLOW_SMOOTHING = 3.0
# Transparent pixels are tracked against this much light, so that black smoke has an outline.
_BACKDROP = 0.05
# A few wild vectors must not set the strength and leave the rest only a few codes.
_STRENGTH_PERCENTILE = 99.9
# Vectors count in full where they leave under this share of the difference between two cells, and not at all over that.
# It is judged over this many pixels, with a floor of noise in squared codes.
_TRUSTED, _USELESS, _TRUST_SIGMA, _NOISE = 0.4, 0.8, 16.0, 1.0
# Vectors fade in between these lengths, in pixels: under one, a plain blend blurs less than a bilinear shift.
_TOO_SHORT, _LONG_ENOUGH = 0.5, 0.9


def luma_of(light: Array) -> Array:
    """Return the 8-bit grey picture that motion is measured on, from linear premultiplied light."""
    seen = light if light.shape[2] == 3 else light[..., :3] + _BACKDROP * (1 - light[..., 3:])
    return grey(look(seen, "linear"))


def motion(first: Array, second: Array, tiling: Tiling) -> Array:
    """Return the smooth flow from one 8-bit grey picture to the next, in pixels right and down. It tiles as they do."""
    height, width = first.shape
    if np.array_equal(first, second):
        return np.zeros((height, width, 2), np.float32)
    margin = math.ceil(_FLOW_MARGIN * min(height, width))
    down, across = (margin * wraps for wraps in tiling)
    seen = np.s_[margin - down : margin + height + down, margin - across : margin + width + across]
    field = flow(pad(first, margin, tiling)[seen], pad(second, margin, tiling)[seen])
    field = _folded(_folded(field, down).swapaxes(0, 1), across).swapaxes(0, 1)
    return blur(np.ascontiguousarray(field), _FLOW_SMOOTHING, tiling)


def reliable_flow(field: Array, neighbours: Sequence[Array], first: Array, second: Array, tiling: Tiling) -> Array:
    """Return the flow between two grey frames, faded out wherever a plain blend would be nearer the truth.

    Flow can match any two pictures, even crossing waves that move no one way. Real motion also agrees with the flows
    just before and after, `neighbours`, which a shader mixes with this one. So it is tried mixed with each of them.
    """
    first, second = first.astype(np.float32), second.astype(np.float32)
    halves = [(field + neighbour) / 4 for neighbour in neighbours]
    left = np.mean([np.square(moved(first, half, tiling) - moved(second, -half, tiling)) for half in halves], axis=0)
    left, plain = (blur(error, _TRUST_SIGMA, tiling) + _NOISE for error in (left, np.square(first - second)))
    trusted = field * _ramp(left / plain, _USELESS, _TRUSTED)[..., None]
    return trusted * _ramp(np.abs(trusted), _TOO_SHORT, _LONG_ENOUGH)


def strength_of(fields: Sequence[Array]) -> float:
    """Return the displacement, in frame widths or heights, that a full channel is to stand for.

    It has three digits, so that the number a user types is the one that was encoded.
    """
    height, width = fields[0].shape[:2]
    fastest = max(np.percentile(np.abs(field[::2, ::2]) / (width, height), _STRENGTH_PERCENTILE) for field in fields)
    return float(f"{max(fastest * 1.01, 1 / max(width, height)):.3g}")


def encode_vectors(field: Array, strength: float, *, green_up: bool) -> Array:
    """Return a flow as 8-bit RGB. `(2 * value - 1) * strength` gives it back, in frame widths and heights."""
    height, width = field.shape[:2]
    signed = field / (width, -height if green_up else height) / strength
    codes = np.floor(np.clip(signed, -1, 1) * 127.5 + 128).astype(np.uint8)
    return np.dstack([codes, np.zeros((height, width), np.uint8)])


def _folded(field: Array, margin: int) -> Array:
    """Remove the wrapped margins of the first axis, fading between the two estimates that they hold of the seam.

    Where tracking fails the two differ, and cutting from one to the other would draw a crease.
    """
    if not margin:
        return field
    share = (np.arange(2 * margin, dtype=np.float32)[:, None, None] + 0.5) / (2 * margin)
    seam = share * field[: 2 * margin] + (1 - share) * field[-2 * margin :]
    return np.concatenate([seam[margin:], field[2 * margin : -2 * margin], seam[:margin]])


def _ramp(values: Array, zero: float, one: float) -> Array:
    return np.clip((values - zero) / (one - zero), 0, 1)
