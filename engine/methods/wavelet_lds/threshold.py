"""Steps 4 to 7: the threshold of SPIHT, which starts at the largest coefficient and halves with each pass."""

from dataclasses import dataclass

import numpy as np

from bridge.jobs.methods.wavelet_lds import MOST_PASSES

from ...pixels import Array
from .device import Device, blocks


@dataclass(frozen=True)
class BandStatistics:
    """What the threshold needs to know of a band.

    largest: (time), the largest magnitude in each frame, the paper's Cmax.
    mean: (position), the paper's d. reach, energy: (position), the largest and the summed squared departure from it.
    """

    largest: Array
    mean: Array
    reach: Array
    energy: Array

    def significant(self, threshold: float) -> Array:
        """Return which positions pass. As SPIHT tests sets, this tests all the frames of a position together."""
        return self.reach >= threshold


def band_statistics(coefficients: Array, device: Device) -> BandStatistics:
    """coefficients: float32 (time, position)."""
    amax, largest, columns = device.library.amax, [], []
    for span in blocks(coefficients):
        block = device.put(coefficients[:, span])
        largest.append(device.get(amax(abs(block), 1)))
        # Measured from the first frame, the mean of what stands still is exact.
        mean = block[0] + (block - block[0]).mean(0)
        change = block - mean
        columns.append([device.get(each) for each in (mean, amax(abs(change), 0), (change * change).sum(0))])
    return BandStatistics(np.max(largest, axis=0), *np.concatenate(columns, axis=1))


def threshold_after(passes: int, statistics: list[BandStatistics]) -> float:
    """Return 2^N for the first pass, where N is the frames' least floor(log2 Cmax), and half for each pass more."""
    largest = np.max([each.largest for each in statistics], axis=0)
    # A black frame has no logarithm, and no say.
    lit = largest[largest >= 1]
    exponent = int(np.floor(np.log2(lit.min()))) if len(lit) else 0
    return 2.0 ** (exponent - passes + 1)


def loss_under(threshold: float, statistics: list[BandStatistics]) -> float:
    """Return the summed squared error of holding still the positions that are not significant."""
    return sum(float(each.energy[~each.significant(threshold)].sum()) for each in statistics)


def passes_within(loss: float, statistics: list[BandStatistics]) -> int:
    """Return the fewest passes that lose no more than this."""
    enough = (
        count for count in range(1, MOST_PASSES) if loss_under(threshold_after(count, statistics), statistics) <= loss
    )
    return next(enough, MOST_PASSES)
