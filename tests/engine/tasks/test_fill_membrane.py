"""The membrane, against an exact solve of its equation."""

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import spsolve

from engine.analysis.multigrid import diffused
from engine.filling.membrane import membrane
from tests.media import texture

KNOWN = np.hypot(*np.ogrid[-1.2:1.2:61j, -1.2:1.2:80j]) > 1


def exact(values, reach, smoothness):
    steps = [sparse.diags([-1.0, 1.0], [0, 1], (side - 1, side)) for side in KNOWN.shape]
    down, across = sparse.kron(steps[0].T @ steps[0], np.eye(80)), sparse.kron(np.eye(61), steps[1].T @ steps[1])
    first, second = (sparse.identity(KNOWN.size) + y**2 * down + x**2 * across for y, x in (reach, smoothness))
    rows, known, field = (first @ second).tocsr()[~KNOWN.ravel()], KNOWN.ravel(), values.ravel().astype(float)
    field[~known] = spsolve(rows[:, ~known].tocsc(), -rows[:, known] @ field[known])
    return field.reshape(values.shape)


@pytest.mark.parametrize(
    ("reach", "smoothness"), [((0.5, 0.5), (0, 0)), ((12, 12), (0, 0)), ((5, 40), (1, 4)), ((30, 20), (4, 3))]
)
def test_it_keeps_the_known_values_and_solves_its_equation(reach, smoothness):
    values = texture(*KNOWN.shape, grain=6)[..., :1] - np.float32(128)
    found, wanted = membrane(values, KNOWN, reach, smoothness), exact(values, reach, smoothness)
    assert np.array_equal(found[KNOWN], values[KNOWN])
    # One pass from coarse to fine leaves a smooth error, which only moves the reach a little.
    assert (found - wanted)[~KNOWN].std() < 0.2 * wanted[~KNOWN].std()


def test_what_is_not_known_has_no_effect_and_nothing_known_gives_nothing():
    values = np.where(KNOWN[..., None], np.float32(1), np.float32(np.nan))
    assert membrane(values, KNOWN, (1e6, 1e6), (8, 8)) == pytest.approx(1, abs=1e-3)
    assert not membrane(values, np.zeros_like(KNOWN), (9, 9)).any()


@pytest.mark.parametrize("size", [(1, 1), (1, 9), (7, 1), (33, 50)])
def test_a_diffusion_keeps_what_is_known_and_stays_between_its_values(size):
    rng = np.random.default_rng(0)
    known = rng.random(size) < 0.2
    known[0, 0] = True
    values = np.where(known[..., None], rng.uniform(3, 4, (*size, 5)), np.nan).astype(np.float32)
    found = diffused(values, known)
    assert np.array_equal(found[known], values[known]) and 3 <= found.min() <= found.max() <= 4


def test_a_diffusion_between_two_edges_is_nearly_a_ramp():
    ramp, known = np.tile(np.linspace(0, 1, 64, dtype=np.float32), (40, 1))[..., None], np.ones((40, 64), bool)
    known[:, 16:48] = False
    assert diffused(ramp * known[..., None], known) == pytest.approx(ramp, abs=0.04)
