import numpy as np
import pytest
from scipy.linalg import block_diag

from engine.methods.wavelet_lds.dynamics import identify, normalise_energy, run
from engine.runtime.progress import Progress
from tests.engine.methods.wavelet_lds.made import learned
from tests.media import texture

EIGENVALUES = np.array([0.97 * np.exp(0.3j), 0.9 * np.exp(1.1j)])


def known_states(length):
    transition = block_diag(*([[each.real, -each.imag], [each.imag, each.real]] for each in EIGENVALUES), 0.8)
    states = np.random.default_rng(0).normal(size=(length, 5))
    for time in range(1, length):
        states[time] += transition @ states[time - 1]
    return states - states.mean(axis=0)


def test_a_known_systems_eigenvalues_are_recovered_from_its_frames():
    pictures = np.stack([texture(16, 16, seed=seed) - 128.0 for seed in range(5)])
    frames = np.clip(128 + np.tensordot(known_states(600), pictures, 1) / 8, 0, 255).astype(np.uint8)
    found = np.linalg.eigvals(learned(frames, frames="1-600").dynamics.transition)
    assert len(found) == 5
    assert np.abs(np.sort_complex(found) - np.sort_complex([*EIGENVALUES, *EIGENVALUES.conj(), 0.8])).max() < 0.04


@pytest.mark.parametrize(
    "trajectory",
    [
        known_states(100),
        np.random.default_rng(0).normal(size=(30, 200)),
        1.1 ** np.arange(60.0)[:, None],
        np.stack([np.sin(np.arange(60.0)), np.cos(np.arange(60.0))], axis=1),
    ],
    ids=["driven", "more positions than frames", "growing", "periodic"],
)
def test_ten_thousand_steps_neither_blow_up_nor_fade(trajectory):
    dynamics = identify(trajectory - trajectory.mean(axis=0))
    assert np.abs(np.linalg.eigvals(dynamics.transition)).max() < 1
    states = run(dynamics, 10_000, 16, np.random.default_rng(0), Progress())
    assert np.allclose(np.square(states).reshape(4, -1).mean(axis=1), 1, atol=0.3)


@pytest.mark.parametrize("period", [2, 7, 96])
def test_the_loop_point_is_a_step_of_the_system(period):
    trajectory = np.random.default_rng(0).normal(size=(30, 200))
    dynamics = identify(trajectory - trajectory.mean(axis=0))
    states = run(dynamics, period, 1, np.random.default_rng(1), Progress())[:, 0]
    pushes = np.roll(states, -1, axis=0) - states @ dynamics.transition.T
    # The noise has few directions, so a state that did not follow from the one before would lie outside them.
    noise = dynamics.noise.astype(float)
    assert noise.shape[1] < dynamics.order / 2
    assert np.abs(pushes.T - noise @ np.linalg.lstsq(noise, pushes.T)[0]).max() < 1e-3


def test_a_short_loop_of_a_slow_system_keeps_its_contrast():
    dynamics = identify(np.linspace(-1, 1, 100)[:, None])
    states = run(dynamics, 8, 200, np.random.default_rng(0), Progress())
    assert np.square(states).mean() > 20
    assert np.square(normalise_energy(states, dynamics)).mean() == pytest.approx(1, abs=0.15)
