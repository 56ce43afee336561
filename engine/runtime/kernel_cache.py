"""Compiled kernels on disk.

numba's own cache needs numba imported, crashes on a damaged file, needs a folder that it can write even to read, and
does not notice a change in another file. Here each signature of a kernel is one file that checks itself.
"""

import hashlib
import json
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import numpy as np

from bridge import documents

from . import locks
from .cache_folder import cache_folder, is_chosen
from .machine_code import Kinds, MachineCode, can_link, toolchain

_DIGEST_BYTES = 16
# These files shape every kernel's code.
_COMPILER = [Path(__file__).with_name(f"{name}.py") for name in ("compiler", "intrinsics", "machine_code", "simd")]


class KernelCache:
    """Uses NUMBA_CACHE_DIR, or else the package's folder and the user's. Where none can be written, it only reads."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function, self._file = function, Path(function.__code__.co_filename)
        # Taken now, while the files are as they were imported: an upgrade may replace them under a running engine.
        self._checksums = [_checksum(file) for file in (self._file, *_COMPILER)]

    def load(self, kinds: Kinds) -> MachineCode | None:
        for path in self._paths(kinds):
            with suppress(OSError):
                content = path.read_bytes()
                if content[:_DIGEST_BYTES] == self._digest(payload := content[_DIGEST_BYTES:]):
                    header, _, object_file = payload.partition(b"\n")
                    code = MachineCode(object_file, *json.loads(header))
                    return code if can_link(code) else None
        return None

    def save(self, kinds: Kinds, code: MachineCode) -> None:
        payload = json.dumps([code.entry, code.imports, code.result]).encode() + b"\n" + code.object_file
        for path in self._paths(kinds):
            with suppress(OSError):
                path.parent.mkdir(parents=True, exist_ok=True)
                with documents.replacing(path) as partial:
                    partial.write_bytes(self._digest(payload) + payload)
                return

    def claim(self, kinds: Kinds, stack: ExitStack) -> bool:
        """Return whether no other process is compiling this signature. If so, none will until `stack` is closed."""
        for path in self._paths(kinds):
            with suppress(OSError):
                return stack.enter_context(locks.trying(path.with_suffix(".lock")))
        return True

    def _paths(self, kinds: Kinds) -> list[Path]:
        name = f"{self._file.stem}.{self.function.__name__}.{_hash(kinds, toolchain()).hex()[:16]}.kernel"
        apart = cache_folder(self._file.parent) / name
        return [apart] if is_chosen() else [self._file.parent / "__pycache__" / name, apart]

    def _digest(self, payload: bytes) -> bytes:
        return _hash(list(self._inputs(set())), zlib.crc32(payload), len(payload))

    def _inputs(self, seen: set["KernelCache"]) -> Iterator[object]:
        """Yield all that is compiled into the kernel: its source, the constants that it names, and its callees' own."""
        seen.add(self)
        yield self._checksums, self.function.__code__.co_firstlineno
        names = sorted(_names(self.function.__code__))
        spaces = [self.function.__globals__]
        spaces += [vars(each) for name in names if isinstance(each := spaces[0].get(name), ModuleType)]
        for value in (space[name] for space in spaces for name in names if name in space):
            if not isinstance(callee := getattr(value, "cache", None), KernelCache):
                yield _constant(value)
            elif callee not in seen:
                yield from callee._inputs(seen)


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
