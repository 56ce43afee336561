import numpy as np
import pytest
from scipy import ndimage

from engine.scoring.filter_bank import chi_squared, filter_bank, histograms, responses
from tests.media import texture


def test_responses_agree_with_scipy_up_to_the_edges():
    picture = texture(30, 70)[..., 0].copy()
    points = np.array([[0, 0, 0], [0, 29, 69], [0, 15, 33]])
    for index in (0, 7, 20, 40, 47):
        plain = ndimage.correlate(picture.astype(float), filter_bank()[index] / 65536, mode="reflect")
        assert responses(picture[None], points)[:, index] == pytest.approx(plain[points[:, 1], points[:, 2]])


def test_a_flat_picture_excites_only_the_four_gaussians():
    found = responses(np.full((1, 20, 20), 200, np.uint8), np.array([[0, 9, 9]]))[0]
    assert found.tolist() == [0] * 44 + [200] * 4


def test_edge_filters_tell_six_orientations_apart():
    y, x = np.mgrid[-30:31, -30:31]
    edges = [255 * (x * np.sin(angle) + y * np.cos(angle) > 0) for angle in np.arange(6) * np.pi / 6]
    found = responses(np.array(edges, np.uint8), np.array([[time, 30, 30] for time in range(6)]))
    assert np.abs(found[:, :6]).argmax(axis=1).tolist() == list(range(6))


def test_chi_squared_runs_from_equal_to_disjoint():
    low, high = (histograms(np.full((5, 48), value), blurs_are_levels=False) for value in (-20.0, 20.0))
    assert low.sum(axis=1) == pytest.approx(np.ones(48))
    assert chi_squared(low, low) == 0
    assert chi_squared(low, high) == pytest.approx(1)
    assert chi_squared(low, (low + high) / 2) == pytest.approx(1 / 3)
