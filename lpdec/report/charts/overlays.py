"""The curves that a figure shows for comparison: references from files, and bounds."""

import logging
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from lpdec.bounds.catalog import BOUNDS, Request
from lpdec.channels.catalog import PROBABILITY, Axis
from lpdec.codes import Code
from lpdec.errors import InputError
from lpdec.experiment.figures import FigureSpec
from lpdec.report.references import Reference, described, read_references, read_weights
from lpdec.report.references.columns import TITLES
from lpdec.report.references.naming import channel_in, has_size_of, names_another
from lpdec.report.references.request import ReferenceFile

log = logging.getLogger(__name__)

_EBN0 = Axis()


@dataclass(frozen=True)
class Overlay:
    """One curve for comparison. It has either measured points, as (x, y), or a formula of x."""

    label: str
    points: tuple[Sequence[float], Sequence[float]] | None = None
    formula: Callable[[Any], Any] | None = None
    #: The code that it is for, in a figure of several.
    code: str = ""
    #: It is a bound that depends only on n, k and the channel.
    is_general: bool = False
    #: The rate that it shows, in a figure of several.
    rate: str = ""

    @property
    def keys(self) -> list[str]:
        """The names by which a setting such as `colors` may refer to it, most specific first."""
        return [f"{self.label}, {self.code}"] * bool(self.code) + [self.label]

    def shown(self, spec: FigureSpec) -> str:
        """Return its label in the legend, after the user's settings."""
        own = ", ".join(
            filter(None, (spec.labels.get(self.label, self.label), self.code, self.rate))
        )
        return spec.labels.get(self.keys[0], own) if self.code else own


class Overlays:
    """The reference files and weight distributions that the user has given for all figures.

    A curve or a distribution that names a code is used only in the figures of that code.
    """

    def __init__(
        self,
        references: Sequence[Path | ReferenceFile],
        weights: Sequence[Path],
        codes: Sequence[Code],
        axes: Sequence[Axis] = (_EBN0,),
        labels: Mapping[Path, str] | None = None,
    ) -> None:
        """Read the files. `codes` and `axes` are those of all figures, to warn of files that suit
        none.

        `labels` gives the legend's text for some of the references that are plain paths.
        """
        self._references: dict[ReferenceFile, list[Reference]] = {}
        for given in references:
            file = (
                given
                if isinstance(given, ReferenceFile)
                else ReferenceFile(given, (labels or {}).get(given))
            )
            curves = self._references[file] = read_references(file.path, file.columns)
            log.warning("%s: %s.", file.path, described(curves))
            misfits = [
                _misfit(x, file, code, axis) for x in curves for code in codes for axis in axes
            ]
            if all(misfits):
                log.warning(
                    "%s is left out: %s.", file.path, min(misfits, default="nothing is drawn")
                )
        self._weights = {path: read_weights(path) for path in weights}
        for path, counts in self._weights.items():
            if not any(self._describes(path, counts, code) for code in codes):
                raise InputError(
                    f"{path} is not the weight distribution of a code that is drawn. Its counts "
                    "must add up to 2^k or, for a part of one, its name must hold n and k. "
                    "For a punctured code it must hold the number of bits sent."
                )

    def of(self, code: Code, spec: FigureSpec, axis: Axis = _EBN0) -> list[Overlay]:
        """Return the overlays for one code's figure. They show the first of its FER and BER."""
        if (rate := next((x for x in spec.shown_rates if x != "undetected"), None)) is None:
            if self._references or self._weights or spec.bounds:
                log.warning("Warning: references and bounds are drawn only beside a FER or a BER.")
            return []
        found = list(self._measured(code, rate, spec.info, axis))
        given = (x for path, x in self._weights.items() if self._describes(path, x, code))
        request = Request(
            code.transmitted, code.k, axis, rate == "ber", spec.info, next(given, None), code
        )
        for name, bound in BOUNDS.items():
            is_wanted = name in spec.bounds or (bound.uses_weights and request.weights)
            if is_wanted and (curve := bound.curve(request)):
                found.append(
                    Overlay(curve.label, formula=curve.formula, is_general=not bound.uses_weights)
                )
        return [replace(x, rate=rate.upper() * (len(spec.shown_rates) > 1)) for x in found]

    def _measured(self, code: Code, rate: str, info: bool, axis: Axis) -> Iterator[Overlay]:
        """Yield the references that suit the code, converted to the figure's axis."""
        for file, curves in self._references.items():
            suited = [curve for curve in curves if not _misfit(curve, file, code, axis)]
            drawn = [curve for curve in suited if rate in curve.rates]
            if suited and not drawn:
                other = "fer" if rate == "ber" else "ber"
                if not (reason := suited[0].stated_by):
                    cure = f"Give it one, or draw with --{other}."
                    raise InputError(f"{file.path} has no column {rate!r}. {cure}")
                log.warning(
                    "%s is left out: by %s it holds a %s. Draw with --%s, or name its 'columns'.",
                    *(file.path, reason, other.upper(), other),
                )
            for curve in drawn:
                label = _label(curve, drawn, file.path.stem if file.label is None else file.label)
                theirs = Axis(axis.channel, curve.axis)
                levels = [theirs.cells(x, code.rate)[axis.column] for x in curve.x]
                rates = _on_information_bits(curve, rate, label) if info else curve.rates[rate]
                yield Overlay(label, (levels, rates))

    def _describes(self, path: Path, counts: dict[int, float], code: Code) -> bool:
        """Return whether `counts` is the code's weight distribution, or a part that is named for
        it.
        """
        share = math.log2(sum(count for weight, count in counts.items() if weight) + 1) - code.k
        fits = abs(share) < 1e-4 or (share < 0 and has_size_of(path.stem, code))
        fits = fits and (not code.punctured or str(code.transmitted) in path.stem)
        return fits and max(counts) <= code.transmitted and not names_another(path.stem, code)


