"""Files of error rates measured elsewhere, and of weight distributions."""

import logging
import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from lpdec.errors import InputError
from lpdec.report.naming import channel_in
from lpdec.textfiles import text
from lpdec.textfiles.sheet import Row
from lpdec.textfiles.table import Table, count, number, read_tables

log = logging.getLogger(__name__)

_MAX_BYTES = 2**24
#: The names that each column goes by, in lower case and without signs and units.
_COLUMNS = {
    "ebn0_db": "ebn[0o]",
    "esn0_db": "e[sc]n[0o]",
    "snr": "snrs?",
    "probability": "p|ep|eps(ilon)?|(crossover|erasure)(probability)?|probability",
    "fer": "fer|bler|wer|cer|per|(frame|block|word)errorrate",
    "ber": "ber|biterrorrate",
    "info_fer": "infofer",
    "info_ber": "infober",
    "frames": "frames|fra|(num)?blocks",
    "errors": "fe|errors|(info)?(frame|block)errors",
    "channel": "channel",
    "code": "code",
    "n": "n",
    "k": "k",
}
_AXES = ("ebn0_db", "esn0_db", "snr", "probability")
_CURVE_NAMES = (
    "code|n|k|channel|decoder|label|curve|name|method|algorithm|series|rule|schedule|scale|"
    "order|depth|(max)?iterations|iter|listsize"
)
_MISSING = re.compile(r"(?i)|-+|nan?|n/a|#n/a|#nv|none|null")


@dataclass(frozen=True)
class Reference:
    """One curve of a file."""

    path: Path
    #: What tells it from the file's other curves, as (column, cell).
    traits: tuple[tuple[str, str], ...]
    axis: str  # ebn0_db, esn0_db or probability
    #: By rising x. A rate is NaN where there were no errors, and absent if the file has none.
    x: tuple[float, ...]
    rates: dict[str, tuple[float, ...]]
    label: str = ""

    def trait(self, column: str) -> str:
        """The cell that it has in one of the columns code, n, k and channel, or ""."""
        return dict(self.traits).get(column, "")


def read_references(path: Path) -> list[Reference]:
    """Every curve of a file."""
    content = text.read_text(path, _MAX_BYTES)
    tables = read_tables(content, str(path), _is_header)
    curves = []
    for place, table in enumerate(tables, 1):
        title = next((x for x in table.titles if not re.search(r"(?i)e_?[bs].?n|snr", x)), "")
        part = [("table", title[:40] or f"#{place}")] * (len(tables) > 1)
        curves += [replace(x, traits=(*part, *x.traits)) for x in _curves(path, table)]
    if not curves:
        raise InputError(f"{path} holds no error rate above zero.")
    return curves


def read_weights(path: Path) -> dict[int, float]:
    """The number of codewords of each weight, from the first two columns that have names."""
    content = text.read_text(path, _MAX_BYTES)
    counts: dict[int, float] = {}
    for table in read_tables(content, str(path), lambda x: "weight" in map(_key, x) and len(x) > 1):
        keys = list(map(_key, table.names)) or ["weight", "count"]
        first = keys.index("weight")
        second = next(
            i for i in (*range(len(keys)), 1) if i != first and keys[i] not in ("", "index")
        )
        for row in table.rows:
            weight, words = count(row.cells[first]), count(row.cells[second])
            value = number(row.cells[second]) if words is None else words
            if weight is None or weight in counts or value is None or not 0 <= value < math.inf:
                raise table.error(row, "expected a new weight, and its number of codewords.")
            counts[weight] = value
    return counts


def _key(name: str) -> str:
    return re.sub(r"[^a-z0-9]|(in)?db", "", re.sub(r"\\math\w\w", "", name.lower()))


def _is_header(names: list[str]) -> bool:
    known = (any(re.fullmatch(x, _key(name)) for x in _COLUMNS.values()) for name in names)
    return len(names) > 1 and any(known) and all(number(name) is None for name in names[1:])


def _curves(path: Path, table: Table) -> Iterator[Reference]:
    table = _with_names(table)
    keys = list(map(_key, table.names))
    at = {
        name: found[0]
        for name, pattern in _COLUMNS.items()
        if len(found := [i for i, key in enumerate(keys) if re.fullmatch(pattern, key)]) == 1
    }
    rates = _rate_columns(table, at)
    if not rates or not at.keys() & set(_AXES):
        wanted = "'fer'" if at.keys() & set(_AXES) else "'ebn0_db'"
        cure = "Start it with a line that names each column once, such as ebn0_db,fer."
        raise InputError(f"{table.source} has no column {wanted}. {cure}")
    if "snr" in at and not at.keys() & {"ebn0_db", "esn0_db"}:
        log.warning("%s: taking SNR for Eb/N0. If it is Es/N0, name the column EsN0.", path)
    for traits, rows in _groups(table, at).items():
        axis = next((x for x in _AXES if x in at and rows[0].cells[at[x]]), None)
        if axis is None:
            raise table.error(rows[0], "the row has no SNR.")
        sweeps = _sweeps(table, rows, at[axis])
        if "channel" not in at and (channel := channel_in(table.names[at[axis]])):
            traits += (("channel", channel),)
        for place, sweep in enumerate(sweeps, 1):
            for name, columns in rates.items():
                values = {
                    rate: tuple(_rate(table, row, *where) for _, row in sweep)
                    for rate, where in columns.items()
                }
                extra = [("column", name)] * bool(name) + [("run", f"#{place}")] * (len(sweeps) > 1)
                if any(x > 0 for column in values.values() for x in column):
                    xs = tuple(x for x, _ in sweep)
                    yield Reference(
                        path, (*traits, *extra), axis.replace("snr", "ebn0_db"), xs, values
                    )


