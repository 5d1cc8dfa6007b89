"""What the table in `catalog` says of a decoder. None of it needs the compiler."""

import numbers
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any

from lpdec.codes import Code
from lpdec.errors import InputError


def _is_flag(value: Any) -> bool:
    return isinstance(value, bool) or getattr(value, "dtype", None) == "bool"


@dataclass(frozen=True)
class Flag:
    """An option that is true or false."""

    default: bool

    def checked(self, name: str, value: Any) -> bool:
        """The value, if it is valid."""
        if not _is_flag(value):
            raise InputError(f"{name} must be true or false, not {value!r}.")
        return bool(value)


@dataclass(frozen=True)
class Whole:
    """An option that counts something."""

    default: int
    low: int
    high: int

    def checked(self, name: str, value: Any) -> int:
        """The value, if it is valid."""
        is_number = isinstance(value, numbers.Real) and not _is_flag(value)
        if not (is_number and self.low <= value <= self.high and value == int(value)):
            expected = f"a whole number from {self.low} to {self.high:g}"
            raise InputError(f"{name} must be {expected}, not {value!r}.")
        return int(value)


@dataclass(frozen=True)
class Word:
    """An option that is one of some words."""

    default: str
    others: tuple[str, ...]

    def checked(self, name: str, value: Any) -> str:
        """The value, if it is valid."""
        words = (self.default, *self.others)
        if not isinstance(value, str) or value.strip().lower() not in words:
            raise InputError(f"{name} must be {' or '.join(words)}, not {value!r}.")
        return value.strip().lower()


Option = Flag | Whole | Word

#: need(name, code) raises an `InputError` if the decoder does not suit the code.
Need = Callable[[str, Code], None]


@dataclass(frozen=True)
class Look:
    """A curve's appearance. Marker and dashes tell curves apart in greyscale."""

    color: Any
    marker: Any
    linestyle: Any = "-"


@dataclass(frozen=True)
class Definition:
    """A built-in decoder."""

    #: `family.file:function`. The function takes the code and the options, and returns `Parts`.
    builder: str
    look: Look
    options: Mapping[str, Option] = field(default_factory=dict)
    needs: tuple[Need, ...] = ()
    #: The LP engines that it runs on, the usual one first. Empty if it solves no LP.
    engines: tuple[str, ...] = ("native", "highs")
    #: Multiplying a frame's LLRs by a positive number changes no answer.
    scale_free: bool = True
    #: Other defaults, by the name of the code that they are for.
    for_codes: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)

    def build(self, code: Code, options: Mapping[str, Any]) -> Any:
        """The decoder's `Parts`. This is where the compiler is loaded."""
        module, function = self.builder.split(":")
        defaults = {name: option.default for name, option in self.options.items()}
        builder = getattr(import_module(f"lpdec.decoders.{module}"), function)
        return builder(code, **{**defaults, **options})
