"""Step 10: choose a band's order and quantise it, by rate-distortion optimisation.

One number, the step to which coefficients are rounded, sets every band's order: a component is kept if the error that
it removes is worth the bits that it takes. Strong bands so get many components and weak ones few.
"""

from dataclasses import dataclass

import numpy as np

from ...pixels import Array
from ...runtime.kernels import kernel
from ...store import is_array, require, stored
from .device import blocks
from .svd import Decomposition

# Rounding up only from 0.65 turns many ones into zeros, which saves more than it costs.
_DEAD_ZONE_OFFSET = 0.35
# The squared error, in squared steps, that one bit removes elsewhere; and the bits of a nonzero value and of a state.
_LAGRANGE_MULTIPLIER, _BITS_A_VALUE, _BITS_A_STATE = 0.07, 7, 6
# States are few and an error in one flickers over the whole band, so they are rounded more finely.
_STATE_STEP = 0.5
# The mean is seen in every frame, so its step is this fraction of the usual one. That keeps what stands still crisp.
_MEAN_STEP = 0.7
_LARGEST_COUNT = 32000
_LARGEST_SCALE = 1e9
# Positions of a band on which the error of a step is estimated.
_SAMPLE = 2000


@stored("wavelet-lds.band")
@dataclass(frozen=True)
class Band:
    """Equation 6, z = C x + d, for one band, in whole numbers.

    mean: int16 (height, width), d in units of `mean_step`. moving: boolean, the same: the positions that C has.
    basis: int8 or int16 (order, moving position), C. states: int16 (time, order), the footage's own x.
    scales: float32 (order), the unit of each component's basis times that of its states.
    """

    mean: Array
    mean_step: float
    moving: Array
    basis: Array
    states: Array
    scales: Array

    @property
    def order(self) -> int:
        return len(self.scales)

    def check(self, length: int, size: tuple[int, int]) -> None:
        require(is_array(self.mean, np.int16, *size), is_array(self.moving, bool, *size))
        require(is_array(self.scales, np.float32, None))
        require(
            self.order <= length,
            any(is_array(self.basis, kind, self.order, int(self.moving.sum())) for kind in (np.int8, np.int16)),
            is_array(self.states, np.int16, length, self.order),
            max(float(np.abs(self.scales).max(initial=0)), abs(self.mean_step)) <= _LARGEST_SCALE,
        )

    def coefficients(self, mix: Array) -> Array:
        """Return the band for the state that is the footage's own states under these weights, float32 (time)."""
        state = np.einsum("t,tn->n", mix, self.states.astype(np.float32)) * self.scales
        band = self.mean * np.float32(self.mean_step)
        _add_components(band.reshape(-1), self.moving.reshape(-1), self.basis, state)
        return band

    def trajectory(self) -> Array:
        """Return the states, (time, order), in units in which their distances are those of the pictures."""
        norms = np.sqrt([np.square(picture, dtype=np.float32).sum() for picture in self.basis])
        return self.states * (self.scales * norms)


def reduce(whole: Decomposition, step: float) -> Band:
    """Return the band with the components that are worth keeping, rounded to `step`."""
    length = len(whole.right_vectors)
    # A component that is weaker than this cannot pay even for its states.
    pictures = whole.pictures[: np.count_nonzero(whole.strengths > step * np.sqrt(_cost(0, length)))]
    steps = np.maximum(step, [np.abs(picture).max() / _LARGEST_COUNT for picture in pictures]).astype(np.float32)
    basis, gains = np.empty(pictures.shape, np.int16), np.zeros(len(pictures))
    for span in blocks(pictures):
        basis[:, span], gained = _quantised(pictures[:, span], steps[:, None])
        gains += gained
    kept = np.flatnonzero(gains > step**2 * _cost(np.count_nonzero(basis, axis=1), length))
    basis = basis[kept]
    # Single bytes, where they will do, deflate to a sixth less.
    basis = basis.astype(np.int8) if np.abs(basis).max(initial=0) < 128 else basis
    used = basis.any(axis=0)
    moving = whole.significant.copy()
    moving[whole.significant] = used
    state_steps = np.maximum(_STATE_STEP * step / whole.strengths[kept], 1 / _LARGEST_COUNT)
    states = np.rint(whole.right_vectors[:, kept] / state_steps).astype(np.int16)
    mean_step = max(_MEAN_STEP * step / length**0.5, float(np.abs(whole.mean).max()) / _LARGEST_COUNT)
    mean = np.rint(whole.mean / mean_step).astype(np.int16)
    scales = (steps[kept] * state_steps).astype(np.float32)
    return Band(mean, mean_step, moving, basis.compress(used, axis=1), np.ascontiguousarray(states), scales)


def sample_of(whole: Decomposition) -> Array:
    """Return some positions of a band's pictures, for `estimated_loss`."""
    count = whole.pictures.shape[1]
    return whole.pictures.take(np.sort(np.random.default_rng(0).permutation(count)[:_SAMPLE]), axis=1)


def estimated_loss(whole: Decomposition, sample: Array, step: float) -> float:
    """Return about the summed squared error that `reduce` adds at this step."""
    length, share = len(whole.right_vectors), whole.pictures.shape[1] / max(1, sample.shape[1])
    counts, gains = _quantised(sample, np.float32(step))
    kept = share * gains > step**2 * _cost(share * np.count_nonzero(counts, axis=1), length)
    errors = np.square(sample - counts * kept[:, None] * np.float32(step))
    of_states = np.count_nonzero(kept) * length * _STATE_STEP**2
    of_mean = np.count_nonzero(np.abs(whole.mean) > step / length**0.5 / 4) * _MEAN_STEP**2
    return float(share * errors.sum() + (of_states + of_mean) * step**2 / 12)


def _quantised(pictures: Array, step: Array | np.float32) -> tuple[Array, Array]:
    """Return pictures in whole steps, and how much less error each leaves than it would by being dropped."""
    counts = np.trunc(pictures / step + np.copysign(np.float32(_DEAD_ZONE_OFFSET), pictures))
    rounded = counts * step
    return counts, np.einsum("np,np->n", rounded, 2 * pictures - rounded)


def _cost(values: Array | int, length: int) -> Array | float:
    """Return the error, in squared steps, that a component with this many nonzero values has to remove."""
    return _LAGRANGE_MULTIPLIER * (_BITS_A_VALUE * values + _BITS_A_STATE * length)


@kernel
def _add_components(band: Array, moving: Array, basis: Array, state: Array) -> None:
    # Not BLAS, whose sums may depend on its number of threads.
    change = np.zeros(basis.shape[1], np.float32)
    for component in range(len(basis)):
        picture, weight = basis[component], state[component]
        for position in range(len(change)):
            change[position] += weight * np.float32(picture[position])
    position = 0
    for index in range(len(band)):
        if moving[index]:
            band[index] += change[position]
            position += 1
