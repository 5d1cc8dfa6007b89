"""Keeps the import paths and the names of earlier releases working, in programs and in pickles.

Nothing in lpdec uses them. `table` lists what has changed. A module that has moved whole is the
same object under both names, unless the arguments of its functions were renamed too.
"""

import sys
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

from lpdec.released.renaming import add_old_names, with_old_keywords
from lpdec.released.table import MOVED, RENAMED, SPLIT

__all__ = ["MOVED", "RENAMED", "SPLIT", "Finder"]


def _words(module: str) -> dict[str, str]:
    return dict(pair.split(":") for pair in RENAMED.get(module, "").split())


def _old_name(module: str, name: str) -> Any:
    """Return what an earlier release had under this name, in the module that is now `module`."""
    if f"{module}.{name}" in MOVED:
        return import_module(f"lpdec.{module}.{name}")
    # `from package import file` asks for an attribute first, and imports the file if there is none.
    folder = vars(import_module(f"lpdec.{module}")).get("__path__")
    is_file = bool(folder) and PathFinder.find_spec(name, folder) is not None
    for home in () if name.startswith("_") or is_file else (module, *SPLIT.get(module, ())):
        names, words = vars(import_module(f"lpdec.{home}")), _words(home)
        for today in (x for x in (name, words.get(name)) if x in names):
            return with_old_keywords(names[str(today)], words)
    raise AttributeError(f"module 'lpdec.{module}' has no attribute {name!r}")


class _Loader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        name = self.name.removeprefix("lpdec.")
        if name in MOVED:
            today = import_module(f"lpdec.{MOVED[name]}")
            if MOVED[name] in RENAMED and not MOVED[name].startswith("released."):
                vars(module)["__getattr__"] = partial(_old_name, MOVED[name])
                vars(module)["__all__"] = _all_names(today, _words(MOVED[name]))
            else:
                sys.modules[self.name] = today
            return
        super().exec_module(module)
        vars(module)["__getattr__"] = partial(_old_name, name)
        for key, member in list(vars(module).items()) if name in RENAMED else ():
            if getattr(member, "__module__", None) != self.name or key.startswith("_"):
                continue
            if isinstance(member, type):
                add_old_names(member, _words(name))
            elif name not in MOVED.values() or name.startswith("released."):
                vars(module)[key] = with_old_keywords(member, _words(name))


def _all_names(today: ModuleType, words: dict[str, str]) -> list[str]:
    """Return the names that `import *` takes from the old path of a module."""
    names = [name for name in vars(today) if not name.startswith("_")]
    return names + [old for old, new in words.items() if new in names]


class Finder:
    """An entry for `sys.meta_path`."""

    @staticmethod
    def find_spec(
        name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        """Return None for any module that is as it was."""
        package, _, rest = name.partition(".")
        if name == "lpdec.simulation.importance":  # a folder whose files have all moved
            return ModuleSpec(name, None, is_package=True)
        if package == "lpdec" and rest in MOVED:
            return ModuleSpec(name, _Loader(name, __file__))
        has_changed = package == "lpdec" and (rest in SPLIT or rest in RENAMED)
        spec = PathFinder.find_spec(name, path) if has_changed else None
        if spec and spec.origin and type(spec.loader) is SourceFileLoader:
            spec.loader = _Loader(name, spec.origin)
        return spec
