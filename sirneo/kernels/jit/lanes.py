"""512 bits as one value inside kernels: one bit for each of 512 worlds.

The type is an LLVM vector, so the loops are vector code by construction. LLVM lowers it to one
AVX-512 register, or to two, four or eight narrower ones, with the same results.
"""

import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from sirneo.basics.arrays import Words

WORDS = 8
LANES = 64 * WORDS

# A value of the vector type. It has &, |, ^, + (per word), ~, << and >> (per word).
Lanes = Any

_WORD = ir.IntType(64)
_ADDRESS = ir.IntType(8).as_pointer()
_VECTOR = ir.VectorType(_WORD, WORDS)


def lane_rows(rows: int) -> Words:
    """Zeroed rows for `load` and `store`, each on one cache line."""
    spare = np.zeros((rows + 1) * WORDS, dtype=np.uint64)
    skip = -spare.ctypes.data % 64 // 8
    return spare[skip : skip + rows * WORDS].reshape(rows, WORDS)


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name="Lanes")


class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


_lanes = _LanesType()
register_model(_LanesType)(_LanesModel)


def _broadcast(builder: Any, word: Any) -> Any:
    first = builder.insert_element(ir.Constant(_VECTOR, None), word, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WORDS)(None))


def _declare(builder: Any, declared: Any, name: str) -> Any:
    return builder.module.globals.get(name) or ir.Function(builder.module, declared, name)


def _call(builder: Any, name: str, result: Any, vector: Any) -> Any:
    declared = ir.FunctionType(result, [_VECTOR])
    function = _declare(builder, declared, f"{name}.v{WORDS}i64")
    return builder.call(function, [vector])


def _define(symbol: Any, instruction: str, right_type: Any) -> None:
    def typer(left: Any, right: Any) -> Any:
        return _lanes if left == _lanes and isinstance(right, right_type) else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        left, right = values
        right = right if right.type == _VECTOR else _broadcast(builder, right)
        return getattr(builder, instruction)(left, right)

    type_callable(symbol)(lambda context: typer)
    lower_builtin(symbol, _LanesType, right_type)(lower)


for _name, _instruction in [("and", "and_"), ("or", "or_"), ("xor", "xor"), ("add", "add")]:
    _define(getattr(operator, f"__{_name}__"), _instruction, _LanesType)
    _define(getattr(operator, f"__i{_name}__"), _instruction, _LanesType)
_define(operator.lshift, "shl", types.Integer)
_define(operator.rshift, "lshr", types.Integer)
type_callable(operator.invert)(lambda context: lambda value: _lanes if value == _lanes else None)
lower_builtin(operator.invert, _LanesType)(lambda _, builder, __, values: builder.not_(values[0]))


def _address(context: Any, builder: Any, signature: Any, values: Any, items: int = WORDS) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    row = context.cast(builder, values[1], signature.args[1], types.int64)
    return builder.bitcast(
        builder.gep(data, [builder.mul(row, _WORD(items))]), _VECTOR.as_pointer()
    )


def _load(typing: Any, rows: Any, row: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=8)

    return _lanes(rows, row), generate


def _store(typing: Any, rows: Any, row: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _address(context, builder, signature, values), align=8)
        return context.get_dummy_value()

    return types.none(rows, row, _lanes), generate


def _prefetch(typing: Any, rows: Any, row: Any) -> Any:
    """A row of lanes, or an item of a flat array."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        items = WORDS if rows.ndim > 1 else 1
        address = builder.bitcast(_address(context, builder, signature, values, items), _ADDRESS)
        flag = ir.IntType(32)
        declared = ir.FunctionType(ir.VoidType(), [address.type, flag, flag, flag])
        function = _declare(builder, declared, "llvm.prefetch.p0")
        # For reading, into every level of the data cache.
        builder.call(function, [address, flag(0), flag(3), flag(1)])
        return context.get_dummy_value()

    return types.none(rows, row), generate


def _splat(typing: Any, word: Any) -> Any:
    return _lanes(types.int64), lambda _, builder, __, values: _broadcast(builder, values[0])


def _any_lane(typing: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.icmp_unsigned(
            "!=", _call(builder, "llvm.vector.reduce.or", _WORD, values[0]), _WORD(0)
        )

    return types.boolean(_lanes), generate


def _count_lanes(typing: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        counts = _call(builder, "llvm.ctpop", _VECTOR, values[0])
        return _call(builder, "llvm.vector.reduce.add", _WORD, counts)

    return types.int64(_lanes), generate


def _count_by_word(typing: Any, value: Any) -> Any:
    return _lanes(_lanes), lambda _, builder, __, values: _call(
        builder, "llvm.ctpop", _VECTOR, values[0]
    )


def _count_bits(typing: Any, word: Any) -> Any:
    return word(word), lambda _, builder, __, values: builder.ctpop(values[0])


def _leading_zeros(typing: Any, word: Any) -> Any:
    return word(word), lambda _, builder, __, values: builder.ctlz(values[0], ir.IntType(1)(0))


count_by_word = intrinsic(_count_by_word)
count_bits = intrinsic(_count_bits)
leading_zeros = intrinsic(_leading_zeros)
load = intrinsic(_load)
store = intrinsic(_store)
prefetch = intrinsic(_prefetch)
splat = intrinsic(_splat)
any_lane = intrinsic(_any_lane)
count_lanes = intrinsic(_count_lanes)
