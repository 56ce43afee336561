"""Padding and resizing that respect wrapped axes. Here, as in torch, pictures are (time, channel, height, width)."""

from functools import lru_cache
from typing import Any

import torch
from torch import Tensor

from ...pixels.clip import Tiling

UNTILED = (False, False)

# A Gaussian with an even number of taps, so that a halved pixel is centred on the four that it replaces.
_BINOMIAL = (1 / 32, 5 / 32, 10 / 32, 10 / 32, 5 / 32, 1 / 32)


def padded(pictures: Tensor, margin: int, tiling: Tiling) -> Tensor:
    """Return pictures with a margin all round: the far side where an axis wraps, and else the edge repeated."""
    return _Padding.apply(pictures, margin, tiling)


def halved(pictures: Tensor, tiling: Tiling) -> Tensor:
    """Return the next level of a Gaussian pyramid. Odd sizes round up."""
    down, across = (_halving(*axis, pictures.device) for axis in zip(pictures.shape[2:], tiling, strict=True))
    return down @ (pictures @ across.T)


def doubled(pictures: Tensor, size: tuple[int, ...], tiling: Tiling, *, sharp: bool) -> Tensor:
    """Return pictures at the (height, width) from which they were halved.

    `sharp` interpolates. Otherwise they are smoothed, so that even noise shows no trace of the coarse pixels' grid.
    """
    down, across = (_doubling(*axis, sharp, pictures.device) for axis in zip(size, tiling, strict=True))
    return (down @ pictures) @ across.T


def pyramid(pictures: Tensor, count: int, tiling: Tiling) -> list[Tensor]:
    """Return `count` levels, from the pictures themselves down."""
    levels = [pictures]
    while len(levels) < count:
        levels.append(halved(levels[-1], tiling))
    return levels


def levels_within(side: int, smallest: int) -> int:
    """Return how many levels a pyramid has before `side` falls under `smallest`: one at least."""
    return max(1, (side // smallest).bit_length())


@lru_cache(32)
def _halving(extent: int, wraps: bool, device: torch.device) -> Tensor:
    """Return the matrix that halves an axis. With so few channels, a product is far quicker than a convolution."""
    firsts = torch.arange(0, extent, 2) - 2
    return _matrix(firsts, torch.tensor(_BINOMIAL).expand(len(firsts), -1), extent, wraps).to(device)


@lru_cache(32)
def _doubling(extent: int, wraps: bool, sharp: bool, device: torch.device) -> Tensor:
    small = -(-extent // 2)
    places = (torch.arange(extent) + 0.5) * small / extent - 0.5
    firsts = places.floor().long() - 1
    away = (places[:, None] - firsts[:, None] - torch.arange(4)).abs()
    # Lanczos, or a Gaussian.
    taps = away.sinc() * (away / 2).sinc() if sharp else (-away.square()).exp()
    return _matrix(firsts, taps / taps.sum(dim=1, keepdim=True), small, wraps).to(device)


def _matrix(firsts: Tensor, taps: Tensor, extent: int, wraps: bool) -> Tensor:
    places = firsts[:, None] + torch.arange(taps.shape[1])
    places = places % extent if wraps else places.clamp(0, extent - 1)
    return torch.zeros(len(firsts), extent).scatter_add_(1, places, taps)


def _margin_lines(extent: int, margin: int, wraps: bool) -> list[tuple[int, int]]:
    """Return each line of the margin, and the line that it copies, counted in the padded picture."""
    lines = [*range(-margin, 0), *range(extent, extent + margin)]
    return [(margin + line, margin + (line % extent if wraps else min(max(line, 0), extent - 1))) for line in lines]


class _Padding(torch.autograd.Function):
    """One copy each way, with channels last. Torch's own circular padding costs more than the convolution after it."""

    @staticmethod
    def forward(context: Any, pictures: Tensor, margin: int, tiling: Tiling) -> Tensor:
        count, channels, height, width = pictures.shape
        context.margin = margin
        context.rows, context.columns = (
            _margin_lines(height, margin, tiling[0]),
            _margin_lines(width, margin, tiling[1]),
        )
        wide = pictures.new_empty(count, height + 2 * margin, width + 2 * margin, channels)
        wide[:, margin:-margin, margin:-margin] = pictures.permute(0, 2, 3, 1)
        for line, source in context.rows:
            wide[:, line] = wide[:, source]
        for line, source in context.columns:
            wide[:, :, line] = wide[:, :, source]
        return wide.permute(0, 3, 1, 2)

    @staticmethod
    def backward(context: Any, *gradients: Tensor) -> tuple[Tensor, None, None]:
        wide, margin = gradients[0].clone(memory_format=torch.channels_last), context.margin
        for line, source in context.columns:
            wide[..., source].add_(wide[..., line])
        for line, source in context.rows:
            wide[:, :, source].add_(wide[:, :, line])
        return wide[..., margin:-margin, margin:-margin], None, None
