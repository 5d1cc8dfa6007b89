"""Sorting the rows of a table of other people's error rates into curves.

The axis is the column that a curve is drawn over. A curve's traits are the cells, such as a
decoder's name, that tell it from the table's other curves.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from lpdec.errors import InputError
from lpdec.report.references.columns import (
    AXES,
    CURE,
    RATES,
    axes_in,
    key,
    meaning,
    rate_word,
    rates_in,
)
from lpdec.report.references.naming import channel_in
from lpdec.textfiles import text
from lpdec.textfiles.sheet import Row
from lpdec.textfiles.table import Table, count, number

_CURVE_NAMES = (
    "code|n|k|channel|decoder|label|curve|name|method|algorithm|series|rule|schedule|scale|"
    "order|depth|(max)?iterations|iter|listsize"
)
_MISSING = re.compile(r"(?i)|-+|nan?|n/a|#n/a|#nv|none|null")
_LOGARITHM = re.compile(r"(?i)(-|neg\w*?|minus)?[\W_]*(?<![a-z])(ln|log_?10|lg|log)(?![a-z])")
_PERCENT = re.compile(r"(?i)(?<![\d ]) *%|percent|pct")
_FACTOR = re.compile(r"(?i)[x*\xd7/] ?(10\^|1e|10{2,}\b)|\bppm\b|\bdB\b|\u2030")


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
    #: What says which rate it is, if no column's name does.
    stated_by: str = ""

    def trait(self, column: str) -> str:
        """The cell that it has in one of the columns code, n, k and channel, or ""."""
        return dict(self.traits).get(column, "")


def curves_of(path: Path, table: Table) -> Iterator[Reference]:
    """One for each column of rates, and each group of rows."""
    meanings = list(map(_meaning, table.names))
    at = {name: meanings.index(name) for name in meanings if name and meanings.count(name) == 1}
    rates = _rate_columns(table, at)
    if not rates or not at.keys() & set(AXES):
        wanted = "'fer'" if at.keys() & set(AXES) else "'ebn0_db'"
        found = f"the names {', '.join(table.names)[:200]}" if table.names else "no known name"
        twice = [name for name in AXES if meanings.count(name) > 1]
        problem = f"has {twice[0]} twice" if twice else f"has no column {wanted}"
        width = len(table.rows[0].cells)
        raise InputError(f"{table.source} {problem}: its {width} columns have {found}. {CURE}")
    for traits, rows in _groups(table, at).items():
        axis = next((x for x in AXES if x in at and rows[0].cells[at[x]]), None)
        if axis is None:
            raise table.error(rows[0], "the row has no SNR.")
        if axis == "snr":
            raise table.error(rows[0], f"its SNR may be Eb/N0 or Es/N0. {CURE}")
        sweeps = _sweeps(table, rows, at[axis])
        if "channel" not in at and (channel := channel_in(table.names[at[axis]])):
            traits += (("channel", channel),)
        for place, sweep in enumerate(sweeps, 1):
            for name, columns in rates.items():
                read = {
                    x: tuple(_rate(table, row, *x) for _, row in sweep) for x in columns.values()
                }
                extra = [("column", name)] * bool(name) + [("run", f"#{place}")] * (len(sweeps) > 1)
                if any(x > 0 for column in read.values() for x in column):
                    yield Reference(
                        path,
                        (*traits, *extra),
                        axis,
                        tuple(x for x, _ in sweep),
                        {rate: read[where] for rate, where in columns.items()},
                    )


def _meaning(name: str) -> str:
    """Return what a name stands for, or the axis that it mentions, as "SNR (Eb/N0)" does."""
    axes = [] if rates_in(name) or re.search("(?i)lin", name) else axes_in(name)
    return meaning(name) or (axes[0] if len(axes) == 1 else "")


def _rate_columns(table: Table, at: dict[str, int]) -> dict[str, dict[str, tuple[int, ...]]]:
    """Return, for each curve across the table, the columns of its rates.

    A rate has one column, or two for its errors and its frames.
    """
    found: dict[str, dict[str, tuple[int, ...]]] = defaultdict(dict)
    for rate in RATES:
        word = rate_word(rate)
        for index, name in enumerate(table.names):
            rest = re.sub(r"^[\W_]+|[\W_]+$", "", word.sub("", _LOGARITHM.sub("", name)))
            if index == at.get(rate):
                found[""][rate] = (index,)
            elif index == at.get(f"info_{rate}"):
                found[""][f"info_{rate}"] = (index,)
                found[""].setdefault(rate, (index,))
            elif rate not in at and rates_in(name) == [rate]:
                taken = not rest or rate in found.get(rest, {})
                found[f"{name} (column {index + 1})" if taken else rest][rate] = (index,)
    if not any("fer" in rates for rates in found.values()) and {"errors", "frames"} <= at.keys():
        found[""]["fer"] = at["errors"], at["frames"]
    return found


def _groups(table: Table, at: dict[str, int]) -> dict[tuple[tuple[str, str], ...], list[Row]]:
    """Return the rows of each curve.

    Any column of text names curves, if it sorts out repeated SNRs.
    """
    keys = list(map(key, table.names))
    columns = [i for i, key in enumerate(keys) if re.fullmatch(_CURVE_NAMES, key)]
    axes = [at[axis] for axis in AXES if axis in at]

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
    """Split rows into curves. A new one starts where an x comes again or a rising x starts over."""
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
    elif value is not None:
        value = _unscaled(value, table.names[columns[0]], table, row)
    if value is None or not 0 <= value <= 1:
        raise table.error(row, f"{' in '.join(cells)[:40]!r} is not an error rate from 0 to 1.")
    return value or math.nan


def scale_of(name: str) -> str:
    """Return the words of a column's name which say that it is in percent or is a logarithm."""
    marks = (pattern.search(name) for pattern in (_LOGARITHM, _PERCENT))
    return " ".join(mark[0] for mark in marks if mark) if rates_in(name) else ""


def _unscaled(value: float, name: str, table: Table, row: Row) -> float:
    """Return the rate, where a column's name says that it is in percent or is a logarithm."""
    logarithm = _LOGARITHM.search(name)
    if _FACTOR.search(re.sub(r"(?i)[\d.]+ ?dB", "", name)) or (
        logarithm and logarithm[2].lower() == "log"
    ):
        raise table.error(row, f"the scale of the column {name!r} is not clear. Write rates.")
    if logarithm:
        exponent = min(1.0, -value if logarithm[1] else value)
        return math.exp(exponent) if logarithm[2].lower() == "ln" else 10.0**exponent
    return value / 100 if _PERCENT.search(name) else value
