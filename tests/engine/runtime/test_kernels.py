"""The cache leans on parts of numba that are not public, so these tests say whether a release of it still fits."""

import os
import subprocess
import sys

import numba
import numpy as np
import pytest

from engine.runtime import simd

INNER = """from engine.runtime.kernels import kernel
from constants import SIZES
@kernel
def inner(): return SIZES[0] + {}
"""
OUTER = """import sys, numpy as np
from engine.runtime.kernels import kernel
from inner import inner
@kernel
def outer(): return np.empty(inner()).size
print(outer(), sum(outer.stats.cache_hits.values()), "scipy.linalg" in sys.modules)
"""
READ_ONLY = """import os, sys
def refuse(event, arguments):
    if event == "os.mkdir" or (event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)):
        raise PermissionError(30, "Read-only file system")
if os.environ.get("READ_ONLY"): sys.addaudithook(refuse)
"""


@pytest.fixture
def run(tmp_path):
    """Run a kernel that calls one in another file. Gives its value, its cache hits, and if the compiler loaded."""

    def run(**variables):
        variables = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "NUMBA_CACHE_DIR": ""} | variables
        words = [sys.executable, "-B", tmp_path / "outer.py"]
        return subprocess.run(words, env=variables, capture_output=True, text=True, check=True).stdout.split()

    (tmp_path / "constants.py").write_text("import numpy\nSIZES = numpy.array([0])")
    (tmp_path / "inner.py").write_text(INNER.format(3))
    (tmp_path / "outer.py").write_text(OUTER)
    return run


def test_a_cached_kernel_starts_without_the_compiler_and_follows_what_it_uses_from_other_files(run, tmp_path):
    assert run()[:2] == ["3", "0"]
    assert run() == ["3", "1", "False"]
    (tmp_path / "inner.py").write_text(INNER.format(4))
    assert run()[:2] == ["4", "0"]
    (tmp_path / "constants.py").write_text("import numpy\nSIZES = numpy.array([2])")
    assert run()[:2] == ["6", "0"]


def test_a_damaged_kernel_is_rebuilt(run, tmp_path):
    run()
    inner, outer = sorted(tmp_path.glob("__pycache__/*.kernel"))
    inner.write_bytes(b"")
    outer.write_bytes(outer.read_bytes()[:-99] + bytes(99))
    assert run()[:2] == ["3", "0"]
    assert run()[:2] == ["3", "1"]


def test_kernels_run_and_are_read_where_nothing_can_be_written(run, tmp_path):
    # Root may write to a read-only folder, so every attempt to write is refused instead.
    (tmp_path / "outer.py").write_text(READ_ONLY + OUTER)
    assert run(READ_ONLY="1")[:2] == ["3", "0"] and not list(tmp_path.rglob("*.kernel"))
    run()
    assert run(READ_ONLY="1")[:2] == ["3", "1"]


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
