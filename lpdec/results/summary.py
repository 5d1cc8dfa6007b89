"""Measuring the points of a folder, and writing summary.csv."""

import csv
import io
import logging
import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from lpdec.experiment.points import Point, Task
from lpdec.results.completion import is_complete
from lpdec.results.corrections import why_superseded
from lpdec.results.files import FileInUse, publishing
from lpdec.results.manifest import SUMMARY, Manifest
from lpdec.results.measurement import Measurement
from lpdec.results.runtimes import TimingPass, read_runtimes
from lpdec.results.spreads import with_spreads
from lpdec.results.store import PointStore, Saved
from lpdec.results.summary_reader import STORED_AS, StoredRow, Summary
from lpdec.sampling.importance.proposal import Proposal
from lpdec.statistics.totals import Totals
from lpdec.textfiles import text

log = logging.getLogger(__name__)


def measure(manifest: Manifest, verify: bool = True) -> list[Measurement]:
    """Every point of a folder, but those that the FER floor has skipped.

    A point keeps its row of summary.csv for as long as that rests on more frames than the folder
    holds. So a result outlasts the sharing of a folder without frames, and damage to them.
    """
    # A running job only adds frames, so the summary must be read before them.
    summary, runtimes = Summary(manifest), read_runtimes(manifest)
    measurements, floored = {}, set()
    for point in sorted(manifest.points, key=lambda point: point.quality):
        store = manifest.store(point)
        blocks = store.read(_warn_damaged, lambda _: verify)
        found = measurement(manifest.task(point), {i: with_spreads(x) for i, x in blocks.items()})
        row = summary.larger_row(point, found.totals.frames)
        if row and not _has_settled_shards(found, store, row):
            found = replace(
                found,
                totals=row.totals,
                complete=row.complete or found.complete,
                cpus=row.cpus,
                runtime=row.runtime,
                superseded=why_superseded(point, row.totals),
            )
        found = replace(found, runtime=runtimes.get(point.key, found.runtime))
        if found.totals.frames or point.key[:2] not in floored:
            measurements[point.key] = found
        if reaches_floor(found):
            floored.add(point.key[:2])
    passes: dict[TimingPass, int] = {}
    shown = (measurements[point.key] for point in manifest.points if point.key in measurements)
    return [with_pass_number(found, passes) for found in shown]


def _has_settled_shards(found: Measurement, store: PointStore, row: StoredRow) -> bool:
    """Whether the row is that of shards, whose frames past the rule's end are now in surplus/."""
    surplus = store.surplus_frames(found.point.stop.to_dict())
    return found.complete and found.totals.frames + surplus >= row.totals.frames


def with_pass_number(found: Measurement, passes: dict[TimingPass, int]) -> Measurement:
    """Give a point's runtime the number of its pass. A new pass is added to `passes`."""
    if not found.runtime:
        return found
    number = passes.setdefault(found.runtime.source, len(passes) + 1)
    return replace(found, runtime=replace(found.runtime, pass_number=number))


def measurement(task: Task, blocks: Mapping[int, Saved]) -> Measurement:
    """What a point's saved blocks show."""
    point, proposal = task.point, task.proposal or Proposal()
    totals = sum((saved.totals for saved in blocks.values()), Totals())
    return Measurement(
        point,
        totals,
        complete=is_complete(point, blocks),
        sampling="importance" if task.proposal else "plain",
        solvers=frozenset([point.curve.choice.engine(task.solver)]),
        cpus=frozenset(cpu for saved in blocks.values() for cpu in saved.cpus),
        blocks={(task.seed, block): saved for block, saved in blocks.items()},
        pilot_lost=proposal.lost,
        weak_positions=proposal.leans_on_weak_positions,
        uncovered=proposal.uncovered,
        predates_survey=_predates_survey(proposal, point),
        survey_frames=proposal.survey_frames,
        aims_at_info=proposal.aims_at_info,
        info_lost=proposal.info_lost,
        superseded=why_superseded(point, totals),
    )


def _predates_survey(proposal: Proposal, point: Point) -> bool:
    """ML fails only on codewords and BM only on many errors, and earlier pilots found both."""
    is_exempt = point.curve.choice.name in ("ML", "BM") or not point.axis.in_db
    return bool(proposal.components) and not (proposal.surveyed or is_exempt)


def reaches_floor(found: Measurement) -> bool:
    """Whether the curve's better channels are skipped. An unfinished point must prove it."""
    floor = found.point.stop.fer_floor
    settled = found.complete and found.reliable
    return floor is not None and (found.fer.value if settled else found.fer.high) <= floor


def refresh_summary(manifest: Manifest, verify: bool = True) -> list[Measurement]:
    """Bring summary.csv up to date, and return what it says."""
    measurements = measure(manifest, verify)
    try:
        write_summary(manifest.folder, measurements)
    except FileInUse:
        log.warning(
            "Warning: %s is open in another program, so it is out of date. The frames are saved. "
            "Close it, and `lpdec report` writes it again.",
            manifest.folder / SUMMARY,
        )
    return measurements


def write_summary(folder: Path, measurements: list[Measurement]) -> None:
    """Write summary.csv, unless it would not change."""
    rows = [found.row() for found in measurements]
    for row, found in zip(rows, measurements, strict=True):
        if found.point.curve.stored_as:
            row[STORED_AS] = found.point.curve.path.as_posix()
    path, content = folder / SUMMARY, to_csv(rows).encode()
    if not (path.is_file() and path.read_bytes() == content):
        with publishing(path, durable=True) as file:
            file.write(content)


def to_csv(rows: Iterable[Mapping[str, Any]]) -> str:
    """Rows as CSV text, with their keys as the header."""
    rows, out = list(rows), io.StringIO()
    writer = csv.DictWriter(
        out, list({name: None for row in rows for name in row}), lineterminator="\n"
    )
    if rows:
        writer.writeheader()
    writer.writerows({name: _cell(value) for name, value in row.items()} for row in rows)
    return out.getvalue()


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return "" if math.isnan(value) else repr(float(f"{value:.12g}"))
    return text.as_cell(value) if isinstance(value, str) else value


def _warn_damaged(path: Path) -> None:
    log.warning("%s is damaged. `lpdec simulate` will compute it again.", path)
