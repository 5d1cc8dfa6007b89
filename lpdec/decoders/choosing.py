"""Checking a decoder's name and options against the `catalog` and against the code."""

import json
import logging
from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

from lpdec.codes import Code
from lpdec.codes.families import named_code
from lpdec.decoders import needs
from lpdec.decoders.catalog import DECODERS
from lpdec.decoders.choice import Choice
from lpdec.decoders.definition import PartsOption
from lpdec.decoders.plugins import objects
from lpdec.decoders.plugins.loading import is_reference
from lpdec.errors import InputError, suggest
from lpdec.lp import limits

log = logging.getLogger(__name__)

SOLVERS = ("native", "highs")

#: The most levels of compositions within each other, the most decoders in one, and the most
#: decodings of a frame.
MAX_NESTING, MAX_PARTS, MAX_DECODINGS = 4, 32, 1024

_DENSE_ROW = 24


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
    elif (
        solves_lps
        and code.n > limits.DENSE_LENGTH
        and not needs.takes_sparse_engine(code, choice.options)
    ):
        reasons.append(
            f"with n = {code.n:,} and a dense H it needs the dense LP engine, whose time grows as "
            f"n^3."
        )
    for reason in reasons:
        log.warning("Warning: %s will be slow on %s: %s", label, code.name, reason)
