"""The figures that a spec asks for. `lpdec plot` has an option for each setting."""

import re
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from lpdec.bounds import catalog
from lpdec.decoders.catalog import DECODERS
from lpdec.decoders.counters import LP_COUNTERS
from lpdec.errors import suggest
from lpdec.experiment import document, fields
from lpdec.experiment.document import Mistakes, Node
from lpdec.experiment.fields import Misread, noting

#: The costs that fill a caller's axes, in this order, unless others are asked for.
COSTS = ("time", "lp_solves", "pivots")
MAX_COSTS = 7
BOUNDS = tuple(catalog.BOUNDS)
RATES = ("fer", "ber", "undetected")
INTERVALS = ("bars", "bands", "none")
LEGENDS = ("auto", "inside", "curves", "below", "none")
#: Matplotlib's names for those that pgfplots can draw too.
MARKERS = (*"osD^v<>dphP*X+x.", "none")
LINESTYLES = {"solid": "-", "dashed": "--", "dashdot": "-.", "dotted": ":", "none": "none"}
#: The settings that give something for each of some labels.
BY_LABEL = ("colors", "markers", "linestyles", "labels")


@dataclass(frozen=True)
class FigureSpec:
    """Runs that name the same figure are drawn together, in one figure per code."""

    name: str = ""
    title: str = ""
    #: The labels to draw. Empty for all.
    decoders: tuple[str, ...] = ()
    #: The rates of the first panel. If it is empty, `ber` chooses between the BER and the FER.
    rates: tuple[str, ...] = ()
    ber: bool = False
    show_title: bool = True
    intervals: str = "bars"
    #: A panel for each.
    cost: tuple[str, ...] = ("time",)
    #: Divide costs by those of the decoder with this label.
    relative_to: str = ""
    #: Draw the 99th percentile of the runtime beside its mean.
    percentile: bool = False
    bounds: tuple[str, ...] = ()
    #: Draw cost against the SNR needed for this FER, in place of curves.
    tradeoff: float | None = None
    #: Count errors on the information bits alone.
    info: bool = False
    #: The ranges of the levels and of the error rate, and the inches. Empty for the default.
    xlim: tuple[float, ...] = ()
    ylim: tuple[float, ...] = ()
    size: tuple[float, ...] = ()
    #: Draw all codes in one figure.
    together: bool = False
    colors: Mapping[str, str] = field(default_factory=dict, hash=False)
    markers: Mapping[str, str] = field(default_factory=dict, hash=False)
    linestyles: Mapping[str, str] = field(default_factory=dict, hash=False)
    #: What to show in place of a decoder's, a code's or a reference's own label.
    labels: Mapping[str, str] = field(default_factory=dict, hash=False)
    #: Read what stands between dollar signs as mathematics.
    math: bool = False
    legend: str = "auto"

    @property
    def shown_rates(self) -> tuple[str, ...]:
        """The rates that are drawn."""
        return self.rates or ("ber" if self.ber else "fer",)

    def updated(self, settings: Mapping[str, Any]) -> "FigureSpec":
        """With other settings. Those for single labels join the ones that it has."""
        joined = {
            key: {**getattr(self, key), **settings[key]} for key in BY_LABEL if key in settings
        }
        rates: dict[str, Any] = {"rates": ()} if "ber" in settings else {}
        return replace(self, **{**rates, **settings, **joined})

    def to_dict(self) -> dict[str, Any]:
        """The settings that are not the default."""
        defaults = asdict(FigureSpec())
        return {key: value for key, value in asdict(self).items() if value != defaults[key]}

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "FigureSpec":
        """The inverse of `to_dict`."""
        settings: dict[str, Any] = {
            key: tuple(value) if isinstance(value, list) else value for key, value in stored.items()
        }
        return cls(**settings)


def read_figures(
    node: Node, mistakes: Mistakes, own_counters: bool = True
) -> tuple[FigureSpec, ...]:
    """The value of the key `figures`: a name, a mapping, or a list of these.

    With `own_counters`, a user's decoder may count anything, so any name of a cost is taken.
    """
    figures = []
    for item in fields.items(node, "figures"):
        given = item if isinstance(item.value, dict) else Node({"name": item}, item.line)
        figures.append(FigureSpec(**_settings(given, mistakes, own_counters)))
        if [figure.name for figure in figures].count(figures[-1].name) > 1:
            mistakes.add(item.line, "Two figures have the same name. Give each its own.")
    return tuple(figures)


