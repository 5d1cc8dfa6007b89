"""Reading summary.csv back, for the points whose frames are not all in the folder.

A spreadsheet may have saved it again, in any locale.
"""

import csv
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import zip_longest
from pathlib import Path

import numpy as np

from lpdec.decoders.counters import LP_COUNTERS
from lpdec.errors import InputError
from lpdec.experiment.points import Point, PointKey
from lpdec.results.corrections import gains_by_easy_frames
from lpdec.results.manifest import SUMMARY, Manifest
from lpdec.results.runtimes import Runtime, TimingPass
from lpdec.statistics.intervals import Estimate
from lpdec.statistics.totals import COUNTER, INFO_SUMS, Spread, Totals, Weighted, time_bin
from lpdec.textfiles import text
from lpdec.textfiles.table import count, number

CPU_SEPARATOR = " | "
#: The column that names the files of a curve whose label or code has been renamed.
STORED_AS = "stored_as"
#: The rates whose columns describe a `Spread`, and the names of their sums.
SPREAD_RATES = {"ber": "bit_errors", "info_ber": "info_bit_errors", "uer": "undetected_errors"}

_MAX_BYTES = 2**28
# The group is the delimiter, which depends on the locale of the spreadsheet.
_HEADER = re.compile(r'\bframe_errors"? *([,;\t|])')
_TRUE = "1 true wahr vrai verdadero vero waar verdadeiro sant sand prawda pravda tosi igaz истина"
_FALSE = "0 false falsch faux falso onwaar falskt falsk usann fałsz nepravda epätosi hamis ложь"
_CURE = "Restore it, or delete it and run `lpdec simulate` again."


@dataclass(frozen=True)
class StoredRow:
    """What a row says of its point."""

    totals: Totals
    complete: bool
    cpus: frozenset[str]
    runtime: Runtime | None = None


@dataclass(frozen=True)
class _Cells:
    where: str
    cells: dict[str, str]

    def damaged(self, problem: str) -> InputError:
        return InputError(f"{self.where}: {problem}, and its frames are not there. {_CURE}")

    def text(self, name: str) -> str:
        if name not in self.cells:
            raise self.damaged(f"the column {name} is missing")
        return text.from_cell(self.cells[name])

    def real(self, name: str) -> float:
        value = number(self.text(name))
        if value is None or not math.isfinite(value):
            raise self.damaged(f"{name} is {self.text(name)!r}, which is not a number")
        return value

    def whole(self, name: str) -> int:
        if (value := count(self.text(name))) is None:
            raise self.damaged(f"{name} is {self.text(name)!r}, which is not a count")
        return value

    def flag(self, name: str) -> bool:
        if self.text(name).lower() not in f"{_TRUE} {_FALSE}".split():
            raise self.damaged(f"{name} is {self.text(name)!r}, and neither true nor false")
        return self.text(name).lower() in _TRUE.split()


class Summary:
    """A folder's summary.csv, as it was when this was made."""

    def __init__(self, manifest: Manifest) -> None:
        self._manifest, self._path = manifest, manifest.folder / SUMMARY
        self._rows: Mapping[PointKey, _Cells] = {}
        self._damage: InputError | None = None
        try:
            self._rows = _by_point(manifest, _rows(self._path) if self._path.exists() else [])
        except InputError as error:
            self._damage = error

    def larger_row(self, point: Point, frames: int) -> StoredRow | None:
        """The point's row, if it rests on more frames than the `frames` that the folder holds.

        Damage to the file is an error only where the row is all that is left of a point.
        """
        if self._damage and not (frames or self._manifest.store(point).frames.exists()):
            raise self._damage
        if (row := self._rows.get(point.key)) is None:
            return None
        # A spreadsheet may round a count to a few digits, as in 1.24E+07.
        if frames and "e" in row.cells.get("frames", "").lower():
            return None
        if frames and (count(row.cells.get("frames", "")) or 0) <= frames:
            return None
        cpus = frozenset(filter(None, row.text("cpu").split(CPU_SEPARATOR)))
        return StoredRow(_totals(row, point), row.flag("complete"), cpus, self._runtime(row, point))

    def _runtime(self, row: _Cells, point: Point) -> Runtime | None:
        if not (number(row.cells.get("runtime_us", "")) or 0) > 0:
            return None
        us = Estimate(*(row.real(f"runtime_{part}") for part in ("us", "low", "high")))
        origin = f"{self._path.resolve()} {row.cells.get('runtime_pass')}"
        source = TimingPass(row.text("runtime_machine"), origin=origin)
        if "runtime_own_steps" in row.cells:
            return Runtime(us, source, row.flag("runtime_own_steps"))
        return Runtime(us, source, not gains_by_easy_frames(point, self._manifest.solver))


