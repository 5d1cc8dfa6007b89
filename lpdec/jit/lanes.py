"""Explicit vector arithmetic for compiled code.

A value holds several numbers, its lanes, and LLVM splits it into whatever registers the CPU has.
`+ - * / & | ^ << >>` work lane by lane, and a plain number stands for the same in every lane. On
floats, `&`, `|` and `^` work on the bits, so `x & -0.0` is the sign.
A comparison gives an integer with bit i set where it holds in lane i, so a word of a bit set is
the mask of 64 lanes. With x = (0.2, 0.9, 0.7, 0, ...):

    x > 0.5                          0b110
    total(select(0b011, x, 0.0))     1.1

Sums add in a fixed order, so they do not depend on the CPU.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import intrinsic, lower_builtin, models, register_model

from lpdec.jit.cache import CAN_PERMUTE, WIDTH
from lpdec.jit.pointers import address, tagged

_I32, _I64 = ir.IntType(32), ir.IntType(64)
_IS_AVX2 = CAN_PERMUTE and WIDTH == 8  # where LLVM misses some short ways, which are spelled out


class _Lanes(types.Type):
    def __init__(self, element: Any, count: int) -> None:
        self.element, self.count = element, count
        super().__init__(f"lanes({element}x{count})")


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        element = manager.lookup(kind.element).get_value_type()
        super().__init__(manager, kind, ir.VectorType(element, kind.count))


def _first_lanes(*kinds: Any) -> Any:
    return next((kind for kind in kinds if isinstance(kind, _Lanes)), None)


def _shuffle(builder: Any, vector: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.VectorType(_I32, len(lanes))(lanes))


def _pieces(builder: Any, vector: Any, size: int) -> list[Any]:
    starts = range(0, vector.type.count, size)
    return [_shuffle(builder, vector, list(range(at, at + size))) for at in starts]


def _joined(builder: Any, pieces: list[Any]) -> Any:
    while len(pieces) > 1:
        order = ir.VectorType(_I32, count := 2 * pieces[0].type.count)(list(range(count)))
        pairs = zip(pieces[::2], pieces[1::2], strict=True)
        pieces = [builder.shuffle_vector(low, high, order) for low, high in pairs]
    return pieces[0]


def _spread(context: Any, builder: Any, value: Any, given: Any, kind: Any) -> Any:
    """`value` as lanes of type `kind`, repeating it if it is a number."""
    if isinstance(given, _Lanes):
        return value
    number = context.cast(builder, value, given, kind.element)
    vector = builder.insert_element(context.get_value_type(kind)(None), number, _I32(0))
    return _shuffle(builder, vector, [0] * kind.count)


def _operands(context: Any, builder: Any, kinds: Any, values: Any) -> list[Any]:
    kind = _first_lanes(*kinds)
    pairs = zip(values, kinds, strict=True)
    return [_spread(context, builder, value, given, kind) for value, given in pairs]


def _address(context: Any, builder: Any, array: Any, at: Any, kind: Any) -> Any:
    first = address(context, builder, array, at, kind.count)
    return builder.bitcast(first, context.get_value_type(kind).as_pointer())


def _alignment(kind: Any) -> int:
    return min(4, kind.element.bitwidth // 8)


def _loader(count: int) -> Any:
    def load(typing: Any, array: Any, at: Any) -> Any:
        kind = _Lanes(array.dtype, count)

        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            first = _address(context, builder, args[0], args[1], kind)
            return tagged(builder, builder.load(first, align=_alignment(kind)), kind.element)

        return kind(array, types.int64), emit

    return intrinsic(load)


def _filler(count: int, element: Any = None) -> Any:
    def fill(typing: Any, value: Any) -> Any:
        kind = _Lanes(element or types.unliteral(value), count)

        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return _spread(context, builder, args[0], value, kind)

        return kind(value), emit

    return intrinsic(fill)


#: load(array, at) is array[at : at + 64], and fill(value) is 64 times the value.
load, fill = _loader(64), _filler(64)
#: The same with 32 lanes, for arrays with an entry per parity check or per LP row.
load32, fill32 = _loader(32), _filler(32)
#: The same with 16 lanes, so that several values at once fit in the registers of AVX2.
load16, fill16 = _loader(16), _filler(16)
#: The same with one register of single precision, for decoders that give each frame a lane.
load_wide, fill_wide = _loader(WIDTH), _filler(WIDTH, types.float32)
#: The same with 8 lanes.
load8 = _loader(8)
#: The same with as many lanes as a register has bytes. In double precision that is 8 registers.
MANY = 4 * WIDTH
load_many, fill_many = _loader(MANY), _filler(MANY)


@intrinsic
def fill_like(typing: Any, array: Any, value: Any) -> Any:
    """64 times the value, in the type of an array's elements."""
    kind = _Lanes(array.dtype, 64)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _spread(context, builder, args[1], value, kind)

    return kind(array, value), emit


