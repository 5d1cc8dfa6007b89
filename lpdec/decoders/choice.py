"""A decoder and its options, checked against the `catalog` and against the code."""

import json
import logging
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import Path
from typing import Any

from lpdec.codes import Code
from lpdec.codes.families import named_code
from lpdec.decoders import needs
from lpdec.decoders.catalog import DECODERS
from lpdec.decoders.definition import Definition, Need, PartsOption, RuleOption
from lpdec.decoders.plugins import objects
from lpdec.decoders.plugins.bundle import Sources, unpacked
from lpdec.decoders.plugins.loading import UsersFunction, is_reference, load
from lpdec.errors import InputError, suggest
from lpdec.lp import limits

log = logging.getLogger(__name__)

SOLVERS = ("native", "highs")

#: The most levels of compositions within each other, the most decoders in one, and the most
#: decodings of a frame.
MAX_NESTING, MAX_PARTS, MAX_DECODINGS = 4, 32, 1024

_DENSE_ROW = 24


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


def canonical_name(name: str) -> str:
    """The decoder's name as the catalogue spells it."""
    if is_reference(name):
        return name.strip()
    for known in DECODERS:
        if known.lower() == name.strip().lower():
            return known
    hint = f"{suggest(name, DECODERS)} Name your own as module:attribute."
    if "viterbi" in name.lower():
        hint = "Use ML, which runs Viterbi's algorithm on a convolutional code."
    raise InputError(f"Unknown decoder {name!r}. {hint}")


def choose(
    name: str | Callable[..., Any], code: Code, options: Mapping[str, Any], folder: Path = Path()
) -> Choice:
    """Check a decoder's options, and that it suits the code, and fill in the defaults.

    >>> print(choose("b", named_code("BCH[63,36,11]"), {}))
    B (adapt: True, drop_inactive: False, depth: 6)
    """
    chooser = _Chooser(code)
    choice = replace(chooser.choose(name, options, 0), given=chooser.given)
    if _decodings(choice) > MAX_DECODINGS:
        problem = f"This {choice.name} would decode each frame up to {_decodings(choice):,} times"
        raise InputError(f"{problem}, and the limit is {MAX_DECODINGS:,}.")
    return replace(choice, folder=folder.resolve() if choice.modules else None).with_digests({})


class _Chooser:
    """Checks a decoder with all its parts, and collects the Python objects among them."""

    def __init__(self, code: Code) -> None:
        self.given: dict[str, objects.Given] = {}
        self._code, self._parts = code, 0

    def choose(self, source: Any, options: Mapping[str, Any], level: int) -> Choice:
        """`level` is the number of the compositions that it lies in."""
        name, code = (
            self._reference(source) if callable(source) else canonical_name(source),
            self._code,
        )
        if is_reference(name):
            return Choice(name, dict(sorted(options.items())))
        definition = DECODERS[name]
        resolved = definition.defaults
        for special, defaults in definition.for_codes.items():
            if (known := named_code(special)).n == code.n and known.fingerprint == code.fingerprint:
                resolved |= defaults
        resolved |= {key: checked_option(name, key, value) for key, value in options.items()}
        parts = {}
        for key, option in definition.options.items():
            if isinstance(option, PartsOption):
                parts[key] = [self._part(x, level + 1) for x in option.checked(key, resolved[key])]
                resolved[key] = [{"name": part.name, **part.options} for part in parts[key]]
            elif callable(resolved[key]):
                resolved[key] = self._reference(resolved[key])
        stated = {key: x for key, x in resolved.items() if x != definition.defaults[key]}
        for key, (other, value) in definition.only_with.items():
            if key in stated and resolved[other] != value:
                raise InputError(
                    f"{key} goes with '{other}: {value}', and this is {resolved[other]}."
                )
        for need in (
            definition.needs if definition.sparse else (needs.dense_matrix, *definition.needs)
        ):
            need(name, code)
        if definition.check:
            definition.check(name, code, resolved | parts)
        kept = (key for key in resolved if key in stated or key not in definition.unstated)
        return Choice(name, {key: resolved[key] for key in kept})

    def _part(self, given: Any, level: int) -> Choice:
        self._parts += 1
        if level > MAX_NESTING or self._parts > MAX_PARTS:
            raise InputError(
                f"A composition may have at most {MAX_PARTS} decoders, in at most {MAX_NESTING} "
                "levels."
            )
        options = dict(given) if isinstance(given, Mapping) else {"name": given}
        source = options.pop("name", None)
        if not (isinstance(source, str) or callable(source)) or "label" in options:
            raise InputError(
                "Give each part of a composition by its name, or with its options and no label, as "
                f"in {{name: B, depth: 6}}. {given!r:.60} is neither."
            )
        part = self.choose(source, options, level)
        if part.definition:
            return part
        return Choice(
            part.name, {key: checked_option(part.name, key, x) for key, x in part.options.items()}
        )

    def _reference(self, function: Any) -> str:
        """The name of a Python object. Another one of the same name gets a number."""
        stem = objects.name_of(function)
        names = (stem + f" ({number})" * (number > 1) for number in count(1))
        name = next(x for x in names if x not in self.given or self.given[x].function is function)
        self.given[name] = objects.Given(function)
        return name


def _decodings(choice: Choice) -> int:
    parts = choice.parts
    return sum(map(_decodings, parts)) * choice.options.get("size", 1) if parts else 1


def checked_option(name: str, option: str, value: Any) -> Any:
    """The value of one option in a spec, if it is valid."""
    if is_reference(name):
        try:
            stored = json.dumps(value, allow_nan=False, default=lambda array: array.tolist())
            return json.loads(stored)  # as the manifest will hold it
        except (TypeError, ValueError, AttributeError):
            cure = "Bind anything else to the decoder, as functools.partial does."
            problem = f"{option} must be made of text, finite numbers and lists"
            raise InputError(f"{problem}. {cure}") from None
    if option not in (known := DECODERS[name].options):
        hint = suggest(option, known) if known else "It takes none."
        raise InputError(f"Decoder {name} has no option {option!r}. {hint}")
    return known[option].checked(option, value)


def checked_solver(solver: str) -> str:
    """The engine's name, if there is such an engine."""
    if str(solver).lower() not in SOLVERS:
        raise InputError(f"Unknown solver {solver!r}. {suggest(str(solver), SOLVERS)}")
    return solver.lower()


def warn_if_slow(choice: Choice, code: Code, label: str) -> None:
    """Say why a decoder will be far slower on a code than a user would think, and the cure."""
    for part in choice.parts:
        warn_if_slow(part, code, label)
    reasons, weight = [], code.checks.row_weights.mean()
    filled = code.k // 2 + 1  # the weight of a typical row after elimination
    solves_lps = choice.definition and choice.definition.engines
    if solves_lps and choice.options.get("adapt") and filled >= max(_DENSE_ROW, 3 * weight):
        reasons.append(
            f"adaptation fills its sparse H, from {weight:.0f} ones a row to about {filled}. That "
            "can take seconds a frame. "
            f"To keep H sparse, write {{name: {choice.name}, adapt: false}}."
        )
    if solves_lps and code.n > limits.DENSE_LENGTH:
        reasons.append(
            f"with n = {code.n:,} it is too long for the dense LP engine, which is meant for n up "
            "to about 1,000 and whose time grows as n^3. ADMM solves the LP of ALP, and its "
            "time and that of BP grow as n."
        )
    for reason in reasons:
        log.warning("Warning: %s will be slow on %s: %s", label, code.name, reason)
