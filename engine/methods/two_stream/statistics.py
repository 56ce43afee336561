"""Statistics of a target (Gram matrices, histograms, speed), each with the distance of other pictures from it."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from ...pixels.clip import Tiling
from .pictures import UNTILED, pyramid

# A channel is scaled to unit variance, but as if it had at least this share of its layer's mean variance.
_LEAST_SHARE = 0.3
_LEAST_VARIANCE = 1e-6
# A histogram is kept as this many ranks, of about this many values at most: a hundred for each.
_QUANTILES = 2048
_MOST_SAMPLES = 200_000
# Pixels a frame. Anything slower is as good as still.
_LEAST_SPEED = 0.02


class Moments:
    """The sums from which a layer's Gram matrix is made."""

    def __init__(self, features: Tensor, region: Tensor | None) -> None:
        rows, weights = _rows(features).flatten(0, 1).float(), _weights(region, features)
        weights = rows.new_ones(len(rows)) if weights is None else weights.repeat(len(features))
        self.mean = weights @ rows / weights.sum()
        centred = rows - self.mean
        self.covariance = centred.T @ (centred * weights[:, None]) / weights.sum()


class Gram:
    """A layer's Gram matrix, averaged over the target's frames (equations 3.1 and 3.2).

    It is held as a mean and a covariance, which say the same. Channels are scaled by their spread, as in the
    normalised VGG-19, so that every layer of any network has a like weight on any footage.
    """

    def __init__(self, frames: Iterable[Moments]) -> None:
        means, covariances = map(torch.stack, zip(*((each.mean, each.covariance) for each in frames), strict=True))
        self._mean = means.mean(dim=0)
        self._covariance = covariances.mean(dim=0) + (means - self._mean).T @ (means - self._mean) / len(means)
        variance = self._covariance.diagonal()
        self._scale = (variance + _LEAST_SHARE * variance.mean() + _LEAST_VARIANCE).rsqrt()
        self._scales = torch.outer(self._scale, self._scale)
        self._size = (self._covariance * self._scales).square().sum().clamp(min=1)

    def distance(self, features: Tensor, region: Tensor | None) -> Tensor:
        """Return the squared distance to each frame's own Gram matrix, summed over the frames."""
        centre = self._mean.to(features.dtype)
        rows, weights = _rows(features) - centre, _weights(region, features)
        mean, covariance = _Products.apply(rows, weights)
        shift = ((mean + centre - self._mean) * self._scale).square().mean(dim=1).sum()
        return shift + ((covariance - self._covariance) * self._scales).square().sum() / self._size


class _Products(torch.autograd.Function):
    """The mean of rows and of their outer products. Symmetry halves the work of the gradient."""

    @staticmethod
    def forward(context: Any, rows: Tensor, weights: Tensor | None) -> tuple[Tensor, Tensor]:
        shares = None if weights is None else (weights / weights.mean()).to(rows.dtype)[:, None]
        context.rows, context.shares = rows.detach(), shares
        weighted, count = rows if shares is None else rows * shares, rows.shape[1]
        return weighted.sum(dim=1).float() / count, (weighted.mT @ rows).float() / count

    @staticmethod
    def backward(context: Any, *gradients: Tensor) -> tuple[Tensor, None]:
        rows, (of_mean, of_products) = context.rows, (each / context.rows.shape[1] for each in gradients)
        gradient = torch.baddbmm(of_mean[:, None].to(rows.dtype), rows, (of_products + of_products.mT).to(rows.dtype))
        return gradient if context.shares is None else gradient * context.shares, None


class Histograms:
    """The distribution of each of a target's channels. The distance is Wasserstein's, in the channel's deviations.

    A Gram matrix is as happy with a few wild pixels as with many mild ones, and those show as spots.
    """

    def __init__(self, pictures: Tensor, region: Tensor | None) -> None:
        values = inside(pictures, region).transpose(0, 1).flatten(1)
        ranked = torch.from_numpy(np.sort(values[:, :: values.shape[1] // _MOST_SAMPLES | 1].cpu().numpy()))
        self._quantiles = functional.adaptive_avg_pool1d(ranked, _QUANTILES).to(pictures.device)
        variance = self._quantiles.var(dim=1)
        self._weights = 1 / (variance + _LEAST_SHARE * variance.mean() + _LEAST_VARIANCE)

    def distance(self, pictures: Tensor, region: Tensor | None) -> Tensor:
        values = inside(pictures, region)
        wanted = functional.interpolate(self._quantiles[None], values.shape[2], mode="linear").expand_as(values)
        # NumPy sorts several times as fast as torch does.
        order = torch.from_numpy(values.detach().cpu().numpy().argsort()).to(values.device)
        errors = (values - torch.empty_like(values).scatter_(2, order, wanted)).square().mean(dim=2)
        return (errors * self._weights).mean(dim=1).sum()


class SpeedStatistic:
    """How fast a target changes at each scale: its steps in time over its steps in space, so about pixels a frame.

    The dynamics stream divides out contrast, and with it the difference between a large change and a faint one.
    """

    def __init__(self, pairs: Tensor, scales: int) -> None:
        self._scales = scales
        in_time, in_space = self._steps(pairs, UNTILED, None)
        self._target = (in_time.mean(dim=0) / in_space.mean(dim=0) + _LEAST_SPEED).log()

    def excess(self, pairs: Tensor, tiling: Tiling, region: Tensor | None) -> Tensor:
        """Return (pair, scale): the logarithm of the pairs' speed over the target's."""
        in_time, in_space = self._steps(pairs, tiling, region)
        return (in_time / in_space + _LEAST_SPEED).log() - self._target

    def _steps(self, pairs: Tensor, tiling: Tiling, region: Tensor | None) -> tuple[Tensor, Tensor]:
        """Return the mean step in time, and in space: (pair, scale)."""
        steps = []
        for scale in pyramid(pairs, self._scales, tiling):
            both = torch.stack([scale[:, 1] - scale[:, 0], steps_in_space(scale, tiling).abs().mean(dim=1)], dim=1)
            steps.append((inside(both, region).square() + _LEAST_VARIANCE).sqrt().mean(dim=2))
        in_time, in_space = torch.stack(steps, dim=2).unbind(dim=1)
        return in_time, in_space


def steps_in_space(pictures: Tensor, tiling: Tiling) -> Tensor:
    """Return each channel's difference to the pixel below, then to the pixel on the right."""
    steps = []
    for axis, wraps in zip((2, 3), tiling, strict=True):
        steps.append(pictures.diff(dim=axis, append=pictures.narrow(axis, 0 if wraps else -1, 1)))
    return torch.cat(steps, dim=1)


def _rows(features: Tensor) -> Tensor:
    """Return (frame, place, channel)."""
    return features.permute(0, 2, 3, 1).flatten(1, 2)


def _weights(region: Tensor | None, features: Tensor) -> Tensor | None:
    """Return how much of each of a layer's places lies in the region."""
    if region is None:
        return None
    return functional.adaptive_avg_pool2d(region.cpu(), (features.shape[2], features.shape[3])).flatten().to(region)


def inside(pictures: Tensor, region: Tensor | None) -> Tensor:
    """Return (frame, channel, pixel) for the pixels of the region."""
    weights = _weights(region, pictures)
    return pictures.flatten(2) if weights is None else pictures.flatten(2)[..., weights >= weights.max() / 2]
