"""Readers of other people's error rate curves, for four layouts that are not one table.

The layouts are the pairs of columns that WebPlotDigitizer exports, named vectors in a script, the
lines of a simulator's log, and JSON. Each has a function that recognises it and one that reads it.

An axis is what a curve is drawn over: an SNR or a probability. `meaning` tells what a whole name
stands for, and `axes_in` and `rates_in` tell what it mentions. A reader returns a `Source` for each
curve: its table, the traits that tell it from the file's other curves, and texts that may name its
columns. A `Row` has a line number for messages, which is 1 throughout JSON.
"""

import csv
import json
import re
from collections.abc import Iterator
from itertools import groupby
from typing import Any

from lpdec.errors import InputError
from lpdec.report.references.columns import AXES, axes_in, meaning, rates_in
from lpdec.report.references.source import Source
from lpdec.textfiles.sheet import Row
from lpdec.textfiles.table import Table, number

# X,Y,X,Y
_PAIRS = re.compile(r'(?m)^"?X"?([,;\t])"?Y"?(\1"?X"?\1"?Y"?)*\1*[ \t]*$')
_VALUE = r"(?:[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|(?i:nan|null))"
# EbN0 (dB)
_NAME = r"[A-Za-z][\w./]*(?: ?[(\[](?:dB|%)[)\]])?"
# FER = 1.2e-3
_NAMED_VALUE = re.compile(rf"({_NAME})[\"']? *[:=] *({_VALUE}(?: ?%)?)(?![\w.]|, ?\d)")
# fer = np.array([0.1, 0.01])
# The groups are the name, the numbers, and any operator that follows them.
_IN_BRACKETS = re.compile(
    rf"({_NAME})[\"']?\s*(?:[:=]|<-)\s*(?:[\w.]+\()?[\[{{(]\s*"
    rf"((?>{_VALUE}(?:[\s,;]|\.\.\.)*)+)[\]}})]\)?( *\.?[*/^+-])?"
)
# FER: 0.1 0.01
# The groups are the same, and the third is always empty.
_ON_A_LINE = re.compile(
    rf'(?m)^[ \t"]*({_NAME})"?[ \t]*[:=,;\t ]((?>[ \t,;]*{_VALUE}(?![\w.])){{2,}})[ \t,;]*$()'
)


def is_digitised(text: str) -> bool:
    """Return whether a line reads X,Y,X,Y, as WebPlotDigitizer writes below the curves' names."""
    return bool(_PAIRS.search(text))


def read_digitised(text: str, source: str) -> list[Source]:
    """Return a table for each pair of columns."""
    header = _PAIRS.search(text)
    assert header
    above, first = text[: header.start()].strip().split("\n"), text.count("\n", 0, header.end())
    names = next(csv.reader(above[-1:], delimiter=header[1]), [])
    lines = csv.reader(text[header.end() :].split("\n"), delimiter=header[1])
    tables = [Table(source, [], []) for _ in range(header[0].count("X"))]
    for line, cells in enumerate(lines, first + 1):
        cells = [cell.strip() for cell in cells] + [""] * 2 * len(tables)
        if any(cells[2 * len(tables) :]):
            raise InputError(f"{source}, line {line}: there are more values than pairs X,Y.")
        for table, pair in zip(tables, zip(cells[::2], cells[1::2], strict=False), strict=False):
            if any(pair):
                table.rows.append(Row(line, list(pair)))
    labels = [*names[::2], *[""] * len(tables)]
    return [
        Source(table, (("curve", label or f"#{place}"),), {"the curve's name": label})
        for place, (table, label) in enumerate(zip(tables, labels, strict=False), 1)
        if table.rows
    ]


def _is_axis(name: str) -> bool:
    return meaning(name) in AXES or (bool(axes_in(name)) and not rates_in(name))


def _is_rate(name: str) -> bool:
    return bool(rates_in(name)) or meaning(name) in ("fer", "ber")


def _vectors(text: str) -> list[re.Match[str]]:
    code = re.sub(r"(?m)(^|\s)(#|%|//).*", r"\1", text)
    found = [*_IN_BRACKETS.finditer(code), *_ON_A_LINE.finditer(code)]
    return sorted(found, key=lambda x: x.start())


def has_vectors(text: str) -> bool:
    """Return whether an axis and an error rate each stand as a name before a list of numbers."""
    names = [x[1] for x in _vectors(text)]
    return any(map(_is_axis, names)) and any(map(_is_rate, names))