@intrinsic
def store(typing: Any, array: Any, at: Any, lanes: Any) -> Any:
    """Write the lanes to array[at], array[at + 1], ..."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        first = _address(context, builder, args[0], args[1], lanes)
        tagged(builder, builder.store(args[2], first, align=_alignment(lanes)), array.dtype)

    return types.none(array, types.int64, lanes), emit


@intrinsic
def select(typing: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    """Lane i of `chosen` where bit i of the mask is set, else that of `otherwise`."""
    kind = _first_lanes(chosen, otherwise)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        bits = builder.trunc(args[0], ir.IntType(kind.count))
        flags = builder.bitcast(bits, ir.VectorType(ir.IntType(1), kind.count))
        return builder.select(flags, *_operands(context, builder, signature.args[1:], args[1:]))

    return kind(types.int64, chosen, otherwise), emit


@intrinsic
def masked(typing: Any, mask: Any, lanes: Any) -> Any:
    """select(mask, lanes, 0.0) in double precision, from a table of the masks of four lanes."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if not _IS_AVX2:
            bits = builder.trunc(args[0], ir.IntType(lanes.count))
            flags = builder.bitcast(bits, ir.VectorType(ir.IntType(1), lanes.count))
            return builder.select(flags, args[1], args[1].type(None))
        four, pieces = ir.VectorType(_I64, 4), []
        masks = [four([-(row >> lane & 1) for lane in range(4)]) for row in range(16)]
        table = context.insert_unique_const(builder.module, "masks", ir.ArrayType(four, 16)(masks))
        for number, piece in enumerate(_pieces(builder, args[1], 4)):
            row = builder.and_(builder.lshr(args[0], _I64(4 * number)), _I64(15))
            kept = builder.load(builder.gep(table, [_I64(0), row]))
            pieces.append(builder.and_(builder.bitcast(piece, four), kept))
        return builder.bitcast(_joined(builder, pieces), args[1].type)

    return lanes(types.int64, lanes), emit