def _on_information_bits(curve: Reference, rate: str, label: str) -> Sequence[float]:
    """Return a reference's rates on the information bits or, with a warning, its only rates."""
    if any(x > 0 for x in curve.rates.get(f"info_{rate}", ())):
        return curve.rates[f"info_{rate}"]
    log.warning("%s has no info_%s, so its %s is drawn as it stands.", label, rate, rate)
    return curve.rates[rate]


def _misfit(curve: Reference, file: ReferenceFile, code: Code, axis: Axis) -> str:
    """Return why a reference does not belong in a code's figure, or "" if it does."""
    size = f" ({curve.trait('n')},{curve.trait('k')})" * bool(curve.trait("k"))
    name = (Path(curve.trait("code")).name or curve.path.stem) + size
    channel = curve.trait("channel")
    channel = channel_in(channel) or channel or channel_in(curve.path.stem)
    if channel not in ("", axis.channel):
        return f"its channel is {channel}, and the figure's is {axis.channel}"
    if curve.axis not in ((PROBABILITY,), ("ebn0_db", "esn0_db"))[axis.in_db]:
        return f"its axis is {TITLES[curve.axis]}, and the figure's is {TITLES[axis.column]}"
    cure = "To draw it all the same, write {file: ..., any_code: true}"
    if curve.trait("modulation") and not file.any_code:
        return f"it is for {curve.trait('modulation')}, and not for BPSK. {cure}"
    if names_another(name, code) and not file.any_code:
        return f"it is for {name}, and not for {code.name}. {cure}"
    return ""


def _label(curve: Reference, drawn: Sequence[Reference], name: str) -> str:
    """Return the file's name, and what tells this curve from the file's others that are drawn."""
    own = [x for x in curve.traits if x[1] and not all(x in other.traits for other in drawn)]
    words = [f"{column} {cell}" if cell[0].isdigit() else cell for column, cell in own]
    return f"{name}: {', '.join(words)}" if words else name
