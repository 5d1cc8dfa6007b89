"""Tables of the bit error rate and of the undetected error rate."""

import math
from collections.abc import Sequence
from typing import Any

from lpdec.channels.catalog import Axis
from lpdec.report.tables.points import LEVEL_FORMATS, level_cells, notes_on
from lpdec.report.tables.table import Table
from lpdec.results.collection import CodeResults

# For each rate: the column of its count, and its own.
_COLUMNS = {"ber": ("bit_errors", "ber"), "undetected": ("undetected_errors", "uer")}
_LIMITED = "some frames hit the work limit"


def rate_table(codes: Sequence[CodeResults], rate: str) -> Table:
    """Return a row for each point. `rate` is "ber" or "undetected"."""
    count, name = _COLUMNS[rate]
    rates, rows = (name, f"{name}_low", f"{name}_high"), []
    for results in codes:
        for series in results.series:
            for found in series.points:
                row, names = found.row(), {"code": results.name, "decoder": series.label}
                shown = {key: row[key] for key in ("frames", count, *rates)}
                level = level_cells(results.axis, found.point.level)
                rows.append({**names, **level, **shown, "notes": notes_on(found, rate)})
    return Table(rows, LEVEL_FORMATS | {"frames": ",", count: ","} | dict.fromkeys(rates, ".2e"))


def neg_ln_ber_table(codes: Sequence[CodeResults], style: str) -> Table:
    """Return -ln(BER), with a row for each decoder and a column for each level.

    A point with no wrong bit shows what its 95% limit gives, except in CSV, where it is empty.
    """
    rows, levels = [], {}
    for results in codes:
        for series in results.series:
            cells: dict[str, Any] = {}
            doubts: dict[str, list[str]] = {"unfinished": [], "UNRELIABLE": [], _LIMITED: []}
            for found in series.best_points():
                column, ber = _heading(results.axis, found.point.level), found.ber
                levels[column] = results.axis.column, found.point.quality
                if ber.value:
                    cells[column] = -math.log(ber.value) + 0.0
                elif style != "csv":
                    cells[column] = f">{math.floor(-100 * math.log(ber.high)) / 100 + 0.0:.2f}"
                doubts["unfinished"] += [column] * (not found.complete)
                doubts["UNRELIABLE"] += [column] * (not found.reliable)
                doubts[_LIMITED] += [column] * bool(found.totals.sums["limit_hits"])
            notes = "; ".join(f"{what} at {', '.join(x)}" for what, x in doubts.items() if x)
            channel = results.axis.channel if results.axis.note else ""
            names = {"code": results.name, "decoder": series.marked(series.label)}
            rows.append(({**names, "channel": channel}, cells, notes))
    columns = sorted(levels, key=levels.__getitem__)
    return Table(
        [
            {**names, **{x: cells.get(x, "") for x in columns}, "notes": notes}
            for names, cells, notes in rows
        ],
        dict.fromkeys(columns, ".2f"),
    )


def _heading(axis: Axis, level: float) -> str:
    forms = {"ebn0_db": "{:g} dB", "esn0_db": "Es/N0 {:g} dB", "probability": "p={:g}"}
    return forms[axis.column].format(level)
