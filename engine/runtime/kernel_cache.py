"""Compiled kernels on disk.

numba's own cache crashes on a damaged file, needs a folder that it can write even to read, and does not notice a change
to a kernel or a constant in another file. Here each signature of a kernel is one file that checks itself.
"""

import hashlib
import inspect
import os
import sys
import zlib
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core import serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.dispatcher import Dispatcher
from numba.core.runtime import rtsys
from numba.misc.appdirs import AppDirs

from bridge import documents

from . import simd

# `KernelCache` builds on these, which numba does not promise to keep. Without them its own cache serves.
IS_SUPPORTED = all(hasattr(CompileResult, name) for name in ("_reduce", "_rebuild"))

_DIGEST_BYTES = 16


class KernelCache(NullCache):  # type: ignore[misc]
    """Uses NUMBA_CACHE_DIR, or else the package's folder and the user's. Where none can be written, it only reads."""

    def __init__(self, function: Any) -> None:
        self._function, self._file = function, Path(inspect.getfile(function))
        # Taken now, while the files are as they were imported: an upgrade may replace them under a running engine.
        self._checksums = _checksum(self._file), _checksum(Path(simd.__file__))

    def load_overload(self, signature: Any, context: Any) -> Any:
        # Numba would first load its whole compiler, and SciPy with it: a third of a second that cached code can spare.
        rtsys.initialize(context)
        for path in self._paths(signature, context.codegen()):
            with suppress(OSError):
                content = path.read_bytes()
                if content[:_DIGEST_BYTES] == self._digest(payload := content[_DIGEST_BYTES:]):
                    return CompileResult._rebuild(context, *serialize.cloudpickle.loads(payload))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:
            return
        payload = serialize.dumps(compiled._reduce())
        for path in self._paths(signature, compiled.codegen):
            with suppress(OSError):
                path.parent.mkdir(parents=True, exist_ok=True)
                with documents.replacing(path) as partial:
                    partial.write_bytes(self._digest(payload) + payload)
                return

    def _paths(self, signature: Any, codegen: Any) -> list[Path]:
        types = [(str(each), getattr(each, "fields", None)) for each in getattr(signature, "args", signature)]
        variant = _hash(types, codegen.magic_tuple(), numba.__version__, np.__version__, sys.version).hex()[:16]
        name = f"{self._file.stem}.{self._function.__name__}.{variant}.kernel"
        # Installations that share a folder keep apart.
        own = f"{self._file.parent.name}-{_hash(os.fsencode(self._file.parent)).hex()[:16]}"
        chosen = [Path(numba.config.CACHE_DIR) / own] if numba.config.CACHE_DIR else []
        usual = [self._file.parent / "__pycache__", Path(AppDirs("tideloom", False).user_cache_dir) / own]
        return [folder / name for folder in chosen or usual]

    def _digest(self, payload: bytes) -> bytes:
        return _hash(list(self._inputs(set())), zlib.crc32(payload), len(payload))

    def _inputs(self, seen: set[Any]) -> Iterator[object]:
        """Yield all that is compiled into the kernel: its source, the constants that it names, and its callees' own."""
        seen.add(self)
        yield self._checksums
        names = sorted(_names(self._function.__code__))
        spaces = [self._function.__globals__]
        spaces += [vars(each) for name in names if isinstance(each := spaces[0].get(name), ModuleType)]
        for value in (space[name] for space in spaces for name in names if name in space):
            if isinstance(value, Dispatcher):
                if isinstance(callee := vars(value)["_cache"], KernelCache) and callee not in seen:
                    yield from callee._inputs(seen)
            else:
                yield _constant(value)


def _constant(value: object) -> object:
    """Return a value as what has the same repr in every process, or None for what is no constant."""
    if isinstance(value, np.ndarray | np.generic):
        return value.dtype.str, value.shape, value.tobytes()
    if isinstance(value, tuple):
        return [_constant(each) for each in value]
    return value if isinstance(value, int | float | complex | str | bytes) else getattr(value, "_fields", None)


def _names(code: CodeType) -> set[str]:
    return set(code.co_names).union(*(_names(each) for each in code.co_consts if isinstance(each, CodeType)))


def _hash(*values: object) -> bytes:
    return hashlib.blake2b(repr(values).encode(), digest_size=_DIGEST_BYTES).digest()


@cache
def _checksum(file: Path) -> int:
    return zlib.crc32(file.read_bytes())
