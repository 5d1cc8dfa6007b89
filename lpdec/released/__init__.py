"""Keeps the import paths of earlier releases working, in programs and in pickles.

Nothing in lpdec uses them. A module that has moved whole is the same object under both names.
"""

import sys
from collections.abc import Sequence
from functools import partial, wraps
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

_ADAPTERS = "released.adapters"


def _into(package: str, old: str, names: str) -> dict[str, str]:
    return {f"{old}{name}": f"{package}.{name}" for name in names.split()}


#: Each old module, and where it is now.
MOVED = {
    **_into("textfiles", "", "text"),
    **_into("codes.families", "codes.", "bch"),
    **_into("analysis", "codes.", "weights light_words"),
    **_into("decoders.common", "decoders.", "batch checks frame"),
    **_into("decoders.cutting_planes", "decoders.", "branch cuts diversity feldman mip nsa"),
    **_into("decoders.search", "decoders.", "ml osd"),
    **_into("decoders.running", "decoders.", "cores decoder trace"),
    **_into("statistics", "results.", "intervals totals"),
    **_into("sampling", "simulation.importance.", "sampler"),
    **_into("simulation.scheduling", "simulation.", "progress schedule"),
    **_into("simulation.executors", "simulation.", "dask dispatch pool"),
    "tabular": "released.sheet",
    "decoders.bp": "decoders.iterative.bp",
    "decoders.llr_file": "textfiles.llrs",
    "decoders.plugin": "decoders.plugins.loading",
    "results.law": "sampling.law",
    "results.stopping": "results.completion",
    "simulation.channel": "released.channel",
    "simulation.executor": "simulation.executors.interface",
    "simulation.importance.fitting": "released.fitting",
    "simulation.signals": "signals",
    "simulation.units": "simulation.jobs.units",
    **dict.fromkeys(("decoders.assembly", "simulation.importance.pilot"), _ADAPTERS),
    **dict.fromkeys(("decoders.bm", "simulation.lane", "simulation.work"), _ADAPTERS),
}
#: Modules of today that have lost a name, and where their lost names are.
SPLIT = {
    "codes": (),
    "codes.families.bch": ("codes.families.bch_roots",),
    "codes.files.matrix": (),
    "codes.files.plain": (_ADAPTERS,),
    "codes.files.positions": ("released.readers",),
    "codes.load": ("codes.matrices",),
    "decoders.common.batch": ("decoders.common.loop",),
    "decoders.common.checks": ("decoders.common.ranking",),
    "decoders.iterative.bp": ("released.bp",),
    "decoders.catalog": ("decoders.choice", _ADAPTERS),
    "decoders.plugins.loading": (_ADAPTERS,),
    "experiment.points": (),
    "experiment.reader": ("experiment.grid",),
    "report.curves": ("report.drawing", "released.costs"),
    "report.gains": ("released.costs",),
    "results.summary": (_ADAPTERS,),
    "simulation.executors.interface": ("simulation.executors.cpus",),
    "simulation.jobs.units": (_ADAPTERS,),
    "statistics.intervals": ("statistics.stopping",),
}
#: In some of those modules: a class, and the old and the new name of one of its arguments.
RENAMED = {
    "codes.files.matrix": ("Matrix", "entries", "content"),
    "experiment.points": ("Point", "ebn0_db", "level"),
}


def _accept_old_name(kind: Any, old: str, new: str) -> None:
    original = kind.__init__

    @wraps(original)
    def initialise(self: Any, *args: Any, **keys: Any) -> None:
        if old in keys:
            keys[new] = keys.pop(old)
        original(self, *args, **keys)

    kind.__init__ = initialise


def _lost_name(module: str, name: str) -> Any:
    if f"{module}.{name}" in MOVED:
        return import_module(f"lpdec.{module}.{name}")
    for home in () if name.startswith("_") else SPLIT[module]:
        if name in (names := vars(import_module(f"lpdec.{home}"))):
            return names[name]
    raise AttributeError(f"module 'lpdec.{module}' has no attribute {name!r}")


class _Loader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        name = self.name.removeprefix("lpdec.")
        if name in MOVED:
            sys.modules[self.name] = import_module(f"lpdec.{MOVED[name]}")
        else:
            super().exec_module(module)
            vars(module)["__getattr__"] = partial(_lost_name, name)
            if name in RENAMED:
                kind, old, new = RENAMED[name]
                _accept_old_name(vars(module)[kind], old, new)


class Finder:
    """An entry for `sys.meta_path`."""

    @staticmethod
    def find_spec(
        name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        """None for any module that is as it was."""
        package, _, rest = name.partition(".")
        if name == "lpdec.simulation.importance":  # a folder whose files have all moved
            return ModuleSpec(name, None, is_package=True)
        if package == "lpdec" and rest in MOVED:
            return ModuleSpec(name, _Loader(name, __file__))
        spec = PathFinder.find_spec(name, path) if package == "lpdec" and rest in SPLIT else None
        if spec and spec.origin and type(spec.loader) is SourceFileLoader:
            spec.loader = _Loader(name, spec.origin)
        return spec
