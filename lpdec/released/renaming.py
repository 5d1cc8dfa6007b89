"""Letting a class or a function of today answer to the names that an earlier release gave it."""

import inspect
from collections.abc import Callable, Mapping
from functools import wraps
from typing import Any


def with_old_keywords(function: Any, words: Mapping[str, str]) -> Any:
    """Return the function or, if any of its arguments was renamed, one that takes both names."""
    plain = getattr(function, "py_func", function)
    if not inspect.isfunction(plain) or getattr(plain, "is_helper", False):
        return function  # compiled code passes no keywords to a helper
    known = inspect.signature(plain).parameters
    renamed = {old: new for old, new in words.items() if new in known and old not in known}
    if not renamed:
        return function

    @wraps(plain)
    def call(*args: Any, **keys: Any) -> Any:
        for old in renamed.keys() & keys.keys():
            keys[renamed[old]] = keys.pop(old)
        return function(*args, **keys)

    vars(call)["old_keywords"] = renamed
    return call if plain is function else _KernelAlias(function, call)


class _KernelAlias:
    """Python calls it with either name of an argument, and compiled code sees the kernel itself."""

    def __init__(self, kernel: Any, call: Callable[..., Any]) -> None:
        self._kernel, self._call, self.old_keywords = kernel, call, vars(call)["old_keywords"]

    def __call__(self, *args: Any, **keys: Any) -> Any:
        return self._call(*args, **keys)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._kernel, name)


def add_old_names(kind: type, words: Mapping[str, str]) -> None:
    """Give a class its old attributes and keywords, and let it load pickles that have them."""
    for name, member in list(vars(kind).items()):
        if inspect.isfunction(member) and (name == "__init__" or not name.startswith("_")):
            setattr(kind, name, with_old_keywords(member, words))
    assigned = getattr(inspect.unwrap(vars(kind).get("__init__", len)), "__code__", None)
    attributes = {
        *dir(kind),
        *inspect.get_annotations(kind),
        *(assigned.co_names if assigned else ()),
    }
    renamed = {
        old: new for old, new in words.items() if new in attributes and old not in attributes
    }
    for old, new in renamed.items():
        setattr(kind, old, _alias(new, getattr(kind, new, None)))

    def load(self: Any, state: dict[str, Any]) -> None:
        vars(self).update({renamed.get(name, name): value for name, value in state.items()})

    if renamed:
        kind.__setstate__ = load  # type: ignore[attr-defined]


def _alias(name: str, member: Any) -> Any:
    """Return an attribute that stands for the one called `name`, in a subclass too."""
    if inspect.isfunction(member):
        return wraps(member)(lambda self, *args, **keys: getattr(self, name)(*args, **keys))
    return property(lambda self: getattr(self, name), lambda self, x: setattr(self, name, x))
