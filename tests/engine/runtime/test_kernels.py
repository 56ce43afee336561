"""The cache leans on parts of numba that are not public, so these tests say whether a release of it still fits."""

import os
import subprocess
import sys

import numba
import numpy as np
import pytest

from engine.runtime import simd

INNER = "from engine.runtime.kernels import kernel\n@kernel\ndef inner(): return {}\n"
OUTER = """import sys, numpy as np
from engine.runtime.kernels import kernel
from inner import inner
@kernel
def outer(): return np.empty(inner()).size
print(outer(), sum(outer.stats.cache_hits.values()), "scipy.linalg" in sys.modules)
"""


def test_a_cached_kernel_starts_without_the_compiler_and_follows_the_files_that_it_calls(tmp_path):
    def run():
        variables = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        words = [sys.executable, "-B", tmp_path / "outer.py"]
        return subprocess.run(words, env=variables, capture_output=True, text=True, check=True).stdout.split()

    (tmp_path / "inner.py").write_text(INNER.format(3))
    (tmp_path / "outer.py").write_text(OUTER)
    assert run()[:2] == ["3", "0"]
    assert run() == ["3", "1", "False"]
    (tmp_path / "inner.py").write_text(INNER.format(4))
    assert run()[:2] == ["4", "0"]


@numba.njit
def weigh(sums, values):
    simd.add_to(sums, 1, simd.load(values, 2) * simd.broadcast(np.float32(0.5)) + simd.load(values, 3))
    return simd.total(simd.load(values, 1))


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.float32])
def test_lanes_do_what_numpy_does(dtype):
    values = np.random.default_rng(0).integers(0, 256 if dtype == np.uint8 else 65536, 20).astype(dtype)
    sums = np.ones(18, np.float32)
    assert weigh(sums, values) == values[1:17].sum()
    assert sums.tolist() == [1, *(1 + values[2:18] / 2 + values[3:19]), 1]


def test_the_largest_squares_do_not_overflow():
    compare = numba.njit(lambda first, weights, second: simd.total(simd.squares(first, weights, 0, second, 0)))
    black, white, heavy = (np.full(simd.BYTES, value, np.uint8) for value in (0, 255, 128))
    assert compare(black, heavy, white) == compare(white, heavy, black) == simd.BYTES * 128 * 255**2