def _by_point(manifest: Manifest, rows: list[_Cells]) -> dict[PointKey, _Cells]:
    """The rows that have frames.

    A row goes by the names of its curve's files, which stay when a label changes. So it is matched
    rightly even if a run was stopped between writing the manifest and the summary.
    """
    by_files = {(point.curve.path.as_posix(), point.level): point for point in manifest.points}
    by_names = {point.key: point for point in manifest.points}
    found, axis, has_frames = {}, manifest.axis, (manifest.folder / "frames").exists()
    for row in (row for row in rows if count(row.cells.get("frames", "")) != 0):
        level = round(row.real(axis.column), 9) if axis.in_db else row.real(axis.column)
        names = row.text("code"), row.text("decoder")
        point = by_files.get((row.cells.get(STORED_AS) or "/".join(map(text.slug, names)), level))
        if "superseded" not in row.cells:  # before format 4, a row had only the present names
            point = by_names.get((*names, level), point)
        if point is None and not has_frames:
            raise row.damaged("{} {} at {:g} is no point of manifest.json".format(*names, level))
        if point and point.key in found:
            raise row.damaged("the point has a row already")
        if point:
            found[point.key] = row
    return found


def _rows(path: Path) -> list[_Cells]:
    """The rows below the header. A line that holds no number is a note, and no row."""
    lines = text.read_text(path, _MAX_BYTES).split("\n")
    start = next((i for i, line in enumerate(lines) if _HEADER.search(line)), None)
    if start is None:
        raise InputError(f"{path} has no column frame_errors. {_CURE}")
    delimiter = _HEADER.findall(lines[start])[0]
    reader = csv.reader(lines[start:], delimiter=delimiter, skipinitialspace=True)
    try:
        names, *rows = ([cell.strip() for cell in cells] for cells in reader)
    except csv.Error as error:
        raise InputError(f"{path}, line {start + reader.line_num}: {error}. {_CURE}") from None
    found = []
    for line, cells in enumerate(rows, start + 2):
        row = _Cells(f"{path}, line {line}", dict(zip_longest(names, cells, fillvalue="")))
        if any(cells[len(names) :]):
            raise row.damaged(f"the row has {len(cells)} values for {len(names)} columns")
        if any(number(cell) is not None for cell in cells):
            found.append(row)
    if not found:
        raise InputError(f"{path} has no rows. {_CURE}")
    return found


def _mean_counts(row: _Cells, point: Point) -> dict[str, float]:
    """The means of the counters that are known, under the names of their sums."""
    means = {name: row.real(f"mean_{name}") for name in LP_COUNTERS if row.text(f"mean_{name}")}
    predates_counters = "runtime_us" not in row.cells
    if predates_counters and not point.curve.choice.definition and not any(means.values()):
        means = {}  # formats 1 and 2 wrote 0 for what a user's decoder had not counted
    for column, cell in row.cells.items():
        name = column.removeprefix("mean_")
        if cell and name != column and name not in ("time_us", *LP_COUNTERS):
            means[COUNTER + name] = row.real(column)
    return means


