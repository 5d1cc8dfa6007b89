"""The decoders' names and options. Checking a choice needs no compiler."""

import numbers
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from lpdec.codes import Code
from lpdec.codes.bch import bch
from lpdec.errors import InputError, suggest

SOLVERS = ("native", "highs")

_PLAIN = {"adapt": False, "drop_inactive": False}
_ENHANCED = {"adapt": True, "drop_inactive": True}

#: Every decoder's options, with their defaults.
DEFAULTS: dict[str, dict[str, int]] = {
    "NSA": _PLAIN,
    "A": {**_ENHANCED, "attempts": 5},
    "B": {**_PLAIN, "adapt": True, "depth": 4},
    "C": _ENHANCED,
    "ML": {"work_limit": 10**9},
}

_RANGES = {
    "attempts": (1, 10**4),
    "depth": (0, 64),
    "work_limit": (1, 10**18),
}


class OptionError(InputError):
    """A mistake in one option of a decoder."""

    def __init__(self, message: str, option: str = "") -> None:
        super().__init__(message)
        self.option = option


@dataclass(frozen=True)
class Choice:
    """A decoder for one code, with every option spelled out."""

    name: str
    options: Mapping[str, Any] = field(default_factory=dict)

    def __str__(self) -> str:
        settings = ", ".join(f"{key}: {value}" for key, value in self.options.items())
        return f"{self.name} ({settings})" if settings else self.name


def canonical_name(name: str) -> str:
    """The decoder's name as the catalogue spells it."""
    for known in DEFAULTS:
        if known.lower() == name.strip().lower():
            return known
    raise InputError(f"Unknown decoder {name!r}. {suggest(name, DEFAULTS)}")


def choose(name: str, code: Code, options: Mapping[str, Any]) -> Choice:
    """Check a decoder's options, and that it suits the code, and fill in the defaults.

    >>> print(choose("b", bch(63, 36), {}))
    B (adapt: True, drop_inactive: False, depth: 6)
    """
    name = canonical_name(name)
    resolved = dict(DEFAULTS[name])
    if name == "B" and (code.n, code.k) == (63, 36) and code.fingerprint == bch(63, 36).fingerprint:
        resolved["depth"] = 6  # the paper's choice for this code
    for option, value in options.items():
        resolved[option] = checked_option(name, option, value)
    _check_suits(name, code, resolved)
    return Choice(name, resolved)


def checked_option(name: str, option: str, value: Any) -> int:
    """The value of one option of a built-in decoder, if it is valid."""
    if option not in DEFAULTS[name]:
        hint = suggest(option, DEFAULTS[name]) if DEFAULTS[name] else "It takes none."
        raise OptionError(f"Decoder {name} has no option {option!r}. {hint}", option)
    is_flag = isinstance(value, bool) or getattr(value, "dtype", None) == "bool"
    if option not in _RANGES:
        if not is_flag:
            raise OptionError(f"{option} must be true or false, not {value!r}.", option)
        return bool(value)
    low, high = _RANGES[option]
    is_number = isinstance(value, numbers.Real) and not is_flag
    if not (is_number and low <= value <= high and value == int(value)):
        message = f"{option} must be a whole number from {low} to {high:g}, not {value!r}."
        raise OptionError(message, option)
    return int(value)


def checked_solver(solver: str) -> str:
    """The engine's name, if there is such an engine."""
    if str(solver).lower() not in SOLVERS:
        raise InputError(f"Unknown solver {solver!r}. {suggest(str(solver), SOLVERS)}")
    return solver.lower()


def _check_suits(name: str, code: Code, options: Mapping[str, int]) -> None:
    if "attempts" in options and not code.automorphisms:
        raise InputError(
            f"Decoder {name} needs automorphisms of the code, and none is known for {code.name}. "
            "Give generators under the code's 'automorphisms' key, or use C or B."
        )
