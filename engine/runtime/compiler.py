"""Compiling a kernel with numba. Only a job that finds one missing from the cache imports this."""

from collections import namedtuple
from collections.abc import Callable
from functools import cache
from typing import Any

import numba
import numpy as np

from . import intrinsics  # noqa: F401
from .machine_code import Kinds, MachineCode, c_types

# A kernel that names none of these makes no arrays, and compiles more quickly without numba's reference counts.
_ALLOCATORS = {"empty", "empty_like", "zeros", "zeros_like", "ones", "full", "copy", "arange", "array", "astype"}


def compiled(function: Callable[..., Any], kinds: Kinds) -> MachineCode:
    """Return a function's code for these types of arguments, with that of all it calls."""
    types = tuple(map(_numba_type, kinds))
    dispatcher(function).compile(types)
    result = dispatcher(function).overloads[types]
    library, entry = result.library, result.fndesc.llvm_func_name
    returned = numba.types.unliteral(result.signature.return_type)
    if returned != numba.void and not isinstance(returned, numba.types.Number | numba.types.Boolean):
        raise TypeError(f"{function.__name__} is called from Python, so it may return one number, not {returned}")
    main = library.get_function(entry)
    if library.has_dynamic_globals or len(list(main.arguments)) != 2 + len(c_types(kinds)):
        raise TypeError(f"numba {numba.__version__} compiles {function.__name__} to code that cannot stand alone")
    symbols = [*main.module.functions, *main.module.global_variables]
    imports = [each.name for each in symbols if each.is_declaration and not each.name.startswith("llvm.")]
    _, _, (object_file, _) = library.serialize_using_object_code()
    return MachineCode(object_file, entry, imports, None if returned == numba.void else str(returned))


def callee_type(function: Callable[..., Any]) -> Any:
    """Return the type that a kernel has inside another."""
    return numba.typeof(dispatcher(function))


@cache
def dispatcher(function: Callable[..., Any]) -> Any:
    # `machine_code` makes the calls, so the wrappers that numba would spend much of its time on are left out.
    allocates = not _ALLOCATORS.isdisjoint(function.__code__.co_names)
    return numba.njit(error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True, _nrt=allocates)(function)


@cache
def _numba_type(kind: Any) -> Any:
    if kind is None:
        return numba.none
    if isinstance(kind, tuple):
        names, kinds = kind
        named = namedtuple("Fields", names) if names else None
        return numba.types.BaseTuple.from_types(list(map(_numba_type, kinds)), named)
    dtype, *array = kind.split()
    item = numba.from_dtype(np.dtype(dtype))
    return numba.types.Array(item, int(array[0]), array[1], readonly="readonly" in array) if array else item
