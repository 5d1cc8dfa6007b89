"""`scripts/check-importance`: importance sampling against what is known."""

import math
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import click
import pandas as pd
from scipy import stats

import lpdec
from lpdec.report.tables import Table
from studies import coverage, known_rates, tables

_CODES = ("BCH[63,39,9]", "BCH[63,36,11]")
_SCRATCH = Path("build/importance")  # kept, so that the checks can be resumed
_Rows = Iterator[dict[str, Any]]


def _run(out: Path, code: Any, decoders: Any, snr_db: Any, workers: int | None, **stop: Any) -> Any:
    """Importance sampling, unless the rule has no precision."""
    spec = {"code": code, "decoders": decoders, "snr_db": snr_db, "stop": stop, "record": "errors"}
    spec["sampling"] = "importance" if "precision" in stop else "plain"
    return lpdec.simulate(spec, out=out, workers=workers, quiet=True)


def _shown(row: Any) -> str:
    flag = "" if row.reliable else ", unreliable"
    return f"{row.fer:.2e} ({row.fer_low:.2e} to {row.fer_high:.2e}){flag}"


def _name(row: Any) -> dict[str, str]:
    return {"Code": row.code, "Decoder": row.decoder, "dB": f"{row.ebn0_db:g}"}


def known(workers: int | None) -> _Rows:
    """Closed forms, and the union bound."""
    cases = (
        ("bm", _CODES, "BM", [8, 9, 10.25], known_rates.bounded_distance),
        ("repetition", "Repetition[9,1]", "ML", [10, 12, 14], known_rates.repetition),
        ("union", _CODES, "ML", [6, 7], known_rates.union),
    )
    for name, codes, decoder, snrs, formula in cases:
        for row in _run(_SCRATCH / name, codes, decoder, snrs, workers, precision=0.1).itertuples():
            truth = formula(lpdec.load_code(row.code), row.ebn0_db)
            inside = "yes" if row.fer_low <= truth <= row.fer_high else "no"
            yield _name(row) | {"Weighted": _shown(row), "Known": f"{truth:.2e}", "Inside": inside}


def overlap(workers: int | None) -> _Rows:
    """Against every plain point with 100 errors. Most are those of `scripts/reproduce`."""
    shipped = [pd.read_csv(f"results/{name}/summary.csv") for name in ("fig2", "fig3", "deep")]
    limits = {"errors": 100, "frames": 3e8}
    plain = [_run(_SCRATCH / "nsa", _CODES, "NSA", [6, 7], workers, **limits), *shipped[:2]]
    plain.append(_run(_SCRATCH / "c", _CODES, "C", 5.5, workers, **limits))
    weighted = [shipped[2], _run(_SCRATCH / "c-is", _CODES, "C", 5.5, workers, precision=0.2)]
    theirs = pd.concat(plain).query("frame_errors >= 100").set_index(["code", "decoder", "ebn0_db"])
    for row in pd.concat(weighted).sort_values(["code", "decoder", "ebn0_db"]).itertuples():
        if (key := (row.code, row.decoder, row.ebn0_db)) in theirs.index:
            other = theirs.loc[key]
            spread = math.sqrt(1 / row.effective_errors + 1 / other.frame_errors)
            p_value = 2 * stats.norm.sf(abs(math.log(row.fer / other.fer)) / spread)
            cells = {"Weighted": _shown(row), "Plain": _shown(other), "p": f"{p_value:.2f}"}
            yield _name(row) | cells


def gain(workers: int | None) -> _Rows:
    """One worker's time to reach 20%, with start-up and pilot, against what plain frames need."""
    for decoder in ("ML", "C", "NSA"):
        for snr in (5, 6, 7):
            runs = []
            for stop in ({"precision": 0.2, "frames": 2e6}, {"frames": 1e7}, {"frames": 1}):
                with tempfile.TemporaryDirectory() as out:
                    started = time.perf_counter()
                    row = _run(Path(out), _CODES[0], decoder, snr, 1, **stop).iloc[0]
                    runs.append((row, time.perf_counter() - started))
            (row, seconds), (_, plain_seconds), (_, start_up) = runs
            precision = (row.fer_high - row.fer_low) / (2 * row.fer)
            needed = (1.96 / precision) ** 2 / row.fer * (plain_seconds - start_up) / 1e7
            yield _name(row) | {
                "FER": f"{row.fer:.2e} ± {precision:.0%}",
                "Frames": f"{row.frames:,}",
                "Seconds": f"{seconds:.0f}",
                "Plain seconds": f"{needed:.2g}",
                "Gain": f"{needed / seconds:.2g}",
            }


def covered(workers: int | None) -> _Rows:
    """Over 200 seeds."""
    for case in coverage.CASES:
        hits, runs = coverage.count_covered(case, seeds=200)
        rule = ", ".join(f"{key}: {value}" for key, value in case.stop.items())
        truth = case.truth(lpdec.load_code(case.code), case.snr_db)
        names = {"Code": case.code, "Decoder": case.decoder, "FER": f"{truth:.1e}"}
        yield names | {"Sampling": case.sampling, "Stop": rule, "Covered": f"{hits / runs:.1%}"}


_PARTS: dict[str, Callable[[int | None], _Rows]] = {
    "known": known,
    "overlap": overlap,
    "gain": gain,
    "coverage": covered,
}


@click.command()
@click.argument("parts", nargs=-1, type=click.Choice(list(_PARTS)))
@click.option("--workers", type=click.IntRange(1), help="Default: one per usable CPU.")
@click.option("--save", is_flag=True, help="Also write the tables to results/tables.")
def main(parts: tuple[str, ...], workers: int | None, save: bool) -> None:
    """Check importance sampling against what is known, and print Markdown tables."""
    for part in parts or _PARTS:
        table = Table(list(_PARTS[part](workers)))
        click.echo(f"{table.render('markdown')}\n")
        if save:
            tables.save(f"importance-{part}", table, f"scripts/check-importance {part}")


if __name__ == "__main__":
    main(prog_name="scripts/check-importance")
