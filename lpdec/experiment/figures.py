"""The figures that a spec asks for. `lpdec plot` has an option for each setting."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

from lpdec.experiment import fields
from lpdec.experiment.document import Mistakes, Node
from lpdec.experiment.fields import noting

COSTS = ("time", "lp_solves", "pivots")
BOUNDS = ("uncoded", "union", "normal")


@dataclass(frozen=True)
class FigureSpec:
    """Runs that name the same figure are drawn together, in one figure per code."""

    name: str = ""
    title: str = ""
    #: The labels to draw. Empty for all.
    decoders: tuple[str, ...] = ()
    ber: bool = False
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


def read_figures(node: Node, mistakes: Mistakes) -> tuple[FigureSpec, ...]:
    """The value of the key `figures`: a name, a mapping, or a list of these."""
    figures = []
    for item in fields.items(node, "figures"):
        given = item if isinstance(item.value, dict) else Node({"name": item}, item.line)
        settings = {}
        for key, entry in fields.mapping(given, "a figure", asdict(FigureSpec()), mistakes).items():
            with noting(mistakes, entry):
                settings[key] = _setting(key, entry)
        figures.append(FigureSpec(**settings))
        if [figure.name for figure in figures].count(figures[-1].name) > 1:
            mistakes.add(item.line, "Two figures have the same name. Give each its own.")
    return tuple(figures)


def _setting(key: str, node: Node) -> Any:
    if key in ("ber", "percentile", "info"):
        return fields.flag(node, key)
    if key in ("cost", "bounds"):
        choices = COSTS if key == "cost" else BOUNDS
        return tuple(fields.one_of(item, key, choices) for item in fields.items(node, key))
    if key == "decoders":
        return tuple(fields.text(item, key) for item in fields.items(node, key))
    return fields.real(node, key, 1e-300, 1) if key == "tradeoff" else fields.text(node, key)
