"""What is known of one point: its rates, their intervals, and its row of summary.csv."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from lpdec.decoders.counters import LP_COUNTERS
from lpdec.errors import InputError
from lpdec.experiment.points import Point
from lpdec.results.runtimes import Runtime
from lpdec.results.store import Saved
from lpdec.results.summary_reader import CPU_SEPARATOR, SPREAD_RATES
from lpdec.sampling.importance.proposal import RARE_INFO_SHARE, Proposal
from lpdec.statistics.intervals import (
    Estimate,
    bit_error_rate,
    frame_error_rate,
    is_balanced,
    undetected_error_rate,
)
from lpdec.statistics.totals import INFO_SUMS, Totals

_WEIGHTED_COLUMNS = {
    *("fer", "fer_low", "fer_high", "ber", "ml_fer_lower", "ml_fer_upper", "effective_errors"),
    *("largest_share", "next_weight", "info_fer", "info_ber", "info_fer_low", "info_fer_high"),
    *("info_effective_errors", "info_largest_share", "info_next_weight", "uer"),
    *(f"{name}_{x}" for name in SPREAD_RATES for x in ("effective_errors", "largest_share")),
}


@dataclass(frozen=True)
class Measurement:
    """What is known of one point."""

    point: Point
    totals: Totals
    complete: bool
    sampling: str
    solvers: frozenset[str]
    cpus: frozenset[str]
    #: The saved blocks, by seed and number. They may hold fewer frames than a summary has kept.
    blocks: Mapping[tuple[int, int], Saved] = field(default_factory=dict)
    pilot_lost: bool = False
    weak_positions: bool = False
    #: The pilot found likely failures that the proposal seldom comes near.
    uncovered: bool = False
    #: None until the point has been timed.
    runtime: Runtime | None = None
    #: Its proposal is of an earlier release, whose pilot missed a kind of failure of this decoder.
    predates_survey: bool = False
    #: The frames that it needs to meet the failures that its pilot has found.
    survey_frames: int = 0
    #: Its proposal aims at the errors in the information bits too,
    aims_at_info: bool = False
    #: and the pilot did not learn to.
    info_lost: bool = False
    #: Why lpdec would count these frames otherwise today, or "" if it would not.
    superseded: str = ""
    #: If its errors are counted on the information bits: the same frames, counted on all bits.
    on_all_bits: "Measurement | None" = None

    @property
    def lacks_frames(self) -> bool:
        """Whether it rests on a row of summary.csv, with more frames than the folder holds."""
        return self.totals.frames > sum(saved.totals.frames for saved in self.blocks.values())

    @property
    def error_column(self) -> str:
        """The column of the frames files that is above 0 for the frames that count as errors."""
        return "info_bit_errors" if self.on_all_bits else "frame_error"

    @property
    def fer(self) -> Estimate:
        """The frame error rate."""
        return frame_error_rate(self.totals, self._is_trusted, self.survey_frames)

    @property
    def ber(self) -> Estimate:
        """The bit error rate."""
        code = self.point.curve.code
        bits = code.k if self.on_all_bits else code.n
        return bit_error_rate(self.totals, bits, self._is_trusted, self.survey_frames)

    @property
    def undetected(self) -> Estimate:
        """The rate of wrong codewords, which all have wrong information bits too."""
        whole = self.on_all_bits or self
        return undetected_error_rate(whole.totals, whole._is_trusted, self.survey_frames)

    def rate(self, name: str) -> Estimate:
        """The rate "fer", "ber" or "undetected"."""
        return getattr(self, name)

    def doubt_of(self, rate: str) -> str:
        """Why that rate's interval cannot be trusted, or "" if it can."""
        whole = self.on_all_bits or self
        if rate != "undetected":
            return self.doubt
        spread = whole.totals.spreads.get("undetected_errors")
        is_sound = is_balanced(whole.totals, spread)
        return whole.doubt or "too few wrong codewords, or a few weights dominate" * (not is_sound)

    @property
    def _is_trusted(self) -> bool:
        return not (self.pilot_lost or self.uncovered)

    @property
    def _is_short(self) -> bool:
        return 0 < self.totals.frames < self.survey_frames

    @property
    def reliable(self) -> bool:
        """Whether the interval can be trusted."""
        return not self.doubt

    @property
    def doubt(self) -> str:
        """Why it cannot, in a few words."""
        if reason := Proposal(lost=self.pilot_lost, uncovered=self.uncovered).doubt:
            return reason
        if self.weak_positions:
            return "may be too low, because its pilot of format 1 missed some weak positions"
        if self.predates_survey:
            return "may be too low, as it was sampled before version 0.3; use a new folder"
        if self._is_short:
            return f"may be too low with fewer than {self.survey_frames:,} frames"
        return (
            ""
            if is_balanced(self.totals)
            else "a few importance weights dominate; allow more frames"
        )

    @property
    def mean_counts(self) -> dict[str, float]:
        """The mean of each of the decoder's counters, or NaN where it is not known."""
        definition = self.point.curve.choice.definition
        names = (*LP_COUNTERS, *(definition.counters if definition else ()))
        return dict.fromkeys(names, math.nan) | self.totals.mean_counts()

    def on_information_bits(self) -> "Measurement":
        """The same frames, with `fer` and `ber` counted on the information bits."""
        totals = self.totals
        if "info_bit_errors" not in totals.sums:
            raise InputError(
                f"{self.point} has frames of results format 1, which did not count information "
                "bits. Run it again in a new folder."
            )

        def moved(sums: Mapping[str, Any]) -> dict[str, Any]:
            return {**sums, **{x: sums[f"info_{x}"] for x in ("frame_errors", "bit_errors")}}

        weighted = totals.weighted
        weighted = weighted and weighted.on_information_bits(moved(weighted.sums))
        spreads = {name: x for name, x in totals.spreads.items() if name != "bit_errors"}
        spreads |= (
            {"bit_errors": spreads["info_bit_errors"]} if "info_bit_errors" in spreads else {}
        )
        totals = replace(totals, sums=moved(totals.sums), weighted=weighted, spreads=spreads)
        # Half the share at which a pilot takes aim, since both figures are estimates.
        is_rare = totals.mean("frame_errors") < RARE_INFO_SHARE / 2 * self.fer.value
        unaimed = bool(weighted) and is_rare and not self.aims_at_info
        return replace(
            self,
            totals=totals,
            on_all_bits=self.on_all_bits or self,
            pilot_lost=self.pilot_lost or self.info_lost,
            uncovered=self.uncovered or unaimed,
        )

    def _error_cells(self) -> dict[str, Any]:
        """The columns that the information bits have too, beside their rates."""
        totals, fer = self.totals, self.fer
        return {
            "fer_low": fer.low,
            "fer_high": fer.high,
            "reliable": self.reliable,
            "effective_errors": totals.effective_errors,
            "largest_share": totals.largest_share,
            "next_weight": totals.weighted.next_weight if totals.weighted else 1.0,
        }

    def _cells_of_other_rates(self, ber: Estimate, on_info: "Measurement | None") -> dict[str, Any]:
        """The BERs' intervals, the undetected errors, and what it takes to pool them."""
        whole, unknown = self.on_all_bits or self, Estimate(math.nan, math.nan, math.nan)
        info = on_info.ber if on_info else unknown
        cells: dict[str, Any] = {"undetected_errors": whole.totals.undetected_errors}
        cells["uer"] = (undetected := self.undetected).value
        for name, rate in ("uer", undetected), ("ber", ber), ("info_ber", info):
            # These are made again from the rounded cells below, which keep more digits.
            cells |= {
                f"{name}_low": float(f"{rate.low:.6g}"),
                f"{name}_high": float(f"{rate.high:.6g}"),
            }
        for name, summed in SPREAD_RATES.items():
            spread = self.totals.spreads.get(summed)
            cells[f"{name}_effective_errors"] = spread.effective_errors if spread else math.nan
            cells[f"{name}_largest_share"] = spread.largest_share if spread else math.nan
        return cells

    def row(self) -> dict[str, Any]:
        """Its row of summary.csv."""
        totals, code, cells = self.totals, self.point.curve.code, self._error_cells()
        on_info = self.on_information_bits() if "info_bit_errors" in totals.sums else None
        ber, info = self.ber, on_info._error_cells() if on_info else {}
        us = self.runtime.us if self.runtime else Estimate(math.nan, math.nan, math.nan)
        row = {
            "code": code.name,
            "decoder": self.point.curve.label,
            "ebn0_db": self.point.ebn0_db,
            "frames": totals.frames,
            "frame_errors": totals.errors,
            "fer": self.fer.value,
            "fer_low": cells["fer_low"],
            "fer_high": cells["fer_high"],
            "ber": ber.value,
            "mean_time_us": totals.mean("time_ns") / 1000,
            "mean_lp_solves": totals.mean("lp_solves"),
            "mean_pivots": totals.mean("pivots"),
            "limit_hits": totals.sums["limit_hits"],
            "complete": self.complete,
            "mean_cuts": totals.mean("cuts"),
            "p99_time_us": totals.time_quantile_ns(0.99) / 1000,
            "bit_errors": totals.sums["bit_errors"],
            "failures": totals.frames - totals.sums["codewords"],
            "ml_fer_lower": totals.mean("sure_ml_errors"),
            "ml_fer_upper": min(totals.mean("possible_ml_errors"), 1.0),
            "fallbacks": totals.sums["fallbacks"],
            "stalls": totals.sums["stalls"],
            "sampling": self.sampling,
            **{
                x: cells[x]
                for x in ("effective_errors", "largest_share", "next_weight", "reliable")
            },
            "solver": " ".join(sorted(self.solvers)),
            "cpu": CPU_SEPARATOR.join(sorted(self.cpus)),
            "channel": self.point.axis.channel,
            "esn0_db": self.point.cells["esn0_db"],
            "probability": self.point.cells["probability"],
            **{name: totals.sums.get(name, math.nan) for name in INFO_SUMS},
            "info_fer": totals.mean("info_frame_errors"),
            "info_ber": totals.mean("info_bit_errors") / code.k,
            **{f"info_{name}": info.get(name, math.nan) for name in cells},
            "runtime_us": us.value,
            "runtime_low": us.low,
            "runtime_high": us.high,
            "runtime_machine": self.runtime.source.machine if self.runtime else "",
            "runtime_pass": self.runtime.pass_number if self.runtime else "",
            "runtime_own_steps": self.runtime.own_steps if self.runtime else "",
            "superseded": bool(self.superseded),
            **self._cells_of_other_rates(ber, on_info),
        }
        row |= {f"mean_{name}": mean for name, mean in sorted(self.mean_counts.items())}
        if totals.weighted:  # the last digits depend on the order in which weights were added
            rounded = (key for key in row if key in _WEIGHTED_COLUMNS or key.startswith("mean_"))
            row |= {key: float(f"{row[key]:.8g}") for key in rounded}
        return row
