"""Keeps every worker busy until each point has met its stop rule.

Every point first gets a short first visit, so that a run that is stopped early has all its curves.
The points that need more are set aside, and are then finished, the quickest first.
"""

import logging
import math
import time
from collections import deque
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import groupby, islice, zip_longest

from lpdec.errors import RunError
from lpdec.experiment.points import Point, PointKey
from lpdec.results.blocks import Shard
from lpdec.results.manifest import Manifest, register
from lpdec.results.summary import measurement, reaches_floor
from lpdec.sampling.law import Law
from lpdec.simulation.executors.dispatch import Dispatcher
from lpdec.simulation.jobs.units import PilotStep
from lpdec.simulation.scheduling.lane import Lane
from lpdec.simulation.scheduling.progress import Outlook, Progress

log = logging.getLogger(__name__)

_SAVE_SECONDS = 2.0
_UNITS_AHEAD_PER_WORKER = 4
_FIRST_VISIT_SECONDS = 0.3
# A point with so many errors, at so many times the FER floor, does not hold up the next one. The
# chance that it would yet end at the floor is about 1e-8.
_SURE_ERRORS, _SURE_FACTOR = 20, 10


class Schedule:
    """Workers take separate points while there are enough, and then share them."""

    def __init__(
        self, manifest: Manifest, shard: Shard, dispatcher: Dispatcher, progress: Progress
    ) -> None:
        self._manifest, self._shard = manifest, shard
        self._dispatcher, self._progress = dispatcher, progress
        self._lanes: list[Lane] = []
        self._ready: deque[Point] = deque()  # points that wait for their first visit
        self._visiting: set[Lane] = set()  # the lanes that are on it
        self._set_aside: list[Lane] = []  # closed lanes, whose points need more frames
        self._seconds_done = 0.0  # the workers' time on the points that are finished
        #: Whether the run has added frames to any point.
        self.added_frames = False
        # For each curve whose pilot is with a worker, the points that wait for it.
        self._pilots: dict[tuple[str, str], list[Point]] = {}
        self._climbs: dict[tuple[str, str], bytes] = {}
        # With an FER floor, each of a decoder's points waits for the noisier one before it.
        self._held: dict[tuple[str, str], list[Point]] = {}
        self._awaited: set[PointKey] = set()  # the points that the first of those wait for
        curves = []
        for curve, group in groupby(manifest.points, lambda point: point.key[:2]):
            points = sorted(group, key=lambda point: point.quality)
            if points[0].stop.fer_floor is not None:
                points, self._held[curve] = points[:1], points[1:]
                self._awaited.add(points[0].key)
            curves.append(points)
        self._ready.extend(point for turn in zip_longest(*curves) for point in turn if point)

    def run(self) -> None:
        """Run to the end. However it ends, the counted frames are saved."""
        try:
            self._loop()
        except BaseException:
            for lane in self._lanes:
                with suppress(RunError):
                    lane.save()
                lane.close()
            raise

    def _loop(self) -> None:
        next_save = time.monotonic() + _SAVE_SECONDS
        while self._lanes or self._ready or self._pilots or self._set_aside:
            self._hand_out()
            # Units of a point that has ended on its precision may still hold every worker.
            if self._lanes or self._pilots or not self._dispatcher.has_room:
                self._dispatcher.wait()
                self._hand_out()  # before the files are written, so that no worker waits for that
            for lane in list(self._lanes):
                with self._dispatcher.signals.held():
                    lane.count_in_order()
                if lane.finished:
                    self._lanes.remove(lane)
                    self._visiting.discard(lane)
                    self._retire(lane)
                else:
                    self._look_after(lane)
            if (now := time.monotonic()) >= next_save:
                with self._dispatcher.signals.held():
                    for lane in self._lanes:
                        lane.save()
                next_save = now + max(_SAVE_SECONDS, 20 * (time.monotonic() - now))
            if self._progress.is_due:
                self._progress.show(self._lanes, self._outlook())

    def _look_after(self, lane: Lane) -> None:
        """Start the next point if this one will end above the floor, and end a first visit."""
        totals, floor = lane.totals, lane.point.stop.fer_floor
        enough = floor is not None and totals.effective_errors >= _SURE_ERRORS
        if enough and totals.mean("frame_errors") >= _SURE_FACTOR * (floor or 0):
            self._release_next(lane.point)
        if self._must_make_way(lane) and not lane.running:
            with self._dispatcher.signals.held():
                lane.save()
                lane.close()
                self._lanes.remove(lane)
            self._visiting.remove(lane)
            self._set_aside.append(lane)

    def _must_make_way(self, lane: Lane) -> bool:
        """Whether its first visit is over, and other points are waiting."""
        return (
            lane in self._visiting
            and bool(self._ready or self._set_aside)
            and lane.totals.frames > 0
            and time.monotonic() - lane.started > _FIRST_VISIT_SECONDS
        )

    def _outlook(self) -> Outlook:
        lanes = [*self._lanes, *self._set_aside]
        left = [lane.seconds_left for lane in lanes]
        return Outlook(
            self._seconds_done + sum(lane.seconds_spent for lane in lanes),
            sum(seconds for seconds in left if not math.isnan(seconds)),
            self._dispatcher.executor.workers,
            forecast_points=sum(not math.isnan(seconds) for seconds in left),
        )

    def _hand_out(self) -> None:
        most_ahead = _UNITS_AHEAD_PER_WORKER * self._dispatcher.executor.slots
        exhausted: set[Lane] = set()
        while self._dispatcher.has_room:
            open_lanes = [
                lane
                for lane in self._lanes
                if lane not in exhausted
                and not self._must_make_way(lane)
                and (lane in self._visiting or not self._ready)
            ]
            lane = min(open_lanes, key=lambda lane: lane.running, default=None)
            if self._ready and (lane is None or lane.running):
                self._open(self._ready.popleft())
            elif self._set_aside and (lane is None or lane.running):
                self._take_up_again()
            elif lane is None:
                return
            elif unit := lane.claim(most_ahead):
                what = f"{lane.point.described}, frames {unit.start} to {unit.stop - 1}"
                self._dispatcher.submit(unit, what, partial(lane.receive, unit))
            else:
                exhausted.add(lane)

    def _open(self, point: Point) -> None:
        self._dispatcher.signals.check()
        if self._manifest.lacks_law(point):
            if point.curve.key in self._pilots:
                return self._pilots[point.curve.key].append(point)
            self._take_laws({})  # an earlier run or another shard may have found it
        if self._manifest.lacks_law(point):
            return self._pilot(point)
        lane = Lane(self._manifest.task(point), self._manifest.store(point), self._shard)
        if self._admit(lane):
            self._visiting.add(lane)

    def _take_up_again(self) -> None:
        earlier = min(self._set_aside, key=lambda lane: lane.seconds_left)
        self._set_aside.remove(earlier)
        task = replace(self._manifest.task(earlier.point), point=earlier.point)
        self._admit(Lane(task, self._manifest.store(earlier.point), self._shard, earlier))

    def _admit(self, lane: Lane) -> bool:
        """Put a new lane to work. Returns False if its point needs none."""
        if lane.finished:
            self._retire(lane)
        else:
            self._lanes.append(lane)
        return not lane.finished

    def _pilot(self, point: Point) -> None:
        auto, self._pilots[point.curve.key] = self._manifest.sampling == "auto", []
        self._progress.say(f"{point}: finding {'how' if auto else 'where'} to sample")
        job = PilotStep(
            self._manifest.task(point).pack(), auto, self._climbs.pop(point.curve.key, None)
        )
        what = f"the pilot of {point.described}"
        self._dispatcher.submit(job, what, partial(self._piloted, point))

    def _piloted(self, point: Point, found: tuple[Law, bytes]) -> None:
        (law, climb), curve = found, point.curve.key
        if law.doubt:
            log.warning("Warning: %s is unreliable: %s.", point, law.doubt)
        elif law.info_lost:
            log.warning("Warning: the info_fer of %s is unreliable: too few such errors.", point)
        self._take_laws({point.key: law})
        self._ready.extendleft(reversed([point, *self._pilots.pop(curve)]))
        if self._held.get(curve) or any(x.curve.key == curve for x in islice(self._ready, 1, None)):
            self._climbs[curve] = climb

    def _take_laws(self, new: Mapping[PointKey, Law]) -> None:
        """Publish laws, and go on with the folder's.

        Shards that race here have found the same law. Were it otherwise, each frame's weight would
        still be right for the law that it came from.
        """
        stored = register(replace(self._manifest, laws={**self._manifest.laws, **new}))
        self._manifest = replace(self._manifest, laws=stored.laws)

    def _retire(self, lane: Lane) -> None:
        self._progress.finished(lane)
        self._seconds_done += lane.seconds_spent
        self.added_frames |= lane.totals.frames > lane.frames_at_start
        if names := ", ".join(lane.incomplete_counters):
            log.warning(
                "Some frames of %s have no count of %s, so it has no mean.", lane.point, names
            )
        if lane.point.key in self._awaited and (held := self._held[lane.point.curve.key]):
            blocks = self._manifest.store(lane.point).glance()
            if reaches_floor(measurement(self._manifest.task(lane.point), blocks)):
                self._progress.skipped(held)
            else:
                self._release_next(lane.point)

    def _release_next(self, point: Point) -> None:
        """Let the point start that the FER floor has held behind this one, if there is one."""
        if point.key in self._awaited and (held := self._held[point.curve.key]):
            self._awaited ^= {point.key, held[0].key}
            self._ready.append(held.pop(0))
