"""Curves to compare with: reference files and bounds."""

import logging
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from lpdec import text
from lpdec.codes import Code
from lpdec.codes.weights import can_count_weights, weight_distribution
from lpdec.errors import InputError
from lpdec.experiment.figures import FigureSpec
from lpdec.report import bounds
from lpdec.textfiles.sheet import Sheet, read_sheet

log = logging.getLogger(__name__)

_MAX_BYTES = 2**24
_COLUMN_NAMES = {"ebn0_db": "ebn0|ebno|snr", "fer": "fer|bler|wer", "ber": "ber"}


@dataclass(frozen=True)
class Overlay:
    """A curve for comparison: measured elsewhere, or a formula of Eb/N0 in dB."""

    label: str
    points: tuple[Sequence[float], Sequence[float]] | None = None
    formula: Callable[[Any], Any] | None = None


class Overlays:
    """The files given for all figures. One whose name holds a code's n and k goes to that code."""

    def __init__(
        self, references: Sequence[Path], weights: Sequence[Path], codes: Sequence[Code]
    ) -> None:
        self._codes = codes
        self._references = {path: _sheet(path) for path in references}
        self._weights = {path: _read_weights(_sheet(path)) for path in weights}
        for path, counts in self._weights.items():
            if not any(self._describes(path, counts, code) for code in codes):
                raise InputError(
                    f"{path} is not the weight distribution of a code that is drawn. Its counts "
                    "must add up to 2^k or, for a part of one, its name must hold n and k."
                )

    def of(self, code: Code, spec: FigureSpec) -> list[Overlay]:
        """The overlays of one figure."""
        found = [
            Overlay(path.stem, _curve(sheet, "ber" if spec.ber else "fer"))
            for path, sheet in self._references.items()
            if _names(path, code) or not any(_names(path, other) for other in self._codes)
        ]
        if "uncoded" in spec.bounds:
            label, bits = ("uncoded BPSK", 1) if spec.ber else (f"uncoded, {code.k} bits", code.k)
            found.append(Overlay(label, formula=partial(bounds.uncoded, bits=bits)))
        if union := self._union_bound(code, spec):
            found.append(union)
        if "normal" in spec.bounds and spec.ber:
            log.warning("The normal approximation is for the FER, so it is left out.")
        elif "normal" in spec.bounds:
            formula = partial(bounds.normal_approximation, n=code.n, k=code.k)
            found.append(Overlay("normal approximation", formula=formula))
        return found

    def _describes(self, path: Path, counts: dict[int, float], code: Code) -> bool:
        share = math.log2(sum(count for weight, count in counts.items() if weight) + 1) - code.k
        return max(counts) <= code.n and (abs(share) < 1e-4 or (share < 0 and _names(path, code)))

    def _union_bound(self, code: Code, spec: FigureSpec) -> Overlay | None:
        given = (x for path, x in self._weights.items() if self._describes(path, x, code))
        counts = next(given, None)
        if counts is None and "union" in spec.bounds:
            if not can_count_weights(code):
                log.warning("No union bound for %s: give its weights with --weights.", code.name)
                return None
            counts = dict(enumerate(weight_distribution(code)))
        if counts is None:
            return None
        whole = math.log2(sum(counts.values()) + (0 not in counts)) > code.k - 1e-4
        formula = partial(bounds.union_bound, n=code.n, k=code.k, counts=counts, ber=spec.ber)
        return Overlay("union bound" if whole else "truncated union bound", formula=formula)


def _names(path: Path, code: Code) -> bool:
    return bool(re.search(rf"(?<!\d){code.n}\D{{1,3}}{code.k}(?!\d)", path.stem))


def _sheet(path: Path) -> Sheet:
    sheet = read_sheet(text.decode(text.read_bytes(path, _MAX_BYTES), str(path)), str(path))
    for row in sheet.rows:
        if len(row.cells) != len(sheet.rows[0].cells) or len(row.cells) < 2:
            raise sheet.error(row, "every row needs the same number of values, at least two.")
    return sheet


def _read_weights(sheet: Sheet) -> dict[int, float]:
    counts: dict[int, float] = {}
    for row in sheet.rows:
        weight, count = map(float, row.cells[:2])
        if not (weight.is_integer() and weight >= 0 and 0 <= count < math.inf) or weight in counts:
            raise sheet.error(row, "expected a new weight, and its number of codewords.")
        counts[int(weight)] = count
    return counts


def _curve(sheet: Sheet, rate: str) -> tuple[list[float], list[float]]:
    x, y = (_column(sheet, name) for name in ("ebn0_db", rate))
    for row in sheet.rows:
        if not (math.isfinite(float(row.cells[x])) and 0 <= float(row.cells[y]) <= 1):
            raise sheet.error(row, f"expected Eb/N0 in dB, and a {rate.upper()} from 0 to 1.")
    points = sorted((float(row.cells[x]), float(row.cells[y])) for row in sheet.rows)
    return [snr for snr, _ in points], [value or math.nan for _, value in points]


def _column(sheet: Sheet, name: str) -> int:
    width = len(sheet.rows[0].cells)
    header = [re.sub(r"[^a-z0-9]|db", "", word.lower()) for word in sheet.heading]
    header = [word for word in header if word]
    for index, word in enumerate(header if len(header) == width else ()):
        if re.fullmatch(_COLUMN_NAMES[name], word):
            return index
    if not header and width == 2:
        return int(name != "ebn0_db")
    cure = "Start it with a line that names each column in one word, such as ebn0_db,fer."
    raise InputError(f"{sheet.source} has no column {name!r}. {cure}")
