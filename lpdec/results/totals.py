"""Exact sums over frames. Adding them gives the same whichever way the frames were split."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

#: Each is the sum of the per-frame column beside it.
SUMS = {
    "frame_errors": "frame_error",
    "bit_errors": "bit_errors",
    "codewords": "is_codeword",
    "sure_ml_errors": "sure_ml_error",
    "possible_ml_errors": "possible_ml_error",
    "limit_hits": "limit_hit",
    "fallbacks": "fallback",
    "stalls": "stalled",
    "time_ns": "time_ns",
    "lp_solves": "lp_solves",
    "pivots": "pivots",
    "cuts": "cuts",
}

# A time's bin is the top of its float32: the exponent, and 16 steps within the octave.
_BIN_SHIFT = 19

Columns = Mapping[str, NDArray[Any]]


@dataclass(frozen=True)
class Totals:
    """What a summary needs to know of some frames."""

    frames: int = 0
    sums: Mapping[str, int] = field(default_factory=lambda: dict.fromkeys(SUMS, 0))
    #: The number of the last frame in error, or -1.
    last_error: int = -1
    #: How many frames fall in each `time_bin`.
    time_bins: Mapping[int, float] = field(default_factory=dict)

    @property
    def errors(self) -> int:
        """The number of frames in error."""
        return self.sums["frame_errors"]

    @classmethod
    def of(cls, columns: Columns) -> "Totals":
        """The totals of per-frame columns."""
        failed = np.flatnonzero(columns["frame_error"])
        bins = np.bincount(time_bin(columns["time_ns"]))
        used = np.flatnonzero(bins)
        return cls(
            frames=len(columns["frame"]),
            sums={name: int(columns[column].sum()) for name, column in SUMS.items()},
            last_error=int(columns["frame"][failed[-1]]) if len(failed) else -1,
            time_bins=dict(zip(used.tolist(), bins[used].tolist(), strict=True)),
        )

    def __add__(self, other: "Totals") -> "Totals":
        bins = Counter(self.time_bins)
        bins.update(other.time_bins)
        return Totals(
            frames=self.frames + other.frames,
            sums={name: self.sums[name] + other.sums[name] for name in SUMS},
            last_error=max(self.last_error, other.last_error),
            time_bins=dict(bins),
        )

    def mean(self, name: str) -> float:
        """The mean per frame of one of `SUMS`."""
        return self.sums[name] / self.frames if self.frames else math.nan

    def time_quantile_ns(self, share: float) -> float:
        """The time that `share` of the frames stay within, to 3%."""
        if not self.time_bins:
            return math.nan
        bins = sorted(self.time_bins)
        cumulative = np.cumsum([self.time_bins[number] for number in bins])
        chosen = bins[int(np.searchsorted(cumulative, share * cumulative[-1]))]
        middle = np.int32((2 * chosen + 1) << (_BIN_SHIFT - 1))
        return float(middle.view(np.float32))

    def to_dict(self) -> dict[str, Any]:
        """The form stored as JSON."""
        bins = sorted(self.time_bins.items())
        return {
            "frames": self.frames,
            **self.sums,
            "last_error": self.last_error,
            "time_bins": bins,
        }

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "Totals":
        """The inverse of `to_dict`."""
        sums = {name: stored[name] for name in SUMS}
        return cls(stored["frames"], sums, stored["last_error"], dict(stored["time_bins"]))


def time_bin(time_ns: NDArray[Any]) -> NDArray[np.int32]:
    """The histogram bin of each time."""
    return time_ns.astype(np.float32).view(np.int32) >> _BIN_SHIFT
