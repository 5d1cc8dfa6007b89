"""The decoders' names and options. Checking a choice needs no compiler."""

import json
import logging
import numbers
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from lpdec.arrays import round_up
from lpdec.codes import Code
from lpdec.codes.automorphisms import changes_rows
from lpdec.codes.bch import bch
from lpdec.codes.bch_roots import NotBch, find_roots
from lpdec.codes.limits import MAX_LENGTH
from lpdec.decoders import plugin
from lpdec.decoders.bundle import Sources
from lpdec.errors import InputError, suggest
from lpdec.lp import limits

log = logging.getLogger(__name__)

SOLVERS = ("native", "highs")

_PLAIN = {"adapt": False, "drop_inactive": False}
_ENHANCED = {"adapt": True, "drop_inactive": True}
_ROWS = {"redundant_rows": "single"}

#: Every decoder's options, with their defaults.
DEFAULTS: dict[str, Mapping[str, Any]] = {
    "NSA": {**_PLAIN, **_ROWS},
    "A": {**_ENHANCED, "attempts": 5, **_ROWS},
    "B": {**_PLAIN, "adapt": True, "depth": 4, **_ROWS},
    "C": {**_ENHANCED, **_ROWS},
    "ML": {"work_limit": 10**9},
    "LP": {},
    "LP-compact": {},
    "ALP": _PLAIN,
    "ALP-MIP": {},
    "NSA-diversity": {**_PLAIN, "attempts": 5, **_ROWS},
    "ALP-diversity": {"drop_inactive": False, "attempts": 5},
    "NSA-branch": {**_PLAIN, "depth": 4, **_ROWS},
    "ACG": _ENHANCED,
    "OSD": {"order": 2},
    "BP": {"iterations": 50},
    "BM": {},
}

#: A choice leaves these out at their defaults, so that it equals one stored without them.
UNSTATED = _ROWS

_DENSE_ROW = 24
_WORDS = {"redundant_rows": ("single", "all")}
_RANGES = {
    "attempts": (1, 10**4),
    "depth": (0, 64),
    "order": (0, MAX_LENGTH),
    "iterations": (1, 10**6),
    "work_limit": (1, 10**18),
}


@dataclass(frozen=True)
class Choice:
    """A decoder for one code, with every option spelled out but those in `UNSTATED`."""

    name: str
    options: Mapping[str, Any] = field(default_factory=dict)
    #: Where to look first for a user's own decoder.
    folder: Path | None = field(default=None, compare=False)
    #: Its files, on the way to a worker that may lack the folder.
    sources: Sources = field(default=(), compare=False, repr=False)

    def engine(self, solver: str) -> str:
        """The engine that it runs on when `solver` is asked for."""
        return "highs" if self.name == "ALP-MIP" else solver

    def __str__(self) -> str:
        settings = ", ".join(f"{key}: {value}" for key, value in self.options.items())
        return f"{self.name} ({settings})" if settings else self.name


def canonical_name(name: str) -> str:
    """The decoder's name as the catalogue spells it."""
    if plugin.is_reference(name):
        return name.strip()
    for known in DEFAULTS:
        if known.lower() == name.strip().lower():
            return known
    hint = f"{suggest(name, DEFAULTS)} Name your own as module:attribute."
    raise InputError(f"Unknown decoder {name!r}. {hint}")


def choose(name: str, code: Code, options: Mapping[str, Any], folder: Path = Path()) -> Choice:
    """Check a decoder's options, and that it suits the code, and fill in the defaults.

    >>> from lpdec.codes import load_code
    >>> print(choose("b", load_code("BCH[63,36,11]"), {}))
    B (adapt: True, drop_inactive: False, depth: 6)
    """
    name = canonical_name(name)
    if plugin.is_reference(name):
        return Choice(name, dict(sorted(options.items())), folder.resolve())
    resolved = dict(DEFAULTS[name])
    if name == "B" and (code.n, code.k) == (63, 36) and code.fingerprint == bch(63, 36).fingerprint:
        resolved["depth"] = 6  # the paper's choice for this code
    for option, value in options.items():
        resolved[option] = checked_option(name, option, value)
    _check_suits(name, code, resolved)
    return Choice(name, {key: x for key, x in resolved.items() if x != UNSTATED.get(key)})


