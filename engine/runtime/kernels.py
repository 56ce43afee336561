"""Compiled loops: built by numba on first use, cached on disk, and run in parallel through `parallel`."""

import inspect
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.dispatcher import Dispatcher
from numba.core.runtime import rtsys

from . import simd
from .progress import Progress

Function = TypeVar("Function", bound=Callable[..., Any])

# `_Cache` builds on these, which numba does not promise to keep. Without them its own cache serves.
_CACHE_FITS = all(
    hasattr(FunctionCache, name) for name in ("_guard_against_spurious_io_errors", "_index_key", "_load_overload")
)


def kernel(function: Function) -> Function:
    """Compile a function. It may call kernels that its file imports by name, and `simd` as a module."""
    compiled = numba.njit(cache=not _CACHE_FITS, nogil=True, error_model="numpy")(function)
    if _CACHE_FITS:
        compiled._cache = _Cache(function)
    return cast(Function, compiled)


class _Cache(FunctionCache):  # type: ignore[misc]
    """Numba's cache, but quicker to open, and renewed when any file that went into a kernel changes."""

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        # Taken now, while the files are as they were imported: an upgrade may replace them under a running engine.
        self.checksums = {_checksum(inspect.getfile(function))}
        for used in list(function.__globals__.values()):
            if used is simd:
                self.checksums.add(_checksum(simd.__file__))
            elif isinstance(used, Dispatcher):
                self.checksums |= vars(used)["_cache"].checksums

    def load_overload(self, signature: Any, context: Any) -> Any:
        # Numba would first load its whole compiler, and SciPy with it: a third of a second that cached code can spare.
        rtsys.initialize(context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        return super()._index_key(signature, codegen), tuple(sorted(self.checksums))


@cache
def _checksum(file: str) -> int:
    return zlib.crc32(Path(file).read_bytes())


class _FirstCompile(event.Listener):  # type: ignore[misc]
    def __init__(self, progress: Progress) -> None:
        self.progress: Progress | None = progress

    def on_start(self, _: object) -> None:
        progress, self.progress = self.progress, None
        if progress:
            progress.announce("Compiling the engine for this machine: this happens once and takes some seconds.")

    def on_end(self, _: object) -> None:
        pass


@contextmanager
def announcing_compilation(progress: Progress) -> Iterator[None]:
    """Say so if a kernel has to be compiled inside this block."""
    with event.install_listener("numba:compile", _FirstCompile(progress)):
        yield
