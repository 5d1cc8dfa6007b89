"""A case over many seeds, and the long plain runs that it is held against. Both are kept."""

import csv
import json
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import lpdec
from lpdec.arrays import FloatRows, unpack
from lpdec.channels.catalog import Axis
from lpdec.results.files import publishing
from lpdec.results.summary import to_csv
from lpdec.sampling.link import Link
from lpdec.statistics.intervals import Estimate, clopper_pearson
from lpdec.textfiles.text import slug
from studies.curves import Case, Result, code_named, computed
from studies.tables import ROOT

SCRATCH = ROOT / "build" / "importance"
PLAIN_RUNS = ROOT / "results" / "importance-plain.csv"
#: For some of those runs, the numbers of the frames in error.
PLAIN_FRAMES = ROOT / "results" / "importance-plain-errors.csv"
PLAIN_ERRORS = 1000
_PLAIN_SEED = 1000  # no weighted run has it


def over_seeds(
    case: Case, seeds: int, workers: int | None, first_seed: int = 0, **keys: Any
) -> list[list[Result]]:
    """For each level, the result of each of so many seeds."""
    with ProcessPoolExecutor(workers) as pool:
        rows = list(pool.map(partial(_kept, case, keys), range(first_seed, first_seed + seeds)))
    return [list(column) for column in zip(*rows, strict=True)]


def _kept(case: Case, keys: dict[str, Any], seed: int) -> list[Result]:
    def path(level: float) -> Path:
        return SCRATCH / slug(f"{case.cells(level)} {keys}") / f"{seed}.json"

    if missing := tuple(level for level in case.levels if not path(level).exists()):
        noise = plain_errors(case)
        for result in computed(replace(case, levels=missing), noise, seed=seed, **keys):
            with publishing(path(result.level)) as file:
                file.write(json.dumps(asdict(result)).encode())
    return [Result(**json.loads(path(level).read_text())) for level in case.levels]


def plain_errors(case: Case) -> FloatRows | None:
    """The noise of the plain run's errors, if the case has one level and they are listed."""
    rows = csv.DictReader(PLAIN_FRAMES.read_text().splitlines())
    listed = [x["Frames in error"] for x in rows if case.cells(case.levels[0]).items() <= x.items()]
    if not listed or len(case.levels) > 1:
        return None
    code = code_named(case.code)
    link, noise = Link(lpdec.make_decoder(case.decoder, code)), []
    link.tune(Axis(), case.levels[0], _PLAIN_SEED, None)
    for frame in map(int, listed[0].split()):
        link.transmit(frame, 1)
        signs = 1 - 2.0 * unpack(link.channel.sent[:1], code.n)[0]
        noise.append(link.batch.llr[0, : code.n] * signs * link.channel.parameter**2 / 2 - 1)
        if not link.decode(frame, 1)[0]["frame_error"][0]:
            raise SystemExit(
                f"Frame {frame} of {case} is no longer in error. Run it plainly again."
            )
    return np.array(noise)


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
