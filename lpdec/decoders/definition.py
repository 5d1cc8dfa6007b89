"""What a built-in decoder says of itself, at the top of its file. It needs no compiler."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any

from lpdec import values
from lpdec.codes import Code
from lpdec.codes.limits import MAX_DENSE_LENGTH  # noqa: F401  (for the definitions)
from lpdec.decoders import needs  # noqa: F401
from lpdec.errors import InputError

#: The paper whose decoders lpdec is built around.
PAPER = (
    'Yufit, Lifshitz and Be\'ery, "Efficient Linear Programming Decoding of HDPC Codes", '
    "IEEE Trans. Commun., 2011"
)
#: The `work` of passing one iteration's messages along one edge of a graph.
EDGE_WORK = 2.5


@dataclass(frozen=True)
class BoolOption:
    """An option that is true or false."""

    default: bool

    @property
    def allowed(self) -> str:
        """The values that it takes, in words."""
        return "true or false"

    def checked(self, name: str, value: Any) -> bool:
        """The value, if it is valid."""
        return values.flag(value, name)


@dataclass(frozen=True)
class IntOption:
    """An option that counts something."""

    default: int
    low: int
    high: int

    @property
    def allowed(self) -> str:
        """The values that it takes, in words."""
        return f"a whole number from {self.low} to {self.high:g}"

    def checked(self, name: str, value: Any) -> int:
        """The value, if it is valid."""
        return values.whole_number(value, name, self.low, self.high)


@dataclass(frozen=True)
class RealOption:
    """An option that is any number in a range."""

    default: float
    low: float
    high: float

    @property
    def allowed(self) -> str:
        """The values that it takes, in words."""
        return f"a number from {self.low:g} to {self.high:g}"

    def checked(self, name: str, value: Any) -> float:
        """The value, if it is valid."""
        return values.real_number(value, name, self.low, self.high)


@dataclass(frozen=True)
class ChoiceOption:
    """An option that is one of some words."""

    default: str
    others: tuple[str, ...]

    @property
    def allowed(self) -> str:
        """The values that it takes, in words."""
        return " or ".join((self.default, *self.others))

    def checked(self, name: str, value: Any) -> str:
        """The value, if it is valid."""
        return values.one_of(value, name, (self.default, *self.others))


@dataclass(frozen=True)
class RuleOption:
    """An option that names a built-in rule, or gives a user's function."""

    default: str = "none"
    others: tuple[str, ...] = ()

    @property
    def allowed(self) -> str:
        """The values that it takes, in words."""
        return f"{', '.join((self.default, *self.others))}, or your function as module:attribute"

    def checked(self, name: str, value: Any) -> Any:
        """The value, if it is valid."""
        if callable(value) or (isinstance(value, str) and ":" in value):
            return value
        try:
            return values.one_of(value, name, (self.default, *self.others))
        except InputError as error:
            raise InputError(f"{error} Name your own function as module:attribute.") from None


@dataclass(frozen=True)
class PartsOption:
    """An option that gives the decoders of a composition. It has no default."""

    is_one: bool = False
    default: None = None

    @property
    def allowed(self) -> str:
        """The values that it takes, in words."""
        return "a decoder" if self.is_one else "a list of decoders"

    def checked(self, name: str, value: Any) -> list[Any]:
        """The decoders as a list. Each is checked when it meets the code."""
        parts = list(value) if isinstance(value, list | tuple) else [value]
        if value is None or not parts or (self.is_one and len(parts) > 1):
            example = "SC" if self.is_one else "[C, {name: OSD, order: 1}]"
            raise InputError(f"{name} must be {self.allowed}, as in '{name}: {example}'.")
        return parts


Option = BoolOption | IntOption | RealOption | ChoiceOption | RuleOption | PartsOption

#: need(name, code) raises an `InputError` if the decoder does not suit the code.
Need = Callable[[str, Code], None]


@dataclass(frozen=True)
class Look:
    """A curve's appearance. Marker and dashes tell curves apart in greyscale.

    The colours are Okabe and Ito's, then Tol's, which readers with colour blindness can tell apart.
    """

    color: Any
    marker: Any
    linestyle: Any = "-"


@dataclass(frozen=True)
class Definition:
    """A built-in decoder."""

    #: One line on what it is, and the publications that it comes from, for `lpdec list`.
    summary: str
    sources: tuple[str, ...]
    #: The function in its file that takes the code and the options, and returns `Parts`.
    #: For a composition it returns a `Core`.
    builder: str
    look: Look
    options: Mapping[str, Option] = field(default_factory=dict)
    needs: tuple[Need, ...] = ()
    #: The LP engines that it runs on, the usual one first. Empty if it solves no LP.
    engines: tuple[str, ...] = ("native", "highs")
    #: It can keep H sparse, and so takes codes of any length unless its `check` refuses them.
    sparse: bool = False
    #: Options that older results lack. A choice leaves them out at their defaults, to equal those.
    unstated: tuple[str, ...] = ("redundant_rows", "branch", "checks")
    #: Options that mean something only if another has a certain value.
    only_with: Mapping[str, tuple[str, Any]] = field(default_factory=dict)
    #: Other defaults, by the name of the code that they are for.
    for_codes: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    #: The names of its own counters. The decoder counts the i-th in `Frame.counts[i]` or, if it
    #: takes a whole batch, in `Batch.counts[i]`.
    counters: tuple[str, ...] = ()
    #: The field of `Decoded` that holds its soft output, if it has one.
    soft: str = ""
    #: It can order the bits by the soft output of another decoder.
    takes_guide: bool = False
    #: check(name, code, options) refuses options that do not suit the code.
    check: Callable[[str, Code, Mapping[str, Any]], None] | None = None
    #: work(code, counts) is about the nanoseconds of some frames, given their first counter.
    #: Importance sampling plans with that, as it must not depend on a clock.
    work: Callable[[Code, Any], Any] | None = None
    #: Its module, which the `catalog` fills in.
    module: str = ""

    @property
    def defaults(self) -> dict[str, Any]:
        """Every option's."""
        return {name: option.default for name, option in self.options.items()}

    def build(self, code: Code, options: Mapping[str, Any]) -> Any:
        """The decoder's `Parts`. This is where the compiler is loaded."""
        builder = getattr(import_module(self.module), self.builder)
        return builder(code, **{**self.defaults, **options})
