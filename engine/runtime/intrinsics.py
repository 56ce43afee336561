"""The LLVM code of `simd`'s functions. Importing this teaches them to numba."""

import operator
from collections.abc import Callable
from functools import wraps
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from . import simd
from .simd import BYTES, COUNT

Emitter = Callable[..., Any]

_INT = ir.IntType(32)
_FLOATS = ir.VectorType(ir.FloatType(), COUNT)


class _Vector(types.Type):  # type: ignore[misc]
    pass


_VECTOR, _ARRAY, _INDEX = _Vector("Vector"), types.Array, types.intp
register_model(_Vector)(lambda manager, kind: models.PrimitiveModel(manager, kind, _FLOATS))


class _Flat:
    """An array as generated code sees it."""

    def __init__(self, context: Any, builder: Any, kind: Any, value: Any) -> None:
        self._builder, self._array = builder, context.make_array(kind)(context, builder, value)
        self.item = context.get_data_type(kind.dtype)

    def pointer(self, index: Any, kind: Any) -> Any:
        return self._builder.bitcast(self._builder.gep(self._array.data, [index]), kind.as_pointer())

    def read(self, index: Any, count: int) -> Any:
        return self._builder.load(self.pointer(index, ir.VectorType(self.item, count)), align=1)


def _implements(function: Callable[..., Any], result: Any, *wanted: Any) -> Callable[[Emitter], None]:
    """Register what emits a function's code. That gets a builder and the arguments; arrays come as `_Flat`."""

    @wraps(function)
    def signature(*given: Any) -> Any:
        pairs = list(zip(wanted, given, strict=False))
        fits = all(
            isinstance(each, _ARRAY) if kind is _ARRAY else (kind == _VECTOR) == (each == _VECTOR)
            for kind, each in pairs
        )
        return result(*(each if kind is _ARRAY else kind for kind, each in pairs)) if fits else None

    def register(emit: Emitter) -> None:
        def lower(context: Any, builder: Any, typed: Any, values: Any) -> Any:
            pairs = zip(typed.args, values, strict=True)
            given = [_Flat(context, builder, *pair) if isinstance(pair[0], _ARRAY) else pair[1] for pair in pairs]
            value = emit(builder, *given)
            return context.get_dummy_value() if value is None else value

        type_callable(function)(lambda _: signature)
        lower_builtin(function, *wanted)(lower)

    return register


def _shuffled(builder: Any, vector: Any, places: Any) -> Any:
    return builder.shuffle_vector(vector, vector, ir.VectorType(_INT, len(places))(list(places)))


@_implements(operator.add, _VECTOR, _VECTOR, _VECTOR)
def _add(builder: Any, first: Any, second: Any) -> Any:
    return builder.fadd(first, second)


@_implements(operator.mul, _VECTOR, _VECTOR, _VECTOR)
def _multiply(builder: Any, first: Any, second: Any) -> Any:
    return builder.fmul(first, second)


@_implements(simd.broadcast, _VECTOR, types.float32)
def _broadcast(builder: Any, value: Any) -> Any:
    return _shuffled(builder, builder.insert_element(_FLOATS(None), value, _INT(0)), [0] * COUNT)


@_implements(simd.load, _VECTOR, _ARRAY, _INDEX)
def _load(builder: Any, array: _Flat, index: Any) -> Any:
    values = array.read(index, COUNT)
    return builder.uitofp(values, _FLOATS) if isinstance(array.item, ir.IntType) else values


@_implements(simd.add_to, types.void, _ARRAY, _INDEX, _VECTOR)
def _add_to(builder: Any, array: _Flat, index: Any, vector: Any) -> None:
    pointer = array.pointer(index, _FLOATS)
    builder.store(builder.fadd(builder.load(pointer, align=4), vector), pointer, align=4)


@_implements(simd.squares, _VECTOR, _ARRAY, _ARRAY, _INDEX, _ARRAY, _INDEX)
def _squares(builder: Any, first: _Flat, weights: _Flat, here: Any, second: _Flat, there: Any) -> Any:
    short, long = ir.VectorType(ir.IntType(16), BYTES), ir.VectorType(_INT, BYTES)
    wanted, weight, found = (
        builder.zext(array.read(index, BYTES), short)
        for array, index in ((first, here), (weights, here), (second, there))
    )
    difference = builder.sub(wanted, found)
    products = builder.mul(builder.sext(builder.mul(difference, weight), long), builder.sext(difference, long))
    pairs = builder.add(*(_shuffled(builder, products, range(start, BYTES, 2)) for start in (0, 1)))
    return builder.sitofp(pairs, _FLOATS)


@_implements(simd.total, types.float32, _VECTOR)
def _total(builder: Any, vector: Any) -> Any:
    while half := vector.type.count // 2:
        vector = builder.fadd(
            _shuffled(builder, vector, range(half)), _shuffled(builder, vector, range(half, 2 * half))
        )
    return builder.extract_element(vector, _INT(0))


@_implements(simd.prefetch, types.void, _ARRAY, _INDEX)
def _prefetch(builder: Any, array: _Flat, index: Any) -> None:
    pointer = array.pointer(index, ir.IntType(8))
    kind = ir.FunctionType(ir.VoidType(), [pointer.type, _INT, _INT, _INT])
    # For reading, into the nearest cache, as data.
    flags = _INT(0), _INT(3), _INT(1)
    builder.call(cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0"), [pointer, *flags])


@_implements(simd.store_word, types.void, _ARRAY, _INDEX, types.uint64)
def _store_word(builder: Any, array: _Flat, index: Any, word: Any) -> None:
    builder.store(word, array.pointer(index, word.type), align=1)


@_implements(simd.load_word, types.uint64, _ARRAY, _INDEX)
def _load_word(builder: Any, array: _Flat, index: Any) -> Any:
    return builder.zext(builder.load(array.pointer(index, _INT), align=1), ir.IntType(64))


@_implements(simd.select, types.uint64, types.boolean, types.uint64, types.uint64)
def _select(builder: Any, condition: Any, first: Any, second: Any) -> Any:
    chosen = builder.select(condition, first, second)
    chosen.set_metadata("unpredictable", builder.module.add_metadata([]))
    return chosen
