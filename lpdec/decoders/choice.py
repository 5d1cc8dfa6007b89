"""A decoder and its options, checked against the `catalog` and against the code."""

import json
import logging
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from lpdec.codes import Code
from lpdec.codes.families import named_code
from lpdec.decoders import needs
from lpdec.decoders.catalog import DECODERS
from lpdec.decoders.definition import Definition
from lpdec.decoders.plugins import objects
from lpdec.decoders.plugins.bundle import Sources
from lpdec.decoders.plugins.loading import is_reference
from lpdec.errors import InputError, suggest
from lpdec.lp import limits

log = logging.getLogger(__name__)

SOLVERS = ("native", "highs")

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
    #: Names its source as it was when the run began. Empty if that is not known.
    digest: str = field(default="", compare=False, repr=False)
    #: The decoder itself, if it was given as a Python object. A folder's choices lack it.
    packed: bytes = field(default=b"", compare=False, repr=False)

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
        return self.definition is not None and needs.automorphisms in self.definition.needs

    def has_other_source(self, other: "Choice") -> bool:
        """Whether the sources of two users' decoders are both known, and differ."""
        return "" not in (self.digest, other.digest) and self.digest != other.digest

    def engine(self, solver: str) -> str:
        """The engine that it runs on when `solver` is asked for."""
        engines = self.definition.engines if self.definition else ()
        return engines[0] if engines and solver not in engines else solver

    def __str__(self) -> str:
        settings = ", ".join(f"{key}: {value}" for key, value in self.options.items())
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
    if callable(name):
        known_as, settings = objects.name_of(name), dict(sorted(options.items()))
        return Choice(
            known_as, settings, digest=objects.digest_of(name), packed=objects.packed(name)
        )
    name = canonical_name(name)
    if is_reference(name):
        return Choice(name, dict(sorted(options.items())), folder.resolve())
    definition = DECODERS[name]
    resolved = definition.defaults
    for special, defaults in definition.for_codes.items():
        if (known := named_code(special)).n == code.n and known.fingerprint == code.fingerprint:
            resolved |= defaults
    resolved |= {key: checked_option(name, key, value) for key, value in options.items()}
    stated = {key: x for key, x in resolved.items() if x != definition.defaults[key]}
    for key, (other, value) in definition.only_with.items():
        if key in stated and resolved[other] != value:
            raise InputError(f"{key} goes with '{other}: {value}', and this is {resolved[other]}.")
    for need in definition.needs if definition.sparse else (needs.dense_matrix, *definition.needs):
        need(name, code)
    if definition.check:
        definition.check(name, code, resolved)
    return Choice(
        name,
        {key: x for key, x in resolved.items() if key in stated or key not in definition.unstated},
    )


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
