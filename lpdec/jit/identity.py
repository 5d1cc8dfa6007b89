"""A name for a function that changes whenever its compiled code could.

Compiled code holds the values that a function closes over and the globals that it reads, so two
functions from one factory differ, although Python gives them the same name.
"""

import hashlib
import pickle
import uuid
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

from numba.core import types

_MARK = "#"  # between a function's own name and its digest
_LIBRARIES = ("builtins", "llvmlite", "math", "numba", "numpy", "operator", "time")


def distinct_name(function: Any) -> str:
    """The function's name with its digest. The first call fixes it, and renames the function.

    Numba names machine code after `__qualname__`, and one name must not stand for two bodies.
    """
    if _MARK not in function.__qualname__:
        function.__qualname__ += _MARK + digest(function)
    return function.__qualname__


def plain_name(name: str) -> str:
    """A name without its digest."""
    return name.partition(_MARK)[0]


def digest(*values: Any) -> str:
    """Of some functions or constants, and of all that they refer to by now."""
    texts = [_described(value, (), {}) for value in values]
    return hashlib.sha256(repr(texts).encode()).hexdigest()[:12]


def _described(value: Any, names: tuple[str, ...], seen: dict[int, str]) -> str:
    """`names` are those that the referring function uses, which may be a module's attributes."""
    value = getattr(value, "py_func", None) or getattr(value, "_defn", value)  # under a decorator
    if isinstance(value, tuple | list):
        return repr([_described(x, names, seen) for x in value])
    if isinstance(value, ModuleType):
        if value.__name__.partition(".")[0] in _LIBRARIES:
            return value.__name__
        members = ((name, vars(value)[name]) for name in names if name in vars(value))
        rest = tuple(x for x in names if not isinstance(vars(value).get(x), ModuleType))
        return repr([(name, _described(x, rest, seen)) for name, x in members])
    if isinstance(value, FunctionType):
        return _of_function(value, seen)
    if value is None or isinstance(value, int | float | str | types.Type):
        return repr(value)
    if hasattr(value, "__qualname__"):
        return f"{getattr(value, '__module__', '')}.{value.__qualname__}"
    try:
        return hashlib.sha256(pickle.dumps(value)).hexdigest()
    except Exception:  # nothing shows that it is the same next time
        return uuid.uuid4().hex


def _of_function(function: FunctionType, seen: dict[int, str]) -> str:
    own = f"{function.__module__}.{plain_name(function.__qualname__)}"
    if own.partition(".")[0] in _LIBRARIES:
        return own
    held = [cell.cell_contents for cell in function.__closure__ or () if _is_set(cell)]
    if own.startswith("lpdec.jit."):  # the cache's folder is named after this package's source
        return own + _described(held, (), seen)
    if id(function) not in seen:
        seen[id(function)] = own  # for a function that calls itself
        bodies = list(_bodies(function.__code__))
        names = tuple(sorted({name for body in bodies for name in body.co_names}))
        scope = function.__globals__
        held += [function.__defaults__, *(scope[name] for name in names if name in scope)]
        code = [(x.co_code, x.co_names, _constants(x)) for x in bodies]
        text = repr([own, code, _described(held, names, seen)])
        seen[id(function)] = hashlib.sha256(text.encode()).hexdigest()
    return seen[id(function)]


def _bodies(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _bodies(constant)


def _constants(code: CodeType) -> list[Any]:
    """A set's order changes from one process to the next."""
    plain = (x for x in code.co_consts if not isinstance(x, CodeType))
    return [sorted(map(repr, x)) if isinstance(x, frozenset) else x for x in plain]


def _is_set(cell: Any) -> bool:
    try:
        return cell.cell_contents is not cell
    except ValueError:
        return False
