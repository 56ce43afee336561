"""Kernels lean on parts of numba that are not public, so these tests say whether a release of it still fits."""

import json
import os
import shutil
import subprocess
import sys
from collections import namedtuple

import numpy as np
import pytest

from bridge.process import ROOT
from engine.runtime import simd
from engine.runtime.compiling import USUAL_KERNELS, usual
from engine.runtime.kernels import kernel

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
print(outer(), "compiled" if "numba" in sys.modules else "cached")
"""
HELPED = """from engine.runtime import compiler, compiling, kernels, progress
from inner import inner
with compiling.compiling_for("task", 2, progress.Progress(lambda event: print(event.kind))):
    print(kernels.kernel(lambda: 1)())
    compiling._running[0].helpers[0].wait()
    print(inner(), len(compiler.dispatcher(inner.cache.function).signatures))
"""
PARSED = """import sys
sys.addaudithook(lambda event, given: event == "compile" and str(given[1]).endswith("events.py") and print("parsed"))
import engine, bridge.events
print(bridge.events.__doc__.split()[0])
"""
READ_ONLY = """import os, sys
def refuse(event, arguments):
    if event == "os.mkdir" or (event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)):
        raise PermissionError(30, "Read-only file system")
if os.environ.get("READ_ONLY"): sys.addaudithook(refuse)
"""


@pytest.fixture
def run(tmp_path):
    """Run a kernel that calls one in another file. Gives its value, and whether numba was needed."""

    def run(**variables):
        variables = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "NUMBA_CACHE_DIR": ""} | variables
        words = [sys.executable, "-B", tmp_path / "outer.py"]
        return subprocess.run(words, env=variables, capture_output=True, text=True, check=True).stdout.split()

    (tmp_path / "constants.py").write_text("import numpy\nSIZES = numpy.array([0])")
    (tmp_path / "inner.py").write_text(INNER.format(3))
    (tmp_path / "outer.py").write_text(OUTER)
    return run


def test_a_cached_kernel_starts_without_the_compiler_and_follows_what_it_uses_from_other_files(run, tmp_path):
    assert run() == ["3", "compiled"]
    assert run() == ["3", "cached"]
    (tmp_path / "inner.py").write_text(INNER.format(4))
    assert run() == ["4", "compiled"]
    (tmp_path / "constants.py").write_text("import numpy\nSIZES = numpy.array([2])")
    assert run() == ["6", "compiled"]


def test_bytecode_is_kept_in_the_cache_where_python_keeps_none_and_follows_its_source(tmp_path):
    for package in ("engine", "bridge"):
        shutil.copytree(ROOT / package, tmp_path / package, ignore=shutil.ignore_patterns("__pycache__"))

    def imported():
        """Return whether a module was parsed, and its docstring's first word."""
        variables = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONPATH": ""}
        return subprocess.check_output([sys.executable, "-B", "-c", PARSED], cwd=tmp_path, env=variables).split()

    assert [imported(), imported()] == [[b"parsed", b"What"], [b"What"]] and not list(tmp_path.rglob("*.pyc"))
    (file := tmp_path / "bridge" / "events.py").write_text(file.read_text().replace("What", "That", 1))
    assert imported() == [b"parsed", b"That"]
    (kept,) = tmp_path.glob("cache/*/bridge.events.*")
    kept.write_bytes(kept.read_bytes()[:-9])
    assert imported() == [b"parsed", b"That"]


def test_a_damaged_kernel_is_rebuilt(run, tmp_path):
    run()
    (file,) = tmp_path.glob("__pycache__/*.kernel")
    for damaged in (b"", file.read_bytes()[:-99] + b"?" * 99):
        file.write_bytes(damaged)
        assert run() == ["3", "compiled"]
    assert run() == ["3", "cached"]


def test_kernels_run_and_are_read_where_nothing_can_be_written(run, tmp_path):
    # Root may write to a read-only folder, so every attempt to write is refused instead.
    (tmp_path / "outer.py").write_text(READ_ONLY + OUTER)
    assert run(READ_ONLY="1") == ["3", "compiled"] and not list(tmp_path.rglob("*.kernel"))
    run()
    assert run(READ_ONLY="1") == ["3", "cached"]


def test_numba_can_still_compile_after_a_cached_kernel_ran_without_it(run, tmp_path):
    (tmp_path / "outer.py").write_text(OUTER + "import numba; print(numba.njit(lambda: np.ones(2))().sum(), outer())")
    run()
    assert run() == ["3", "cached", "2.0", "3"]


def test_a_jobs_first_miss_starts_a_process_on_its_other_kernels(run, tmp_path):
    (listed := tmp_path / "usual.json").write_text(
        '{"task": [["inner:inner", []], ["inner:inner", []], ["inner:gone", []]]}'
    )
    (tmp_path / "sitecustomize.py").write_text(
        f"import pathlib, engine.runtime.compiling as c; c.USUAL_KERNELS = pathlib.Path({str(listed)!r})"
    )
    (tmp_path / "outer.py").write_text(HELPED)
    assert run(PYTHONPATH=os.pathsep.join([str(tmp_path), *sys.path])) == ["note", "1", "3", "0"]


def test_the_usual_kernels_exist_with_the_arguments_that_are_listed():
    listed = json.loads(USUAL_KERNELS.read_text())
    assert {task: len(usual(task)) for task in listed} == {
        task: len(listed[task]) for task in ("synth", "loop", "fill")
    }


Pair = namedtuple("Pair", "values scale")


@kernel
def mix(into, pair, flags, nothing, small, word):
    for y in range(pair.values.shape[0]):
        for x in range(pair.values.shape[1]):
            into[y, x] = pair.values[y, x] * pair.scale + flags[0] + 2 * flags[1] + small
    return word - np.uint64(nothing is None)


@pytest.mark.parametrize("laid_out", [np.copy, np.transpose, np.flip])
def test_every_kind_of_argument_reaches_a_kernel(laid_out):
    values, into = laid_out(np.arange(9, dtype=np.uint16).reshape(3, 3)), np.empty((3, 3))
    assert mix(into, Pair(values, np.float32(0.5)), (False, True), None, np.int8(-7), 2**64 - 1) == 2**64 - 2
    assert np.array_equal(into, values / 2 - 5)


def test_a_kernel_that_runs_out_of_memory_says_so_and_one_that_cannot_be_called_is_refused():
    with pytest.raises(MemoryError):
        kernel(lambda count: np.empty(count, np.uint8).ctypes.data)(1 << 60)
    with pytest.raises(TypeError, match="one number"):
        kernel(lambda values: values)(np.zeros(1))
    with pytest.raises(TypeError, match="arrays, numbers"):
        kernel(lambda values: len(values))([1])


@kernel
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
    compare = kernel(lambda first, weights, second: simd.total(simd.squares(first, weights, 0, second, 0)))
    black, white, heavy = (np.full(simd.BYTES, value, np.uint8) for value in (0, 255, 128))
    assert compare(black, heavy, white) == compare(white, heavy, black) == simd.BYTES * 128 * 255**2
