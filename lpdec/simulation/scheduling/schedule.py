"""Keeps every worker busy until each point has met its stop rule."""

import logging
import time
from collections import deque
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import groupby, islice

from lpdec.errors import RunError
from lpdec.experiment.points import Point, PointKey
from lpdec.results.blocks import Shard
from lpdec.results.manifest import Manifest, register
from lpdec.results.summary import measurement, reaches_floor
from lpdec.sampling.law import Law
from lpdec.simulation.executors.dispatch import Dispatcher
from lpdec.simulation.jobs.units import PilotStep
from lpdec.simulation.scheduling.lane import Lane
from lpdec.simulation.scheduling.progress import Progress

log = logging.getLogger(__name__)

_SAVE_SECONDS = 2.0
_UNITS_AHEAD_PER_WORKER = 4


class Schedule:
    """Workers take separate points while there are enough, and then share them."""

    def __init__(
        self, manifest: Manifest, shard: Shard, dispatcher: Dispatcher, progress: Progress
    ) -> None:
        self._manifest, self._shard = manifest, shard
        self._dispatcher, self._progress = dispatcher, progress
        self._lanes: list[Lane] = []
        self._ready: deque[Point] = deque()
        # For each curve whose pilot is with a worker, the points that wait for it.
        self._pilots: dict[tuple[str, str], list[Point]] = {}
        self._climbs: dict[tuple[str, str], bytes] = {}
        # With an FER floor, each of a decoder's points waits for the noisier one before it.
        self._held: dict[tuple[str, str], list[Point]] = {}
        for curve, group in groupby(manifest.points, lambda point: point.key[:2]):
            points = sorted(group, key=lambda point: point.quality)
            if points[0].stop.fer_floor is not None:
                points, self._held[curve] = points[:1], points[1:]
            self._ready.extend(points)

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
        while self._lanes or self._ready or self._pilots:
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
                    self._retire(lane)
            if (now := time.monotonic()) >= next_save:
                with self._dispatcher.signals.held():
                    for lane in self._lanes:
                        lane.save()
                next_save = now + max(_SAVE_SECONDS, 20 * (time.monotonic() - now))
            self._progress.show(self._lanes)

    def _hand_out(self) -> None:
        most_ahead = _UNITS_AHEAD_PER_WORKER * self._dispatcher.executor.slots
        exhausted: set[Lane] = set()
        while self._dispatcher.has_room:
            open_lanes = [lane for lane in self._lanes if lane not in exhausted]
            lane = min(open_lanes, key=lambda lane: lane.running, default=None)
            if self._ready and (lane is None or lane.running):
                self._open(self._ready.popleft())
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
        if lane.finished:
            self._retire(lane)
        else:
            self._lanes.append(lane)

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
        if held := self._held.get(lane.point.key[:2]):
            blocks = self._manifest.store(lane.point).glance()
            if reaches_floor(measurement(self._manifest.task(lane.point), blocks)):
                self._progress.skipped(held)
            else:
                self._ready.appendleft(held.pop(0))
