"""Curves computed in this process, point by point as a run does, with their CPU time."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lpdec import Code, load_code
from lpdec.arrays import FloatRows
from lpdec.experiment import read_spec
from lpdec.results.blocks import block_start
from lpdec.results.manifest import planned
from lpdec.results.summary import measurement
from lpdec.sampling.importance.noise import noise_at
from lpdec.simulation.jobs.units import Compile, PilotStep, Unit
from lpdec.statistics.intervals import MAX_SHARE
from lpdec.statistics.stopping import enough_errors, precise_enough
from lpdec.statistics.totals import Totals

TANNER = "Tanner(155,64)"


def code_named(name: str) -> Code:
    """A named code, or Tanner's: its circulants of size 31 have the shifts 5^i 2^j."""
    if name != TANNER:
        return load_code(name)
    eye = np.eye(31, dtype=np.uint8)
    blocks = [[np.roll(eye, 5**i * 2**j, axis=1) for j in range(5)] for i in range(3)]
    return load_code(np.block(blocks), name=TANNER)


@dataclass(frozen=True)
class Case:
    """A decoder on a code, at some levels of a channel."""

    code: str
    decoder: str
    levels: tuple[float, ...]
    channel: str = "awgn"

    def spec(self, **keys: Any) -> dict[str, Any]:
        """With some more keys."""
        grid = {"snr_db" if self.channel == "awgn" else "probability": list(self.levels)}
        names = {"code": code_named(self.code), "decoders": self.decoder, "channel": self.channel}
        return {**names, **grid, "record": "errors", **keys}

    def cells(self, level: float) -> dict[str, str]:
        """What names a row of a table."""
        where = f"{level:g} dB" if self.channel == "awgn" else f"{self.channel.upper()} {level:g}"
        return {"Code": self.code, "Decoder": self.decoder, "At": where}


@dataclass(frozen=True)
class Result:
    """Of one point. The seconds include what the pilot took since the point before."""

    level: float
    sampling: str
    frames: int
    fer: float
    low: float
    high: float
    reliable: bool
    seconds: float
    #: Of the errors of a plain run, if any were given: the share that this run could hardly meet.
    out_of_reach: float = 0.0

    @property
    def precision(self) -> float:
        """The half-width of the interval, as a share of the FER."""
        return (self.high - self.low) / (2 * self.fer)


def computed(case: Case, plain_errors: FloatRows | None = None, **keys: Any) -> Iterator[Result]:
    """From the noisiest point on. `plain_errors` is the noise of a plain run's frames in error."""
    plan, pilot_state = planned(read_spec(case.spec(**keys))), None
    Compile((plan.task(plan.points[0]).pack(),), quiet=True)()
    for point in sorted(plan.points, key=lambda point: point.quality):
        started = time.process_time()
        if plan.lacks_proposal(point):
            proposal, pilot_state = PilotStep(
                plan.task(point).pack(), plan.sampling == "auto", pilot_state
            )()
            plan = replace(plan, proposals={point.key: proposal})
        task, totals, block = plan.task(point), Totals(), 0
        packed, stop = task.pack(), task.point.stop
        while totals.frames < stop.frames:
            end, missing = min(block_start(block + 1), stop.frames), stop.errors
            totals += Unit(packed, totals.frames, end, missing and missing - totals.errors)().totals
            block += 1
            if enough_errors(totals, stop) or precise_enough(totals, stop):
                break
        found = replace(measurement(task, {}), totals=totals)
        estimate, seconds = found.fer, time.process_time() - started
        rates = estimate.value, estimate.low, estimate.high
        result = Result(point.level, found.sampling, totals.frames, *rates, found.reliable, seconds)
        if plain_errors is not None and task.proposal:
            at = noise_at(point.curve.code, point.axis, point.level)
            weights = at.weighed(task.proposal, plain_errors).weight[: len(plain_errors)]
            too_heavy = weights > MAX_SHARE * estimate.value * totals.frames
            result = replace(result, out_of_reach=float(too_heavy.mean()))
        yield result
