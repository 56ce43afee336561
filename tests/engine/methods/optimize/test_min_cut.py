import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_flow

from engine.methods.optimize.pieces.min_cut import SINK, SOURCE, source_side


@pytest.mark.parametrize(("count", "edges"), [(2, 0), (2, 3), (12, 20), (40, 200), (300, 3000)])
def test_the_cut_costs_what_scipy_s_maximum_flow_carries(count, edges):
    for seed in range(8):
        rng = np.random.default_rng(seed)
        # Without many edges of their own, the terminals would be the cheapest to cut off.
        tails, heads = np.where(rng.random((2, edges)) < 0.2, [[SOURCE], [SINK]], rng.integers(count, size=(2, edges)))
        capacities = rng.integers(9, size=edges, dtype=np.int32) * (tails != heads)
        side = source_side([(tails, heads, capacities)], count)
        flow = maximum_flow(csr_array((capacities, (tails, heads)), shape=(count, count)), SOURCE, SINK).flow_value
        assert side[SOURCE] and not side[SINK] and capacities[side[tails] & ~side[heads]].sum() == flow
