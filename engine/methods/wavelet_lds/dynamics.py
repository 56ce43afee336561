"""Equations 4 and 5: the dynamics x' = A x + B v, learned so that they are stable, and run so that they close."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from ...pixels import Array
from ...runtime.progress import Progress
from ...store import is_array, require, stored

# The most numbers in the state. Its matrices grow by the square of that, so a file may not claim more.
MOST_ORDER = 256
# The state leaves out components that together hold less than this share of what moves.
_NEGLIGIBLE = 1e-3
# Noise of less than this variance, against the state's 1, drives nothing that can be seen.
_FAINT_NOISE = 1e-5
# The share of the footage at each end that is faded. An abrupt end would be learned as a jolt in every frame.
_TAPER = 0.25
# A loop may have this much more variance than the footage, for the sake of moving as quickly.
_MOST_VARIANCE = 1.1
# The share of a run's swells and lulls that is left in. With none, a state near 0 would be amplified without bound.
_ENERGY_VARIATION = 0.1
# Just under 1, so that a loop's equation has a solution whatever a file holds.
_LARGEST_NORM = 1 - 1e-6


@stored("wavelet-lds.dynamics")
@dataclass(frozen=True)
class Dynamics:
    """One system for all bands. Its state has unit covariance.

    transition: float32 (order, order), A. noise: float16 (order, sources), B.
    mixing: float16 (time, order). Times a state, it gives the weights on a band's stored states.
    strengths: float32 (order), how much of the picture each coordinate moves, relative to the first.
    """

    transition: Array
    noise: Array
    mixing: Array
    strengths: Array

    @property
    def order(self) -> int:
        return len(self.strengths)

    def check(self, length: int) -> None:
        require(is_array(self.strengths, np.float32, None))
        require(
            self.order <= MOST_ORDER,
            is_array(self.transition, np.float32, self.order, self.order),
            is_array(self.noise, np.float16, self.order, None),
            is_array(self.mixing, np.float16, length, self.order),
        )
        parts = self.transition, self.noise, self.mixing, self.strengths
        require(self.noise.shape[1] <= self.order, all(np.abs(part).max(initial=0) <= 1.01 for part in parts))

    def mix(self, state: Array) -> Array:
        return np.einsum("tn,n->t", self.mixing.astype(np.float32), state.astype(np.float32))


def identify(trajectory: Array) -> Dynamics:
    """Return the system whose output has the covariances, at lags 0 and 1, of a (time, ...) trajectory of mean 0.

    This is the Yule-Walker estimate. With the states as orthonormal columns, A is a part of a shift, so it lengthens
    no vector and cannot blow up; and B B' = I - A A' puts back exactly the variance that A takes, so nothing fades.
    """
    length = len(trajectory)
    from_end = np.minimum(np.arange(length), np.arange(length)[::-1]) + 0.5
    taper = np.sin(np.pi / 2 * np.minimum(1, from_end / (_TAPER * length)))[:, None]
    tapered = taper * trajectory
    energies, states = (each[..., ::-1] for each in np.linalg.eigh(tapered @ tapered.T))
    remaining = np.cumsum(energies[::-1])[::-1]
    order = min(MOST_ORDER, int(np.count_nonzero(remaining > _NEGLIGIBLE * remaining[0])))
    states = states[:, :order]
    transition = states[1:].T @ states[:-1]
    variances, directions = np.linalg.eigh(np.eye(order) - transition @ transition.T)
    driven = variances > _FAINT_NOISE
    return Dynamics(
        transition=transition.astype(np.float32),
        noise=(directions[:, driven] * np.sqrt(variances[driven])).astype(np.float16, order="C"),
        mixing=(taper * states / np.linalg.norm(taper)).astype(np.float16, order="C"),
        strengths=np.sqrt(energies[:order] / energies[:1]).astype(np.float32),
    )


def run(dynamics: Dynamics, period: int, count: int, rng: np.random.Generator, progress: Progress) -> Array:
    """Return `count` independent runs, float32 (time, run, order), in which the last state leads to the first.

    Noise that repeats has exactly one response that repeats: from rest it leads to some e, so from x to A^period x + e,
    and that is x for x = (I - A^period)^-1 e. The loop point is then a step like any other.
    """
    if not dynamics.order:
        return np.zeros((period, count, 0), np.float32)
    forward = dynamics.transition.T.astype(np.float64)
    forward /= max(1, np.linalg.norm(forward, 2) / _LARGEST_NORM)
    noise = rng.standard_normal((period * count, dynamics.noise.shape[1]), np.float32)
    states = (noise @ dynamics.noise.T.astype(np.float32)).reshape(period, count, -1)
    state = np.zeros(states.shape[1:])
    for time in range(period):
        state = state @ forward + states[time]
        if time % 1000 == 0:
            progress.update(time / period / 2)
    state = state @ np.linalg.inv(np.eye(dynamics.order) - np.linalg.matrix_power(forward, period))
    for time in range(period):
        states[time] = state = state @ forward + states[time]
        if time % 1000 == 0:
            progress.update(0.5 + time / period / 2)
    return states


def normalise_energy(states: Array, dynamics: Dynamics) -> Array:
    """Return (time, run, order) states rescaled to the footage's variance and mean squared step.

    Left alone, the energy of a few strong components drifts, and a short loop may resonate with a slow one.
    """
    if not dynamics.strengths.any():
        return states
    weights = dynamics.strengths**2 / np.sum(dynamics.strengths**2)
    step = max(1e-6, 2 * float(weights @ (1 - np.diagonal(dynamics.transition))))

    def energies(vectors: Array) -> Array:
        return np.einsum("trn,trn,n->tr", vectors, vectors, weights)[..., None] + 1e-12

    def energy(vectors: Array) -> Array:
        return energies(vectors).mean(axis=0)

    # Over the time that the picture takes to change completely, so that the gain adds no motion of its own.
    local = uniform_filter1d(energies(states), 1 + 2 * round(step**-0.5), axis=0, mode="wrap")
    states = states / np.sqrt((1 - _ENERGY_VARIATION) * local + _ENERGY_VARIATION * local.mean(axis=0))
    centre = states.mean(axis=0, keepdims=True)
    swing = states - centre
    gain = np.minimum(step / energy(swing - np.roll(swing, 1, axis=0)), _MOST_VARIANCE / energy(swing))
    room = np.clip((1 - gain * energy(swing)) / energy(centre), 0, 1 / _ENERGY_VARIATION)
    return swing * np.sqrt(gain) + centre * np.sqrt(room)
