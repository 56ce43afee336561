"""The dynamics stream (section 3.2 and figure 3.2): a spacetime-oriented energy model, trained for optical flow."""

from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from bridge.errors import TideloomError

from ...pixels.clip import Tiling
from .convolutions import of_few_channels
from .pictures import UNTILED, padded, pyramid

WEIGHTS = Path(__file__).with_name("dynamics.npz")
WEIGHTS_VERSION = 1
LEVELS = 5
ORIENTATIONS = 64

# The sides, in pixels, of the paper's filters and of its pooling.
_FILTER, _POOL = 11, 5
# About one 8-bit code. Without it, a flat pair would be normalised into loud noise.
_LEAST_CONTRAST = 0.004
# Energy this faint, beside the pair's unit variance, is grain in a flat area and has no orientation.
_LEAST_ENERGY = 0.1


class DynamicsStream(nn.Module):
    """Takes pairs of consecutive grey frames, (pair, 2, height, width). tools/train_dynamics.py trains it."""

    def __init__(self) -> None:
        super().__init__()
        self.filters = nn.Conv2d(2, 32, _FILTER, bias=False)
        self.combine = nn.Conv2d(32, ORIENTATIONS, 1, bias=False)
        self.decode = nn.Conv2d(LEVELS * ORIENTATIONS, 64, 3)
        self.output = nn.Conv2d(64, 2, 1)

    @staticmethod
    def trained(path: Path = WEIGHTS) -> "DynamicsStream":
        stream = DynamicsStream()
        with np.load(path) as file:
            if file["version"] != WEIGHTS_VERSION:
                raise TideloomError(f"{path} holds weights for another version of Tideloom: install it again.")
            stream.load_state_dict({name: torch.from_numpy(file[name]) for name in stream.state_dict()})
        return stream.requires_grad_(False)

    def concatenation(self, pairs: Tensor, tiling: Tiling = UNTILED, stride: int = 1, levels: int = LEVELS) -> Tensor:
        """Return the oriented energies of every level at one size. The paper's Gram matrices are of this layer.

        A `stride` of 4, say, computes only every fourth pixel: pooling leaves little to differ in between.
        """
        variance, mean = torch.var_mean(pairs, (1, 2, 3), correction=0, keepdim=True)
        normalised = (pairs - mean) / (variance + _LEAST_CONTRAST**2).sqrt()
        energies = [
            self._oriented_energy(level, tiling, max(1, stride >> index))
            for index, level in enumerate(pyramid(normalised, levels, tiling))
        ]
        size = energies[0].shape[2:]
        return torch.cat(
            [
                each if each.shape[2:] == size else functional.interpolate(each, size, mode="bilinear")
                for each in energies
            ],
            dim=1,
        )

    def flow(self, pairs: Tensor, tiling: Tiling = UNTILED, stride: int = 1) -> Tensor:
        """Return where each pixel of the first frame goes, in pixels right and down: (pair, 2, height, width)."""
        hidden = self.decode(self.concatenation(pairs, tiling, stride)).relu()
        return padded(self.output(hidden), 1, UNTILED)

    def _oriented_energy(self, pairs: Tensor, tiling: Tiling, stride: int) -> Tensor:
        wide = padded(pairs, _FILTER // 2 + _POOL // 2, tiling).to(self.filters.weight.dtype)
        response = of_few_channels(wide, self.filters.weight)
        # Pooling makes the energy blind to the phase of the pattern; the division, to its contrast.
        oriented = self.combine(functional.max_pool2d(response * response, _POOL, stride))
        return oriented * (ORIENTATIONS / (oriented.abs().sum(dim=1, keepdim=True) + _LEAST_ENERGY))
