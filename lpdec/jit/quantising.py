"""Real numbers as signed bytes in ones' complement, which has a +0 and a -0.

With the factor 2 and magnitudes of at most 7:

    the number     0.0    0.2    -0.2    1.25    -1.25    -inf
    its value      +0     +0     -0      +2      -2       -7
    its byte       0      0      -1      2       -3       -8

For AVX2 the steps are spelled out, as LLVM's own take twice as many instructions.
"""

from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from lpdec.jit.cache import HAS_FMA
from lpdec.jit.lanes import _IS_AVX2, _applied, _Lanes, _lesser, _pieces, _shuffle, _spread

_SINGLES, _BYTES, _UNSIGNED = (_Lanes(x, 32) for x in (types.float32, types.int8, types.uint8))


@intrinsic
def quantised32(typing: Any, lanes: Any, factor: Any, largest: Any) -> Any:
    """Quantise 32 numbers times a positive factor, in single precision. -0.0 counts as 0.0.

    A magnitude is the nearest integer, the even one of two, and at most `largest`, up to 127.
    Returns the bytes, and 32 unsigned bytes of which one is 0 if one of the numbers is.
    """
    result = types.Tuple((_BYTES, _UNSIGNED))

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        factors = _spread(context, builder, args[1], factor, _SINGLES)
        steps = _with_avx2 if _IS_AVX2 and HAS_FMA else _on_any_cpu
        limit = _spread(context, builder, args[2], largest, _BYTES)
        return context.make_tuple(builder, result, steps(builder, args[0], factors, limit))

    return result(_SINGLES, factor, largest), emit


def _on_any_cpu(builder: Any, numbers: Any, factors: Any, limit: Any) -> tuple[Any, Any]:
    zeros = numbers.type(None)
    sizes = _applied(builder, "fabs", _SINGLES, builder.fmul(numbers, factors))
    sizes = _lesser(builder, _SINGLES, sizes, builder.sitofp(limit, sizes.type))
    whole = builder.fptosi(_applied(builder, "rint", _SINGLES, sizes), limit.type)
    signs, others = (
        builder.sext(builder.fcmp_ordered(symbol, numbers, zeros), limit.type)
        for symbol in ("<", "!=")
    )
    return builder.xor(whole, signs), others


def _with_avx2(builder: Any, numbers: Any, factors: Any, limit: Any) -> tuple[Any, Any]:
    """What is too large for an integer becomes the least one, whose magnitude is right too."""
    zeros, words = limit.type(None), ir.VectorType(ir.IntType(32), 8)
    products = _call(builder, "fma.v32f32", numbers.type, numbers, factors, numbers.type(None))
    pieces = _pieces(builder, products, 8)  # the sum with 0.0 has turned -0.0 into 0.0
    whole = _packed(builder, [_call(builder, "x86.avx.cvt.ps2dq.256", words, x) for x in pieces])
    heads = _packed(builder, [builder.bitcast(x, words) for x in pieces])
    sizes = builder.select(builder.icmp_signed("<", whole, zeros), builder.neg(whole), whole)
    signs = builder.sext(builder.icmp_signed("<", heads, zeros), limit.type)
    mixed = builder.bitcast(builder.xor(_lesser(builder, _UNSIGNED, sizes, limit), signs), words)
    return builder.bitcast(_shuffle(builder, mixed, [0, 4, 1, 5, 2, 6, 3, 7]), limit.type), heads


def _packed(builder: Any, pieces: list[Any]) -> Any:
    """Four registers of integers, clipped to bytes. Their halves come out interleaved."""
    shorts, bytes_ = ir.VectorType(ir.IntType(16), 16), ir.VectorType(ir.IntType(8), 32)
    halves = (_call(builder, "x86.avx2.packssdw", shorts, *x) for x in (pieces[:2], pieces[2:]))
    return _call(builder, "x86.avx2.packsswb", bytes_, *halves)


def _call(builder: Any, name: str, result: Any, *values: Any) -> Any:
    shape = ir.FunctionType(result, [x.type for x in values])
    function = cgutils.get_or_insert_function(builder.module, shape, f"llvm.{name}")
    return builder.call(function, values)
