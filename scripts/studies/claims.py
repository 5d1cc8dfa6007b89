"""Checks the paper's claims against the summaries in results/, for the NSA and its variant.

It writes results/tables/claims.md, and the tables of docs/reproduction.md and docs/rivals.md.

Intervals are unpaired, so the tables are the same with the frames files and without them.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

import pandas as pd

from lpdec import load_code
from lpdec.decoders.choice import Choice
from lpdec.experiment import Curve, Stop
from lpdec.experiment.points import Point
from lpdec.report import costs, gains
from lpdec.report.tables.reporting import decibels
from lpdec.report.tables.table import Table
from lpdec.results.collection import CodeResults, Series, combine
from lpdec.results.measurement import Measurement
from lpdec.results.runs import find_runs
from lpdec.statistics.intervals import Estimate
from lpdec.statistics.totals import Totals
from studies import readings
from studies.tables import FOLDER, ROOT

PAGES = ROOT / "docs" / "reproduction.md", ROOT / "docs" / "rivals.md"
FULL = FOLDER / "claims.md"

_39, _36 = _CODES = ("BCH[63,39,9]", "BCH[63,36,11]")
_TARGETS = {"1e-2": 1e-2, "1e-3": 1e-3, "1e-4": 1e-4}
_MAIN = "fig2 fig3 enhancements"
#: For `redundant_rows: all`, the run that takes the place of each.
_ALL_ROWS = {name: f"{name}-all-rows" for name in ("fig2", "fig3")}
_ALL_ROWS |= dict.fromkeys(("enhancements", "attempts"), "variants-all-rows")
_COSTS = {"native": "time", "HiGHS": "time", "pivots": "pivots"}


@dataclass(frozen=True)
class Claim:
    """The paper puts a comparison of `decoder` with `baseline` between `low` and `high`."""

    says: str
    decoder: str
    low: float
    high: float
    baseline: str = "NSA"
    codes: tuple[str, ...] = _CODES
    runs: str = _MAIN


_GAINS = (
    Claim("V-A: adaptation improves the FER", "NSA + adaptation", 0, math.inf),
    Claim("V-B: removal improves the FER", "NSA + removal", 0, math.inf),
    Claim("V-B: the same, after adaptation", "C", 0, math.inf, "NSA + adaptation"),
    Claim("VI: C gains 0.2 to 0.3", "C", 0.2, 0.3),
    Claim("VI: A gains 0.3 to 0.4", "A", 0.3, 0.4),
    Claim("VII: diversity gains over 0.4", "A", 0.4, math.inf),
    Claim("VI: B gains 0.3 to 0.5", "B", 0.3, 0.5, codes=(_39,)),
    Claim("VI: B gains 0.5 to 0.7", "B", 0.5, 0.7, codes=(_36,)),
    Claim("VI: B is about 0.1 from ML (0.05 to 0.15)", "ML", 0.05, 0.15, "B"),
    Claim("VII: B is within 0.1 of ML", "ML", -math.inf, 0.1, "B"),
    Claim("VI: N = 10 adds little to 5 (under 0.1)", "N = 10", -1, 0.1, "N = 5", runs="attempts"),
)
_RATIOS = (
    Claim("V-A: adaptation costs less (under 0.9)", "NSA + adaptation", 0, 0.9),
    Claim("V-B: removal costs less (under 0.9)", "NSA + removal", 0, 0.9),
    Claim("VI: C costs half (0.4 to 0.6)", "C", 0.4, 0.6),
    Claim("VI: A costs almost the same (0.8 to 1.25)", "A", 0.8, 1.25),
    Claim("VI: cost is linear in N (1.6 to 2.4)", "N = 10", 1.6, 2.4, "N = 5", runs="attempts"),
)


@cache
def _results(runs: str) -> dict[str, CodeResults]:
    folders = [ROOT / "results" / name for name in runs.split()]
    return {results.name: results for results in combine(find_runs(folders))}


def _under(rows: str, runs: str) -> str:
    return runs if rows == "single" else " ".join(_ALL_ROWS[name] for name in runs.split())


def _series(runs: str, code: str, label: str) -> Series:
    found = _results(runs)[code].labelled(label)
    assert found, f"{runs} has no {label} on {code}"
    return found


def _verdict(claim: Claim, measured: list[Estimate]) -> str:
    """For each target, whether the interval lies within the paper's range, meets it, or not."""

    def word(x: Estimate) -> str:
        if math.isnan(x.value):
            return "-"
        if x.low > claim.high or x.high < claim.low:
            return "more" if x.low > claim.high else "less"
        return "yes" if claim.low <= x.low and x.high <= claim.high else "maybe"

    words = [word(x) for x in measured]
    return words[0] if len(set(words)) == 1 else ", ".join(words)


