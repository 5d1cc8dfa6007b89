"""A user's decoder that is given as a Python object, as in a script or a notebook.

It travels to the workers as a pickle. No results folder keeps that, as opening one runs no code.
"""

import hashlib
import io
import pickle
import site
import sys
import sysconfig
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from types import CodeType, FunctionType, ModuleType
from typing import Any

from lpdec.decoders.plugins import bundle
from lpdec.errors import InputError

#: Starts the name of such a decoder. No module can be called so.
PREFIX = "<python>:"

_lock = threading.Lock()


class Given:
    """A user's function, as a choice holds it. Another process gets only its pickle."""

    def __init__(self, function: Any) -> None:
        self.digest, self._content = digest_of(function), packed(function)
        self.function = function

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "function": None}

    def loaded(self, name: str) -> Callable[..., Any]:
        """The function."""
        try:
            return pickle.loads(self._content) if self.function is None else self.function
        except Exception as error:
            cure = "Each worker needs the same Python, and the modules that it imports."
            raise InputError(f"A worker cannot load {name}: {error!r}. {cure}") from None


def name_of(factory: Any) -> str:
    """What results know it by."""
    inner = getattr(factory, "func", factory)  # of a partial
    return PREFIX + getattr(inner, "__name__", type(inner).__name__).strip("<>")


def packed(factory: Any) -> bytes:
    """If it can be done, with the code of the user's own module, which workers may lack."""
    import cloudpickle

    module = sys.modules.get(getattr(getattr(factory, "func", factory), "__module__", ""))
    with _lock, suppress(Exception):
        registered = cloudpickle.list_registry_pickle_by_value()
        if module and _is_users(module.__name__) and module.__name__ not in registered:
            cloudpickle.register_pickle_by_value(module)
            try:
                return cloudpickle.dumps(factory)
            finally:
                cloudpickle.unregister_pickle_by_value(module)
    try:
        return cloudpickle.dumps(factory)
    except Exception as error:
        name = name_of(factory).removeprefix(PREFIX)
        cure = "Make what it holds, such as an open file or a lock, inside the function."
        raise InputError(f"{name} cannot be sent to the workers: {error}. {cure}") from None


def cannot_run(name: str) -> str:
    """The message for such a decoder when only a results folder names it."""
    return (
        f"{name} was given as a Python object, or holds one, so only the program that defines it "
        "can run it. Otherwise, put it in a file and name it as module:attribute."
    )


def digest_of(factory: Any) -> str:
    """Changes with its code and its data, but not with the place where they were defined."""
    out = io.BytesIO()
    try:
        _Describer(out).dump(factory)
    except Exception:
        return hashlib.sha256(packed(factory)).hexdigest()[:16]
    return hashlib.sha256(out.getvalue()).hexdigest()[:16]


class _Describer(pickle.Pickler):
    """Writes a pickle that is never loaded."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file, 5)
        self.fast = True  # so it does not matter which equal objects are one
        self._seen: set[int] = set()

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, ModuleType):
            own = _is_users(value.__name__) and bundle.digest_of_loaded(value.__name__)
            return list, ((value.__name__, own),)
        if isinstance(value, CodeType):
            consts = [sorted(map(repr, x)) if type(x) is frozenset else x for x in value.co_consts]
            return list, ((value.co_code, consts, value.co_names),)
        if hasattr(value, "py_func") and not isinstance(value, type):  # compiled by Numba
            return list, ((value.py_func,),)
        if isinstance(value, staticmethod | classmethod | property):
            return list, ((getattr(value, "__func__", None) or getattr(value, "fget", None),),)
        if not (isinstance(value, FunctionType | type) and _is_users(value.__module__)):
            return NotImplemented
        if id(value) in self._seen:
            return str, (value.__name__,)
        self._seen.add(id(value))
        if isinstance(value, type):
            parts = {key: x for key, x in vars(value).items() if callable(x) or key[0] != "_"}
            return list, ((value.__bases__, parts),)
        known = value.__globals__
        used = {name: known[name] for name in _names(value.__code__) if name in known}
        cells = [cell.cell_contents for cell in value.__closure__ or ()]
        return list, ((value.__code__, value.__defaults__, value.__kwdefaults__, cells, used),)


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names(inner)


def _is_users(module: str | None) -> bool:
    """Neither Python's own, nor lpdec, nor installed."""
    top = (module or "__main__").partition(".")[0]
    if top == "lpdec" or top in sys.stdlib_module_names - {"__main__"}:
        return False
    homes = (sysconfig.get_path("purelib"), site.getusersitepackages(), *site.getsitepackages())
    file = getattr(sys.modules.get(top), "__file__", None) or ""
    return top == "__main__" or not file.startswith(homes)
