"""Tables with a row for each point: its error rate, or its runtime."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from lpdec.channels.catalog import COLUMNS, Axis
from lpdec.report.tables.table import Table
from lpdec.results.measurement import Measurement
from lpdec.results.runtimes import TimingPass
from lpdec.results.summary import with_pass_number


def level_cells(axis: Axis, level: Any) -> dict[str, Any]:
    """Return the cells that give a row's channel and its SNR or probability."""
    channel = axis.channel if axis.note else ""
    return {"channel": channel, **dict.fromkeys(COLUMNS, ""), axis.column: level}


LEVEL_FORMATS = dict.fromkeys(COLUMNS, "g")


def fer_table(measurements: Iterable[Measurement]) -> Table:
    """Return the table of error rates. An untimed point shows the mean time of its frames."""
    shown = ("frames", "frame_errors", "fer", "fer_low", "fer_high")
    rows, measurements = [], list(measurements)
    passes = _pass_cells(measurements)
    for found, timing in zip(measurements, passes, strict=True):
        row, us = found.row(), found.runtime.us if found.runtime else None
        times = {
            "runtime_us": f"{_figures(us.value)} +-{math.ceil(100 * us.precision)}%" if us else "",
            "mean_time_us": "" if us or not found.totals.frames else row["mean_time_us"],
        }
        rows.append(
            {
                **_names(found),
                **{x: row[x] for x in shown},
                **times,
                **timing,
                "notes": notes_on(found),
            }
        )
    formats = dict(zip(shown, (",", ",", ".2e", ".2e", ".2e"), strict=True))
    return Table(rows, LEVEL_FORMATS | formats | {"runtime_us": "", "mean_time_us": ",.2f"})


def runtime_table(measurements: Iterable[Measurement]) -> Table:
    """Return the table of runtimes and their intervals, for the points that have frames."""
    shown = ("runtime_us", "runtime_low", "runtime_high")
    points = [found for found in measurements if found.totals.frames]
    rows = [
        _names(found)
        | {name: _figures(found.row()[name]) for name in shown}
        | timing
        | {"notes": "SUPERSEDED" * bool(found.superseded)}
        for found, timing in zip(points, _pass_cells(points), strict=True)
    ]
    return Table(rows, LEVEL_FORMATS | dict.fromkeys(shown, ""))


def _pass_cells(points: Sequence[Measurement]) -> list[dict[str, str]]:
    """Return the number of each point's timing pass, if there are several passes."""
    passes: dict[TimingPass, int] = {}
    runtimes = [with_pass_number(found, passes).runtime for found in points]
    return [{"pass": str(x.pass_number) if x and len(passes) > 1 else ""} for x in runtimes]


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


def notes_on(found: Measurement, rate: str = "fer") -> str:
    """Return what a reader must know of a point, such as why it is unreliable."""
    totals, notes = found.totals, []
    if found.superseded:
        notes.append(f"SUPERSEDED, because {found.superseded}")
    if rate == "fer" and found.runtime and not found.runtime.own_steps:
        notes.append("timed with easy frames skipped")
    if not found.complete:
        notes.append("unfinished" if totals.frames else "not started")
    if totals.weighted:
        notes.append(f"weighted, {totals.effective_errors:,.0f} effective errors")
    if totals.frames and (doubt := found.doubt_of(rate)):
        notes.append(f"UNRELIABLE: {doubt if totals.errors else 'no errors'}")
    if totals.frames and math.isnan(found.rate(rate).high):
        what = "this rate" if math.isnan(found.rate(rate).value) else "the interval"
        notes.append(f"its frames files are needed for {what}")
    if totals.sums["limit_hits"]:
        notes.append(f"{totals.sums['limit_hits']} hit the work limit")
        if found.point.curve.choice.name == "ML":
            bounds = totals.mean("sure_ml_errors"), totals.mean("possible_ml_errors")
            notes.append("ML FER from {:.2e} to {:.2e}".format(*bounds))
    if totals.sums["fallbacks"]:
        notes.append(f"{totals.sums['fallbacks']} redone by HiGHS")
    return "; ".join(notes)
