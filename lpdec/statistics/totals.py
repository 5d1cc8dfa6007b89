"""Sums over frames. Counts are exact, so they do not depend on how the frames were split."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lpdec.decoders.counters import LP_COUNTERS, OTHERS, are_known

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
    "info_frame_errors": "info_frame_error",
    "info_bit_errors": "info_bit_errors",
}
#: Frames of format 1 lack these, and then so do all totals that hold such frames.
INFO_SUMS = ("info_frame_errors", "info_bit_errors")
#: Among columns and sums, this precedes the name of a decoder's own counter.
COUNTER = "counter "

# A time's bin is the top of its float32: the exponent, and 16 steps within the octave.
_BIN_SHIFT = 19

Columns = Mapping[str, NDArray[Any]]


HEAVIEST = 25

#: The sums that estimate a probability. The others give a cost per frame.
_RATES = ("frame_errors", "bit_errors", "sure_ml_errors", "possible_ml_errors", *INFO_SUMS)


#: The sums whose intervals rest on a `Spread`.
SPREAD_SUMS = ("bit_errors", "info_bit_errors", "undetected_errors")
#: The per-frame columns that they come from.
SPREAD_COLUMNS = {"is_codeword", "weight", "bit_errors", "info_bit_errors"}


@dataclass(frozen=True)
class Spread:
    """A sum with a term for each frame: its count, times its weight if it has one."""

    total: float = 0.0
    squares: float = 0.0
    largest: float = 0.0

    def __add__(self, other: "Spread") -> "Spread":
        largest = max(self.largest, other.largest)
        return Spread(self.total + other.total, self.squares + other.squares, largest)

    @property
    def effective_errors(self) -> float:
        """The number of equal terms that would be as precise."""
        return self.total**2 / self.squares if self.squares else 0.0

    @property
    def largest_share(self) -> float:
        """The share of the sum that rests on one frame."""
        return self.largest / self.total if self.total else 0.0


def spreads_of(failed: Columns) -> dict[str, Spread]:
    """The spreads of the columns of some failed frames. Among them, a codeword is undetected."""
    counts = {**failed, "undetected_errors": failed["is_codeword"]}
    terms = {x: counts[x] * failed.get("weight", 1.0) for x in SPREAD_SUMS if x in counts}
    return {
        name: Spread(float(x.sum()), float((x * x).sum()), float(x.max(initial=0)))
        for name, x in terms.items()
    }


@dataclass(frozen=True)
class Weighted:
    """The sums of importance sampling, in which each frame counts as much as its weight."""

    frames: float
    sums: Mapping[str, float]
    #: Of the frames in error: the sum of the squared weights, and the largest weights, falling.
    squares: float
    heaviest: Sequence[float]
    #: What `next_weight` was, if only a summary was kept.
    kept_next_weight: float = 0.0
    #: `squares` and `heaviest` of the frames with an information bit in error, if they are known.
    info_squares: float | None = None
    info_heaviest: Sequence[float] = ()
    info_kept_next_weight: float = 0.0

    @property
    def next_weight(self) -> float:
        """How heavy an error might be that is not seen yet.

        It is the weight that five times the frames would reach once, if the heaviest weights go on
        as a power law (Hill's estimate of its index).
        """
        known = max(self.kept_next_weight, *self.heaviest[:1], 0.0)
        if len(self.heaviest) < HEAVIEST:
            return known
        index = float(np.log(np.array(self.heaviest[:-1]) / self.heaviest[-1]).mean())
        return max(known, self.heaviest[-1] * (5 * HEAVIEST) ** min(index, 10))

    @classmethod
    def of(cls, columns: Columns) -> "Weighted":
        """The sums of per-frame columns."""
        weights = columns["weight"]

        def spread(column: str) -> tuple[float, list[float]]:
            failed = weights[columns[column] == 1]
            return float((failed**2).sum()), np.sort(failed)[::-1][:HEAVIEST].tolist()

        sums = {name: float((x * weights).sum()) for name, x in _summands(columns).items()}
        info = spread("info_frame_error") if "info_frame_error" in columns else (None, [])
        return cls(float(weights.sum()), sums, *spread("frame_error"), 0.0, *info)

    def on_information_bits(self, sums: Mapping[str, float]) -> "Weighted":
        """With other `sums`. Where these errors' weights are lost, the worst is assumed."""
        if self.info_squares is not None:
            return Weighted(
                self.frames, sums, self.info_squares, self.info_heaviest, self.info_kept_next_weight
            )
        total = sums["frame_errors"]
        heaviest = [min(total, x) for x in self.heaviest[:1] if total]
        squares = min(self.squares, total * sum(heaviest))
        return Weighted(self.frames, sums, squares, heaviest, self.next_weight)

    def __add__(self, other: "Weighted") -> "Weighted":
        ours, theirs = self.info_squares, other.info_squares
        return Weighted(
            self.frames + other.frames,
            _added(self.sums, other.sums),
            self.squares + other.squares,
            _heaviest_of(self.heaviest, other.heaviest),
            max(self.kept_next_weight, other.kept_next_weight),
            None if ours is None or theirs is None else ours + theirs,
            _heaviest_of(self.info_heaviest, other.info_heaviest),
            max(self.info_kept_next_weight, other.info_kept_next_weight),
        )


@dataclass(frozen=True)
class Totals:
    """What a summary needs to know of some frames."""

    frames: int = 0
    #: They are whole numbers, unless a user's counter is not.
    sums: Mapping[str, Any] = field(default_factory=lambda: dict.fromkeys(SUMS, 0))
    #: The number of the last frame in error, or -1.
    last_error: int = -1
    #: How many frames, or how much weight, falls in each `time_bin`.
    time_bins: Mapping[int, float] = field(default_factory=dict)
    weighted: Weighted | None = None
    #: Those of `SPREAD_SUMS` that are known.
    spreads: Mapping[str, Spread] = field(default_factory=dict)
    #: A spreadsheet has rounded some counts, so their differences mean nothing.
    is_rounded: bool = False

    @property
    def undetected_errors(self) -> Any:
        """The number of frames whose answer is a wrong codeword, or NaN. A failure is an error."""
        return math.nan if self.is_rounded else self.errors - (self.frames - self.sums["codewords"])

    @property
    def errors(self) -> int:
        """The number of frames in error."""
        return self.sums["frame_errors"]

    @property
    def effective_errors(self) -> float:
        """The number of errors of equal weight that would be as precise."""
        if self.weighted and self.weighted.squares:
            return self.weighted.sums["frame_errors"] ** 2 / self.weighted.squares
        return self.errors

    @property
    def largest_share(self) -> float:
        """The share of the FER that rests on one error."""
        if self.weighted and self.weighted.heaviest:
            return self.weighted.heaviest[0] / self.weighted.sums["frame_errors"]
        return 1 / self.errors if self.errors else 0.0

    @classmethod
    def of(cls, columns: Columns) -> "Totals":
        """The totals of per-frame columns."""
        failed = np.flatnonzero(columns["frame_error"])
        bins = np.bincount(time_bin(columns["time_ns"]), columns.get("weight"))
        used = np.flatnonzero(bins)
        return cls(
            frames=len(columns["frame"]),
            sums={name: _sum(x) for name, x in _summands(columns).items()},
            last_error=int(columns["frame"][failed[-1]]) if len(failed) else -1,
            time_bins=dict(zip(used.tolist(), bins[used].tolist(), strict=True)),
            weighted=Weighted.of(columns) if "weight" in columns else None,
            spreads=spreads_of({x: columns[x][failed] for x in columns.keys() & SPREAD_COLUMNS}),
        )

    def __add__(self, other: "Totals") -> "Totals":
        if not (self.frames and other.frames):
            return self if self.frames else other
        if bool(self.weighted) != bool(other.weighted):
            raise ValueError("plain and weighted frames cannot be pooled")
        bins = Counter(self.time_bins)
        bins.update(other.time_bins)
        return Totals(
            frames=self.frames + other.frames,
            sums=_added(self.sums, other.sums),
            last_error=max(self.last_error, other.last_error),
            time_bins=dict(bins),
            weighted=self.weighted + other.weighted if self.weighted and other.weighted else None,
            spreads=_added(self.spreads, other.spreads),
            is_rounded=self.is_rounded or other.is_rounded,
        )

    def mean(self, name: str) -> float:
        """The mean of one of `SUMS` per frame of the real channel, or NaN if it is not known."""
        if name not in self.sums:
            return math.nan
        if self.weighted and self.frames:
            # Dividing by the weights' sum steadies a cost, but would bias a rate.
            frames = self.frames if name in _RATES else self.weighted.frames
            return self.weighted.sums[name] / frames
        return self.sums[name] / self.frames if self.frames else math.nan

    def mean_counts(self) -> dict[str, float]:
        """The mean of each counter that is known for every frame, those of LPs included."""
        keys = (key for key in self.sums if key in LP_COUNTERS or _names_counter(key))
        return {key.removeprefix(COUNTER): self.mean(key) for key in keys}

    def without(self, names: Sequence[str]) -> "Totals":
        """The same totals, with some sums not known."""
        return replace(self, sums={name: x for name, x in self.sums.items() if name not in names})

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
            **({"weighted": asdict(self.weighted)} if self.weighted else {}),
            "spreads": {name: asdict(x) for name, x in self.spreads.items()},
        }

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "Totals":
        """The inverse of `to_dict`."""
        sums = {name: x for name, x in stored.items() if name in SUMS or name.startswith(COUNTER)}
        weighted = Weighted(**stored["weighted"]) if "weighted" in stored else None
        spreads = {name: Spread(**x) for name, x in stored.get("spreads", {}).items()}
        return cls(
            stored["frames"],
            sums,
            stored["last_error"],
            dict(stored["time_bins"]),
            weighted,
            spreads,
        )


