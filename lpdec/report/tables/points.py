"""Tables with a row for each point: its error rate, or its runtime."""

import math
from collections.abc import Iterable
from typing import Any

from lpdec.channels.catalog import COLUMNS, Axis
from lpdec.report.tables.table import Table
from lpdec.results.summary import Measurement


def level_cells(axis: Axis, level: Any) -> dict[str, Any]:
    """Return the cells that give a row's channel and its SNR or probability."""
    channel = axis.channel if axis.note else ""
    return {"channel": channel, **dict.fromkeys(COLUMNS, ""), axis.column: level}


LEVEL_FORMATS = dict.fromkeys(COLUMNS, "g")


def fer_table(measurements: Iterable[Measurement]) -> Table:
    """Return the table of error rates. An untimed point shows the mean time of its frames."""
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
    """Return the table of runtimes and their intervals, for the points that have frames."""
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
    """Format a positive number to three significant figures, with no exponent.

    >>> _figures(0.5), _figures(13.64), _figures(12345.6)
    ('0.500', '13.6', '12,346')
    """
    if not value > 0:
        return "-"
    return f"{value:,.{max(0, 2 - math.floor(math.log10(value)))}f}"


def _notes(found: Measurement) -> str:
    """Return what a reader must know of a point, such as why it is unreliable."""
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
