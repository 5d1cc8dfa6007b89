"""What a worker sends back."""

from dataclasses import dataclass

from lpdec.statistics.totals import Totals


@dataclass(frozen=True)
class Outcome:
    """The frames of a unit, from its start on."""

    totals: Totals
    rows: bytes  # CSV
    seconds: float
    cpu: str
    #: Why the next frame could not be decoded, if a user's decoder failed on it.
    failure: str | None = None
    #: The decoder's own counters, with which each row ends.
    counters: tuple[str, ...] = ()
