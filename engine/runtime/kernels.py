"""Compiled loops: built by numba on first use, cached on disk, and run in parallel through `parallel`."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from .kernel_cache import IS_SUPPORTED, KernelCache
from .progress import Progress

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a function. It may call other kernels, and `simd` as a module."""
    compiled = numba.njit(cache=not IS_SUPPORTED, nogil=True, error_model="numpy")(function)
    if IS_SUPPORTED:
        compiled._cache = KernelCache(function)
    return cast(Function, compiled)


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