@intrinsic
def popcounts(typing: Any, lanes: Any) -> Any:
    """The number of set bits in each lane."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        shape = ir.FunctionType(args[0].type, [args[0].type])
        name = f"llvm.ctpop.v{lanes.count}i64"
        return builder.call(cgutils.get_or_insert_function(builder.module, shape, name), args)

    return lanes(lanes), emit


def _conversion(instruction: str, element: Any) -> Any:
    def convert(typing: Any, lanes: Any) -> Any:
        kind = _Lanes(element, lanes.count)

        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return getattr(builder, instruction)(args[0], context.get_value_type(kind))

        return kind(lanes), emit

    return intrinsic(convert)


#: The bits of single-precision numbers as integers, and back.
to_bits, from_bits = _conversion("bitcast", types.int32), _conversion("bitcast", types.float32)
#: The bits of double-precision numbers as integers, and back.
to_words, from_words = _conversion("bitcast", types.int64), _conversion("bitcast", types.float64)
#: Integers as numbers in single or in double precision.
to_singles, to_doubles = _conversion("sitofp", types.float32), _conversion("sitofp", types.float64)
#: Double-precision numbers, rounded to single precision.
narrowed = _conversion("fptrunc", types.float32)
#: Numbers in single or in double precision, in double precision.
widened = _conversion("fpext", types.float64)
#: Whole numbers in floating point, as integers of 32 bits.
to_integers = _conversion("fptosi", types.int32)


@intrinsic
def as_elements_of(typing: Any, array: Any, lanes: Any) -> Any:
    """Whole numbers as the signed integers of an array. They must fit."""
    kind = _Lanes(array.dtype, lanes.count)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        value, target = args[1], context.get_value_type(kind)
        if isinstance(lanes.element, types.Float):
            value = builder.fptosi(value, ir.VectorType(_I32, lanes.count))
        is_narrower = value.type.element.width < kind.element.bitwidth
        return (builder.sext if is_narrower else builder.trunc)(value, target)

    return kind(array, lanes), emit


@intrinsic
def absolute(typing: Any, lanes: Any) -> Any:
    """The magnitude in each lane."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if isinstance(lanes.element, types.Integer):
            return _greater(builder, lanes, args[0], builder.sub(args[0].type(None), args[0]))
        return _applied(builder, "fabs", lanes, args[0])

    return lanes(lanes), emit


@intrinsic
def rounded(typing: Any, lanes: Any) -> Any:
    """The nearest whole number in each lane, or to a plain number."""
    return lanes(lanes), lambda context, builder, _, args: _applied(builder, "rint", lanes, args[0])


def _applied(builder: Any, function: str, kind: Any, vector: Any) -> Any:
    shape = ir.FunctionType(vector.type, [vector.type])
    size = (
        f"v{kind.count}f{kind.element.bitwidth}"
        if isinstance(kind, _Lanes)
        else f"f{kind.bitwidth}"
    )
    name = f"llvm.{function}.{size}"
    return builder.call(cgutils.get_or_insert_function(builder.module, shape, name), [vector])