def counters_in(columns: Columns) -> tuple[str, ...]:
    """The decoder's own counters that are known for any of the frames, in alphabetical order."""
    known = (key for key, x in columns.items() if _names_counter(key) and are_known(x).any())
    return tuple(sorted(key.removeprefix(COUNTER) for key in known))


def _names_counter(key: str) -> bool:
    return key.startswith(COUNTER) and key != COUNTER + OTHERS


def _sum(values: NDArray[Any]) -> float:
    if values.dtype.kind == "f" and (values != np.floor(values)).any():
        return float(values.sum())
    return int(values.astype(np.int64, copy=False).sum())


def _summands(columns: Columns) -> dict[str, NDArray[Any]]:
    """The column behind each sum. A counter has no sum if it is unknown for any frame."""
    found = {name: columns[x] for name, x in SUMS.items() if x in columns}
    found |= {key: x for key, x in columns.items() if key.startswith(COUNTER)}
    return {
        key: x
        for key, x in found.items()
        if not (key in LP_COUNTERS or key.startswith(COUNTER)) or are_known(x).all()
    }


def _heaviest_of(ours: Sequence[float], theirs: Sequence[float]) -> list[float]:
    return sorted([*ours, *theirs], reverse=True)[:HEAVIEST]


def _added(ours: Mapping[str, Any], theirs: Mapping[str, Any]) -> dict[str, Any]:
    """A sum that one side lacks is not known, unless that side's other counters are all 0."""
    added = {name: value + theirs[name] for name, value in ours.items() if name in theirs}
    for one, other in (ours, theirs), (theirs, ours):
        if COUNTER + OTHERS in other:
            added |= {key: x for key, x in one.items() if _names_counter(key) and key not in other}
    return added


def time_bin(time_ns: NDArray[Any]) -> NDArray[np.int32]:
    """The histogram bin of each time."""
    return time_ns.astype(np.float32).view(np.int32) >> _BIN_SHIFT
