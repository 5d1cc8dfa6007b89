"""How often 95% intervals hold a known FER. Each seed has its own pilot and its own stop."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from lpdec import Code
from lpdec.experiment import read_spec
from lpdec.results.blocks import block_start
from lpdec.results.manifest import planned
from lpdec.simulation.jobs.units import Pilot, Unit
from lpdec.statistics.intervals import frame_error_rate
from lpdec.statistics.stopping import enough_errors, precise_enough
from lpdec.statistics.totals import Totals
from studies import known_rates


@dataclass(frozen=True)
class Case:
    """A point whose FER is known."""

    code: str
    decoder: str
    snr_db: float
    sampling: str
    stop: dict[str, Any]
    truth: Callable[[Code, float], float]


_BM = known_rates.bounded_distance
QUICK_CASES = (
    Case("BCH[63,39,9]", "BM", 5, "plain", {"errors": 10}, _BM),
    Case("BCH[15,7,5]", "BM", 12, "importance", {"precision": 0.1}, _BM),
    Case("Repetition[9,1]", "ML", 14, "importance", {"precision": 0.1}, known_rates.repetition),
)
CASES = (
    *QUICK_CASES,
    Case("BCH[63,39,9]", "BM", 5, "plain", {"errors": 100}, _BM),
    Case("Golay[23,12]", "ML", 10, "importance", {"precision": 0.1}, known_rates.union),
)


def count_covered(case: Case, seeds: int) -> tuple[int, int]:
    """The runs whose interval holds the truth, and all runs. They run in this process."""
    keys = {"code": case.code, "decoders": [case.decoder], "snr_db": case.snr_db}
    spec = read_spec(keys | {"sampling": case.sampling, "stop": case.stop, "record": "errors"})
    truth, stop, covered = case.truth(spec.codes[0], case.snr_db), spec.stop, 0
    for seed in range(seeds):
        plan = planned(replace(spec, seed=seed))
        point = plan.points[0]
        if plan.lacks_law(point):
            plan = replace(plan, laws={point.key: Pilot(plan.task(point).pack())()})
        task, totals, block = plan.task(point).pack(), Totals(), 0
        while not (enough_errors(totals, stop) or precise_enough(totals, stop)):
            missing = stop.errors and stop.errors - totals.errors
            totals += Unit(task, block_start(block), block_start(block + 1), missing)().totals
            block += 1
        fer = frame_error_rate(totals)
        covered += fer.low <= truth <= fer.high
    return covered, seeds