def checked_option(name: str, option: str, value: Any) -> Any:
    """The value of one option in a spec, if it is valid."""
    if plugin.is_reference(name):
        try:
            return json.loads(json.dumps(value, allow_nan=False))  # as the manifest will hold it
        except (TypeError, ValueError):
            raise InputError(f"{option} must be made of text, finite numbers and lists.") from None
    if option not in DEFAULTS[name]:
        hint = suggest(option, DEFAULTS[name]) if DEFAULTS[name] else "It takes none."
        raise InputError(f"Decoder {name} has no option {option!r}. {hint}")
    if option in _WORDS:
        if not isinstance(value, str) or value.strip().lower() not in _WORDS[option]:
            raise InputError(f"{option} must be {' or '.join(_WORDS[option])}, not {value!r}.")
        return value.strip().lower()
    is_flag = isinstance(value, bool) or getattr(value, "dtype", None) == "bool"
    if option not in _RANGES:
        if not is_flag:
            raise InputError(f"{option} must be true or false, not {value!r}.")
        return bool(value)
    low, high = _RANGES[option]
    is_number = isinstance(value, numbers.Real) and not is_flag
    if not (is_number and low <= value <= high and value == int(value)):
        message = f"{option} must be a whole number from {low} to {high:g}, not {value!r}."
        raise InputError(message)
    return int(value)


def checked_solver(solver: str) -> str:
    """The engine's name, if there is such an engine."""
    if str(solver).lower() not in SOLVERS:
        raise InputError(f"Unknown solver {solver!r}. {suggest(str(solver), SOLVERS)}")
    return solver.lower()


def warn_if_slow(choice: Choice, code: Code, label: str) -> None:
    """Say why a decoder will be far slower on a code than a user would think, and the cure."""
    reasons, weight = [], code.parity_check.sum() / len(code.parity_check)
    filled = code.k // 2 + 1  # the weight of a typical row after elimination
    built_in = not plugin.is_reference(choice.name)
    if built_in and choice.options.get("adapt") and filled >= max(_DENSE_ROW, 3 * weight):
        reasons.append(
            f"adaptation fills its sparse H, from {weight:.0f} ones a row to about {filled}. That "
            "can take seconds a frame. "
            f"To keep H sparse, write {{name: {choice.name}, adapt: false}}."
        )
    if built_in and choice.name not in ("OSD", "BP", "BM") and code.n > limits.DENSE_LENGTH:
        reasons.append(
            f"with n = {code.n:,} it is too long for the dense LP engine, which is meant for n up "
            "to about 1,000 and whose time grows as n^3. The time of BP grows as n."
        )
    for reason in reasons:
        log.warning("Warning: %s will be slow on %s: %s", label, code.name, reason)


def _check_suits(name: str, code: Code, options: Mapping[str, int]) -> None:
    if "attempts" in options and not code.automorphisms:
        raise InputError(
            f"Decoder {name} needs automorphisms of the code, and none is known for {code.name}. "
            "Give generators under the code's 'automorphisms' key, or use C or B."
        )
    if name == "ALP-diversity" and not changes_rows(code):
        raise InputError(
            f"The known automorphisms of {code.name} only reorder the rows of H, so ALP-diversity "
            "would be ALP. Give others under the code's 'automorphisms' key, or use ALP."
        )
    if name == "BM":
        try:
            find_roots(code)
        except NotBch as reason:
            raise InputError(f"BM cannot decode {code.name}: {reason}. Try OSD.") from None
    if name in ("LP", "LP-compact"):
        _check_formulation_fits(name, code)


def _check_formulation_fits(name: str, code: Code) -> None:
    degrees = [int(degree) for degree in code.parity_check.sum(axis=1) if degree]
    rows, extra = sum(2 ** (degree - 1) for degree in degrees), 0
    if name == "LP-compact":
        rows = sum(max(degree, 4 * (degree - 2)) for degree in degrees)
        extra = sum(max(0, degree - 3) for degree in degrees)
    most = min(limits.MAX_ROWS, limits.MAX_ENTRIES // round_up(round_up(code.n, 64) + extra, 64))
    if rows > most:
        count = f"{rows:,}" if rows < 10**15 else f"about 2^{rows.bit_length() - 1}"
        raise InputError(
            f"Decoder {name} is too large for {code.name}: it has {count} inequalities on "
            f"{code.n + extra:,} variables, and the limit is {most:,}. ALP finds the same optimum."
        )
