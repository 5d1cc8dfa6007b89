"""Mutable records that Python and compiled code share.

A record is a C struct with a 24-byte slot per annotated field, and compiled code gets a pointer
to it. An array field is a NumPy array in Python and a bare pointer in compiled code: index it as
`rows[i][j]`, and keep its length in a field. Bounds are checked only as `pointers` describes.
Unlike a Numba `structref`, reading a field costs no atomic reference count, and Python reads fields
without compiling a getter. Compiled code sets only the fields that are numbers.

A field such as `Span` has a usual value. Code is compiled apart for the records that hold that
value, with the field as a constant, so that the loops over it vanish. No kernel is compiled for a
part that Python has not set, and calling one on it is an error.
"""

import inspect
import operator
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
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
from lpdec.jit.pointers import check_range, pointer, pointer_type, tagged

_SLOT_WORDS = 3  # for an array: its address, the length of a row, and the number of rows

_Pairs = tuple[tuple[str, Any], ...]

_UNSET = (("is unset", True),)  # among the constants of a part that Python has not set

_methods: dict[tuple[str, str], Any] = {}  # by the names of the record and the method


class Record:
    """Base class. Annotate fields as int, float, bool, an `lpdec.arrays` type or another record.

    Numbers start at zero. Public methods are compiled as kernels, unless they are `inline`. An
    inline method may use only the functions that stand above its class. A subclass inherits the
    fields and the methods, and may replace them.
    """

    _general_type: ClassVar[Any]
    _hints: ClassVar[dict[str, Any]]
    _inlined: ClassVar[dict[str, Any]] = {}
    _memory: Any
    _address: int

    def __init_subclass__(cls) -> None:
        lineage = reversed(cls.__mro__[: cls.__mro__.index(Record)])
        hints = {name: x for base in lineage for name, x in inspect.get_annotations(base).items()}
        fields = tuple((name, _field_type(hint)) for name, hint in hints.items())
        public = {name: x for name, x in vars(cls).items() if not name.startswith("_")}
        methods = {name: x for name, x in public.items() if inspect.isfunction(x)}
        # Kernels are cached by the names of their arguments' types, so a name covers the layout.
        cls._inlined = cls._inlined | {k: x for k, x in methods.items() if "typing" in vars(x)}
        closures = (x for x in methods.values() if x.__closure__)
        layout = digest(str(fields), *closures, *cls._inlined.values())
        family = f"{cls.__module__}.{cls.__name__}#{layout}"
        cls._general_type, cls._hints = _RecordType(family, fields, ()), hints
        for name in methods.keys() - cls._inlined.keys():
            setattr(cls, name, kernel(methods[name]))
        for name, method in inspect.getmembers(cls, lambda x: hasattr(x, "typing")):
            _methods[family, name] = method.typing
        for slot, (name, kind) in enumerate(fields):
            setattr(cls, name, _property(name, kind, _SLOT_WORDS * slot))

    def __new__(cls, *args: Any, **kwargs: Any) -> Self:
        self = super().__new__(cls)
        self._memory = np.zeros(_SLOT_WORDS * len(cls._hints), np.int64)
        self._address = self._memory.ctypes.data
        return self

    @cached_property
    def _numba_type_(self) -> Any:
        """Numba reads this. Setting a field that it depends on forgets it."""
        return _type_of(self, type(self))

    def __reduce__(self) -> Any:
        raise TypeError("a record holds addresses, so it cannot be copied or pickled")


def _type_of(record: Record, declared: type[Record]) -> Any:
    """The type of a record as one of the `declared` class, with its constants and its parts'."""
    fields, constants = dict(declared._general_type.fields), []
    for name, hint in declared._hints.items():
        if isinstance(part := vars(record).get(name), Record):
            fields[name] = _type_of(part, hint)
        elif isinstance(fields[name], _RecordType):
            fields[name] = _RecordType(fields[name].family, (*fields[name].fields.items(),), _UNSET)
        elif (
            getattr(hint, "__origin__", None) is int and getattr(record, name) in hint.__metadata__
        ):
            constants.append((name, getattr(record, name)))
    return _RecordType(declared._general_type.family, tuple(fields.items()), tuple(constants))


def _field_type(hint: Any) -> Any:
    if getattr(hint, "__origin__", None) is int:
        return types.int64
    if hasattr(hint, "__metadata__"):
        element, axes = hint.__metadata__
        row = pointer_type(getattr(types, element))
        return row if axes == 1 else _RowsType(row)
    scalars = {int: types.int64, float: types.float64, bool: types.boolean}
    return scalars.get(hint) or hint._general_type


def _property(name: str, kind: Any, at: int) -> property:
    """Python's access to the field whose slot starts at word `at`."""
    if isinstance(kind, types.Number | types.Boolean):
        view = np.float64 if kind == types.float64 else np.int64

        def set_number(self: Record, value: float) -> None:
            self._memory.view(view)[at] = value
            if hasattr(self._hints[name], "__metadata__"):
                vars(self).pop("_numba_type_", None)

        return property(lambda self: self._memory.view(view).item(at), set_number)

    def set_reference(self: Record, value: Any) -> None:
        if isinstance(value, Record):
            self._memory[at] = value._address
            vars(self).pop("_numba_type_", None)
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
    def __init__(self, family: str, fields: _Pairs, constants: _Pairs) -> None:
        self.family, self.fields, self.constants = family, dict(fields), dict(constants)
        self.is_unset = constants == _UNSET
        super().__init__(f"{family}.{digest(str(fields), constants)}")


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
        method = _methods.get((kind.family, name))
        return types.BoundFunction(method, kind) if method else kind.fields.get(name)


def _field_pointer(context: Any, builder: Any, kind: Any, record: Any, name: str) -> Any:
    offset = ir.IntType(64)(8 * _SLOT_WORDS * list(kind.fields).index(name))
    slot = builder.gep(record, [offset], inbounds=True)
    return builder.bitcast(slot, context.get_data_type(kind.fields[name]).as_pointer())


@lower_getattr_generic(_RecordType)
def _get_field(context: Any, builder: Any, kind: Any, record: Any, name: str) -> Any:
    if name in kind.constants:
        return context.get_constant(types.int64, kind.constants[name])
    slot, field = _field_pointer(context, builder, kind, record, name), kind.fields[name]
    if isinstance(field, types.Number | types.Boolean):
        number = tagged(builder, builder.load(slot), f"field {name}")
        return context.data_model_manager[field].from_data(builder, number)
    if not isinstance(shape := slot.type.pointee, ir.LiteralStructType):
        return _unchanging(builder, slot)
    parts = (cgutils.gep_inbounds(builder, slot, 0, part) for part in range(len(shape.elements)))
    return cgutils.make_anonymous_struct(builder, [_unchanging(builder, x) for x in parts])


def _unchanging(builder: Any, place: Any) -> Any:
    """Load what only Python sets, which LLVM may then load once."""
    value = builder.load(place)
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


@lower_setattr_generic(_RecordType)
def _set_field(context: Any, builder: Any, signature: Any, args: Any, name: str) -> None:
    kind, given = signature.args
    if name in kind.constants or not isinstance(
        field := kind.fields[name], types.Number | types.Boolean
    ):
        raise TypeError(f"only Python may set the field {name}")
    value = context.cast(builder, args[1], given, field)
    number = context.data_model_manager[field].as_data(builder, value)
    slot = _field_pointer(context, builder, kind, args[0], name)
    tagged(builder, builder.store(number, slot), f"field {name}")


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
