"""Moving values between the lanes of vectors."""

from collections.abc import Iterable, Iterator
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from lpdec.jit.cache import CAN_PERMUTE, WIDTH
from lpdec.jit.lanes import MANY, _joined, _Lanes
from lpdec.jit.pointers import address, tagged

_I32, _I64 = ir.IntType(32), ir.IntType(64)


def _picked(builder: Any, a: Any, b: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(a, b, ir.VectorType(_I32, len(lanes))(lanes))


def _rows_at(context: Any, builder: Any, array: Any, at: Any, stride: Any, shape: Any) -> list[Any]:
    """The addresses of as many vectors as each has lanes, `stride` elements apart."""
    starts = (builder.add(at, builder.mul(stride, _I64(row))) for row in range(shape.count))
    places = (address(context, builder, array, start, shape.count) for start in starts)
    return [builder.bitcast(place, shape.as_pointer()) for place in places]


def _copy_transposed(builder: Any, sources: list[Any], targets: list[Any]) -> None:
    rows, size = [builder.load(place, align=4) for place in sources], len(sources)
    for bit in (1 << power for power in range(size.bit_length() - 1)):
        # Swap the blocks of this size that lie off the diagonal.
        upper = [size + (i ^ bit) if i & bit else i for i in range(size)]
        lower = [size + i if i & bit else i ^ bit for i in range(size)]
        rows = [
            _picked(builder, rows[i & ~bit], rows[i | bit], lower if i & bit else upper)
            for i in range(size)
        ]
    for row, place in zip(rows, targets, strict=True):
        builder.store(row, place, align=4)


@intrinsic
def transpose(typing: Any, array: Any, at: Any) -> Any:
    """Transpose in place the WIDTH by WIDTH numbers from array[at] on."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        shape = ir.VectorType(context.get_value_type(array.dtype), WIDTH)
        places = _rows_at(context, builder, args[0], args[1], _I64(WIDTH), shape)
        _copy_transposed(builder, places, places)

    return types.none(array, types.int64), emit


@intrinsic
def store_columns8(typing: Any, array: Any, at: Any, stride: Any, square: Any) -> Any:
    """Write column i of 8 by 8 numbers from array[at + i * stride] on."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        shape = ir.VectorType(context.get_value_type(array.dtype), 8)
        sources = _rows_at(context, builder, args[3], _I64(0), _I64(8), shape)
        targets = _rows_at(context, builder, args[0], args[1], args[2], shape)
        _copy_transposed(builder, sources, targets)

    return types.none(array, types.int64, types.int64, square), emit


#: x86 shuffles bytes within blocks of this many.
BYTE_COLUMNS = 16


@intrinsic
def transpose_bytes(typing: Any, target: Any, to: Any, source: Any, at: Any, stride: Any) -> Any:
    """Of MANY rows, `stride` apart from source[at] on, write BYTE_COLUMNS columns to target[to]."""
    size, half = BYTE_COLUMNS, BYTE_COLUMNS // 2

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        piece, pieces = ir.VectorType(ir.IntType(8), size).as_pointer(), []
        for row in range(MANY):
            start = builder.add(args[3], builder.mul(args[4], _I64(row)))
            place = builder.bitcast(address(context, builder, args[2], start, size), piece)
            pieces.append(tagged(builder, builder.load(place, align=1), source.dtype))
        rows = [_joined(builder, pieces[row::size]) for row in range(size)]
        low = [i - i % size + i % size // 2 + i % 2 * MANY for i in range(MANY)]
        for _ in range(size.bit_length() - 1):  # interleaving so often transposes each block
            rows = [
                _picked(builder, a, b, [i + offset for i in low])
                for a, b in zip(rows[:half], rows[half:], strict=True)
                for offset in (0, half)
            ]
        first = address(context, builder, args[0], args[1], size * MANY)
        for number, row in enumerate(rows):
            place = builder.gep(builder.bitcast(first, row.type.as_pointer()), [_I64(number)])
            tagged(builder, builder.store(row, place, align=1), target.dtype)

    return types.none(target, types.int64, source, types.int64, types.int64), emit


@intrinsic
def permuted(typing: Any, lanes: Any, sources: Any) -> Any:
    """Lane i takes what lane sources[i] holds. Both have WIDTH lanes of 32 bits."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if CAN_PERMUTE:  # in a loop, LLVM does not find this instruction itself
            name = "llvm.x86.avx2.permd" if WIDTH == 8 else "llvm.x86.avx512.permvar.si.512"
            shape = ir.FunctionType(args[1].type, [args[1].type] * 2)
            function = cgutils.get_or_insert_function(builder.module, shape, name)
            moved = builder.call(function, [builder.bitcast(args[0], args[1].type), args[1]])
            return builder.bitcast(moved, args[0].type)
        result = args[0]
        for lane in map(_I32, range(lanes.count)):
            value = builder.extract_element(args[0], builder.extract_element(args[1], lane))
            result = builder.insert_element(result, value, lane)
        return result

    return lanes(lanes, sources), emit


def _elements(context: Any, builder: Any, array: Any, kind: Any, places: Iterable[Any]) -> Any:
    """Lanes of the type `kind`, with an array's elements at the given places."""
    result = context.get_value_type(kind)(None)
    for lane, place in enumerate(places):
        value = builder.load(address(context, builder, array, place))
        result = builder.insert_element(result, tagged(builder, value, kind.element), _I32(lane))
    return result


@intrinsic
def gathered(typing: Any, array: Any, at: Any, sources: Any) -> Any:
    """Lane i takes array[at + sources[i]]."""
    kind = _Lanes(array.dtype, sources.count)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        offsets = (builder.extract_element(args[2], _I32(lane)) for lane in range(kind.count))
        places = (builder.add(args[1], builder.zext(offset, _I64)) for offset in offsets)
        return _elements(context, builder, args[0], kind, places)

    return kind(array, types.int64, sources), emit


@intrinsic
def strided16(typing: Any, array: Any, at: Any, stride: Any) -> Any:
    """Lane i of 16 takes array[at + i * stride]."""
    kind = _Lanes(array.dtype, 16)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        places = (builder.add(args[1], builder.mul(args[2], _I64(lane))) for lane in range(16))
        return _elements(context, builder, args[0], kind, places)

    return kind(array, types.int64, types.int64), emit


@intrinsic
def looked_up8(typing: Any, table: Any, keys: Any, at: Any, mask: Any) -> Any:
    """Lane i of 8 takes table[keys[at + i] & mask]."""
    kind = _Lanes(table.dtype, 8)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        first = address(context, builder, args[1], args[2], 8)
        # As atomic loads, which LLVM does not replace by slower moves out of a vector register.
        found = (
            builder.load_atomic(builder.gep(first, [_I64(i)]), "unordered", 8) for i in range(8)
        )
        return _elements(context, builder, args[0], kind, (builder.and_(x, args[3]) for x in found))

    return kind(table, keys, types.int64, types.int64), emit


def _sorting_network(rows: range) -> Iterator[tuple[int, int]]:
    """Yield the comparisons of Batcher's odd-even merge sort, for a power of 2 of rows."""
    if len(rows) > 1:
        yield from _sorting_network(rows[: len(rows) // 2])
        yield from _sorting_network(rows[len(rows) // 2 :])
        yield from _merging_network(rows)


def _merging_network(rows: range) -> Iterator[tuple[int, int]]:
    if len(rows) == 2:
        yield rows[0], rows[1]
    else:
        yield from _merging_network(rows[::2])
        yield from _merging_network(rows[1::2])
        yield from zip(rows[1:-1:2], rows[2::2], strict=True)


@intrinsic
def sort_rows(typing: Any, array: Any) -> Any:
    """Of 64 rows of WIDTH integers, put the 33 least of each lane first, in rising order."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        shape = ir.VectorType(context.get_value_type(array.dtype), WIDTH).as_pointer()
        first = builder.bitcast(address(context, builder, args[0], _I64(0), 64 * WIDTH), shape)
        places = [builder.gep(first, [_I64(row)]) for row in range(64)]
        rows = [builder.load(place, align=4) for place in places]
        for low, high in _sorting_network(range(64)):
            a, b = rows[low], rows[high]
            in_order = builder.icmp_signed("<", a, b)
            rows[low], rows[high] = builder.select(in_order, a, b), builder.select(in_order, b, a)
        for row, place in zip(rows[:33], places, strict=False):
            builder.store(row, place, align=4)

    return types.none(array), emit


def _every_other(first: int) -> Any:
    def every_other(typing: Any, lanes: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return _picked(builder, args[0], args[0], list(range(first, lanes.count, 2)))

        return _Lanes(lanes.element, lanes.count // 2)(lanes), emit

    return intrinsic(every_other)


#: Half as many lanes: those with the even numbers, and those with the odd ones.
evens, odds = _every_other(0), _every_other(1)