def _totals(row: _Cells, point: Point) -> Totals:
    frames = row.whole("frames")
    counts = ("frame_errors", "bit_errors", "limit_hits", "fallbacks", "stalls")
    means = {
        "time_ns": row.real("mean_time_us") * 1000,
        "sure_ml_errors": row.real("ml_fer_lower"),
        "possible_ml_errors": row.real("ml_fer_upper"),
        **_mean_counts(row, point),
    }
    sums: dict[str, float] = {name: row.whole(name) for name in counts}
    counts_info = bool(row.cells.get("info_bit_errors"))
    sums |= {name: row.whole(name) for name in INFO_SUMS if counts_info}
    sums |= {name: round(mean * frames) for name, mean in means.items()}
    if not point.curve.choice.is_built_in:  # a user's counters need not be whole
        sums |= {name: mean * frames for name, mean in means.items() if name.startswith(COUNTER)}
    failures: float = row.whole("failures")
    is_rounded = "e" in (row.text("failures") + row.text("frame_errors")).lower()
    if row.cells.get("undetected_errors"):  # it keeps its digits where those two have lost some
        failures, is_rounded = sums["frame_errors"] - row.whole("undetected_errors"), False
    sums["codewords"] = frames - failures
    high_time = int(time_bin(np.array([row.real("p99_time_us") * 1000]))[0])
    weighted, fer = None, row.real("fer")
    if row.text("sampling") == "importance":
        means |= {"frame_errors": fer, "bit_errors": row.real("ber") * point.curve.code.n}
        if counts_info:
            means["info_frame_errors"] = row.real("info_fer")
            means["info_bit_errors"] = row.real("info_ber") * point.curve.code.k
        scaled = {name: means.get(name, 0.0) * frames for name in sums}
        total = scaled["frame_errors"]
        if sums["frame_errors"] and not total:
            raise row.damaged("fer was rounded to 0")
        weighted = Weighted(frames, scaled, *_spread(row, total, ""))
        if row.cells.get("info_effective_errors"):
            squares, heaviest, next_weight = _spread(row, scaled["info_frame_errors"], "info_")
            weighted = replace(
                weighted,
                info_squares=squares,
                info_heaviest=heaviest,
                info_kept_next_weight=next_weight,
            )
    elif not math.isclose(fer, sums["frame_errors"] / frames, rel_tol=0.01, abs_tol=_step(row)):
        raise row.damaged("fer is not frame_errors over frames")
    totals = Totals(
        frames, sums, time_bins={high_time: frames}, weighted=weighted, is_rounded=is_rounded
    )
    return replace(totals, spreads=_spreads(row, totals))


def _spreads(row: _Cells, totals: Totals) -> dict[str, Spread]:
    """Those that the row has. One that a spreadsheet has rounded to 0 is not known."""
    counts, spreads = {**totals.sums, "undetected_errors": totals.undetected_errors}, {}
    for rate, name in SPREAD_RATES.items():
        if name not in counts or not row.cells.get(f"{rate}_effective_errors"):
            continue
        total, errors = counts[name], row.real(f"{rate}_effective_errors")
        if totals.weighted:
            total = row.real("uer") * totals.frames if rate == "uer" else totals.weighted.sums[name]
        if not counts[name]:
            spreads[name] = Spread()
        elif total and errors:
            spreads[name] = Spread(
                total, total**2 / errors, total * row.real(f"{rate}_largest_share")
            )
    return spreads


def _spread(row: _Cells, total: float, prefix: str) -> tuple[float, list[float], float]:
    """Of weights with a given sum: the sum of their squares, the heaviest, and the next weight."""
    squares = total and total**2 / row.real(f"{prefix}effective_errors")
    heaviest = [total * row.real(f"{prefix}largest_share")] if total else []
    return squares, heaviest, row.real(f"{prefix}next_weight")


def _step(row: _Cells) -> float:
    """How far a spreadsheet that shows few decimals may have rounded the FER."""
    cell = row.text("fer").lower().replace(",", ".")
    return 0.0 if "e" in cell else 10.0 ** -max(2, len(cell.partition(".")[2]))
