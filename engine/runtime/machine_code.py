"""Calling a compiled kernel without importing numba, which would take a fifth of a short job.

llvmlite links the kernel's object file into the process, and ctypes calls it by numba's calling convention: pointers to
the result and to any exception come first, and then the arguments, with arrays and tuples spread out into their fields.
"""

import ctypes
import os
import sys
from dataclasses import dataclass
from functools import cache
from importlib.machinery import PathFinder
from importlib.util import find_spec, module_from_spec
from pathlib import Path
from typing import Any

import numpy as np

# The statuses of a kernel that returned a value, and None.
_RETURNED, _RETURNED_NONE = 0, -2
# numba's libraries in C, and what it may put before the names of their functions.
_HELPERS = {"numba._helperlib": "numba_", "numba.core.runtime._nrt_python": "NRT_"}
_SCALARS = {bool: "|b1", int: "<i8", float: "<f8", type(None): None}

# The types of a call's arguments. A number's is its dtype, such as "<f4"; an array's adds its dimensions and layout, as
# in "<f4 2 C readonly"; a tuple's is the names of its fields, if any, and their `Kinds`; and None's is None.
Kinds = tuple[Any, ...]


@dataclass(frozen=True)
class MachineCode:
    """A kernel for one list of argument types.

    entry: its function's symbol. imports: the symbols that it needs. result: the dtype that it returns, if any.
    """

    object_file: bytes
    entry: str
    imports: list[str]
    result: str | None


class _Exception(ctypes.Structure):
    _fields_ = (("pickled", ctypes.c_void_p), ("size", ctypes.c_int32))


class Linked:
    """Machine code in this process, for arguments of these types. Needs `can_link`."""

    def __init__(self, code: MachineCode, kinds: Kinds) -> None:
        llvm = _llvm()
        machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(jit=True)
        # The engine owns the code's memory.
        self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
        self._engine.add_object_file(llvm.ObjectFileRef.from_data(code.object_file))
        self._engine.finalize_object()
        prototype = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p, *c_types(kinds))
        self._function = prototype(self._engine.get_function_address(code.entry))
        self._result = np.ctypeslib.as_ctypes_type(np.dtype(code.result)) if code.result else ctypes.c_void_p

    def __call__(self, fields: list[Any]) -> Any:
        result, exception = self._result(), ctypes.POINTER(_Exception)()
        status = self._function(ctypes.byref(result), ctypes.byref(exception), *fields)
        if status in (_RETURNED, _RETURNED_NONE):
            return result.value
        described = ctypes.string_at(exception.contents.pickled, exception.contents.size) if exception else b""
        raise MemoryError if b"MemoryError" in described else RuntimeError(f"A kernel raised {described!r}")


def flatten(arguments: tuple[Any, ...], fields: list[Any]) -> Kinds:
    """Add the arguments to `fields` as a kernel takes them, and return their types."""
    kinds: list[Any] = []
    for value in arguments:
        if isinstance(value, np.ndarray):
            flags = value.flags
            layout = "C" if flags.c_contiguous else "F" if flags.f_contiguous else "A"
            kinds.append(f"{value.dtype.str} {value.ndim} {layout}" + ("" if flags.writeable else " readonly"))
            # No owner counts its references: the caller holds the array.
            fields += (None, None, value.size, value.itemsize, value.ctypes.data, *value.shape, *value.strides)
        elif isinstance(value, tuple):
            kinds.append((getattr(value, "_fields", ()), flatten(value, fields)))
        elif isinstance(value, np.generic):
            kinds.append(value.dtype.str)
            fields.append(value.item())
        elif type(value) in _SCALARS:
            kinds.append("<u8" if type(value) is int and value >= 1 << 63 else _SCALARS[type(value)])
            fields.append(value)
        else:
            raise TypeError(f"A kernel takes arrays, numbers, None and tuples of those, not {value!r}")
    return tuple(kinds)


def c_types(kinds: Kinds) -> list[Any]:
    """Return the C type of each field that `flatten` added."""
    pointer, size, found = ctypes.c_void_p, ctypes.c_ssize_t, list[Any]()
    for kind in kinds:
        if isinstance(kind, tuple):
            found += c_types(kind[1])
        elif kind and " " in kind:
            found += [pointer, pointer, size, size, pointer, *[size] * 2 * int(kind.split()[1])]
        else:
            found.append(np.ctypeslib.as_ctypes_type(kind) if kind else pointer)
    return found


def can_link(code: MachineCode) -> bool:
    """Return whether this process has all that the code needs, as it always does once numba has compiled it here."""
    return all(map(_llvm().address_of_symbol, code.imports))


@cache
def toolchain() -> tuple[object, ...]:
    """Return all that machine code depends on beside its source: the processor, the libraries and their settings."""
    llvm = _llvm()
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        features = ""
    settings = sorted(each for each in os.environ.items() if each[0].startswith("NUMBA_") and "CACHE" not in each[0])
    # Thread counts do not enter the code, and farms set them.
    settings = [each for each in settings if "THREAD" not in each[0]]
    versions = (_numba_folder() / "_version.py").read_bytes(), np.__version__, sys.version
    return llvm.get_process_triple(), llvm.get_host_cpu_name(), features, settings, versions


@cache
def _llvm() -> Any:
    """Return llvmlite's binding, which then knows the functions of this process and those that numba's code calls."""
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    # Making an engine adds the process's own symbols.
    machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(jit=True)
    llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine).close()
    for module, prefix in _HELPERS.items():
        for name, address in _helpers(module).items():
            llvm.add_symbol(prefix + name, address)
            # The C library's own, and those that numba keeps private, have no prefix.
            if name.startswith("_") or (prefix == "numba_" and llvm.address_of_symbol(name)):
                llvm.add_symbol(name, address)
    return llvm


def _helpers(name: str) -> dict[str, int]:
    """Return the addresses of the functions in one of numba's extension modules, without importing its package."""
    if not (module := sys.modules.get(name)):
        spec = PathFinder.find_spec(name, [str(_numba_folder().joinpath(*name.split(".")[1:-1]))])
        module = module_from_spec(spec) if spec else None
        # If numba is imported later, that gets the same library, and makes it part of the package.
        sys.modules.pop(name, None)
    return getattr(module, "c_helpers", {})


def _numba_folder() -> Path:
    if not (spec := find_spec("numba")) or not spec.origin:
        raise ModuleNotFoundError("No module named 'numba'", name="numba")
    return Path(spec.origin).parent
