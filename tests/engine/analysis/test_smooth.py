import numpy as np

from engine.analysis.smooth import distance_to


def test_distances_are_exact_so_that_every_run_finds_the_same() -> None:
    mask = np.zeros((96, 128), bool)
    mask[40, 50] = True
    rows, columns = np.ogrid[-40:56, -50:78]
    assert np.array_equal(distance_to(mask), np.sqrt((rows**2 + columns**2).astype(np.float32)))
