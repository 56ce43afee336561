"""Settings for a process that runs the engine and nothing else. A program that imports the engine keeps its own."""

import atexit
import ctypes
import gc
import os
import sys
from collections.abc import Callable
from contextlib import suppress

# New objects between two garbage collections. At Python's 700, they take a tenth of the start-up.
_COLLECT_AFTER = 30_000
# A thread that comes back from OpenCV or a kernel waits this long at most for one that runs Python. The usual is 5 ms.
_SWITCH_SECONDS = 0.0005
# glibc's M_TRIM_THRESHOLD and M_MMAP_THRESHOLD, in bytes. By default each frame's arrays go back to the system, and
# are then faulted in again page by page.
_ALLOCATOR = {-1: 64 << 20, -3: 32 << 20}


def tune() -> None:
    sys.setswitchinterval(_SWITCH_SECONDS)
    gc.set_threshold(_COLLECT_AFTER)
    # Idle threads of BLAS would spin on the cores that the engine's own threads need.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")
    if sys.platform == "linux" and hasattr(libc := ctypes.CDLL(None), "gnu_get_libc_version"):
        for setting, size in _ALLOCATOR.items():
            libc.mallopt(setting, size)


def run_and_end(main: Callable[[], int]) -> int:
    """Return the exit code of `main`, with which the process must then end."""
    codes: list[int] = []
    # Registered first, so it runs after every thread has ended and all other handlers have run.
    atexit.register(_end, codes)
    tune()
    codes.append(main())
    return codes[0]


def _end(codes: list[int]) -> None:
    """End the process before Python takes its modules apart, which costs up to a twentieth of a short job."""
    with suppress(AttributeError, OSError, ValueError):
        sys.stdout.flush()
        sys.stderr.flush()
        for code in codes:
            os._exit(code)
