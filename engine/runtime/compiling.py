"""Getting a kernel's code from the cache or the compiler.

numba compiles one function at a time, and a job finds that it needs one only when it calls it. So `usual_kernels.json`
lists what each task calls by default, and further processes start on that list, at a job's first miss or before. File
locks share it out. The list is only a hint: `python -m tools.list_kernels` brings it up to date.
"""

import json
import os
import pkgutil
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from .kernel_cache import KernelCache
from .machine_code import Kinds, MachineCode
from .progress import Progress

USUAL_KERNELS = Path(__file__).with_name("usual_kernels.json")

# With more, the longest kernel decides the time, and each takes 200 MB.
_MOST_HELPERS = 3
_POLL_SECONDS = 0.02


class _Compilation:
    """What a running job does about its first miss."""

    def __init__(self, task: str | None, threads: int, progress: Progress) -> None:
        self._task, self._threads, self._progress = task, threads, progress
        self.has_missed = self._has_started = False
        self.left: list[tuple[KernelCache, Kinds]] = []
        self.helpers: list[subprocess.Popen[bytes]] = []

    def miss(self) -> None:
        self.has_missed = True
        self._progress.announce("Compiling the engine for this machine: this happens once and takes some seconds.")
        self.start_helpers(own_share=1)

    def start_helpers(self, own_share: int) -> None:
        """Set processes to work on the usual kernels that the cache lacks, unless they are only the job's own share."""
        had_started, self._has_started = self._has_started, True
        # A program that embeds Python gives its own name for the interpreter's.
        if had_started or not self._task or not Path(sys.executable).name.lower().startswith("python"):
            return
        self.left = [(cache, kinds) for cache, kinds in usual(self._task) if not cache.load(kinds)]
        # Collecting garbage would take a tenth of a helper's short life.
        script = f"import gc; gc.disable(); import {__name__}; {__name__}.compile_usual({self._task!r})"
        words = [sys.executable, "-P", "-c", script]
        variables = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"}
        null, flags = subprocess.DEVNULL, getattr(subprocess, "CREATE_NO_WINDOW", 0)
        with suppress(OSError):
            for _ in range(min(self._threads - 1, len(self.left) - own_share, _MOST_HELPERS)):
                self.helpers.append(
                    subprocess.Popen(words, stdin=null, stdout=null, stderr=null, env=variables, creationflags=flags)
                )


_running: list[_Compilation] = []


@contextmanager
def compiling_for(task: str | None, threads: int, progress: Progress) -> Iterator[None]:
    """Say so if a kernel has to be compiled inside this block, and then compile the task's others on spare threads."""
    _running.append(compilation := _Compilation(task, threads, progress))
    try:
        yield
    finally:
        _running.remove(compilation)
        for helper in compilation.helpers:
            helper.kill()
            helper.wait()


def compile_ahead() -> None:
    """Start on the running job's usual kernels before it misses one."""
    for job in list(_running):
        job.start_helpers(own_share=0)


def code_of(cache: KernelCache, kinds: Kinds) -> MachineCode:
    """Return a kernel's code for these types of arguments. Only one thread may call this at a time."""
    if code := cache.load(kinds):
        return code
    for job in list(_running):
        if not job.has_missed:
            job.miss()
        while any(helper.poll() is None for helper in job.helpers):
            if code := _unless_claimed(cache, kinds):
                return code
            # A helper is at it, so do another. They start from the other end of the list.
            if job.left:
                _unless_claimed(*job.left.pop())
            else:
                time.sleep(_POLL_SECONDS)
    return cache.load(kinds) or _compiled(cache, kinds)


def compile_usual(task: str) -> None:
    """Compile those of a task's usual kernels that the cache lacks, and that no other process is compiling."""
    for cache, kinds in usual(task):
        _unless_claimed(cache, kinds)


def usual(task: str) -> list[tuple[KernelCache, Kinds]]:
    """Return the kernels that a task calls on 8-bit footage by default, the largest first."""
    found = []
    for name, kinds in json.loads(USUAL_KERNELS.read_bytes()).get(task, []):
        with suppress(AttributeError, ImportError):
            cache = pkgutil.resolve_name(name).cache
            found += [(cache, _tuples(kinds))] * (cache.function.__code__.co_argcount == len(kinds))
    return found


def _tuples(kinds: list[object]) -> Kinds:
    return tuple(_tuples(each) if isinstance(each, list) else each for each in kinds)


def _unless_claimed(cache: KernelCache, kinds: Kinds) -> MachineCode | None:
    """Return a kernel's code, or None if another process is compiling it."""
    with ExitStack() as stack:
        if not cache.claim(kinds, stack):
            return None
        return cache.load(kinds) or _compiled(cache, kinds)


def _compiled(cache: KernelCache, kinds: Kinds) -> MachineCode:
    from .compiler import compiled

    cache.save(kinds, code := compiled(cache.function, kinds))
    return code