def _with_names(table: Table) -> Table:
    """Two columns with no header are Eb/N0 and a rate, unless a title hints at something else."""
    hints = re.search(r"(?i)\bE_?s\W*N|\bBER\b|\bB[SE]C\b", " ".join(table.titles[-2:]))
    last = re.split(r"[\s,;|]+", table.titles[-1]) if table.titles else []
    unknown_names = len(last) == 2 and re.search(r"[,;\t|]", table.titles[-1])
    if table.names or len(table.rows[0].cells) != 2 or hints or unknown_names:
        return table
    return replace(table, names=["ebn0_db", "any rate"])


def _rate_columns(table: Table, at: dict[str, int]) -> dict[str, dict[str, tuple[int, ...]]]:
    """For each curve across the table, where its rates are: a column, or errors and frames."""
    if table.names[1:] == ["any rate"]:
        return {"": {"fer": (1,), "ber": (1,)}}
    found: dict[str, dict[str, tuple[int, ...]]] = defaultdict(dict)
    for rate in ("fer", "ber"):
        word = re.compile(rf"(?i)(?<![a-z])({_COLUMNS[rate]})(?![a-z])")
        for index, name in enumerate(table.names):
            rest = re.sub(r"^[\W_]+|[\W_]+$", "", word.sub("", name))
            if index == at.get(rate):
                found[""][rate] = (index,)
            elif index == at.get(f"info_{rate}"):
                found[""][f"info_{rate}"] = (index,)
                found[""].setdefault(rate, (index,))
            elif rate not in at and word.search(name):
                taken = not rest or rate in found.get(rest, {})
                found[f"{name} (column {index + 1})" if taken else rest][rate] = (index,)
    if not any("fer" in rates for rates in found.values()) and {"errors", "frames"} <= at.keys():
        found[""]["fer"] = at["errors"], at["frames"]
    return found


def _groups(table: Table, at: dict[str, int]) -> dict[tuple[tuple[str, str], ...], list[Row]]:
    """The rows of each curve. Any column of text names curves, if it sorts out repeated SNRs."""
    keys = list(map(_key, table.names))
    columns = [i for i, key in enumerate(keys) if re.fullmatch(_CURVE_NAMES, key)]
    axes = [at[axis] for axis in _AXES if axis in at]

    def distinct(chosen: list[int]) -> int:
        return len({tuple(row.cells[i] for i in chosen) for row in table.rows})

    # A column of measurements, such as mean iterations, splits no curve.
    columns = [i for i in columns if keys[i] in at or distinct([i]) < len(table.rows)]
    for index in [i for i in reversed(columns) if keys[i] not in at and distinct([i]) > 1]:
        others = [i for i in columns if i != index]
        numeric = all(number(row.cells[index]) is not None for row in table.rows)
        columns = others if numeric and distinct(others + axes) == len(table.rows) else columns
    for index in range(len(keys)):
        is_text = all(x.cells[index] and number(x.cells[index]) is None for x in table.rows)
        if is_text and distinct([*columns, index, *axes]) > distinct(columns + axes):
            columns.append(index)
    groups = defaultdict(list)
    for row in table.rows:
        groups[tuple((keys[i], text.from_cell(row.cells[i])) for i in columns)].append(row)
    return groups


def _sweeps(table: Table, rows: list[Row], column: int) -> list[list[tuple[float, Row]]]:
    """A new curve starts where an x comes again, or where a rising x starts over."""
    points = []
    for row in rows:
        x = number(row.cells[column])
        if x is None or not math.isfinite(x):
            raise table.error(row, f"{row.cells[column][:30]!r} is not a value of the SNR.")
        points.append((x, row))
    rising: list[list[tuple[float, Row]]] = []
    for point in points:
        if not rising or point[0] <= rising[-1][-1][0]:
            rising.append([])
        rising[-1].append(point)
    if min(map(len, rising)) > 2:
        return rising
    sweeps: list[dict[float, Row]] = [{}]
    for x, row in points:
        if all(x in sweep for sweep in sweeps):
            sweeps.append({})
        next(sweep for sweep in sweeps if x not in sweep)[x] = row
    return [sorted(sweep.items()) for sweep in sweeps]


def _rate(table: Table, row: Row, *columns: int) -> float:
    cells = [row.cells[column] for column in columns]
    if any(map(_MISSING.fullmatch, cells)):
        return math.nan
    value = number(cells[0])
    if len(cells) == 2:
        errors, frames = map(count, cells)
        value = None if errors is None or frames is None else errors / max(frames, 1)
    elif cells[0].endswith("%") and (percent := number(cells[0][:-1])) is not None:
        value = percent / 100
    if value is None or not 0 <= value <= 1:
        raise table.error(row, f"{' in '.join(cells)[:40]!r} is not an error rate from 0 to 1.")
    return value or math.nan
