"""A range for loops that take only a few steps.

LLVM unrolls a loop over `range`, and adds a second loop for the steps that are left over. Over the
three or six entries of a sparse line, that gives the CPU several branches to mispredict for one.
"""

from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.imputils import RefType, iternext_impl
from numba.extending import intrinsic, lower_builtin, models, register_model

_I64 = ir.IntType(64)


class _Steps(types.SimpleIteratorType):
    """A loop under way."""


class _Few(types.SimpleIterableType):
    """Its two ends."""


_STEPS = _Steps("steps", types.int64)
_FEW = _Few("few steps", _STEPS)


def _model_with(first: Any) -> Any:
    return lambda manager, kind: models.StructModel(
        manager, kind, [("first", first), ("end", types.int64)]
    )


register_model(_Few)(_model_with(types.int64))
register_model(_Steps)(_model_with(types.EphemeralPointer(types.int64)))


@intrinsic
def few(typing: Any, first: Any, end: Any) -> Any:
    """The same as range(first, end)."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return cgutils.make_anonymous_struct(builder, args)

    return _FEW(types.int64, types.int64), emit


@lower_builtin("getiter", _Few)
def _begin(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    first, end = (builder.extract_value(args[0], part) for part in (0, 1))
    return cgutils.make_anonymous_struct(builder, [cgutils.alloca_once_value(builder, first), end])


@lower_builtin("iternext", _Steps)
@iternext_impl(RefType.UNTRACKED)
def _step(context: Any, builder: Any, signature: Any, args: Any, result: Any) -> None:
    place, end = (builder.extract_value(args[0], part) for part in (0, 1))
    number = builder.load(place)
    result.set_valid(builder.icmp_signed("<", number, end))
    result.yield_(number)
    # An empty piece of assembly hides the number of the steps from LLVM.
    shape = ir.FunctionType(_I64, [_I64])
    builder.store(builder.asm(shape, "", "=r,0", [builder.add(number, _I64(1))], False), place)
