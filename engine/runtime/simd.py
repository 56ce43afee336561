"""SIMD for kernels: vectors of sixteen floats, for rows that are too short for the compiler to vectorise well.

LLVM maps them onto whatever vector instructions the machine has. Nothing is fused or reordered, so every machine gets
the same bits. Arrays are contiguous, and are indexed as if flat. As everywhere in a kernel, no bounds are checked.
These functions work inside kernels only.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

COUNT = 16
# The bytes that `squares` compares at once.
BYTES = 2 * COUNT

_INT = ir.IntType(32)
_FLOATS = ir.VectorType(ir.FloatType(), COUNT)


class _Vector(types.Type):  # type: ignore[misc]
    pass


_VECTOR = _Vector("Vector")
register_model(_Vector)(lambda manager, kind: models.PrimitiveModel(manager, kind, _FLOATS))


def _instruction(result: Any, arguments: tuple[Any, ...], emit: Callable[..., Any]) -> tuple[Any, Any]:
    """Return what numba wants of an intrinsic. `emit` gets a builder and the arguments; arrays come as `_Flat`."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        pairs = zip(arguments, values, strict=True)
        given = [_Flat(context, builder, *pair) if isinstance(pair[0], types.Array) else pair[1] for pair in pairs]
        return emit(builder, *given)

    return result(*arguments), generate


class _Flat:
    """An array as generated code sees it."""

    def __init__(self, context: Any, builder: Any, kind: Any, value: Any) -> None:
        self._builder, self._array = builder, context.make_array(kind)(context, builder, value)
        self.item = context.get_data_type(kind.dtype)

    def pointer(self, index: Any, kind: Any) -> Any:
        return self._builder.bitcast(self._builder.gep(self._array.data, [index]), kind.as_pointer())

    def read(self, index: Any, count: int) -> Any:
        return self._builder.load(self.pointer(index, ir.VectorType(self.item, count)), align=1)


def _shuffled(builder: Any, vector: Any, places: Any) -> Any:
    return builder.shuffle_vector(vector, vector, ir.VectorType(_INT, len(places))(list(places)))


@intrinsic  # type: ignore[untyped-decorator]
def broadcast(_: Any, value: Any) -> Any:
    """Return a vector whose elements are all one float32."""

    def emit(builder: Any, value: Any) -> Any:
        return _shuffled(builder, builder.insert_element(_FLOATS(None), value, _INT(0)), [0] * COUNT)

    return _instruction(_VECTOR, (types.float32,), emit)


@intrinsic  # type: ignore[untyped-decorator]
def load(_: Any, array: Any, index: Any) -> Any:
    """Return the values from `index` on, of a float32 or unsigned array."""

    def emit(builder: Any, array: _Flat, index: Any) -> Any:
        values = array.read(index, COUNT)
        return builder.uitofp(values, _FLOATS) if isinstance(array.item, ir.IntType) else values

    return _instruction(_VECTOR, (array, types.intp), emit)


@intrinsic  # type: ignore[untyped-decorator]
def add_to(_: Any, array: Any, index: Any, lanes: Any) -> Any:
    """Add a vector to a float32 array from `index` on."""

    def emit(builder: Any, array: _Flat, index: Any, lanes: Any) -> None:
        pointer = array.pointer(index, _FLOATS)
        builder.store(builder.fadd(builder.load(pointer, align=4), lanes), pointer, align=4)

    return _instruction(types.void, (array, types.intp, _VECTOR), emit)


@intrinsic  # type: ignore[untyped-decorator]
def squares(_: Any, first: Any, weights: Any, here: Any, second: Any, there: Any) -> Any:
    """Return the weighted squared differences of `BYTES` uint8, added in pairs. Weights go with `first`, up to 128."""

    def emit(builder: Any, first: _Flat, weights: _Flat, here: Any, second: _Flat, there: Any) -> Any:
        short, long = ir.VectorType(ir.IntType(16), BYTES), ir.VectorType(_INT, BYTES)
        wanted, weight, found = (
            builder.zext(array.read(index, BYTES), short)
            for array, index in ((first, here), (weights, here), (second, there))
        )
        difference = builder.sub(wanted, found)
        products = builder.mul(builder.sext(builder.mul(difference, weight), long), builder.sext(difference, long))
        pairs = builder.add(*(_shuffled(builder, products, range(start, BYTES, 2)) for start in (0, 1)))
        return builder.sitofp(pairs, _FLOATS)

    return _instruction(_VECTOR, (first, weights, types.intp, second, types.intp), emit)


@intrinsic  # type: ignore[untyped-decorator]
def total(_: Any, lanes: Any) -> Any:
    """Return the horizontal sum of a vector."""

    def emit(builder: Any, lanes: Any) -> Any:
        while half := lanes.type.count // 2:
            lanes = builder.fadd(
                _shuffled(builder, lanes, range(half)), _shuffled(builder, lanes, range(half, 2 * half))
            )
        return builder.extract_element(lanes, _INT(0))

    return _instruction(types.float32, (_VECTOR,), emit)


@intrinsic  # type: ignore[untyped-decorator]
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Start to bring an item into the cache. The index may lie outside the array."""

    def emit(builder: Any, array: _Flat, index: Any) -> None:
        pointer = array.pointer(index, ir.IntType(8))
        kind = ir.FunctionType(ir.VoidType(), [pointer.type, _INT, _INT, _INT])
        # For reading, into the nearest cache, as data.
        flags = _INT(0), _INT(3), _INT(1)
        builder.call(cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0"), [pointer, *flags])

    return _instruction(types.void, (array, types.intp), emit)


def _define(operation: Callable[..., Any], instruction: str) -> None:
    @intrinsic  # type: ignore[untyped-decorator]
    def apply(_: Any, first: Any, second: Any) -> Any:
        return _instruction(_VECTOR, (_VECTOR, _VECTOR), lambda builder, *pair: getattr(builder, instruction)(*pair))

    overload(operation)(
        lambda first, second: (lambda first, second: apply(first, second)) if first == second == _VECTOR else None
    )


_define(operator.add, "fadd")
_define(operator.mul, "fmul")
