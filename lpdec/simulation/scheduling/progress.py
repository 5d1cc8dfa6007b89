"""Progress on stderr: one line that is redrawn on a terminal, and plain lines elsewhere."""

import os
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from tqdm import tqdm
from tqdm.utils import disp_len, disp_trim

from lpdec.experiment.points import Point
from lpdec.simulation.scheduling.point_scheduler import PointScheduler

_BAR_SECONDS, _LINE_SECONDS = 0.2, 10.0
_SHORTEST_LABEL = 6


@dataclass(frozen=True)
class Outlook:
    """How far the whole run is. Seconds are those of all workers together."""

    seconds_spent: float
    seconds_left: float
    workers: int
    #: The unfinished points that `seconds_left` covers. The others have no frames yet.
    forecast_points: int


class Progress:
    """Shows the whole run and a point in hand, and leaves a line for each finished point."""

    def __init__(self, points: int, quiet: bool) -> None:
        self._points, self._done, self._quiet = points, 0, quiet
        self._bar = None
        if not quiet and sys.stderr.isatty():
            self._bar = tqdm(bar_format="{desc}", leave=False, dynamic_ncols=True)
        self._interval = _LINE_SECONDS if self._bar is None else _BAR_SECONDS
        self._shown = time.monotonic()

    @property
    def is_due(self) -> bool:
        """Whether it is time to show the progress again."""
        return not self._quiet and time.monotonic() - self._shown >= self._interval

    def show(self, schedulers: Sequence[PointScheduler], outlook: Outlook | None = None) -> None:
        """Report on the run and on the points in hand, if it is time to."""
        scheduler = next((scheduler for scheduler in schedulers if scheduler.totals.frames), None)
        if scheduler is None or not self.is_due:
            return
        self._shown, whole = time.monotonic(), self._whole_run(outlook)
        if self._bar is None:
            self.say(f"{whole} | {_status(scheduler)}")
        else:
            self._bar.set_description_str(fitted_line(whole, scheduler, _columns() - 1))

    def _whole_run(self, outlook: Outlook | None) -> str:
        points = f"{self._done}/{self._points} points"
        if outlook is None or not outlook.forecast_points:
            return points
        left = tqdm.format_interval(outlook.seconds_left / outlook.workers)
        if self._done + outlook.forecast_points < self._points:
            return f"{points}, over {left} left"
        share = outlook.seconds_spent / (outlook.seconds_spent + outlook.seconds_left)
        return f"{int(100 * share)}%, {points}, {left} left"

    def finished(self, scheduler: PointScheduler) -> None:
        """Report a point that has met its rule."""
        self._done += 1
        note = "" if scheduler.totals.frames > scheduler.frames_at_start else " (nothing to add)"
        self.say(f"[{self._done}/{self._points}] {_status(scheduler)}{note}")

    def skipped(self, points: Sequence[Point]) -> None:
        """Report points beyond the FER floor."""
        for point in points:
            self._done += 1
            self.say(f"[{self._done}/{self._points}] {point}: skipped, beyond the FER floor")

    def say(self, line: str) -> None:
        """Print a line, unless told to be quiet."""
        if not self._quiet:
            tqdm.write(line, file=sys.stderr)

    def close(self) -> None:
        """Take the redrawn line away."""
        if self._bar is not None:
            self._bar.close()


def fitted_line(whole: str, scheduler: PointScheduler, width: int) -> str:
    """The most that fits. Parts are left out whole, and only a long label is ever cut."""
    point, totals = scheduler.point, scheduler.totals
    label, level = point.curve.label, point.axis.described(point.level)
    rate = f", FER {totals.mean('frame_errors'):.1e}" * bool(totals.errors)
    counts = f" {level}: {totals.errors} errors{rate}"
    lines = [
        f"{whole} | {_status(scheduler)}",
        f"{whole} | {point.curve.code.name} {label}{counts}",
    ]
    for rest in (counts, f" {level}: {totals.errors} errors", f" {level}"):
        room = max(_SHORTEST_LABEL, width - disp_len(f"{whole} | {rest}"))
        shown = label if disp_len(label) <= room else f"{disp_trim(label, room - 2)}.."
        lines.append(f"{whole} | {shown}{rest}")
    return next((line for line in (*lines, whole) if disp_len(line) <= width), whole.split(",")[0])


def _columns() -> int:
    with suppress(OSError, ValueError):
        return os.get_terminal_size(sys.stderr.fileno()).columns or 80
    return 80


def _status(scheduler: PointScheduler) -> str:
    totals = scheduler.totals
    rate = f", FER {totals.mean('frame_errors'):.2e}" if totals.errors else ""
    return f"{scheduler.point}: {totals.errors} errors in {totals.frames:,} frames{rate}"
