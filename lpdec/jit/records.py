"""Mutable records that Python and compiled code share.

A record is a C struct with a 24-byte slot per annotated field, and compiled code gets a pointer
to it. An array field is a NumPy array in Python and a bare pointer in compiled code: index it as
`rows[i][j]`, and keep its length in a field. Bounds are checked only as `pointers` describes.
Unlike a Numba `structref`, reading a field costs no atomic reference count, and Python reads fields
without compiling a getter.
"""

import inspect
import operator
from typing import Any, ClassVar, Self

import numpy as np
from llvmlite import ir
from numba.core import types
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_global
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_builtin,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
    unbox,
)

from lpdec.jit.cache import CHECKS_BOUNDS
from lpdec.jit.functions import kernel
from lpdec.jit.identity import digest
from lpdec.jit.pointers import check_range, pointer, pointer_type

_SLOT_WORDS = 3  # for an array: its address, the length of a row, and the number of rows

_methods: dict[tuple[str, str], Any] = {}  # by the names of the record and the method


class Record:
    """Base class. Annotate fields as int, float, bool, an `lpdec.arrays` type or another record.

    Numbers start at zero. Public methods are compiled. A subclass inherits the fields.
    """

    _numba_type_: ClassVar[Any]
    _memory: Any
    _address: int

    def __init_subclass__(cls) -> None:
        lineage = reversed(cls.__mro__[: cls.__mro__.index(Record)])
        hints = {name: x for base in lineage for name, x in inspect.get_annotations(base).items()}
        fields = tuple((name, _field_type(hint)) for name, hint in hints.items())
        public = {name: x for name, x in vars(cls).items() if not name.startswith("_")}
        methods = {name: x for name, x in public.items() if inspect.isfunction(x)}
        # Kernels are cached by the names of their arguments' types, so a name covers the layout.
        layout = digest(str(fields), *(x for x in methods.values() if x.__closure__))
        cls._numba_type_ = _RecordType(f"{cls.__module__}.{cls.__name__}#{layout}", fields)
        for name, method in methods.items():
            setattr(cls, name, kernel(method))
            _methods[cls._numba_type_.name, name] = getattr(cls, name).typing
        for slot, (name, kind) in enumerate(fields):
            setattr(cls, name, _property(name, kind, _SLOT_WORDS * slot))

    def __new__(cls, *args: Any, **kwargs: Any) -> Self:
        self = super().__new__(cls)
        self._memory = np.zeros(_SLOT_WORDS * len(cls._numba_type_.fields), np.int64)
        self._address = self._memory.ctypes.data
        return self

    def __reduce__(self) -> Any:
        raise TypeError("a record holds addresses, so it cannot be copied or pickled")


def _field_type(hint: Any) -> Any:
    if hasattr(hint, "__metadata__"):
        element, axes = hint.__metadata__
        row = pointer_type(getattr(types, element))
        return row if axes == 1 else _RowsType(row)
    scalars = {int: types.int64, float: types.float64, bool: types.boolean}
    return scalars.get(hint) or hint._numba_type_


def _property(name: str, kind: Any, at: int) -> property:
    """Python's access to the field whose slot starts at word `at`."""
    if isinstance(kind, types.Number | types.Boolean):
        view = np.float64 if kind == types.float64 else np.int64

        def set_number(self: Record, value: float) -> None:
            self._memory.view(view)[at] = value

        return property(lambda self: self._memory.view(view).item(at), set_number)

    def set_reference(self: Record, value: Any) -> None:
        if isinstance(value, Record):
            self._memory[at] = value._address
        else:
            row, axes = (kind.row, 2) if isinstance(kind, _RowsType) else (kind, 1)
            if (value.dtype, value.ndim) != (str(row.dtype), axes):
                raise TypeError(f"{name} needs a {axes}-D array of {row.dtype}")
            if not value.flags.c_contiguous:
                raise TypeError(f"{name} needs a contiguous array in row-major order")
            self._memory[at : at + _SLOT_WORDS] = value.ctypes.data, value.shape[-1], len(value)
        vars(self)[name] = value  # keeps the memory alive

    return property(lambda self: vars(self)[name], set_reference)


class _RecordType(types.Type):
    def __init__(self, name: str, fields: tuple[tuple[str, Any], ...]) -> None:
        self.fields = dict(fields)
        super().__init__(name)


class _RowsType(types.Type):
    """A 2-D array: its first element, the length of a row, and the number of rows."""

    def __init__(self, row: Any) -> None:
        self.row = row
        super().__init__(f"rows({row})")


register_model(_RecordType)(models.OpaqueModel)


@register_model(_RowsType)
class _RowsModel(models.StructModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        sizes = [("stride", types.int64), ("count", types.int64)]
        super().__init__(manager, kind, [("first", types.CPointer(kind.row.dtype)), *sizes])


@unbox(_RecordType)
def _unbox(kind: Any, record: Any, c: Any) -> Any:
    address = c.pyapi.object_getattr_string(record, "_address")
    pointer = c.pyapi.long_as_voidptr(address)
    c.pyapi.decref(address)
    return NativeValue(pointer)


@infer_getattr
class _Fields(AttributeTemplate):
    key = _RecordType

    def generic_resolve(self, kind: Any, name: str) -> Any:
        method = _methods.get((kind.name, name))
        return types.BoundFunction(method, kind) if method else kind.fields.get(name)


def _field_pointer(context: Any, builder: Any, kind: Any, record: Any, name: str) -> Any:
    offset = ir.IntType(64)(8 * _SLOT_WORDS * list(kind.fields).index(name))
    slot = builder.gep(record, [offset], inbounds=True)
    return builder.bitcast(slot, context.get_data_type(kind.fields[name]).as_pointer())


@lower_getattr_generic(_RecordType)
def _get_field(context: Any, builder: Any, kind: Any, record: Any, name: str) -> Any:
    pointer = _field_pointer(context, builder, kind, record, name)
    return context.unpack_value(builder, kind.fields[name], pointer)


@lower_setattr_generic(_RecordType)
def _set_field(context: Any, builder: Any, signature: Any, args: Any, name: str) -> None:
    kind, given = signature.args
    value = context.cast(builder, args[1], given, kind.fields[name])
    pointer = _field_pointer(context, builder, kind, args[0], name)
    context.pack_value(builder, kind.fields[name], value, pointer)


@infer_global(operator.getitem)
class _Row(AbstractTemplate):
    def generic(self, args: Any, kws: Any) -> Any:
        return args[0].row(args[0], types.int64) if isinstance(args[0], _RowsType) else None


@lower_builtin(operator.getitem, _RowsType, types.int64)
def _get_row(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    first, stride, count = (builder.extract_value(args[0], part) for part in range(3))
    if CHECKS_BOUNDS:
        check_range(context, builder, args[1], 1, count)
    start = builder.gep(first, [builder.mul(stride, args[1])], inbounds=True)
    return pointer(builder, start, stride)
