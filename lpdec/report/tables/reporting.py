"""The work of `lpdec report`: the tables of error rates, of gains and of paired errors."""

import logging
import math
import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from lpdec.errors import InputError, RunError, suggest
from lpdec.report import gains
from lpdec.report.tables.points import LEVEL_FORMATS, fer_table, level_cells
from lpdec.report.tables.rates import neg_ln_ber_table, rate_table
from lpdec.report.tables.table import Table
from lpdec.report.tables.terminal import wrapped
from lpdec.report.tex import escaped
from lpdec.report.timing_caveats import timing_caveats
from lpdec.results.collection import CodeResults, Series, combine
from lpdec.results.pairs import overlap
from lpdec.results.runs import find_runs
from lpdec.results.summary import write_summary
from lpdec.statistics.intervals import Estimate

log = logging.getLogger(__name__)

_CAPTIONS = {
    "fer": "Frame error rates, with 95% intervals",
    "ber": "Bit error rates, with 95% intervals",
    "neg-ln-ber": "Negative natural logarithm of the bit error rate",
    "undetected": "Undetected errors, which are wrong codewords, with 95% intervals",
    "gains": "{}, with 95% intervals ('-': outside the data)",
    "pairs": "Errors on the frames shared with the baseline, and McNemar's exact test",
}
_NEEDED = {
    "ebn0_db": "Eb/N0 needed, gain and gap to ML in dB",
    "esn0_db": "Es/N0 needed, gain and gap to ML in dB",
    "probability": "Largest probability tolerated, gain and gap to ML in probability",
}


def report(
    folders: Sequence[Path],
    tables: Sequence[str],
    targets: Sequence[tuple[str, float]],
    baseline: str | None,
    style: str,
    info: bool = False,
) -> str:
    """Refresh each run's summary.csv, and return the named tables of all runs together.

    `targets` are the rates at which gains are read, such as ("fer", 1e-3).
    `baseline` is the label of the decoder that
    they are over. `style` is a form of `Table.render`. With `info`, errors are counted on the
    information bits.
    """
    runs = find_runs(folders)
    for run in runs:
        try:
            # In a folder that was shared without its frames, summary.csv is the only data.
            if not all(found.totals.frames and not found.blocks for found in run.measurements):
                write_summary(run.manifest.folder, run.measurements)
        except RunError as error:
            log.warning("summary.csv could not be refreshed. %s", error)
        done = sum(found.complete for found in run.measurements)
        log.warning(
            "%s: %d of %d points finished.", run.manifest.folder, done, len(run.measurements)
        )
    codes = [results.on_information_bits() if info else results for results in combine(runs)]
    if baseline and not any(results.labelled(baseline) for results in codes):
        labels = [series.label for results in codes for series in results.series]
        raise InputError(f"No decoder has the label {baseline!r}. {suggest(baseline, labels)}")
    for results in codes:
        timing_caveats(results.name, (x for series in results.series for x in series.points))

    builders = {
        "fer": lambda: _fer_table(codes, style),
        "ber": lambda: rate_table(codes, "ber"),
        "neg-ln-ber": lambda: neg_ln_ber_table(codes, style),
        "undetected": lambda: rate_table(codes, "undetected"),
        "gains": lambda: _gains_table(codes, targets, baseline, style),
        "pairs": lambda: _pairs_table(codes, baseline),
    }
    if style == "csv":
        return builders[tables[0]]().render(style)
    if style == "latex":
        floats = (
            builders[x]().render(style, _in_tex(_caption(x, codes, info)), x + "-info" * info)
            for x in dict.fromkeys(tables)
        )
        return "\n\n".join([r"% Written by lpdec. It needs \usepackage{booktabs}.", *floats])
    return "\n\n".join(
        f"{_comment(_caption(name, codes, info), style)}\n{builders[name]().render(style)}"
        for name in tables
    )


def _comment(text: str, style: str) -> str:
    return {"text": "\n".join(wrapped(text)), "markdown": f"{text}\n"}[style]


def _in_tex(caption: str) -> str:
    """The unit stands in the headings, as a caption in small capitals would spoil it."""
    tex = escaped(caption.replace(" ('-': outside the data)", "").replace(" in dB", ""))
    return re.sub(r"E([bs])/N0", r"$E_\1/N_0$", tex)


def _caption(name: str, codes: Sequence[CodeResults], info: bool) -> str:
    caption = _CAPTIONS[name]
    if name == "gains":
        needed = dict.fromkeys(_NEEDED[results.axis.column] for results in codes)
        caption = caption.format("; ".join(needed))
    return caption + ", on the information bits" * info


def _fer_table(codes: Sequence[CodeResults], style: str) -> Table:
    rows = [
        ({"code": results.name, "decoder": series.label}, found)
        for results in codes
        for series in results.series
        for found in series.points
    ]
    if style == "csv":
        return Table([found.row() | names for names, found in rows])
    table = fer_table(found for _, found in rows)
    named = [{**row, **names} for row, (names, _) in zip(table.rows, rows, strict=True)]
    return Table(named, table.formats)


