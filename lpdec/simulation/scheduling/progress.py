"""Progress on stderr: a bar on a terminal, and plain lines elsewhere."""

import sys
import time
from collections.abc import Sequence

from tqdm import tqdm

from lpdec.experiment.points import Point
from lpdec.simulation.scheduling.lane import Lane

_BAR_SECONDS, _LINE_SECONDS = 0.2, 10.0


class Progress:
    """Shows the oldest unfinished point, and leaves a line for each finished one."""

    def __init__(self, points: int, quiet: bool) -> None:
        self._points, self._done, self._quiet = points, 0, quiet
        self._bar = None
        if not quiet and sys.stderr.isatty():
            layout = "{percentage:3.0f}%|{bar:10}| {desc}"
            self._bar = tqdm(total=1.0, bar_format=layout, leave=False, dynamic_ncols=True)
        self._interval = _LINE_SECONDS if self._bar is None else _BAR_SECONDS
        self._shown = time.monotonic()

    def show(self, lanes: Sequence[Lane]) -> None:
        """Report on the points in hand, if it is time to."""
        now = time.monotonic()
        if not lanes or not lanes[0].totals.frames or now - self._shown < self._interval:
            return
        self._shown, lane = now, lanes[0]
        share, fresh = lane.share_done, lane.totals.frames - lane.frames_at_start
        left = "?"
        if fresh and share:
            frames_left = lane.totals.frames * (1 - share) / share
            left = tqdm.format_interval(frames_left * (now - lane.started) / fresh)
        if self._bar is None:
            self.say(f"{_status(lane)}, {left} left")
        else:
            self._bar.n = share
            self._bar.set_description_str(f"{_status(lane)}, {left} left")

    def finished(self, lane: Lane) -> None:
        """Report a point that has met its rule."""
        self._done += 1
        note = "" if lane.totals.frames > lane.frames_at_start else " (nothing to add)"
        self.say(f"[{self._done}/{self._points}] {_status(lane)}{note}")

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
        """Take the bar away."""
        if self._bar is not None:
            self._bar.close()


def _status(lane: Lane) -> str:
    totals = lane.totals
    rate = f", FER {totals.mean('frame_errors'):.2e}" if totals.frames else ""
    return f"{lane.point}: {totals.errors} errors in {totals.frames:,} frames{rate}"
