"""Two convolutions, without padding, whose gradients to the pixels torch computes many times too slowly on a CPU."""

from itertools import product
from typing import Any

import torch
from torch import Tensor
from torch.nn import functional

# Pixels a side. Torch's CPU kernels vectorise over output channels, sixteen at a time, and a block gives that many.
_BLOCK = 4


def of_few_channels(pictures: Tensor, weight: Tensor) -> Tensor:
    """Return `conv2d(pictures, weight)`, for square filters on pictures of two or three channels."""
    if weight.requires_grad or pictures.device.type != "cpu":
        return functional.conv2d(pictures, weight)
    return _OfFewChannels.apply(pictures, weight)


def depthwise_halving(pictures: Tensor, weight: Tensor, bias: Tensor) -> Tensor:
    """Return each channel under its own square filter, at every second pixel."""
    if pictures.device.type != "cpu":
        return functional.conv2d(pictures, weight, bias, 2, groups=len(weight))
    return _DepthwiseHalving.apply(pictures, weight, bias)


class _OfFewChannels(torch.autograd.Function):
    """The gradient is one strided convolution to 4x4 blocks of pixels, and a pixel shuffle (sub-pixel convolution)."""

    @staticmethod
    def forward(context: Any, pictures: Tensor, weight: Tensor) -> Tensor:
        context.weight, context.size = weight, pictures.shape[2:]
        return functional.conv2d(pictures, weight)

    @staticmethod
    def backward(context: Any, *gradients: Tensor) -> tuple[Tensor, None]:
        flipped, last = context.weight.flip(2, 3).transpose(0, 1), _BLOCK - 1
        shifts = product(range(_BLOCK), repeat=2)
        kernels = torch.stack([functional.pad(flipped, (x, last - x, y, last - y)) for y, x in shifts], dim=1)
        # One block more than the filter's reach, so that a size which is no multiple of the block is covered.
        margin = flipped.shape[2] - 1 + _BLOCK
        blocks = functional.conv2d(gradients[0], kernels.flatten(0, 1), stride=_BLOCK, padding=margin)
        height, width = context.size
        return functional.pixel_shuffle(blocks, _BLOCK)[..., _BLOCK : _BLOCK + height, _BLOCK : _BLOCK + width], None


class _DepthwiseHalving(torch.autograd.Function):
    """The gradient is spread out with zeros and filtered, which has a quick path in bfloat16."""

    @staticmethod
    def forward(context: Any, pictures: Tensor, weight: Tensor, bias: Tensor) -> Tensor:
        context.weight, context.size = weight, pictures.shape[2:]
        return functional.conv2d(pictures, weight, bias, 2, groups=len(weight))

    @staticmethod
    def backward(context: Any, *gradients: Tensor) -> tuple[Tensor, None, None]:
        weight, reach = context.weight, context.weight.shape[2] - 1
        size = (side - reach for side in context.size)
        spread = gradients[0].new_zeros(len(gradients[0]), *size, len(weight)).permute(0, 3, 1, 2)
        spread[..., ::2, ::2] = gradients[0]
        return functional.conv2d(spread, weight.flip(2, 3), padding=reach, groups=len(weight)), None, None
