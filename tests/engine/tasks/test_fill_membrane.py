"""The membrane, against an exact solve of its equation."""

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import spsolve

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