def read_vectors(text: str, source: str) -> list[Source]:
    """Return a table for each vector of error rates, over the axis that `_axis_of` gives it."""
    vectors = _vectors(text)
    axes, found = [x for x in vectors if _is_axis(x[1])], []
    names = [x[1] for x in vectors]
    for rate in (x for x in vectors if _is_rate(x[1])):
        line = rate.string.count("\n", 0, rate.start()) + 1
        axis = _axis_of(rate, axes, f"{source}, line {line}")
        xs, ys = (re.findall(_VALUE, x[2]) for x in (axis, rate))
        if len(xs) != len(ys):
            counts = f"{rate[1]} has {len(ys)} values, and {axis[1]} has {len(xs)}"
            raise InputError(f"{source}, line {line}: {counts}.")
        if axis[3] or rate[3]:
            raise InputError(f"{source}, line {line}: lpdec evaluates no formula. Save its value.")
        rows = [Row(line, list(pair)) for pair in zip(xs, ys, strict=True)]
        traits = (("curve", f"line {line}"),) * (names.count(rate[1]) > 1)
        found.append(Source(Table(source, [axis[1], rate[1]], [], rows), traits))
    return found


def _axis_of(rate: re.Match[str], axes: list[re.Match[str]], where: str) -> re.Match[str]:
    """Return the axis of a vector of error rates.

    Axes whose names end as the rate's does come first, as snr_sc does for fer_sc. Among axes with
    different names, Eb/N0 wins. Among those with one name, the last above the rate does.
    """
    ending = rate[1].partition("_")[2]
    alike = [x for x in axes if ending and x[1].partition("_")[2] == ending] or axes
    above = [x for x in alike if x.start() < rate.start()]
    if len(alike) > 1 and (not above or len({x[1] for x in alike}) > 1):
        per_bit = [x for x in alike if axes_in(x[1]) == ["ebn0_db"]]
        per_bit = per_bit if len(per_bit) == 1 else [x for x in per_bit if x in above]
        if len({x[1] for x in per_bit}) != 1:
            raise InputError(f"{where}: it is not clear which axis {rate[1]} goes with.")
        return per_bit[-1]
    return (above or alike)[-1]


def is_log(text: str) -> bool:
    """Return whether a line holds an axis and an error rate, each as `name = number`."""
    return any(_is_point(dict(_NAMED_VALUE.findall(line))) for line in text.split("\n")[:10_000])


def _is_point(values: dict[str, str]) -> bool:
    return any(map(_is_axis, values)) and any(map(_is_rate, values))


def read_log(text: str, source: str) -> list[Source]:
    """Return a table for each stretch of lines that have the same names."""
    points = []
    for place, line in enumerate(text.split("\n"), 1):
        pairs = _NAMED_VALUE.findall(line)
        if _is_point(values := dict(pairs)) and len(values) == len(pairs):
            points.append((tuple(values), Row(place, list(values.values()))))
        elif any(map(_is_rate, values)):
            problem = "this error rate has no SNR on its line, or a name stands twice"
            raise InputError(f"{source}, line {place}: {problem}.")
    return [
        Source(Table(source, list(names), [], [row for _, row in rows]))
        for names, rows in groupby(points, key=lambda x: x[0])
    ]


def is_json(text: str) -> bool:
    """Return whether the text is JSON with a record for each point, or with rates by their SNR."""
    return text.lstrip()[:1] in "[{" and bool(read_json(text, ""))


def read_json(text: str, source: str) -> list[Source]:
    """Return a table for each list of records, and for each rate that is a mapping from SNRs."""
    try:
        return list(_in_json(json.loads(text), (), source))
    except (ValueError, RecursionError):
        return []


def _in_json(value: Any, keys: tuple[str, ...], source: str) -> Iterator[Source]:
    members = value if isinstance(value, dict) else {}
    if isinstance(value, list) and value and all(isinstance(x, dict) for x in value):
        names = [name for name, x in value[0].items() if not isinstance(x, list | dict)]
        if _is_point(dict.fromkeys(names, "")):
            rows = [Row(1, [str(record.get(name)) for name in names]) for record in value]
            yield Source(Table(source, names, [], rows), (("curve", " ".join(keys)),))
            return
        members = {f"#{place}": x for place, x in enumerate(value, 1)}
    if members and all(
        number(x) is not None and isinstance(y, int | float) for x, y in members.items()
    ):
        if keys and _is_rate(keys[-1]):
            table = Table(source, [], [], [Row(1, [x, str(y)]) for x, y in members.items()])
            yield Source(table, (("curve", " ".join(keys)),), {"its key": keys[-1]})
        return
    for name, member in members.items():
        yield from _in_json(member, (*keys, name), source)


def why_unreadable(text: str) -> str:
    """Return why a script, a log or JSON holds no curve, or "" if the text is none of these."""
    if re.match(r'\s*\[?\s*\{\s*"', text):
        return "is JSON, but has no list or record with the names of an SNR and an error rate"
    vectors = [x[1] for x in _IN_BRACKETS.finditer(text)]
    logged = [name for line in text.split("\n")[:10_000] for name, _ in _NAMED_VALUE.findall(line)]
    if any(map(_is_rate, vectors + logged)):
        names = ", ".join(dict.fromkeys(vectors if any(map(_is_rate, vectors)) else logged))
        return f"names an error rate, but no SNR or probability with it. Its names: {names[:200]}"
    return ""
