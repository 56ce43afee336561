"""Where the threshold and the SVD compute: in NumPy, or on a device of PyTorch's."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...pixels import Array
from ...runtime.neural import torch_device

# Values handled at once: little enough for any GPU, and for progress to keep moving.
_BLOCK = 1 << 21


@dataclass(frozen=True)
class Device:
    """`put` moves an array to the device, and `get` back. `library` is numpy or torch, which share what is used."""

    library: Any
    put: Callable[[Array], Any]
    get: Callable[[Any], Array]


def device_named(name: str | None) -> Device:
    if name is None:
        return Device(np, np.asarray, np.asarray)
    device = torch_device(name, "--device")
    import torch

    return Device(torch, lambda array: torch.from_numpy(array).to(device), lambda tensor: tensor.cpu().numpy())


def blocks(matrix: Array) -> Iterator[slice]:
    """Yield ranges that together cover the columns of a matrix."""
    width = _BLOCK // max(1, len(matrix))
    return (slice(first, first + width) for first in range(0, matrix.shape[1], width))
