"""Plans and models on disk: a zip of one JSON document and plain .npy arrays. Nothing in a file is ever executed.

A value is a tree of `stored` dataclasses, tuples, arrays, numbers and text. Loading checks it against the dataclasses'
annotations. The names of stored classes and of their fields are the file format: a new field needs a default.
"""

import json
import math
import zipfile
from collections.abc import Callable
from dataclasses import fields, is_dataclass
from fractions import Fraction
from functools import cache
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Literal, TypeVar, Union, get_args, get_origin, get_type_hints

import numpy as np

from bridge import documents
from bridge.archives import DAMAGE, HEADER, header_value
from bridge.errors import InputError
from bridge.values import Rate

from ..pixels import Array

Class = TypeVar("Class", bound=type)

LARGEST_BYTES = 8 << 30
_DTYPES = {np.dtype(name).str for name in "? u1 u2 u4 u8 i1 i2 i4 i8 f2 f4 f8 c8 c16".split()}  # noqa: SIM905
# Zip's earliest date, so that the same value always gives the same bytes.
_DATE = (1980, 1, 1, 0, 0, 0)

_classes: dict[str, type] = {}
_importers: list[Callable[[str], None]] = []
_hints_of: Callable[[type], dict[str, Any]] = cache(get_type_hints)


class DamagedError(InputError):
    """A plan or model does not hold together."""

    def __init__(self, subject: object = "The plan or model") -> None:
        super().__init__(f"{subject} is damaged, or was made from other footage: make it again.")


def require(*conditions: object) -> None:
    """Refuse a plan or model unless all conditions hold. Call it on shapes and indices before a kernel sees them."""
    if not all(conditions):
        raise DamagedError


def is_array(array: Array, dtype: Any, *shape: int | None) -> bool:
    """Return whether an array has this dtype and shape. None stands for any extent."""
    fits = array.ndim == len(shape) and all(want in (None, has) for want, has in zip(shape, array.shape, strict=True))
    return fits and array.dtype == dtype


def stored(name: str) -> Callable[[Class], Class]:
    """Let a dataclass be stored, under a name that never changes. One that starts "METHOD." loads that method."""

    def register(cls: Class) -> Class:
        _classes[name] = cls
        return cls

    return register


def on_unknown_class(importer: Callable[[str], None]) -> None:
    """Register a function that is given a stored name which no class has yet, and imports the module that has it."""
    _importers.append(importer)


def is_stored(name: str) -> bool:
    """Return whether a class with this stored name has been imported."""
    return name in _classes


def save(path: Path, kind: str, value: object) -> None:
    """Write a value as a "plan" or "model" file, which appears whole or not at all."""
    arrays: list[Array] = []
    header = documents.wrap(kind, {"value": _encode(value, arrays)})
    # A model is kept and passed around. A plan lasts one job, and every run waits for it to be written.
    packing = zipfile.ZIP_DEFLATED if kind == "model" else zipfile.ZIP_STORED
    with documents.replacing(path) as partial, zipfile.ZipFile(partial, "w") as archive:
        archive.writestr(_member(HEADER, packing), json.dumps(header))
        for index, array in enumerate(arrays):
            with archive.open(_member(f"{index}.npy", packing), "w", force_zip64=array.nbytes > 1 << 30) as file:
                np.lib.format.write_array(file, np.asarray(array, order="C"), (1, 0), allow_pickle=False)


def load(path: Path, kind: str, hint: Any) -> Any:
    """Read a "plan" or "model" file that holds a value of the type `hint`."""
    try:
        file = path.open("rb")
    except OSError as error:
        raise InputError(f"Cannot read {path} ({error.strerror}): check the path.") from error
    try:
        with file, zipfile.ZipFile(file) as archive:
            if sum(member.file_size for member in archive.infolist()) > LARGEST_BYTES:
                raise InputError(f"{path} unpacks to over {LARGEST_BYTES >> 30} GB: make it from less footage.")
            return _Reader(archive).decode(header_value(archive, kind), hint)
    except (DamagedError, *DAMAGE) as error:
        raise InputError(
            f"{path} is not a Tideloom {kind}, or is damaged: check the path, or make it again."
        ) from error


def _member(name: str, packing: int) -> zipfile.ZipInfo:
    member = zipfile.ZipInfo(name, _DATE)
    member.compress_type = packing
    return member


def _encode(value: Any, arrays: list[Array]) -> Any:
    if isinstance(value, np.ndarray):
        arrays.append(value)
        return len(arrays) - 1
    if is_dataclass(value):
        name = next(name for name, cls in _classes.items() if cls is type(value))
        return {
            "type": name,
            "fields": {each.name: _encode(getattr(value, each.name), arrays) for each in fields(value)},
        }
    if isinstance(value, tuple):
        return [_encode(each, arrays) for each in value]
    if isinstance(value, Fraction):
        return str(value)
    return value.item() if isinstance(value, np.generic) else value


def _class_named(name: str) -> type:
    """Return a stored class. Raises KeyError if there is none."""
    if name not in _classes:
        for define in _importers:
            define(name)
    return _classes[name]


class _Reader:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._read: set[int] = set()

    def decode(self, value: Any, hint: Any) -> Any:
        origin, arguments = get_origin(hint), get_args(hint)
        if origin in (Union, UnionType):
            if value is None and NoneType in arguments:
                return None
            options = tuple(each for each in arguments if each is not NoneType)
            return self.decode(value, options[0]) if len(options) == 1 else self._object(value, options)
        if hint == Array:
            return self._array(value)
        if origin is tuple:
            require(type(value) is list)
            hints = [arguments[0]] * len(value) if arguments[-1] is Ellipsis else arguments
            return tuple(self.decode(*pair) for pair in zip(value, hints, strict=True))
        if origin is Literal:
            require(value in arguments)
            return value
        if hint is Fraction:
            return Rate().convert(value)
        if hint is float:
            require(type(value) in (int, float) and math.isfinite(value))
            return float(value)
        if hint in (bool, int, str):
            require(type(value) is hint, hint is not int or abs(value) < 1 << 63)
            return value
        return self._object(value, (hint,))

    def _object(self, value: Any, allowed: tuple[type, ...]) -> Any:
        cls = _class_named(value["type"])
        require(issubclass(cls, allowed))
        hints = _hints_of(cls)
        return cls(**{name: self.decode(each, hints[name]) for name, each in value["fields"].items()})

    def _array(self, index: int) -> Array:
        # Each array is read once, so the archive's own size bounds the memory.
        require(type(index) is int and index not in self._read)
        self._read.add(index)
        member = self._archive.getinfo(f"{index}.npy")
        # Deflate cannot pack better than 1032 to 1, so a larger claim is refused before anything is allocated.
        require(member.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED))
        require(member.file_size <= 1100 * member.compress_size, member.compress_size <= self._archive.start_dir)
        with self._archive.open(member) as file:
            require(np.lib.format.read_magic(file) == (1, 0))
            shape, by_columns, dtype = np.lib.format.read_array_header_1_0(file)
            require(dtype.str in _DTYPES, not by_columns, min(shape, default=0) >= 0)
            require(math.prod(shape) * dtype.itemsize == member.file_size - file.tell())
            array = np.frombuffer(bytearray(file.read()), dtype).reshape(shape)
        require(dtype.kind not in "fc" or np.isfinite(array).all())
        return array != 0 if dtype.kind == "b" else array
