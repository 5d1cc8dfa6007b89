"""The output of `lpdec simulate --dry-run`."""

from collections.abc import Callable, Sequence

from lpdec.report.tables.points import LEVEL_FORMATS, level_cells
from lpdec.report.tables.table import Table
from lpdec.simulation.forecast import Forecast


def describe(forecasts: Sequence[Forecast], workers: int, shards: int) -> str:
    """A row per point, and the totals."""
    rows = [
        {
            **dict(zip(("code", "decoder"), one.point.curve.key, strict=True)),
            **level_cells(one.point.axis, one.point.level),
            "pilot_errors": f"{one.pilot.errors} in {one.pilot.frames:,}",
            "frames_to_do": _span(one.frames, lambda count: f"{float(f'{count:.3g}'):,.0f}"),
            "cpu_time": _span(one.cpu_seconds, _duration),
            "disk": _span(one.disk_bytes, _size),
        }
        for one in forecasts
    ]
    seconds = [sum(one.cpu_seconds[end] for one in forecasts) for end in (0, 1)]
    disk = [sum(one.disk_bytes[end] for one in forecasts) for end in (0, 1)]
    wall = _span([total / (workers * shards) for total in seconds], _duration)
    where = f"{workers} worker{'s' * (workers > 1)}" + f" in each of {shards} shards" * (shards > 1)
    floor = "\nThe FER floor may skip some points." * bool(forecasts[0].point.stop.fer_floor)
    return (
        f"{Table(rows, LEVEL_FORMATS).render('text')}\n\n"
        f"{len(rows)} point{'s' * (len(rows) > 1)}. Time: {wall} on {where}.\n"
        f"Disk: {_span(disk, _size)}.{floor}\n"
        "Nothing was written."
    )


def _span(pair: Sequence[float], show: Callable[[float], str]) -> str:
    return " to ".join(dict.fromkeys(map(show, pair)))


def _duration(seconds: float) -> str:
    for unit, length in (("days", 86_400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.1f} {unit}"
    return f"{seconds:.1f} s"


def _size(count: float) -> str:
    return f"{count / 1e9:,.1f} GB" if count >= 1e9 else f"{count / 1e6:.1f} MB"
