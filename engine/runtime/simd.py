"""SIMD for kernels: vectors of sixteen floats, for rows that are too short for the compiler to vectorise well.

LLVM maps them onto whatever vector instructions the machine has. Nothing is fused or reordered, so every machine gets
the same bits. Arrays are contiguous, and are indexed as if flat. As everywhere in a kernel, no bounds are checked.
These functions work inside kernels only: `intrinsics` has their code.
"""

from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

COUNT = 16
# The bytes that `squares` compares at once.
BYTES = 2 * COUNT

_Array = NDArray[Any]
_Index = int | np.integer[Any]


class Vector(Protocol):
    def __add__(self, other: "Vector") -> "Vector": ...
    def __mul__(self, other: "Vector") -> "Vector": ...


def broadcast(value: np.float32) -> Vector:
    """Return a vector whose elements are all this value."""
    raise NotImplementedError


def load(array: _Array, index: _Index) -> Vector:
    """Return the values from `index` on, of a float32 or unsigned array."""
    raise NotImplementedError


def add_to(array: _Array, index: _Index, vector: Vector) -> None:
    """Add a vector to a float32 array from `index` on."""
    raise NotImplementedError


def squares(first: _Array, weights: _Array, here: _Index, second: _Array, there: _Index) -> Vector:
    """Return the weighted squared differences of `BYTES` uint8, added in pairs. Weights go with `first`, up to 128."""
    raise NotImplementedError


def total(vector: Vector) -> float:
    """Return the horizontal sum of a vector, as float32."""
    raise NotImplementedError


def prefetch(array: _Array, index: _Index) -> None:
    """Start to bring an item into the cache. The index may lie outside the array."""
    raise NotImplementedError


def store_word(array: _Array, index: _Index, word: np.uint64) -> None:
    """Write eight bytes into a uint8 array from `index` on, the least significant first."""
    raise NotImplementedError


def load_word(array: _Array, index: _Index) -> np.uint64:
    """Return four bytes of a uint8 array from `index` on as one number, the least significant first."""
    raise NotImplementedError


def select(condition: bool | np.bool_, first: np.uint64, second: np.uint64) -> np.uint64:
    """Return `first if condition else second` without a branch, for a condition that cannot be predicted."""
    raise NotImplementedError