def _gain(claim: Claim, rows: str, code: str, fer: float) -> Estimate:
    runs = _under(rows, claim.runs)
    ours, theirs = (_series(runs, code, label) for label in (claim.decoder, claim.baseline))
    return gains.gain(ours, theirs, fer, pair=False).db


def gain_rows(rows: str) -> Iterator[dict[str, Any]]:
    """Claims about dB."""
    for claim in _GAINS:
        for code in claim.codes:
            found = [_gain(claim, rows, code, fer) for fer in _TARGETS.values()]
            cells = dict(zip(_TARGETS, map(decibels, found), strict=True))
            yield {"The paper": claim.says, "Code": code, **cells, "Holds": _verdict(claim, found)}


def headline_rows() -> Iterator[dict[str, Any]]:
    """Section VI's gains at FER 1e-3, with either choice of redundant rows."""
    for code in _CODES:
        for claim in _GAINS:
            if claim.says.startswith("VI:") and claim.runs == _MAIN and code in claim.codes:
                row = {"Code": code, "The paper": claim.says.removeprefix("VI: ")}
                for rows in ("single", "all"):
                    found = _gain(claim, rows, code, 1e-3)
                    row[f"redundant_rows: {rows}"] = (
                        f"{decibels(found)}, {_verdict(claim, [found])}"
                    )
                yield row


def _ratio(claim: Claim, runs: str, code: str, cost: str, snr: float) -> Estimate:
    ours, theirs = (_series(runs, code, label) for label in (claim.decoder, claim.baseline))
    passes = {x.runtime and x.runtime.source for one in (ours, theirs) for x in one.cost_points()}
    assert cost != costs.TIME or len(passes) == 1, f"{runs} must be timed in one pass"
    return costs.ratio(*(costs.cost_between(one, cost, snr) for one in (ours, theirs)))


def _numbers(ratios: list[Estimate]) -> list[str]:
    def spelled(x: float) -> str:
        return "-" if math.isnan(x) else f"{x:.2f}" if x < 10 else f"{x:,.0f}"

    return [
        spelled(x.value) + f" ({spelled(x.low)} to {spelled(x.high)})" * (x.low < x.high)
        for x in ratios
    ]


def cost_rows(rows: str) -> Iterator[dict[str, Any]]:
    """Claims about cost, at the SNR where the baseline reaches each target."""
    for claim in _RATIOS:
        for code in claim.codes:
            baseline = _series(_under(rows, claim.runs), code, claim.baseline)
            snrs = [gains.snr_at(baseline, fer).value for fer in _TARGETS.values()]
            for measure in _COSTS if rows == "single" else ["native", "pivots"]:
                runs = "enhancements" if "NSA +" in claim.decoder else claim.runs
                runs = "highs" if measure == "HiGHS" else runs.replace(_MAIN, "fig2 fig3")
                runs = _under(rows, runs)
                if _results(runs)[code].labelled(claim.decoder):
                    found = [_ratio(claim, runs, code, _COSTS[measure], min(x, 5)) for x in snrs]
                    row = {"The paper": claim.says, "Code": code, "Measure": measure}
                    row |= zip(_TARGETS, _numbers(found), strict=True)
                    yield row | {"Holds": _verdict(claim, found)}


