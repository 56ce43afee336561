"""Settings for a process that runs the engine and nothing else. A program that imports the engine keeps its own."""

import ctypes
import gc
import os
import platform
import sys
from collections.abc import Iterator
from contextlib import contextmanager

# New objects between two garbage collections. At Python's 700, they take a tenth of the start-up.
_COLLECT_AFTER = 30_000
# glibc's M_TRIM_THRESHOLD and M_MMAP_THRESHOLD, in bytes. By default each frame's arrays go back to the system, and
# are then faulted in again page by page.
_ALLOCATOR = {-1: 64 << 20, -3: 32 << 20}


@contextmanager
def tuned() -> Iterator[None]:
    """Tune the process for this block, after which it must end."""
    gc.set_threshold(_COLLECT_AFTER)
    # Idle threads of BLAS would spin on the cores that the engine's own threads need.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")
    if sys.platform == "linux" and platform.libc_ver()[0] == "glibc":
        for setting, size in _ALLOCATOR.items():
            ctypes.CDLL(None).mallopt(setting, size)
    yield
    # Python would spend a fifth of a second collecting numba's objects on its way out. OpenImageIO's bindings print
    # warnings unless it does.
    if "OpenImageIO" not in sys.modules:
        gc.freeze()
