"""Moving values between the lanes of vectors."""

from typing import Any

from llvmlite import ir
from numba.core import types
from numba.extending import intrinsic

from lpdec.jit.cache import WIDTH
from lpdec.jit.pointers import address

_I32, _I64 = ir.IntType(32), ir.IntType(64)


def _picked(builder: Any, a: Any, b: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(a, b, ir.VectorType(_I32, len(lanes))(lanes))


@intrinsic
def transpose(typing: Any, array: Any, at: Any) -> Any:
    """Transpose in place the WIDTH by WIDTH numbers of 32 bits from array[at] on."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        shape = ir.VectorType(context.get_value_type(array.dtype), WIDTH).as_pointer()
        first = builder.bitcast(address(context, builder, args[0], args[1], WIDTH**2), shape)
        places = [builder.gep(first, [_I64(row)]) for row in range(WIDTH)]
        rows = [builder.load(place, align=4) for place in places]
        for bit in (1 << power for power in range(WIDTH.bit_length() - 1)):
            # Swap the blocks of this size that lie off the diagonal.
            upper = [WIDTH + (i ^ bit) if i & bit else i for i in range(WIDTH)]
            lower = [WIDTH + i if i & bit else i ^ bit for i in range(WIDTH)]
            rows = [
                _picked(builder, rows[i & ~bit], rows[i | bit], lower if i & bit else upper)
                for i in range(WIDTH)
            ]
        for row, place in zip(rows, places, strict=True):
            builder.store(row, place, align=4)

    return types.none(array, types.int64), emit


@intrinsic
def permuted(typing: Any, lanes: Any, sources: Any) -> Any:
    """Lane i takes what lane sources[i] holds. Every source must be one of the lanes."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        result = args[0]
        for lane in map(_I32, range(lanes.count)):
            value = builder.extract_element(args[0], builder.extract_element(args[1], lane))
            result = builder.insert_element(result, value, lane)
        return result

    return lanes(lanes, sources), emit


@intrinsic
def gathered(typing: Any, array: Any, at: Any, sources: Any) -> Any:
    """Lane i takes array[at + sources[i]]."""
    kind = type(sources)(array.dtype, sources.count)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        result = context.get_value_type(kind)(None)
        for lane in map(_I32, range(kind.count)):
            place = builder.add(args[1], builder.zext(builder.extract_element(args[2], lane), _I64))
            value = builder.load(address(context, builder, args[0], place))
            result = builder.insert_element(result, value, lane)
        return result

    return kind(array, types.int64, sources), emit


def _every_other(first: int) -> Any:
    def every_other(typing: Any, lanes: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return _picked(builder, args[0], args[0], list(range(first, lanes.count, 2)))

        return type(lanes)(lanes.element, lanes.count // 2)(lanes), emit

    return intrinsic(every_other)


#: Half as many lanes: those with the even numbers, and those with the odd ones.
evens, odds = _every_other(0), _every_other(1)
