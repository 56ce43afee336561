"""Compiling a kernel with numba. Only a job that finds one missing from the cache imports this."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numba

from . import intrinsics  # noqa: F401
from .machine_code import MachineCode, c_types, flatten


def compiled(function: Callable[..., Any], arguments: tuple[Any, ...]) -> MachineCode:
    """Return a function's code for arguments like these, with that of all it calls."""
    types = tuple(map(numba.typeof, arguments))
    dispatcher(function).compile(types)
    result = dispatcher(function).overloads[types]
    library, entry, returned = result.library, result.fndesc.llvm_func_name, result.signature.return_type
    if returned != numba.void and not isinstance(returned, numba.types.Number | numba.types.Boolean):
        raise TypeError(f"{function.__name__} is called from Python, so it may return one number, not {returned}")
    main = library.get_function(entry)
    if library.has_dynamic_globals or len(list(main.arguments)) != 2 + len(c_types(flatten(arguments, []))):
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
    return numba.njit(error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True)(function)
