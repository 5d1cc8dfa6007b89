"""A decoder with its options, and the user's code that it refers to. `choosing` makes one."""

import pickle
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from lpdec.decoders import needs
from lpdec.decoders.catalog import DECODERS
from lpdec.decoders.definition import Definition, Need, PartsOption, RuleOption
from lpdec.decoders.plugins import objects
from lpdec.decoders.plugins.bundle import Sources, unpacked
from lpdec.decoders.plugins.loading import UsersFunction, is_reference, load
from lpdec.errors import InputError


@dataclass(frozen=True)
class Choice:
    """A decoder for one code, with every option spelled out but those that are `unstated`."""

    name: str
    options: Mapping[str, Any] = field(default_factory=dict)
    #: Where to look first for a user's own decoder.
    folder: Path | None = field(default=None, compare=False)
    #: Its files, on the way to a worker that may lack the folder.
    sources: Sources = field(default=(), compare=False, repr=False)
    #: Names the run that sends them. A worker that outlives a run imports them anew for the next.
    run_id: str = field(default="", compare=False, repr=False)
    #: Names the source of each of its `references` as it was when the run began, with commas
    #: between them. Empty if that is not known.
    digest: str = field(default="", compare=False, repr=False)
    #: Those of its references that were given as Python objects. A folder's choices lack them.
    given: Mapping[str, objects.Given] = field(default_factory=dict, compare=False, repr=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """In a decoder that release 0.3 has pickled, the one Python object is called `packed`."""
        packed = state.pop("packed", b"")
        given = {state["name"]: objects.Given(pickle.loads(packed))} if packed else {}
        vars(self).update({"given": given, **state})

    @property
    def definition(self) -> Definition | None:
        """Its entry in the catalogue, unless it is a user's own."""
        return DECODERS.get(self.name)

    @property
    def all_options(self) -> dict[str, Any]:
        """Its options, with those that are unstated."""
        return {**(self.definition.defaults if self.definition else {}), **self.options}

    @property
    def permutes(self) -> bool:
        """Whether its answers depend on the code's automorphisms."""
        return (
            self.name == "ensemble"
            or self._needs(needs.automorphisms)
            or any(x.permutes for x in self.parts)
        )

    @property
    def cancels(self) -> bool:
        """Whether it decodes by successive cancellation, or has a part that does."""
        return self._needs(needs.polar_tree) or any(part.cancels for part in self.parts)

    @property
    def has_llrs(self) -> bool:
        """Whether its soft output has a number for each bit."""
        return self.definition is not None and self.definition.soft in ("x", "beliefs")

    @property
    def solves_lps(self) -> bool:
        """Whether it is built in and runs on an LP engine, or has a part that does."""
        return bool(self.definition and self.definition.engines) or any(
            x.solves_lps for x in self.parts
        )

    @property
    def rules(self) -> dict[str, str]:
        """The references to the user's rules, by their options."""
        return {key: x for key, x in self._options_of(RuleOption).items() if is_reference(x)}

    @property
    def parts_by_option(self) -> dict[str, list["Choice"]]:
        """The decoders that it is composed of."""
        return {
            key: [
                replace(self, name=x["name"], options={k: v for k, v in x.items() if k != "name"})
                for x in stored
            ]
            for key, stored in self._options_of(PartsOption).items()
        }

    @property
    def parts(self) -> list["Choice"]:
        """The same, as one list."""
        return [part for parts in self.parts_by_option.values() for part in parts]

    @property
    def references(self) -> tuple[str, ...]:
        """The names of all the user's code that it runs: decoders and rules, in parts too."""
        own = self.rules.values() if self.definition else (self.name,)
        return tuple(dict.fromkeys((*own, *(x for part in self.parts for x in part.references))))

    @property
    def modules(self) -> tuple[str, ...]:
        """Those of its references that are to be imported."""
        return tuple(x for x in self.references if not x.startswith(objects.PREFIX))

    @property
    def is_built_in(self) -> bool:
        """Whether it runs no code of the user's."""
        return not self.references

    def _needs(self, need: Need) -> bool:
        return self.definition is not None and need in self.definition.needs

    def _options_of(self, kind: type) -> dict[str, Any]:
        known = self.definition.options if self.definition else {}
        return {key: x for key, x in self.options.items() if isinstance(known.get(key), kind)}

    def load(self, reference: str) -> UsersFunction:
        """Import or unpack one of its references."""
        name = reference.removeprefix(objects.PREFIX)
        if reference in self.given:
            return UsersFunction(name, self.given[reference].loaded(name))
        if name != reference:
            raise InputError(objects.cannot_run(name))
        return UsersFunction(name, load(name, unpacked(self.sources, self.folder, self.run_id)))

    def with_digests(self, of_modules: Mapping[str, str]) -> "Choice":
        """The same, with the digests of its modules and its objects."""
        known = {name: x.digest for name, x in self.given.items()} | dict(of_modules)
        digests = [known.get(name, "") for name in self.references]
        return replace(self, digest=",".join(digests) if all(digests) else "")

    def has_other_source(self, other: "Choice") -> bool:
        """Whether the sources of two users' decoders are both known, and differ."""
        return "" not in (self.digest, other.digest) and self.digest != other.digest

    def engine(self, solver: str) -> str:
        """The engine that it runs on when `solver` is asked for."""
        engines = self.definition.engines if self.definition else ()
        return engines[0] if engines and solver not in engines else solver

    def __str__(self) -> str:
        parts = {key: f"[{'; '.join(map(str, x))}]" for key, x in self.parts_by_option.items()}
        settings = ", ".join(f"{key}: {x}" for key, x in {**self.options, **parts}.items())
        return f"{self.name} ({settings})" if settings else self.name
