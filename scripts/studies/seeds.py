"""A case over many seeds, and the long plain runs that it is held against. Both are kept."""

import csv
import json
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any

import lpdec
from lpdec.results.files import publishing
from lpdec.results.summary import to_csv
from lpdec.statistics.intervals import Estimate, clopper_pearson
from lpdec.textfiles.text import slug
from studies.curves import Case, Result, computed
from studies.tables import ROOT

SCRATCH = ROOT / "build" / "importance"
PLAIN_RUNS = ROOT / "results" / "importance-plain.csv"
PLAIN_ERRORS = 1000
_PLAIN_SEED = 1000  # no weighted run has it


def over_seeds(case: Case, seeds: int, workers: int | None, **keys: Any) -> list[list[Result]]:
    """For each level, the result of each seed."""
    with ProcessPoolExecutor(workers) as pool:
        rows = list(pool.map(partial(_kept, case, keys), range(seeds)))
    return [list(column) for column in zip(*rows, strict=True)]


def _kept(case: Case, keys: dict[str, Any], seed: int) -> list[Result]:
    def path(level: float) -> Path:
        return SCRATCH / slug(f"{case.cells(level)} {keys}") / f"{seed}.json"

    if missing := tuple(level for level in case.levels if not path(level).exists()):
        for result in computed(replace(case, levels=missing), seed=seed, **keys):
            with publishing(path(result.level)) as file:
                file.write(json.dumps(asdict(result)).encode())
    return [Result(**json.loads(path(level).read_text())) for level in case.levels]


def plain_rate(case: Case, level: float, workers: int | None) -> Estimate:
    """That of a long plain run. It is made if it is not on record."""
    cells, rows = case.cells(level), list(csv.DictReader(PLAIN_RUNS.read_text().splitlines()))
    for row in rows:
        if cells.items() <= row.items():
            return clopper_pearson(int(row["Errors"]), int(row["Frames"]))
    stop = {"errors": PLAIN_ERRORS, "frames": 10**15}
    spec = replace(case, levels=(level,)).spec(seed=_PLAIN_SEED, stop=stop)
    frames = int(lpdec.simulate(spec, out=SCRATCH / slug(str(cells)), workers=workers).frames[0])
    row = cells | {"Seed": _PLAIN_SEED, "Errors": PLAIN_ERRORS, "Frames": frames}
    with publishing(PLAIN_RUNS) as file:
        file.write(to_csv([*rows, row]).encode())
    return clopper_pearson(PLAIN_ERRORS, frames)
