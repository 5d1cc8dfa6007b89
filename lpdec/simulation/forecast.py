"""`--dry-run`: what a spec will cost, from a short pilot of each point. Nothing is written."""

import math
import time
from dataclasses import dataclass, replace
from functools import partial

from lpdec.errors import InputError
from lpdec.experiment import Spec
from lpdec.experiment.points import Point, PointKey, Task
from lpdec.results.blocks import block_of
from lpdec.results.manifest import merged_with_folder
from lpdec.results.store import PointStore
from lpdec.results.summary import measurement
from lpdec.sampling.importance.proposal import Proposal
from lpdec.signals import StopSignals
from lpdec.simulation.jobs.units import PilotStep, Unit
from lpdec.simulation.runner import checked_plan, ready_workers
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
    spec: Spec, workers: int | None, scheduler: str | None, quiet: bool
) -> tuple[list[Forecast], int]:
    """A forecast for each point, and the number of workers."""
    plan = checked_plan(spec, portable=scheduler is not None)
    plan = replace(plan, proposals=merged_with_folder(plan).proposals)
    pilots: dict[PointKey, tuple[Proposal, float]] = {}
    found: dict[PointKey, tuple[Totals, float, int]] = {}
    lacking: dict[tuple[str, str], dict[PointKey, bytes]] = {}
    for point in sorted(filter(plan.lacks_proposal, plan.points), key=lambda point: point.quality):
        lacking.setdefault(point.curve.key, {})[point.key] = plan.task(point).pack()
    with StopSignals() as signals, ready_workers(plan, workers, scheduler, quiet, signals) as pool:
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
        one = _extrapolate(plan.task(point), plan.store(point), *found[point.key])
        extra = pilots[point.key][1] if point.key in pilots else 0.0
        forecasts.append(replace(one, cpu_seconds=tuple(x + extra for x in one.cpu_seconds)))
    return forecasts, workers


def _extrapolate(
    task: Task, store: PointStore, pilot: Totals, seconds: float, size: int
) -> Forecast:
    point, saved = task.point, measurement(task, store.glance())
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
    if task.record == "all":
        row_bytes = [count * size / pilot.frames for count in frames]
    else:
        failed = frames[0] * rate.low, frames[1] * rate.high
        row_bytes = [_ROW_BYTES * min(count, stop.errors or math.inf) for count in failed]
    blocks = [count and 1 + block_of(int(count)) for count in frames]
    disk = tuple(x + _BYTES_PER_BLOCK * y for x, y in zip(row_bytes, blocks, strict=True))
    return Forecast(point, pilot, frames, tuple(x * seconds / pilot.frames for x in frames), disk)
