"""The principal curve of a target's colours, and a parametrisation of pixels that keeps them near it.

Left to Gram matrices alone, a fire grows green spots. So a pixel is moved along the curve that the target's colours
follow, as from black through red to yellow, and off it only about as far as the target itself strays there.
"""

from collections.abc import Callable

import torch
from torch import Tensor

from .pictures import UNTILED, doubled, pyramid
from .statistics import Moments, inside

# Turns a change, in standard deviations and of the shape of some frames, into those frames changed.
Parametrisation = Callable[[Tensor], Tensor]

# Points on the curve of colours, and the most pixels that it is fitted to: over a thousand for each.
_KNOTS = 32
_MOST_SAMPLES = 50_000
# Colour varies by at least this much, half an 8-bit code, in every direction.
_LEAST_SPREAD = 0.002
# One descent moves a pixel off the curve, or off a still, by at most this many of the target's own deviations.
_MOST_RESIDUAL = 2.0


class ColourCurve:
    """A pixel's tone is its place along the target's principal axis, in standard deviations."""

    def __init__(self, pictures: Tensor, region: Tensor | None) -> None:
        moments = Moments(pictures, region)
        spreads, axes = _principal(moments.covariance)
        self.mean = moments.mean[None, :, None, None]
        self._whitening = (axes / (spreads + _LEAST_SPREAD)).T
        samples = inside(pictures, region).transpose(0, 1).flatten(1)
        tones = self._whitening[0] @ (samples - moments.mean[:, None])
        self._lowest, self._range = tones.min(), (tones.max() - tones.min()).clamp(min=1e-3)
        step = samples.shape[1] // _MOST_SAMPLES | 1
        samples, tones = samples[:, ::step], tones[::step]
        # The curve is the straight axis, bent at each knot by the mean of what the colours near it add.
        knots = torch.linspace(0, 1, _KNOTS).to(tones)
        nearness = (1 - (knots[:, None] - (tones - self._lowest) / self._range).abs() * (_KNOTS - 1)).clamp(min=0)
        shares = nearness / (nearness.sum(dim=1, keepdim=True) + 1)
        axis = axes[:, :1] * (spreads[0] + _LEAST_SPREAD)
        aside = samples - moments.mean[:, None] - axis * tones
        bends = aside @ shares.T
        residuals = aside - bends @ nearness
        spreads, axes = _principal(residuals @ residuals.T / len(tones))
        self._residual_axes = (axes * spreads)[:, :-1]
        widths = (shares @ residuals.square().sum(dim=0) + _LEAST_SPREAD**2) / (
            spreads.square().sum() + _LEAST_SPREAD**2
        )
        curve = moments.mean[:, None] + axis * (self._lowest + knots * self._range) + bends
        self._table = torch.cat([curve, widths.sqrt()[None]]).T.contiguous()

    def whitened(self, frames: Tensor) -> Tensor:
        """Return the tone, then the tints, scaled so that a faint tint counts for as much as the brightness does."""
        return _mixed(self._whitening, frames - self.mean)

    def on_curve(self, frames: Tensor) -> Tensor:
        """Return frames in the target's usual colour for each tone. The mean of a fire's colours is not one of them."""
        return self._at(self.whitened(frames)[:, :1])[0]

    def parametrise(self, start: Tensor) -> Parametrisation:
        """A change's first channel moves a pixel along the curve, and the others move it off."""
        tone = self.whitened(start)[:, :1]
        curve, width = self._at(tone)
        residual = (start - curve) / width

        def changed(change: Tensor) -> Tensor:
            curve, width = self._at(tone + change[:, :1])
            return curve + width * (residual + _mixed(self._residual_axes, _bounded(change[:, 1:])))

        return changed

    def _at(self, tone: Tensor) -> tuple[Tensor, Tensor]:
        place = ((tone[:, 0] - self._lowest) / self._range).clamp(0, 1) * (_KNOTS - 1)
        knot = place.detach().long().clamp(max=_KNOTS - 2)
        values = torch.lerp(self._table[knot], self._table[knot + 1], (place - knot)[..., None]).permute(0, 3, 1, 2)
        return values[:, :-1].contiguous(), values[:, -1:]


class LocalColours:
    """For a picture that must stay itself: a pixel changes only as the picture does nearby, so a clear sky stays so."""

    def __init__(self, still: Tensor) -> None:
        detail = still - _blurred(still)
        products = _blurred((detail[:, :, None] * detail[:, None]).flatten(1, 2))[0]
        variances, axes = torch.linalg.eigh(products.unflatten(0, (still.shape[1], -1)).permute(2, 3, 0, 1).cpu())
        roots = (axes * variances.clamp(min=0).sqrt()[..., None, :]) @ axes.mT
        self._spreads = roots.permute(2, 3, 0, 1).contiguous().to(still)

    def parametrise(self, start: Tensor) -> Parametrisation:
        return lambda change: start + (self._spreads * _bounded(change)[:, None]).sum(dim=2)


def _blurred(pictures: Tensor) -> Tensor:
    """Return pictures averaged over about four pixels each way."""
    *larger, blurred = pyramid(pictures, 3, UNTILED)
    for level in reversed(larger):
        blurred = doubled(blurred, level.shape[2:], UNTILED, sharp=False)
    return blurred


def _bounded(change: Tensor) -> Tensor:
    return _MOST_RESIDUAL * torch.tanh(change / _MOST_RESIDUAL)


def _principal(covariance: Tensor) -> tuple[Tensor, Tensor]:
    """Return the spreads along the principal axes, widest first, and those axes as columns."""
    variances, axes = torch.linalg.eigh(covariance.cpu())
    return variances.clamp(min=0).sqrt().flip(0).to(covariance), axes.flip(1).to(covariance)


def _mixed(matrix: Tensor, frames: Tensor) -> Tensor:
    return (matrix @ frames.flatten(2)).unflatten(2, frames.shape[2:])
