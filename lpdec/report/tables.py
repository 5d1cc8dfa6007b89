"""Tables, as text, CSV, Markdown or LaTeX."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from lpdec.channels.catalog import COLUMNS, Axis
from lpdec.report.terminal import narrow_text
from lpdec.report.tex import escaped
from lpdec.results.summary import Measurement, to_csv


@dataclass(frozen=True)
class Table:
    """Rows of values. CSV gets them in full, and the other formats as `formats` says."""

    rows: Sequence[Mapping[str, Any]]
    #: A format specification for each column of numbers.
    formats: Mapping[str, str] = field(default_factory=dict)

    def render(self, style: str) -> str:
        """The table in a style: text, csv, markdown or latex."""
        if not self.rows:
            return ""
        if style == "csv":
            return to_csv(self.rows).rstrip("\n")
        names = list({name: None for row in self.rows for name in row})
        names = [name for name in names if any(row.get(name, "") != "" for row in self.rows)]
        lines = [
            names,
            *([self._cell(name, row.get(name, "")) for name in names] for row in self.rows),
        ]
        numeric = [name in self.formats for name in names]
        return {"text": narrow_text, "markdown": _markdown, "latex": _latex}[style](lines, numeric)

    def _cell(self, name: str, value: Any) -> str:
        if isinstance(value, str):
            return value
        return "-" if math.isnan(value) else format(value, self.formats[name])


def _markdown(lines: list[list[str]], numeric: list[bool]) -> str:
    special = r"[\\|*`<>$&~]|(?<![^\W_])_|_(?![^\W_])|\](?=[(\[])"
    cells = [[re.sub(special, r"\\\g<0>", cell) for cell in line] for line in lines]
    cells.insert(1, ["---:" if right else "---" for right in numeric])
    return "\n".join(f"| {' | '.join(line)} |" for line in cells)


def _latex(lines: list[list[str]], numeric: list[bool]) -> str:
    rows = [" & ".join(map(escaped, line)) + r" \\" for line in lines]
    begin = rf"\begin{{tabular}}{{{''.join('lr'[right] for right in numeric)}}}"
    return "\n".join([begin, r"\hline", rows[0], r"\hline", *rows[1:], r"\hline", r"\end{tabular}"])


def level_cells(axis: Axis, level: Any) -> dict[str, Any]:
    """The cells that say where a row was measured. A table leaves out those that are all empty."""
    channel = axis.channel if axis.note else ""
    return {"channel": channel, **dict.fromkeys(COLUMNS, ""), axis.column: level}


LEVEL_FORMATS = dict.fromkeys(COLUMNS, "g")


def fer_table(measurements: Iterable[Measurement]) -> Table:
    """A row per point. One that has not been timed shows the mean time of its frames."""
    shown = ("frames", "frame_errors", "fer", "fer_low", "fer_high")
    rows = []
    for found in measurements:
        row, us = found.row(), found.runtime.us if found.runtime else None
        times = {
            "runtime_us": f"{_figures(us.value)} +-{math.ceil(100 * us.precision)}%" if us else "",
            "mean_time_us": "" if us or not found.totals.frames else row["mean_time_us"],
        }
        rows.append(
            {**_names(found), **{x: row[x] for x in shown}, **times, "notes": _notes(found)}
        )
    formats = dict(zip(shown, (",", ",", ".2e", ".2e", ".2e"), strict=True))
    return Table(rows, LEVEL_FORMATS | formats | {"runtime_us": "", "mean_time_us": ",.2f"})


def runtime_table(measurements: Iterable[Measurement]) -> Table:
    """A row per point that has frames, with its runtime and the ends of the interval."""
    shown = ("runtime_us", "runtime_low", "runtime_high")
    rows = [
        _names(found) | {name: _figures(found.row()[name]) for name in shown}
        for found in measurements
        if found.totals.frames
    ]
    return Table(rows, LEVEL_FORMATS | dict.fromkeys(shown, ""))


def _names(found: Measurement) -> dict[str, Any]:
    (code, label), point = found.point.curve.key, found.point
    return {"code": code, "decoder": label, **level_cells(point.axis, point.level)}


def _figures(value: float) -> str:
    """Three significant figures, with no exponent.

    >>> _figures(0.5), _figures(13.64), _figures(12345.6)
    ('0.500', '13.6', '12,346')
    """
    if not value > 0:
        return "-"
    return f"{value:,.{max(0, 2 - math.floor(math.log10(value)))}f}"


def _notes(found: Measurement) -> str:
    totals, notes = found.totals, []
    if not found.complete:
        notes.append("unfinished" if totals.frames else "not started")
    if totals.weighted:
        notes.append(f"weighted, {totals.effective_errors:,.0f} effective errors")
    if totals.frames and not found.reliable:
        notes.append(f"UNRELIABLE: {found.doubt if totals.errors else 'no errors'}")
    if totals.sums["limit_hits"]:
        notes.append(f"{totals.sums['limit_hits']} hit the work limit")
        if found.point.curve.choice.name == "ML":
            bounds = totals.mean("sure_ml_errors"), totals.mean("possible_ml_errors")
            notes.append("ML FER from {:.2e} to {:.2e}".format(*bounds))
    if totals.sums["fallbacks"]:
        notes.append(f"{totals.sums['fallbacks']} redone by HiGHS")
    return "; ".join(notes)
