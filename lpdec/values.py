"""Checks on one value that a user has given, in a spec, on the command line or from Python.

Each check returns the value as a plain Python one, or raises `WrongValue`. `name` is what the
message calls the value. None stands for a value that was not given.
"""

import numbers
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from lpdec.errors import InputError


class WrongValue(InputError):
    """A value of the wrong type or range. `allowed` says in words what would be right."""

    def __init__(self, message: str, allowed: str = "") -> None:
        super().__init__(message)
        self.allowed = allowed


def whole_number(value: Any, name: str, low: int, high: int, reason: str = "") -> int:
    """A whole number in a closed range. `reason` follows the range in the message.

    >>> whole_number(1e3, "frames", 1, 10**9)
    1000
    """
    if not (_is_within(value, low, high) and value == int(value)):
        raise _wrong(value, name, f"a whole number from {low} to {high:.9g}{reason}")
    return int(value)


def real_number(value: Any, name: str, low: float, high: float) -> float:
    """A number in a closed range."""
    if not _is_within(value, low, high):
        raise _wrong(value, name, f"a number from {low:g} to {high:g}")
    return float(value)


def flag(value: Any, name: str) -> bool:
    """True or false."""
    if not isinstance(value, bool | np.bool_):
        raise _wrong(value, name, "true or false")
    return bool(value)


def one_of(value: Any, name: str, words: Sequence[str]) -> str:
    """One of some words, in any letter case, and with a space or `_` for a hyphen.

    >>> one_of("Min sum", "rule", ("sum-product", "min-sum"))
    'min-sum'
    """
    for word in words:
        if isinstance(value, str) and _folded(value) == _folded(word):
            return word
    raise _wrong(value, name, " or ".join(words))


def _is_within(value: Any, low: float, high: float) -> bool:
    number: Any = value.item() if isinstance(value, np.generic) else value
    is_number = isinstance(number, numbers.Real) and not isinstance(number, bool)
    return is_number and low <= number <= high


def _folded(word: str) -> str:
    return re.sub("[ _]", "-", word.strip().lower())


def _wrong(value: Any, name: str, allowed: str) -> WrongValue:
    given = "; it is missing" if value is None else f", not {value!r}"
    return WrongValue(f"{name} must be {allowed}{given}.", allowed)
