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
from lpdec.results.manifest import Manifest
from lpdec.results.merging import register
from lpdec.results.summary import measurement, reaches_floor
from lpdec.sampling.importance.proposal import Proposal
from lpdec.simulation.executors.dispatch import Dispatcher
from lpdec.simulation.jobs.units import PilotStep
from lpdec.simulation.scheduling.point_scheduler import PointScheduler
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
        self,
        manifest: Manifest,
        shard: Shard,
        dispatcher: Dispatcher,
        progress: Progress,
        stored_frames: Mapping[PointKey, int],
    ) -> None:
        """The points in `stored_frames` get so many frames, in place of following their rule."""
        self._manifest, self._shard, self._stored_frames = manifest, shard, stored_frames
        self._dispatcher, self._progress = dispatcher, progress
        self._schedulers: list[PointScheduler] = []
        self._ready: deque[Point] = deque()  # points that wait for their first visit
        self._visiting: set[PointScheduler] = set()  # the schedulers that are on it
        self._set_aside: list[
            PointScheduler
        ] = []  # closed schedulers, whose points need more frames
        self._seconds_done = 0.0  # the workers' time on the points that are finished
        #: Whether the run has added frames to any point.
        self.added_frames = False
        # For each curve whose pilot is with a worker, the points that wait for it.
        self._pilots: dict[tuple[str, str], list[Point]] = {}
        self._pilot_states: dict[tuple[str, str], bytes] = {}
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
            for scheduler in self._schedulers:
                with suppress(RunError):
                    scheduler.save()
                scheduler.close()
            raise

    def _loop(self) -> None:
        next_save = time.monotonic() + _SAVE_SECONDS
        while self._schedulers or self._ready or self._pilots or self._set_aside:
            self._hand_out()
            # Units of a point that has ended on its precision may still hold every worker.
            if self._schedulers or self._pilots or not self._dispatcher.has_room:
                self._dispatcher.wait()
                self._hand_out()  # before the files are written, so that no worker waits for that
            for scheduler in list(self._schedulers):
                with self._dispatcher.signals.held():
                    scheduler.count_in_order()
                if scheduler.finished:
                    self._schedulers.remove(scheduler)
                    self._visiting.discard(scheduler)
                    self._retire(scheduler)
                else:
                    self._look_after(scheduler)
            if (now := time.monotonic()) >= next_save:
                with self._dispatcher.signals.held():
                    for scheduler in self._schedulers:
                        scheduler.save()
                next_save = now + max(_SAVE_SECONDS, 20 * (time.monotonic() - now))
            if self._progress.is_due:
                self._progress.show(self._schedulers, self._outlook())

    def _look_after(self, scheduler: PointScheduler) -> None:
        """Start the next point if this one will end above the floor, and end a first visit."""
        totals, floor = scheduler.totals, scheduler.point.stop.fer_floor
        enough = floor is not None and totals.effective_errors >= _SURE_ERRORS
        if enough and totals.mean("frame_errors") >= _SURE_FACTOR * (floor or 0):
            self._release_next(scheduler.point)
        if self._must_make_way(scheduler) and not scheduler.running:
            with self._dispatcher.signals.held():
                scheduler.save()
                scheduler.close()
                self._schedulers.remove(scheduler)
            self._visiting.remove(scheduler)
            self._set_aside.append(scheduler)

    def _must_make_way(self, scheduler: PointScheduler) -> bool:
        """Whether its first visit is over, and other points are waiting."""
        return (
            scheduler in self._visiting
            and bool(self._ready or self._set_aside)
            and scheduler.totals.frames > 0
            and time.monotonic() - scheduler.started > _FIRST_VISIT_SECONDS
        )

    def _outlook(self) -> Outlook:
        schedulers = [*self._schedulers, *self._set_aside]
        left = [scheduler.seconds_left for scheduler in schedulers]
        return Outlook(
            self._seconds_done + sum(scheduler.seconds_spent for scheduler in schedulers),
            sum(seconds for seconds in left if not math.isnan(seconds)),
            self._dispatcher.executor.workers,
            forecast_points=sum(not math.isnan(seconds) for seconds in left),
        )

    def _hand_out(self) -> None:
        most_ahead = _UNITS_AHEAD_PER_WORKER * self._dispatcher.executor.slots
        exhausted: set[PointScheduler] = set()
        while self._dispatcher.has_room:
            open_lanes = [
                scheduler
                for scheduler in self._schedulers
                if scheduler not in exhausted
                and not self._must_make_way(scheduler)
                and (scheduler in self._visiting or not self._ready)
            ]
            scheduler = min(open_lanes, key=lambda scheduler: scheduler.running, default=None)
            if self._ready and (scheduler is None or scheduler.running):
                self._open(self._ready.popleft())
            elif self._set_aside and (scheduler is None or scheduler.running):
                self._take_up_again()
            elif scheduler is None:
                return
            elif unit := scheduler.claim(most_ahead):
                what = f"{scheduler.point.described}, frames {unit.start} to {unit.stop - 1}"
                self._dispatcher.submit(unit, what, partial(scheduler.receive, unit))
            else:
                exhausted.add(scheduler)

    def _open(self, point: Point) -> None:
        self._dispatcher.signals.check()
        if self._manifest.lacks_proposal(point):
            if point.curve.key in self._pilots:
                return self._pilots[point.curve.key].append(point)
            self._take_proposals({})  # an earlier run or another shard may have found it
        if self._manifest.lacks_proposal(point):
            return self._pilot(point)
        task = self._manifest.task(point, self._stored_frames.get(point.key))
        scheduler = PointScheduler(task, self._manifest.store(point), self._shard)
        if self._admit(scheduler):
            self._visiting.add(scheduler)

    def _take_up_again(self) -> None:
        earlier = min(self._set_aside, key=lambda scheduler: scheduler.seconds_left)
        self._set_aside.remove(earlier)
        task = replace(self._manifest.task(earlier.point), point=earlier.point)
        self._admit(PointScheduler(task, self._manifest.store(earlier.point), self._shard, earlier))

    def _admit(self, scheduler: PointScheduler) -> bool:
        """Put a new scheduler to work. Returns False if its point needs none."""
        if scheduler.finished:
            self._retire(scheduler)
        else:
            self._schedulers.append(scheduler)
        return not scheduler.finished

    def _pilot(self, point: Point) -> None:
        auto, self._pilots[point.curve.key] = self._manifest.sampling == "auto", []
        self._progress.say(f"{point}: finding {'how' if auto else 'where'} to sample")
        job = PilotStep(
            self._manifest.task(point).pack(), auto, self._pilot_states.pop(point.curve.key, None)
        )
        what = f"the pilot of {point.described}"
        self._dispatcher.submit(job, what, partial(self._piloted, point))

    def _piloted(self, point: Point, found: tuple[Proposal, bytes]) -> None:
        (proposal, pilot_state), curve = found, point.curve.key
        if proposal.doubt:
            log.warning("Warning: %s is unreliable: %s.", point, proposal.doubt)
        elif proposal.info_lost:
            log.warning("Warning: the info_fer of %s is unreliable: too few such errors.", point)
        self._take_proposals({point.key: proposal})
        self._ready.extendleft(reversed([point, *self._pilots.pop(curve)]))
        if self._held.get(curve) or any(x.curve.key == curve for x in islice(self._ready, 1, None)):
            self._pilot_states[curve] = pilot_state

    def _take_proposals(self, new: Mapping[PointKey, Proposal]) -> None:
        """Publish proposals, and go on with the folder's.

        Shards that race here have found the same proposal. Were it otherwise, each frame's weight
        would still be right for the proposal that it came from.
        """
        stored = register(replace(self._manifest, proposals={**self._manifest.proposals, **new}))
        self._manifest = replace(self._manifest, proposals=stored.proposals)

    def _retire(self, scheduler: PointScheduler) -> None:
        self._progress.finished(scheduler)
        self._seconds_done += scheduler.seconds_spent
        self.added_frames |= scheduler.totals.frames > scheduler.frames_at_start
        if names := ", ".join(scheduler.incomplete_counters):
            log.warning(
                "Some frames of %s have no count of %s, so it has no mean.", scheduler.point, names
            )
        if scheduler.point.key in self._awaited and (held := self._held[scheduler.point.curve.key]):
            blocks = self._manifest.store(scheduler.point).glance()
            if reaches_floor(measurement(self._manifest.task(scheduler.point), blocks)):
                self._progress.skipped(held)
            else:
                self._release_next(scheduler.point)

    def _release_next(self, point: Point) -> None:
        """Let the point start that the FER floor has held behind this one, if there is one."""
        if point.key in self._awaited and (held := self._held[point.curve.key]):
            self._awaited ^= {point.key, held[0].key}
            self._ready.append(held.pop(0))
