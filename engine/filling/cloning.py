"""Seamless cloning (Pérez et al. 2003) with a screened membrane: remove the step between a fill and the plate."""

import cv2
import numpy as np

from ..analysis.ramp import Ramp
from ..analysis.scales import Scales
from ..pixels import Array
from .membrane import Lengths, membrane

# The membrane's reach and smoothness, in spans (see Scales). A plate stiffer than so many pixels would carry the slope
# of a single code far into the hole.
_REACH, _SMOOTHNESS, _STIFFEST = 2.0, 0.25, 8.0
# Hue and alpha are carried over this share of that reach, and over this in flames, whose hue goes with their luma.
_HUE_REACH = (0.25, 0.03)
# A pixel whose luma is corrected by this share of white takes the ramp's chroma alone.
_OTHER_LUMA = 0.15
# Linear light under this is not compressed, as in sRGB's toe.
_DARK = 0.05


def lengths_of(scales: Scales) -> tuple[Lengths, Lengths]:
    """Return the `membrane`'s reach and smoothness for some footage."""
    _, down, across = scales.span
    return (_REACH * down, _REACH * across), (min(_SMOOTHNESS * down, _STIFFEST), min(_SMOOTHNESS * across, _STIFFEST))


def seamless_clone(
    fill: Array, plate: Array, hole: Array, known: Array, ramp: Ramp, lengths: tuple[Lengths, Lengths], linear: bool
) -> Array:
    """Return the fill plus a `membrane` that continues its difference from the plate on the `known` pixels.

    fill, plate: premultiplied (y, x, channel), in `linear` light or not. hole, known: boolean (y, x).
    lengths: from `lengths_of`.
    """
    if not known.any():
        return fill
    (made, *others), given, reach = cv2.split(ramp.decompose(fill)), ramp.decompose(plate), lengths[0]
    own, wanted = (_compressed(each) if linear else each for each in (made, given[..., 0].copy()))
    change = membrane((wanted - own)[..., None], known, *lengths)[..., 0]
    # What dims a bright line at the rim would turn the pixels beside it black: no luma is made that neither has.
    lumas = np.append(own[hole], wanted[known])
    luma, kept = np.clip(own + change, lumas.min(), lumas.max()), residual_kept(change, ramp)
    others[:2] = (kept * hue for hue in others[:2])
    # Hue and alpha fade into the rim's. Their differences would not do: white, plus white less green, is magenta.
    share = float(np.interp(ramp.chroma_loss, (0, 1), _HUE_REACH))
    given[..., 0] = 1
    nearness, *rims = cv2.split(membrane(given, known, (share * reach[0], share * reach[1])))
    others = [other + rim - nearness * other for other, rim in zip(others, rims, strict=True)]
    return ramp.recompose(cv2.merge([_expanded(luma) if linear else luma, *others]))


def residual_kept(change: Array, ramp: Ramp) -> Array:
    """Return the share of its chroma residual (see `Ramp.decompose`) that a pixel keeps when its luma has a `change`.

    A residual belongs to its own luma: that of a dull orange, brightened to white, would be green.
    """
    return 1 - ramp.weight * np.minimum(np.abs(change) / _OTHER_LUMA, 1)


def _compressed(light: Array) -> Array:
    """Return linear light on a logarithmic scale, where white is 1. A glint would otherwise swamp the membrane."""
    return np.log1p(np.maximum(light, 0) / _DARK) / np.float32(np.log1p(1 / _DARK))


def _expanded(luma: Array) -> Array:
    return _DARK * np.expm1(luma * np.float32(np.log1p(1 / _DARK)))
