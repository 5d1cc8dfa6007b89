"""When there are enough frames."""

import math
from dataclasses import asdict, dataclass, replace
from typing import Any

from lpdec.statistics.intervals import frame_error_rate, is_balanced
from lpdec.statistics.totals import Totals

#: A few weighted frames can look precise before a rare heavy weight has had its chance.
MIN_WEIGHTED_FRAMES = 16_000
#: Where a point ends that never settles, unless `sampling: importance` comes with its own limit.
MAX_WEIGHTED_FRAMES = 10**7

_Z = 1.96


@dataclass(frozen=True)
class Stop:
    """When a point is finished: at whichever limit comes first."""

    frames: int
    errors: int | None = None
    #: The half-width of the 95% interval, as a share of the FER.
    precision: float | None = None
    #: Once a decoder's FER is this low, its higher SNRs are skipped.
    fer_floor: float | None = None
    #: A pilot may ask for so many weighted frames before their precision is believed.
    least_frames: int | None = None
    #: It may also know of heavy errors that the interval must allow for. See `frame_error_rate`.
    survey_frames: int | None = None

    @property
    def least_weighted_frames(self) -> int:
        """A shorter run would stop just when no heavy error has come, and so be low."""
        return self.least_frames or MIN_WEIGHTED_FRAMES

    @property
    def errors_wanted(self) -> float:
        """About how many plain errors meet the rule, whatever the frames."""
        return min(
            self.errors or math.inf, (_Z / self.precision) ** 2 if self.precision else math.inf
        )

    def for_weighted_frames(self) -> "Stop":
        """Biased frames fail all the time, so ask for the precision that the errors would give."""
        if self.errors is None:
            return self
        return replace(self, errors=None, precision=max(self.precision or 0, _Z / self.errors**0.5))

    def asks_no_less_than(self, other: "Stop") -> bool:
        """Whether a run under this rule goes at least as far as one under `other`."""
        return (
            self.frames >= other.frames
            and (self.errors or math.inf) >= (other.errors or math.inf)
            and (self.precision or 0) <= (other.precision or 0)
        )

    def to_dict(self) -> dict[str, Any]:
        """The limits that are set."""
        return {name: value for name, value in asdict(self).items() if value is not None}


def enough_errors(totals: Totals, stop: Stop) -> bool:
    """Whether the rule on errors, if there is one, is met."""
    return stop.errors is not None and totals.errors >= stop.errors


def precise_enough(totals: Totals, stop: Stop) -> bool:
    """Whether the rule on relative precision, if there is one, is met."""
    if stop.precision is None:
        return False
    if totals.weighted and not (
        totals.frames >= stop.least_weighted_frames and is_balanced(totals)
    ):
        return False
    return precision_of(totals, stop) <= stop.precision


def precision_of(totals: Totals, stop: Stop) -> float:
    """The half-width of the FER's interval, as a share of the FER."""
    return frame_error_rate(totals, survey_frames=stop.survey_frames or 0).precision
