"""Compiled loops: built by numba on first use, cached on disk, and run in parallel through `parallel`."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import update_wrapper
from typing import Any, TypeVar, cast

from .kernel_cache import KernelCache
from .machine_code import Linked, can_link, flatten, toolchain
from .progress import Progress

Function = TypeVar("Function", bound=Callable[..., Any])

# Held while a kernel is loaded or compiled.
_lock = threading.Lock()
# The jobs that are to be told when a kernel is next compiled.
_waiting: set[Progress] = set()


def kernel(function: Function) -> Function:
    """Compile a function, which then runs without the interpreter's lock. It may call other kernels, and `simd`.

    From Python it takes arrays, numbers, None and tuples of those, by position, and returns a number or nothing.
    """
    return cast(Function, _Kernel(function))


class _Kernel:
    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self._function, self.cache = function, KernelCache(function)
        self._linked: dict[tuple[Any, ...], Linked] = {}

    def __call__(self, *arguments: Any) -> Any:
        fields: list[Any] = []
        kinds = flatten(arguments, fields)
        return (self._linked.get(kinds) or self._link(arguments, kinds))(fields)

    @property
    def _numba_type_(self) -> Any:
        from .compiler import callee_type

        return callee_type(self._function)

    def _link(self, arguments: tuple[Any, ...], kinds: tuple[Any, ...]) -> Linked:
        with _lock:
            if kinds not in self._linked:
                if not (code := self.cache.load(kinds)) or not can_link(code):
                    _announce()
                    from .compiler import compiled

                    self.cache.save(kinds, code := compiled(self._function, arguments))
                self._linked[kinds] = Linked(code, kinds)
            return self._linked[kinds]


@contextmanager
def announcing_compilation(progress: Progress) -> Iterator[None]:
    """Say so if a kernel has to be compiled inside this block."""
    _waiting.add(progress)
    try:
        yield
    finally:
        _waiting.discard(progress)


def load_linker() -> None:
    """Do now what the first call of any kernel would wait for."""
    with _lock:
        toolchain()


def _announce() -> None:
    for progress in list(_waiting):
        _waiting.discard(progress)
        progress.announce("Compiling the engine for this machine: this happens once and takes some seconds.")
