"""`--dry-run`: what a spec will cost, from a short pilot of each point. Nothing is written."""

import math
import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial

from lpdec.errors import InputError
from lpdec.experiment.points import Point, PointKey, Task
from lpdec.results.blocks import AUTO_ROWS, block_of
from lpdec.results.store import Saved
from lpdec.results.summary import measurement
from lpdec.sampling.importance.proposal import Proposal
from lpdec.signals import StopSignals
from lpdec.simulation.jobs.units import PilotStep, Unit
from lpdec.simulation.starting.admission import admit, verified
from lpdec.simulation.starting.request import Request
from lpdec.simulation.workers import ready_workers
from lpdec.statistics.intervals import clopper_pearson, is_balanced
from lpdec.statistics.totals import Totals

_PILOT_SECONDS = 0.3
_ROW_BYTES = 80
_BYTES_PER_BLOCK = 8192  # two small files


@dataclass(frozen=True)
class Forecast:
    """What a point still needs. Each pair is a low and a high estimate, from the FER's interval."""

    point: Point
    pilot: Totals
    frames: tuple[float, ...]
    cpu_seconds: tuple[float, ...]
    disk_bytes: tuple[float, ...]


@dataclass(frozen=True)
class _Sample:
    """A job: frames from the first on, for about `_PILOT_SECONDS` or until the point's end."""

    task: bytes
    point: Point

    def __call__(self) -> tuple[Totals, float, int]:
        totals, seconds, size, count = Totals(), 0.0, 0, 2
        stop = self.point.stop
        Unit(self.task, 0, 1)()  # the first frame loads code
        while seconds < _PILOT_SECONDS and totals.frames < stop.frames:
            outcome = Unit(self.task, totals.frames, min(totals.frames + count, stop.frames))()
            if outcome.failure:
                raise InputError(outcome.failure)
            totals, seconds = totals + outcome.totals, seconds + outcome.seconds
            size, count = size + len(outcome.rows), min(2 * count, 2**16)
            if totals.errors >= (stop.errors or math.inf):
                break
        return totals, seconds, size


@dataclass(frozen=True)
class _Pilots:
    """A job: the proposal of each of a curve's points, and the seconds that it took."""

    tasks: dict[PointKey, bytes]
    auto: bool

    def __call__(self) -> dict[PointKey, tuple[Proposal, float]]:
        found, pilot_state = {}, None
        for key, task in self.tasks.items():
            started = time.perf_counter()
            proposal, pilot_state = PilotStep(task, self.auto, pilot_state)()
            found[key] = proposal, time.perf_counter() - started
        return found


def forecast(
    request: Request, workers: int | None, scheduler: str | None, quiet: bool
) -> tuple[list[Forecast], int]:
    """A forecast for each point, and the number of workers."""
    admission = admit(request, portable := scheduler is not None)
    if not (plan := admission.work).points:
        raise InputError(f"No point of {plan.folder} can get more frames, so there is no forecast.")
    pilots: dict[PointKey, tuple[Proposal, float]] = {}
    found: dict[PointKey, tuple[Totals, float, int]] = {}
    lacking: dict[tuple[str, str], dict[PointKey, bytes]] = {}
    with StopSignals() as signals, ready_workers(plan, workers, scheduler, quiet, signals) as pool:
        plan = (admission := verified(admission, pool, portable)).work
        for point in sorted(filter(plan.lacks_proposal, plan.points), key=lambda x: x.quality):
            lacking.setdefault(point.curve.key, {})[point.key] = plan.task(point).pack()
        pool.run_all(
            (
                _Pilots(tasks, plan.sampling == "auto"),
                f"the pilot of {' '.join(key)}",
                pilots.update,
            )
            for key, tasks in lacking.items()
        )
        plan = replace(
            plan,
            proposals={
                **plan.proposals,
                **{key: proposal for key, (proposal, _) in pilots.items()},
            },
        )
        pool.run_all(
            (
                _Sample(plan.task(point).pack(), plan.task(point).point),
                point.described,
                partial(found.__setitem__, point.key),
            )
            for point in plan.points
        )
        workers = pool.executor.workers
    forecasts = []
    for point in plan.points:
        blocks = {} if point.curve.key in request.redo else plan.store(point).glance()
        task = plan.task(point, request.stored_frames.get(point.key))
        one = _extrapolate(task, blocks, *found[point.key])
        extra = pilots[point.key][1] if point.key in pilots else 0.0
        forecasts.append(replace(one, cpu_seconds=tuple(x + extra for x in one.cpu_seconds)))
    return forecasts, workers


def _extrapolate(
    task: Task, blocks: Mapping[int, Saved], pilot: Totals, seconds: float, size: int
) -> Forecast:
    point, saved = task.point, measurement(task, blocks)
    known = max(pilot, saved.totals, key=lambda totals: totals.frames)
    rate, stop = clopper_pearson(known.errors, known.frames), point.stop
    wanted = stop.errors or math.inf
    if stop.precision:  # the width of an interval falls with the root of the number of errors
        waste = known.errors / known.effective_errors if known.errors else 1
        wanted = min(wanted, waste * (2 / stop.precision) ** 2)
    totals = [min(stop.frames, wanted / x if x else math.inf) for x in (rate.high, rate.low)]
    if stop.precision and known.weighted:  # with few effective errors, it may never get there
        totals = [min(stop.frames, max(x, stop.least_weighted_frames)) for x in totals]
        totals[1] = totals[1] if is_balanced(known) else stop.frames
    frames = tuple(0.0 if saved.complete else max(0.0, x - saved.totals.frames) for x in totals)
    with_rows = {"all": math.inf, "auto": max(0, AUTO_ROWS - saved.totals.frames), "errors": 0}

    def disk_bytes(count: float, fer: float) -> float:
        rows = min(count, with_rows[task.record])
        failed = min((count - rows) * fer, stop.errors or math.inf)
        files = _BYTES_PER_BLOCK * (count and 1 + block_of(int(count)))
        return rows * size / pilot.frames + _ROW_BYTES * failed + files

    disk = tuple(map(disk_bytes, frames, (rate.low, rate.high)))
    return Forecast(point, pilot, frames, tuple(x * seconds / pilot.frames for x in frames), disk)