def runtime_rows() -> Iterator[dict[str, Any]]:
    """The claims about runtime, at FER 1e-3."""
    for row in cost_rows("single"):
        if row["Measure"] != "pivots":
            verdicts = row["Holds"].split(", ")
            claim, holds = row["The paper"].partition(": ")[2], verdicts[len(verdicts) // 2]
            ratio = f"{row['1e-3']}, {holds}"
            yield {
                "The paper": claim,
                "Engine": row["Measure"],
                "Code": row["Code"],
                "Ratio": ratio,
            }


def by_code(rows: Iterator[dict[str, Any]]) -> list[dict[str, Any]]:
    """The same rows, with a column of ratios for each code."""
    merged: dict[tuple[str, str], dict[str, Any]] = {}
    for row in rows:
        code, ratio = row.pop("Code"), row.pop("Ratio")
        merged.setdefault((row["The paper"], row["Engine"]), row)[code] = ratio
    return list(merged.values())


def high_snr_rows() -> Iterator[dict[str, Any]]:
    """How cost falls with the SNR, and where it ends up beside the NSA's."""
    for code in _CODES:
        for label in "ABC":
            claim, series = Claim("", label, 1, 1), _series("fig2 fig3", code, label)
            time = costs.TIME
            found = {
                "1 dB / 5 dB": costs.ratio(*(costs.cost_between(series, time, x) for x in (1, 5))),
                "/ NSA, 5 dB": _ratio(claim, "fig2 fig3", code, time, 5),
                "/ NSA, 5 dB, HiGHS": _ratio(claim, "highs", code, time, 5),
                **{f"/ NSA, {x} dB": _ratio(claim, "high-snr", code, time, x) for x in (7, 9)},
            }
            cells = dict(zip(found, _numbers(list(found.values())), strict=True))
            yield {"Decoder": label, "Code": code, **cells}


def reading_rows() -> Iterator[dict[str, Any]]:
    """Where the NSA lands under each reading, and what C then gains."""
    table, code = pd.read_csv(ROOT / readings.OUTPUT), load_code(readings.CODE)

    def series(name: str, label: str) -> Series:
        curve, points = Curve(code, label, Choice(label)), []
        for row in table[(table.reading == name) & (table.decoder == label)].itertuples():
            totals = Totals(row.frames, {"frame_errors": row.frame_errors})
            point = Point(curve, row.ebn0_db, Stop(row.frames))
            points.append(Measurement(point, totals, True, "plain", frozenset(), frozenset()))
        return Series(label, curve.choice, tuple(points))

    for name in readings.READINGS:
        nsa, cells = series(name, "NSA"), {"Reading": name}
        for label in ("C", "ML"):
            better = series(name, "C") if label == "C" else _series(_MAIN, readings.CODE, "ML")
            for text in ("1e-2", "1e-3"):
                found = gains.gain(better, nsa, _TARGETS[text], pair=False).db
                cells[f"{label} over NSA, {text}"] = decibels(found)
        yield cells


def low_snr_rows() -> Iterator[dict[str, Any]]:
    """The three gains at the top of the curves."""
    for code in _CODES:
        nsa = _series(_MAIN, code, "NSA")
        found = {x: gains.gain(_series(_MAIN, code, x), nsa, 0.1, pair=False).db for x in "CAB"}
        yield {"Code": code, **{label: decibels(gain) for label, gain in found.items()}}


def rival_rows() -> list[dict[str, Any]]:
    """Each decoder's gap to ML, and its FER and runtime at 4 dB, from the best to the worst."""
    results, rows = _results("rivals")[_39], []
    for series in results.series:
        gap = gains.gain(_series("rivals", _39, "ML"), series, 1e-3, pair=False).db.value
        (found,) = (x for x in series.points if x.point.level == 4)
        row = {
            "Decoder": series.label,
            "dB from ML at FER 1e-3": f"{round(gap, 2) + 0.0:.2f}",
            "FER at 4 dB": f"{found.fer.value:.1e}",
            "µs a frame at 4 dB": f"{float(f'{costs.cost_of(found, costs.TIME).value:.2g}'):g}",
        }
        rows.append((gap, series.label != "ML", row))
    return [row for *_, row in sorted(rows, key=lambda entry: (entry[1], entry[0]))]


_HEAD = """# The paper's claims, in full

Written by `scripts/reproduce`. [The manual](../../docs/reproduction.md) says what they show.

Gains are in dB over the NSA, or over the decoder that the claim names, at three frame error rates,
with 95% intervals. The intervals ignore that decoders share frames, so they are on the wide side.
A range in brackets is our reading of the paper's words. "Holds" says, for each rate, whether the
interval lies within the paper's range (yes), meets it (maybe), or lies above or below it.

A cost is a ratio to the NSA, or of N = 10 to N = 5, at the SNR where the latter reaches the rate,
and at 5 dB at most. `native` and `HiGHS` are runtimes, which were timed in turns and have 95%
intervals. The HiGHS runs have at most 2,000 frames a point.
"""


def full_tables() -> str:
    """The content of `FULL`."""
    tables = {
        **{f"Gains, redundant_rows: {rows}": gain_rows(rows) for rows in ("single", "all")},
        **{f"Costs, redundant_rows: {rows}": cost_rows(rows) for rows in ("single", "all")},
        "Ratios of runtimes toward high SNR, redundant_rows: single": high_snr_rows(),
        "Gains at FER 0.1, redundant_rows: single": low_snr_rows(),
        "Other readings, on the same frames of BCH[63,39,9]": reading_rows(),
    }
    parts = (f"\n## {name}\n\n{Table(list(x)).render('markdown')}\n" for name, x in tables.items())
    return _HEAD + "".join(parts)


def filled(page: str) -> str:
    """The page, with a fresh table after each of its markers."""
    rows = {"gains": list(headline_rows()), "runtimes": by_code(runtime_rows())}
    rows["rivals"] = rival_rows()
    tables = {name: Table(some).render("markdown") for name, some in rows.items()}
    marked = r"(<!-- table: (\w+) -->\n)(?:\|.*\n)*"
    return re.sub(marked, lambda found: f"{found[1]}{tables[found[2]]}\n", page)


if __name__ == "__main__":
    for path in PAGES:
        path.write_text(filled(path.read_text("utf-8")), "utf-8")
    FULL.write_text(full_tables(), "utf-8")