def checked_settings(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Settings from a program or the command line, read as those of a spec are."""
    defaults, mistakes = asdict(FigureSpec()), Mistakes("plot")
    cleared = [key for key, x in settings.items() if key in defaults and _is_empty(x)]
    given = {key: x for key, x in settings.items() if key not in cleared}
    checked = _settings(document.wrap(given), mistakes)
    if mistakes:
        raise mistakes.error()
    return {key: () if key == "cost" else defaults[key] for key in cleared} | checked


def _is_empty(value: Any) -> bool:
    return value is None or (isinstance(value, str | tuple | list) and not value)


def _settings(node: Node, mistakes: Mistakes, own_counters: bool = True) -> dict[str, Any]:
    settings = {}
    for key, entry in fields.mapping(node, "a figure", asdict(FigureSpec()), mistakes).items():
        with noting(mistakes, entry):
            settings[key] = _setting(key, entry, own_counters)
    if settings.get("ber") and settings.get("rates", ("ber",)) != ("ber",):
        mistakes.add(
            node.line, "Give rates or ber, and not both. For both rates, write [fer, ber]."
        )
    if settings.get("tradeoff") and settings.get("cost") == ():
        mistakes.add(node.line, "A tradeoff is drawn for a cost, so cost cannot be none.")
    return settings


def _setting(key: str, node: Node, own_counters: bool) -> Any:
    if key in ("ber", "percentile", "info", "together", "math", "show_title"):
        return fields.flag(node, key)
    if key == "rates":
        return tuple(dict.fromkeys(fields.one_of(x, key, RATES) for x in fields.items(node, key)))
    if key == "intervals":
        return "none" if node.plain() is False else fields.one_of(node, key, INTERVALS)
    if key == "cost" and str(node.plain()).lower() in ("[]", "none", "['none']", "false"):
        return ()
    if key == "cost":
        return _costs(node, own_counters)
    if key == "bounds":
        return tuple(fields.one_of(item, key, BOUNDS) for item in fields.items(node, key))
    if key == "decoders":
        return tuple(fields.text(item, key, 1000) for item in fields.items(node, key))
    if key in ("xlim", "ylim", "size"):
        return _pair(key, node)
    if key in BY_LABEL:
        if not isinstance(node.value, dict):
            raise fields.wrong(node, key, "a mapping with an entry for each of some labels")
        return {label: _for_label(key, entry) for label, entry in node.value.items()}
    if key == "legend":
        return fields.one_of(node, key, LEGENDS)
    if key == "title" and not node.line and isinstance(node.value, str):
        return node.value  # a program may break its lines
    return fields.real(node, key, 1e-300, 1) if key == "tradeoff" else fields.text(node, key)


def _costs(node: Node, own_counters: bool) -> tuple[str, ...]:
    built_in = ["time", *LP_COUNTERS, *(name for x in DECODERS.values() for name in x.counters)]
    names = []
    for item in fields.items(node, "cost"):
        typed = fields.text(item, "cost")
        if typed.lower() == "none":
            raise Misread(item.line, "The cost none stands alone: it means no panel of cost.")
        if typed.lower() not in built_in and not own_counters:
            raise Misread(item.line, f"No decoder counts {typed!r}. {suggest(typed, built_in)}")
        names.append(typed.lower() if typed.lower() in ("time", *LP_COUNTERS) else typed)
    if len(names) > MAX_COSTS:
        raise Misread(node.line, f"A figure has room for {MAX_COSTS} costs. Make two figures.")
    return tuple(names)


def _pair(key: str, node: Node) -> tuple[float, float]:
    example = {"xlim": "[1, 5]", "ylim": "[1e-6, 1]", "size": "[3.5, 2.8], in inches"}[key]
    if not isinstance(node.value, list) or len(node.value) != 2:
        raise Misread(node.line, f"{key} must be two numbers, such as {example}.")
    limits = {"xlim": (-1000, 1000), "ylim": (1e-300, 1e12), "size": (1.5, 30)}[key]
    first, second = (fields.real(item, f"Each of {key}", *limits) for item in node.value)
    if (key == "xlim" and first == second) or (key == "ylim" and first >= second):
        raise Misread(node.line, f"{key} must run from a lower number to a higher, as {example}.")
    return first, second


def _for_label(key: str, node: Node) -> str:
    if key == "colors":
        return _colour(node)
    typed = fields.text(node, f"Each of {key}")
    if key == "markers" and typed not in MARKERS:
        raise fields.wrong(node, "A marker", f"one of {' '.join(MARKERS)}")
    if key == "linestyles" and typed not in (*LINESTYLES, *LINESTYLES.values()):
        raise fields.wrong(node, "A line style", " or ".join(LINESTYLES))
    return LINESTYLES.get(typed, typed) if key == "linestyles" else typed


def _colour(node: Node) -> str:
    from matplotlib.colors import is_color_like, to_hex

    value = node.plain() if isinstance(node.value, list) else (node.text or "")
    if isinstance(value, str) and re.fullmatch(r"[0-9a-fA-F]{6}", value):
        value = f"#{value}"
    if value == "none" or not is_color_like(value):
        raise fields.wrong(node, "A colour", 'a name such as red, or "#0072B2" in quotes')
    return to_hex(value)