@intrinsic
def swapped(typing: Any, lanes: Any, pattern: Any) -> Any:
    """Lane i takes what lane i ^ pattern holds. Higher bits of the pattern do not count."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = args[0]
        if CAN_PERMUTE and vector.type == ir.VectorType(ir.IntType(8), 32):
            return _swapped_bytes(builder, vector, args[1])
        for bit in (1 << b for b in range(lanes.count.bit_length() - 1)):
            moved = _shuffle(builder, vector, [i ^ bit for i in range(lanes.count)])
            wanted = builder.icmp_signed("!=", builder.and_(args[1], _I64(bit)), _I64(0))
            vector = builder.select(wanted, moved, vector)
        return vector

    return lanes(lanes, types.int64), emit


def _swapped_bytes(builder: Any, vector: Any, pattern: Any) -> Any:
    """With AVX2, one instruction swaps within the two halves, and another swaps the halves."""
    steps = ("pshuf.b", 8, 15, 0), ("permd", 32, 16, 2)
    for name, bits, mask, shift in steps:
        shape = ir.VectorType(ir.IntType(bits), 256 // bits)
        own = builder.lshr(builder.and_(pattern, _I64(mask)), _I64(shift))
        first = builder.insert_element(shape(None), builder.trunc(own, shape.element), _I32(0))
        sources = builder.xor(
            _shuffle(builder, first, [0] * shape.count), shape(list(range(shape.count)))
        )
        kind = ir.FunctionType(shape, [shape] * 2)
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.x86.avx2.{name}")
        moved = builder.call(function, [builder.bitcast(vector, shape), sources])
        vector = builder.bitcast(moved, vector.type)
    return vector


#: combine(builder, kind, a, b) emits an operation on two vectors.
_Combine = Callable[[Any, Any, Any, Any], Any]


def _capped(operation: str) -> _Combine:
    def combine(builder: Any, kind: Any, a: Any, b: Any) -> Any:
        sign, shape = "us"[kind.element.signed], ir.FunctionType(a.type, [a.type] * 2)
        name = f"llvm.{sign}{operation}.sat.v{kind.count}i{kind.element.bitwidth}"
        return builder.call(cgutils.get_or_insert_function(builder.module, shape, name), [a, b])

    return combine


def _extreme(symbol: str) -> _Combine:
    def combine(builder: Any, kind: Any, a: Any, b: Any) -> Any:
        compare = builder.fcmp_ordered
        if isinstance(kind.element, types.Integer):
            compare = builder.icmp_signed if kind.element.signed else builder.icmp_unsigned
        return builder.select(compare(symbol, a, b), a, b)

    return combine


_lesser, _greater = _extreme("<"), _extreme(">")


def _pairwise(combine: _Combine) -> Any:
    def pairwise(typing: Any, a: Any, b: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return combine(
                builder, _first_lanes(a, b), *_operands(context, builder, signature.args, args)
            )

        return _first_lanes(a, b)(a, b), emit

    return intrinsic(pairwise)


def _reduction(combine: _Combine) -> Any:
    def reduction(typing: Any, lanes: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            vector = args[0]
            while (half := vector.type.count // 2) > 0:
                low = _shuffle(builder, vector, list(range(half)))
                high = _shuffle(builder, vector, list(range(half, 2 * half)))
                vector = combine(builder, lanes, low, high)
            return builder.extract_element(vector, _I32(0))

        return lanes.element(lanes), emit

    return intrinsic(reduction)


#: Lane by lane.
minimum, maximum = _pairwise(_lesser), _pairwise(_greater)
#: Lane by lane, for integers: the result, or the nearest that the type can hold.
capped_sum, capped_difference = _pairwise(_capped("add")), _pairwise(_capped("sub"))
#: Over all the lanes. `total` is for floats.
least, greatest = _reduction(_lesser), _reduction(_greater)
total = _reduction(lambda builder, kind, a, b: builder.fadd(a, b))
#: Over all the lanes, for integers.
xor_all = _reduction(lambda builder, kind, a, b: builder.xor(a, b))


def _define(function: Any, on_floats: str, on_ints: str) -> None:
    """Give lanes an operator: an LLVM instruction's name, or the symbol of a comparison."""
    compares = not (on_floats or on_ints)[0].isalpha()

    class Typing(AbstractTemplate):
        def generic(self, args: Any, kws: Any) -> Any:
            kind = _first_lanes(*args)
            return kind and (types.int64 if compares else kind)(*map(types.unliteral, args))

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = _first_lanes(*signature.args)
        a, b = _operands(context, builder, signature.args, args)
        floats = isinstance(kind.element, types.Float)
        if floats and not on_floats:
            bits = ir.VectorType(ir.IntType(kind.element.bitwidth), kind.count)
            result = getattr(builder, on_ints)(builder.bitcast(a, bits), builder.bitcast(b, bits))
            return builder.bitcast(result, a.type)
        if not compares:
            return getattr(builder, on_floats if floats else on_ints)(a, b)
        flags = (builder.fcmp_ordered if floats else builder.icmp_signed)(on_floats, a, b)
        return builder.zext(builder.bitcast(flags, ir.IntType(kind.count)), _I64)

    infer_global(function)(Typing)
    for operands in ((_Lanes, _Lanes), (_Lanes, types.Number), (types.Number, _Lanes)):
        lower_builtin(function, *operands)(emit)


_define(operator.add, "fadd", "add")
_define(operator.sub, "fsub", "sub")
_define(operator.mul, "fmul", "mul")
_define(operator.truediv, "fdiv", "")
_define(operator.and_, "", "and_")
_define(operator.or_, "", "or_")
_define(operator.xor, "", "xor")
_define(operator.lshift, "", "shl")
_define(operator.rshift, "", "ashr")
for _name, _symbol in {
    "lt": "<",
    "le": "<=",
    "gt": ">",
    "ge": ">=",
    "eq": "==",
    "ne": "!=",
}.items():
    _define(getattr(operator, _name), _symbol, _symbol)
