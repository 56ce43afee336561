from itertools import product

import numpy as np
import pytest

from engine.methods.optimize.graph_cut import crossing_times


@pytest.mark.parametrize("seed", range(4))
def test_the_cut_is_the_cheapest_of_all(seed):
    rng = np.random.default_rng(seed)
    mismatch, allowed = rng.random((5, 2, 2)), rng.random((5, 2, 2)) < 0.7
    allowed[2] = True
    between = 0.5 * (mismatch[1:] + mismatch[:-1]) / 2

    def cost(times):
        total = sum(
            mismatch[times[place], *place] if allowed[times[place], *place] else np.inf for place in np.ndindex(2, 2)
        )
        for one, other in [((0, 0), (0, 1)), ((1, 0), (1, 1)), ((0, 0), (1, 0)), ((0, 1), (1, 1))]:
            apart = slice(*sorted((times[one], times[other])))
            total += (between[apart, *one] + between[apart, *other]).sum() / 2
        return total

    cheapest = min(cost(np.reshape(times, (2, 2))) for times in product(range(5), repeat=4))
    assert cost(crossing_times(mismatch, allowed, 0.5)) == pytest.approx(cheapest, abs=0.02)
