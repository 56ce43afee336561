"""Compiled loops: built by numba on first use, cached on disk, and run in parallel through `parallel`."""

import threading
from collections.abc import Callable
from functools import update_wrapper
from typing import Any, TypeVar, cast

from .compiling import code_of, compile_ahead
from .kernel_cache import KernelCache
from .machine_code import Kinds, Linked, flatten, toolchain

Function = TypeVar("Function", bound=Callable[..., Any])

# Held while a kernel is loaded or compiled.
_lock = threading.Lock()


def kernel(function: Function) -> Function:
    """Compile a function, which then runs without the interpreter's lock. It may call other kernels, and `simd`.

    From Python it takes arrays, numbers, None and tuples of those, by position, and returns a number or nothing.
    """
    return cast(Function, _Kernel(function))


class _Kernel:
    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self.cache = KernelCache(function)
        self._linked: dict[Kinds, Linked] = {}

    def __call__(self, *arguments: Any) -> Any:
        fields: list[Any] = []
        kinds = flatten(arguments, fields)
        return (self._linked.get(kinds) or self._link(kinds))(fields)

    @property
    def _numba_type_(self) -> Any:
        from .compiler import callee_type

        return callee_type(self.cache.function)

    def _link(self, kinds: Kinds) -> Linked:
        with _lock:
            if kinds not in self._linked:
                self._linked[kinds] = Linked(code_of(self.cache, kinds), kinds)
            return self._linked[kinds]


def prepare_kernels() -> None:
    """Do now what the first call of any kernel would wait for."""
    with _lock:
        toolchain()
        compile_ahead()
