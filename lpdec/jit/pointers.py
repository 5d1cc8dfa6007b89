"""Arrays as compiled code sees them: bare pointers or, to find overruns, with their lengths.

With LPDEC_CHECK_BOUNDS=1, every access outside an array, or outside a row of one, raises an
`IndexError`. That takes some times as long, so it is for tests.
"""

import operator
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, models, register_model

from lpdec.jit.cache import CHECKS_BOUNDS

_I64 = ir.IntType(64)


class _Array(types.Type):
    """A first element and, if bounds are checked, a length."""

    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"elements({dtype})")


class _Pointer(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, manager.lookup(kind.dtype).get_data_type().as_pointer())


class _Bounded(models.StructModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        members = [("first", types.CPointer(kind.dtype)), ("length", types.int64)]
        super().__init__(manager, kind, members)


register_model(_Array)(_Bounded if CHECKS_BOUNDS else _Pointer)


def pointer_type(dtype: Any) -> Any:
    """The type of a 1-D array."""
    return _Array(dtype)


def tagged(builder: Any, access: Any, kind: Any) -> Any:
    """Tell LLVM that a load or a store touches no memory that is tagged as of another kind.

    It can then keep a record's field in a register while an array is written.
    """
    node, zero = builder.module.add_metadata, _I64(0)
    memory = node([str(kind), node(["lpdec"]), zero])
    access.set_metadata("tbaa", node([memory, memory, zero]))
    return access


def pointer(builder: Any, first: Any, length: Any) -> Any:
    """A value of that type."""
    return cgutils.make_anonymous_struct(builder, [first, length]) if CHECKS_BOUNDS else first


def address(context: Any, builder: Any, array: Any, at: Any, count: Any = 1) -> Any:
    """The address of array[at], from which `count` elements are about to be read or written."""
    if CHECKS_BOUNDS:
        array, length = (builder.extract_value(array, part) for part in (0, 1))
        check_range(context, builder, at, count, length)
    return builder.gep(array, [at])


def check_range(context: Any, builder: Any, at: Any, count: Any, length: Any) -> None:
    """Raise an `IndexError` unless 0 <= at <= at + count <= length."""
    end = builder.add(at, _I64(count) if isinstance(count, int) else count)
    beyond = builder.icmp_unsigned(">", end, length)
    with cgutils.if_unlikely(builder, builder.or_(beyond, builder.icmp_unsigned(">", at, end))):
        place = f"{context.fndesc.modname}.{context.fndesc.qualname.partition('#')[0]}"
        message = f"{place} reaches outside an array"
        context.call_conv.return_user_exc(builder, IndexError, (message,))


@infer_global(operator.getitem)
class _Read(AbstractTemplate):
    def generic(self, args: Any, kws: Any) -> Any:
        return args[0].dtype(args[0], types.int64) if isinstance(args[0], _Array) else None


@infer_global(operator.setitem)
class _Write(AbstractTemplate):
    def generic(self, args: Any, kws: Any) -> Any:
        is_ours = isinstance(args[0], _Array)
        return types.none(args[0], types.int64, args[0].dtype) if is_ours else None


@lower_builtin(operator.getitem, _Array, types.int64)
def _read(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return tagged(builder, builder.load(address(context, builder, *args)), signature.args[0].dtype)


@lower_builtin(operator.setitem, _Array, types.int64, types.Any)
def _write(context: Any, builder: Any, signature: Any, args: Any) -> None:
    tagged(
        builder,
        builder.store(args[2], address(context, builder, *args[:2])),
        signature.args[0].dtype,
    )
