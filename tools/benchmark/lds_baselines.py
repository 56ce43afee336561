"""The models that the wavelet paper compares: each is a linear dynamic system on another basis, with no rounding.

Each takes float32 (time, y, x, RGB) frames and returns a function that fits it to about a mean squared error.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice

import numpy as np
from scipy.fft import fft2

from engine.methods.wavelet_lds import wavelet
from engine.methods.wavelet_lds.colour import Colour
from engine.pixels import Array

# The shares of the error that the Fourier model's choice of frequencies may take. The best is used.
_MASK_SHARES = (0.15, 0.4, 0.7)


@dataclass(frozen=True)
class System:
    """states: (time, order). picture: turns a state into a frame. stored: how many numbers that takes, C and d."""

    states: Array
    picture: Callable[[Array], Array]
    stored: int

    @property
    def coefficients(self) -> int:
        """With the states and A."""
        order = min(self.states.shape)
        return self.stored + self.states.size + order**2

    def frames(self, states: Array) -> Array:
        return np.stack([np.rint(np.clip(self.picture(state), 0, 255)).astype(np.uint8) for state in states])

    def play(self, length: int) -> Array:
        """Return new frames: equations 4 to 6, with A by least squares."""
        transition = np.linalg.lstsq(self.states[:-1], self.states[1:])[0]
        residuals, states = self.states[1:] - self.states[:-1] @ transition, [self.states[0]]
        for noise in np.random.default_rng(0).standard_normal((length, len(residuals)), np.float32):
            states.append(states[-1] @ transition + noise @ residuals / len(residuals) ** 0.5)
        return self.frames(np.array(states[1:]))


Fit = Callable[[float], System]


def plain(frames: Array) -> Fit:
    """Doretto et al. 2003: one SVD of the pixels."""
    mean = frames.mean(axis=0)
    changes = (frames - mean).reshape(len(frames), -1)
    energies, vectors = _principal(changes)

    def fit(error: float) -> System:
        states = vectors[:, : _order(energies, error * frames.size)]
        basis = states.T @ changes
        return System(states, lambda state: mean + (state @ basis).reshape(mean.shape), basis.size + mean.size)

    return fit


def fourier(frames: Array) -> Fit:
    """Abraham, Camps and Sznaier 2005: one SVD of the strongest frequencies."""
    mean = frames.mean(axis=0)
    spectra = _hartley(frames - mean).reshape(len(frames), -1)
    powers = np.square(spectra).sum(axis=0, dtype=np.float64)
    strongest = np.argsort(-powers)

    def with_mask(allowed: float, share: float) -> System:
        kept = strongest[: _order(powers[strongest], share * allowed)]
        energies, vectors = _principal(spectra[:, kept])
        states = vectors[:, : _order(energies, (1 - share) * allowed)]
        basis = states.T @ spectra[:, kept]

        def picture(state: Array) -> Array:
            spectrum = np.zeros(mean.size, np.float32)
            spectrum[kept] = state @ basis
            return mean + _hartley(spectrum.reshape(mean.shape))

        return System(states, picture, basis.size + mean.size)

    return lambda error: min(
        (with_mask(error * frames.size, share) for share in _MASK_SHARES), key=lambda system: system.coefficients
    )


def hosvd(frames: Array) -> Fit:
    """Costantini, Sbaiz and Susstrunk 2008: a Tucker decomposition, at the four ranks that take the fewest numbers."""
    mean = frames.mean(axis=0)
    core = changes = frames - mean
    bases = [_principal(np.moveaxis(changes, axis, 0).reshape(side, -1))[1] for axis, side in enumerate(frames.shape)]
    for basis in bases:
        core = np.tensordot(core, basis, (0, 0))
    held = np.square(core, dtype=np.float64).cumsum(0).cumsum(1).cumsum(2).cumsum(3)
    ranks = np.ogrid[tuple(slice(1, side + 1) for side in frames.shape)]
    costs = ranks[0] * ranks[1] * ranks[2] * ranks[3] + sum(map(np.multiply, ranks, frames.shape))

    def fit(error: float) -> System:
        best = np.where(held >= held.max() - error * frames.size, costs, np.inf).argmin()
        chosen = [int(index) + 1 for index in np.unravel_index(best, held.shape)]
        kept = core[tuple(map(slice, chosen))].copy()
        states, *factors = (basis[:, :rank] for basis, rank in zip(bases, chosen, strict=True))

        def picture(state: Array) -> Array:
            values = np.tensordot(state, kept, 1)
            for factor in factors:
                values = np.tensordot(values, factor, (0, 1))
            return mean + values

        return System(states, picture, kept.size + sum(factor.size for factor in factors) + mean.size)

    return fit


def wavelet_bands(frames: Array, threshold: float) -> Fit:
    """The paper's own model to the letter: single values under the threshold become 0, then an SVD for each band."""
    colour = Colour("srgb", "ycbcr", True, np.float32([[0] * 3, [255] * 3]))  # type: ignore[arg-type]
    sizes = colour.plane_sizes(frames.shape[1:3])
    transformed = ([band for plane in colour.split(frame) for band in wavelet.transform(plane)] for frame in frames)
    bands = [np.stack(band) for band in zip(*transformed, strict=True)]
    parts = []
    for band in bands:
        significant = (np.abs(band) >= threshold).any(axis=0)
        values = (band * (np.abs(band) >= threshold))[:, significant]
        parts.append((significant, values.mean(axis=0), *_principal(values - values.mean(axis=0)), values))

    def fit(error: float) -> System:
        # A component stays if it removes this much error for each number that it takes.
        kept = [vectors[:, energies > error * (mean.size + len(frames))] for _, mean, energies, vectors, _ in parts]
        bases = [states.T @ part[-1] for states, part in zip(kept, parts, strict=True)]
        ends = np.cumsum([len(basis) for basis in bases])[:-1]

        def picture(state: Array) -> Array:
            rebuilt = [np.zeros(band.shape[1:], np.float32) for band in bands]
            for band, own, basis, part in zip(rebuilt, np.split(state, ends), bases, parts, strict=True):
                band[part[0]] = part[1] + own @ basis
            each = iter(rebuilt)
            return colour.merge([wavelet.inverse(list(islice(each, len(wavelet.band_sizes(at)))), at) for at in sizes])

        return System(np.hstack(kept), picture, sum(basis.size + basis.shape[1] for basis in bases))

    return fit


def _principal(rows: Array) -> tuple[Array, Array]:
    """Return the energies, strongest first, and the singular vectors along the first axis as columns."""
    energies, vectors = np.linalg.eigh((rows @ rows.T).astype(np.float64))
    return np.maximum(energies[::-1], 0), vectors[:, ::-1].astype(np.float32)


def _order(energies: Array, allowed: float) -> int:
    """Return how many of these energies, strongest first, must stay for the rest to add up to `allowed` at most."""
    return max(1, int(np.count_nonzero(np.cumsum(energies[::-1]) > allowed)))


def _hartley(pictures: Array) -> Array:
    """Return the Fourier transform in real numbers, which is its own inverse."""
    spectrum = fft2(pictures, axes=(-3, -2), norm="ortho")
    return spectrum.real - spectrum.imag