def _baseline(results: CodeResults, label: str | None, series: Series) -> Series | None:
    """Return the decoder with the label or, with no label, the NSA or else the first decoder.

    Where that ran on both engines, each series is held against its own engine's.
    """
    if label:
        return results.labelled(label, series)
    return results.labelled("NSA", series) or results.labelled(results.series[0].run_label, series)


def _gains_table(
    codes: Sequence[CodeResults],
    targets: Sequence[tuple[str, float]],
    baseline: str | None,
    style: str,
) -> Table:
    blanks = dict.fromkeys(["channel"] * any(x.axis.note for x in codes), "")
    blanks |= {f"at_{rate}": "" for rate, _ in targets}
    rows = [
        row
        for results in codes
        for rate, target in dict.fromkeys(targets)
        for row in _gain_rows(results, rate, target, baseline, blanks)
    ]
    spread = [{k: v for name, x in row.items() for k, v in _cells(name, x, style)} for row in rows]
    return Table(spread, {"at_fer": "g", "at_ber": "g"})


def _gain_rows(
    results: CodeResults, rate: str, target: float, baseline: str | None, blanks: dict[str, str]
) -> Iterator[dict[str, Any]]:
    """Yield each decoder's row: the SNR that it needs, its gain, and its gap to ML.

    `blanks` has those of the columns `channel`, `at_fer` and `at_ber` that the table has.
    """
    # A run counts as ML only if its frames at the work limit are at most 1% of its errors.
    exact = (
        series
        for series in results.series
        if series.choice.name == "ML"
        and not series.is_superseded
        and all(100 * x.totals.sums["limit_hits"] <= x.totals.errors for x in series.points)
    )
    ml = next(exact, None)
    for series in results.series:
        base = _baseline(results, baseline, series)
        gain = gains.gain(series, base, target, rate=rate) if base and base is not series else None
        gap = gains.gain(ml, series, target, rate=rate) if ml and ml is not series else None
        axis, unit = results.axis, "_db" * results.axis.in_db
        yield {
            "code": results.name,
            "decoder": series.marked(series.label),
            **blanks,
            **({"channel": axis.channel} if "channel" in blanks else {}),
            f"at_{rate}": target,
            axis.column: gains.snr_at(series, target, rate),
            "baseline": base.marked(base.label) if base else "",
            f"gain{unit}": gain.db if gain else gains.UNKNOWN,
            f"gap_to_ml{unit}": gap.db if gap else gains.UNKNOWN,
            "paired": " ".join(x for x, y in (("gain", gain), ("gap", gap)) if y and y.paired),
        }


def _cells(name: str, value: Any, style: str) -> list[tuple[str, Any]]:
    """Return the cells of one value. An estimate has three columns in CSV, and one elsewhere."""
    if not isinstance(value, Estimate):
        return [(name, value)]
    if style == "csv":
        return [(name, value.value), (f"{name}_low", value.low), (f"{name}_high", value.high)]
    return [(name, decibels(value) if name.endswith("_db") else _spelled(value, "{:.3g}".format))]


def decibels(estimate: Estimate) -> str:
    """Format a value in dB with its interval."""
    return _spelled(estimate, lambda x: f"{round(x, 2) + 0.0:.2f}")


def _spelled(estimate: Estimate, spell: Callable[[float], str]) -> str:
    parts = estimate.value, estimate.low, estimate.high
    value, low, high = ("" if math.isnan(x) else spell(x) for x in parts)
    if not value:
        return "-"
    if low and high:
        return f"{value} ({low} to {high})"
    ends = f"at least {low}" if low else f"at most {high}" if high else "no interval"
    return f"{value} ({ends})"


def _filled(cells: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in cells.items() if value != ""}


def _pairs_table(codes: Sequence[CodeResults], baseline: str | None) -> Table:
    """Return the table of the errors that each decoder and the baseline make on the same frames."""
    rows = []
    for results in codes:
        for series in results.series:
            if (base := _baseline(results, baseline, series)) is None or base is series:
                continue
            theirs = {x.point.level: x for x in base.points if x.sampling == "plain"}
            for found in (found for found in series.points if found.point.level in theirs):
                if shared := overlap(found, theirs[found.point.level]):
                    rows.append(
                        {
                            "code": results.name,
                            "decoder": series.marked(series.label),
                            "baseline": base.marked(base.label),
                            **_filled(level_cells(results.axis, found.point.level)),
                            "shared_frames": shared.frames,
                            "both_fail": shared.both,
                            "only_decoder": shared.only_first,
                            "only_baseline": shared.only_second,
                            "p_value": shared.p_value,
                        }
                    )
    if not rows:
        log.warning("No decoder shares saved frames of a plain run with the baseline.")
    counts = dict.fromkeys(("shared_frames", "both_fail", "only_decoder", "only_baseline"), ",")
    return Table(rows, {**counts, **LEVEL_FORMATS, "p_value": ".2g"})
