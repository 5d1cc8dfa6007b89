"""`scripts/check-ml`: exact ML on every code of Scholl and Helmling's database."""

import json
import math
import multiprocessing
import os
import re
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click
import numpy as np
import pandas as pd
from scipy.stats import fisher_exact

import lpdec
from lpdec.report.tables.table import Table
from lpdec.results.files import publishing
from studies import tables

ERRORS, ENOUGH, WIDTH = 30, 10, 1.2
LEVEL = 0.05  # for all the codes together


@dataclass(frozen=True)
class Case:
    """A published point, and the folder of our run."""

    name: str
    code: str
    ebn0_db: float
    errors: int
    frames: int
    folder: Path
    seconds: float


def cases(data: Path, out: Path, seconds: float) -> Iterator[Case]:
    """Each code's point nearest FER 1e-3."""
    for code, rows in pd.read_csv(data / "published/ml_database.csv").groupby("code", sort=False):
        row = rows.iloc[int(np.argmin(abs(np.log(rows.fer / 1e-3))))]
        name = Path(str(code)).stem
        source = str((data / str(code)).resolve()) if "/" in str(code) else str(code)
        counts = float(row.ebn0_db), int(row.frame_errors), int(row.frames)
        yield Case(name, source, *counts, out / re.sub(r"\W+", "-", name).strip("-"), seconds)


def _cpu_seconds() -> float:
    return sum(os.times()[:4])


def _bracket(row: dict[str, Any]) -> tuple[int, int]:
    """The frames that are surely ML errors, and those that may be."""
    return round(row["ml_fer_lower"] * row["frames"]), round(row["ml_fer_upper"] * row["frames"])


def _is_over(row: dict[str, Any], seconds: float) -> bool:
    """It also ends once so many frames are undecided that 30 errors would not settle the code."""
    sure, possible = _bracket(row)
    return (
        sure >= ERRORS
        or possible - sure > ERRORS * WIDTH - ERRORS + 1e-9
        or row["seconds"] > 0.97 * seconds
    )


def run(case: Case) -> dict[str, Any]:
    """Extend a run in steps, until it is over. Returns its summary's row, with `seconds`."""
    path = case.folder / "progress.json"
    row: dict[str, Any] = dict.fromkeys(
        ("frames", "frame_errors", "ml_fer_lower", "ml_fer_upper", "seconds"), 0
    )
    row |= json.loads(path.read_text()) if path.exists() else {}
    while not _is_over(row, case.seconds):
        step = min(0.7 * (case.seconds - row["seconds"]), 30, 20 * row["seconds"])
        frames = row["frames"] + max(100, int(step * row["frames"] / max(row["seconds"], 0.1)))
        # A wrong answer that is not proven to be ML's does not count toward the 30.
        errors = ERRORS + row["frame_errors"] - _bracket(row)[0]
        spec = {
            "code": case.code,
            "decoders": "ML",
            "snr_db": case.ebn0_db,
            "stop": {"errors": errors, "frames": frames},
            "record": "errors",
        }
        started = _cpu_seconds() - row["seconds"]
        summary = lpdec.simulate(spec, out=case.folder / "ML", workers=1, quiet=True)
        row = json.loads(summary.iloc[0].to_json(double_precision=15))
        row["seconds"] = _cpu_seconds() - started
        with publishing(path) as file:
            file.write(json.dumps(row).encode())
    return row


def _run_in_worker(case: Case) -> dict[str, Any]:
    try:
        return run(case)
    except KeyboardInterrupt:
        os._exit(1)  # or the pool would hand it the next code


def p_value(case: Case, frames: int, sure: int, possible: int) -> float:
    """Fisher's exact test, for the count in our bracket that is nearest the published rate."""
    errors = min(max(round(frames * case.errors / case.frames), sure), possible)
    counts = [[errors, frames - errors], [case.errors, case.frames - case.errors]]
    return float(fisher_exact(counts).pvalue)


def judged(case: Case, row: dict[str, Any], level: float) -> dict[str, Any]:
    """A row of the table."""
    sure, possible = _bracket(row)
    p = p_value(case, row["frames"], sure, possible)
    settled = sure >= ENOUGH and possible <= WIDTH * sure
    return {
        "code": case.name,
        "dB": case.ebn0_db,
        "published": case.errors / case.frames,
        "frames": row["frames"],
        "sure errors": sure,
        "undecided": possible - sure,
        "ml_fer_lower": row["ml_fer_lower"],
        "ml_fer_upper": row["ml_fer_upper"],
        "p": p,
        "core-s": math.ceil(row["seconds"]),
        "verdict": "disagrees" if p < level else "agrees" if settled else "unsettled",
    }


@click.command()
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("names", nargs=-1)
@click.option("--out", type=click.Path(path_type=Path), default="results/ml-database")
@click.option("--minutes", type=click.FloatRange(0, min_open=True), default=10, help="Per code.")
@click.option("--workers", type=click.IntRange(1), default=1, help="Codes to run at once.")
@click.option("--save", is_flag=True, help="Also write the table to results/tables.")
def main(
    data: Path, names: tuple[str, ...], out: Path, minutes: float, workers: int, save: bool
) -> None:
    """Run ML on the codes of DATA/published/ml_database.csv, or on those whose names hold a NAME.

    The same command goes on where it stopped.
    """
    every = list(cases(data, out, 60 * minutes))
    chosen = [case for case in every if not names or any(x in case.name for x in names)]
    if not chosen:
        raise click.UsageError(f"No code's name holds {' or '.join(names)}.")
    rows = []
    with ProcessPoolExecutor(workers, multiprocessing.get_context("spawn")) as pool:
        for case, row in zip(chosen, pool.map(_run_in_worker, chosen), strict=True):
            rows.append(judged(case, row, LEVEL / len(every)))
            click.echo(f"{len(rows)} of {len(chosen)}: {case.name} {rows[-1]['verdict']}", err=True)
    rates = dict.fromkeys(("published", "ml_fer_lower", "ml_fer_upper"), ".2e")
    counts = dict.fromkeys(("frames", "sure errors", "undecided", "core-s"), ",")
    table = Table(rows, rates | counts | {"dB": "g", "p": ".2g"})
    click.echo(table.render("text"))
    for verdict in ("unsettled", "disagrees"):
        named = [row["code"] for row in rows if row["verdict"] == verdict]
        click.echo(f"{verdict}: {', '.join(named) or 'none'}")
    if save:
        tables.save("ml-database", table, "scripts/check-ml")


if __name__ == "__main__":
    main(prog_name="scripts/check-ml")
