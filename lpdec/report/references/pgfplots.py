"""Reading other people's error rate curves from the TeX source of a pgfplots figure.

The axis labels say what the numbers are, and the legend names the curves. No formula is evaluated.
"""

import logging
import re
from dataclasses import dataclass, field, replace
from pathlib import Path

from lpdec.errors import InputError
from lpdec.report.references import aff3ct
from lpdec.report.references.columns import CURE, axes_in, rates_in
from lpdec.report.references.source import MAX_BYTES, Source
from lpdec.textfiles import text as texts
from lpdec.textfiles.sheet import Row
from lpdec.textfiles.table import Table, number

log = logging.getLogger(__name__)

_COMMAND = re.compile(
    r"\\(begin\s*\{\w*axis\}|begin\s*\{groupplot\}|nextgroupplot|addplot\+?|addlegendentry\w*"
    r"|addlegendimage|legend(?![a-z]))"
)
_MACRO = re.compile(r"\\(?:(?:new|provide)command|def)\{?(\\[A-Za-z]+)\}?\{([^{}]*)\}")
_TABLE_MACRO = re.compile(r"\\pgfplotstableread(?:\[[^\]]*\])?\{([^{}]*)\}\{?(\\[A-Za-z]+)")
_MENTION = {"ebn0_db": "EbN0", "esn0_db": "EsN0", "snr": "SNR", "probability": "flip probability"}


@dataclass
class _Plot:
    line: int
    options: dict[str, str]
    #: None for a formula, or for an entry that is only in the legend.
    table: Table | None


@dataclass
class _Axis:
    options: dict[str, str]
    plots: list[_Plot] = field(default_factory=list)
    legend: list[str] = field(default_factory=list)


def recognises(text: str) -> bool:
    """Return whether there is a plot."""
    return "\\addplot" in text


def read(text: str, source: str, named: bool) -> list[Source]:
    """Return a table for each plot.

    Unless the columns are `named`, its axes must show an error rate.
    """
    found, skipped = [], []
    for axis in _axes(re.sub(r"(?<!\\)%.*", "", text), source):
        x_label, y_label = (axis.options.get(name, "") for name in ("xlabel", "ylabel"))
        in_legend = (x for x in axis.plots if "forget plot" not in x.options)
        labels = {id(plot): _plain(x) for plot, x in zip(in_legend, axis.legend, strict=False)}
        for plot in axis.plots:
            label, table = labels.get(id(plot), ""), plot.table
            x_name, y_name = table.names if table else ("", "")
            axes, rates = _on_x(x_label, x_name), _on_y(y_label, y_name, label)
            if table and (named or len(axes) == len(rates) == 1):
                traits = (("curve", label or f"line {plot.line}"),)
                words = {} if named else {"its axis labels": f"{_MENTION[axes[0]]} {rates[0]}"}
                found.append(Source(replace(table, names=[]), traits, words))
            elif table:
                skipped.append(f"line {plot.line}, with {y_label or '?'} over {x_label or '?'}")
            elif plot.line:
                skipped.append(f"line {plot.line}, which lists no points")
    if not found:
        example = "".join(f" The first is in {x}." for x in skipped[:1])
        raise InputError(
            f"{source}: no plot shows one error rate over a known axis.{example} {CURE}"
        )
    if skipped:
        log.warning("%s: %d plots are left out, such as %s.", source, len(skipped), skipped[0])
    return found


def _on_x(label: str, column: str) -> list[str]:
    """Return what the x of a plot may be. Two answers are a contradiction."""
    if label and not axes_in(label):
        return []
    found = list(dict.fromkeys(axes_in(label) + axes_in(column)))
    return [axis for axis in found if axis != "snr"] or found


def _on_y(label: str, column: str, legend: str) -> list[str]:
    """Return which error rate a plot may show. Its own words count before those of the axis."""
    if not (rates_in(label) or re.search(r"(?i)error|^\W*$", label)):
        return []
    return rates_in(column) or rates_in(legend) or rates_in(label)


def _axes(text: str, source: str) -> list[_Axis]:
    axes, shared = [_Axis({})], dict[str, str]()
    for command in _COMMAND.finditer(text):
        name, line = command[1], text.count("\n", 0, command.start()) + 1
        where = f"{source}, line {line}"
        listed, end = _group(text, command.end(), "[", where)
        options = _options(listed)
        if name.startswith(("begin", "next")):
            shared = shared if name.startswith("next") else options
            entries = _split(options.get("legend entries", ""), ",")
            axes.append(_Axis(shared | options, legend=entries if any(entries) else []))
        elif name.startswith("addplot"):
            axes[-1].plots.append(_Plot(line, options, _table(text, end, source, where)))
        elif name == "addlegendimage":
            axes[-1].plots.append(_Plot(0, {}, None))
        elif name == "legend":
            axes[-1].legend = _split(_group(text, end, "{", where)[0], ",")
        else:
            axes[-1].legend.append(_group(text, end, "{", where)[0])
    for axis in axes:
        if changes := [x for x in axis.options if re.search("filter|expr|trafo", x)]:
            raise InputError(f"{source}: the option {changes[0]!r} changes the numbers.")
    return axes


def _table(text: str, at: int, source: str, where: str) -> Table | None:
    """Return the two columns of the plot whose data start at a place in the text."""
    if not (kind := re.compile(r"\s*(?:plot\s*)?(coordinates|table|file)").match(text, at)):
        return None
    listed, end = _group(text, kind.end(), "[", where)
    options, (body, end) = _options(listed), _group(text, end, "{", where)
    line = text.count("\n", 0, end - len(body) - 1) + 1
    for name in (name for name in options if re.fullmatch(r"[xy] (expr|filter).*", name)):
        raise InputError(f"{where}: {name!r} computes the points, and lpdec evaluates no formula.")
    if kind[1] == "coordinates":
        return _coordinates(body, source, line)
    if not re.search(r"\n|\\\\", body.strip()):
        path = Path(source).parent / _file_name(body.strip(), text, where)
        body, source, line = texts.read_text(path, MAX_BYTES), str(path), 1
    table = _rows(body, source, line)
    if not table.rows:
        return None
    x, y = (_column(options, axis, table.names, where) for axis in "xy")
    if max(x, y) >= len(table.rows[0].cells):
        raise InputError(f"{where}: the table has no column {max(x, y) + 1}.")
    pairs = [Row(row.line, [row.cells[x], row.cells[y]]) for row in table.rows]
    return Table(source, [table.names[x], table.names[y]] if table.names else ["", ""], [], pairs)


def _file_name(given: str, text: str, where: str) -> str:
    """Return a table's file, with the macros that the text defines written out."""
    meanings = dict(_MACRO.findall(text))
    meanings |= {name: x for x, name in _TABLE_MACRO.findall(text)}
    for _ in range(2):  # the file of a table's macro may hold a macro too
        given = re.sub(r"\\[A-Za-z]+", lambda x: meanings.get(x[0], x[0]), given)
    if "\\" in given or "\n" in given:
        raise InputError(f"{where}: the points are in {given[:60]}. Give their file instead.")
    return given


def _rows(body: str, source: str, line: int) -> Table:
    if aff3ct.recognises(body) and len(runs := aff3ct.read(body, source)) == 1:
        return replace(runs[0].table, names=[x.removeprefix("info_") for x in runs[0].table.names])
    rows = [  # AFF3CT puts an x or a * behind a row that it has cut short
        Row(place, cells)
        for place, whole in enumerate(body.split("\n"), line)
        for part in re.sub("[#%].*", "", whole).split("\\\\")
        if (cells := re.findall(r"[^\s,;&|]+", re.sub(r"\s[x*]\s*$", "", part)))
    ]
    has_names = bool(rows) and any(number(cell) is None for cell in rows[0].cells)
    names = rows.pop(0).cells if has_names else []
    for row in (row for row in rows if len(row.cells) != len(names or rows[0].cells)):
        raise InputError(f"{source}, line {row.line}: this row is not as long as the first.")
    return Table(source, names, [], rows)


def _coordinates(body: str, source: str, line: int) -> Table | None:
    rows = []
    point = re.compile(r"\(([^(),]*),([^(),]*)\)(\s*[-+]?[-=]\s*\([^()]*\))*(\s*\[[^\]]*\])?")
    for found in point.finditer(body):
        place = line + body.count("\n", 0, found.start())
        rows.append(Row(place, [found[1].strip(), found[2].strip()]))
    if rest := re.search(r"\d", point.sub(lambda x: "\n" * x[0].count("\n"), body)):
        place = line + rest.string.count("\n", 0, rest.start())
        raise InputError(f"{source}, line {place}: a number stands outside the pairs (x,y).")
    return Table(source, ["", ""], [], rows) if rows else None


def _column(options: dict[str, str], axis: str, names: list[str], where: str) -> int:
    if (name := options.get(axis)) is not None:
        if name not in names:
            raise InputError(f"{where}: the table has no column {name!r}.")
        return names.index(name)
    index = options.get(f"{axis} index", "")
    return int(index) if index.isdecimal() else "xy".index(axis)


def _group(text: str, at: int, opening: str, where: str) -> tuple[str, int]:
    """Return what the brackets or braces at a place hold, and where they end.

    There may be none.
    """
    start = len(text) - len(text[at:].lstrip())
    if not text.startswith(opening, start):
        return "", at
    depth = 0
    for mark in re.compile(r"\\.|[{}\]]", re.S).finditer(text, start):
        depth += {"{": 1, "}": -1}.get(mark[0], 0)
        if depth == 0 and mark[0] == {"{": "}", "[": "]"}[opening]:
            return text[start + 1 : mark.start()], mark.end()
    raise InputError(f"{where}: a {opening} is never closed. Is the file cut short?")


def _split(text: str, separator: str) -> list[str]:
    """Return the parts between the separators that no braces enclose."""
    parts, depth = [""], 0
    for letter in text:
        depth += {"{": 1, "}": -1}.get(letter, 0)
        if letter == separator and not depth:
            parts.append("")
        else:
            parts[-1] += letter
    return [part.strip() for part in parts]


def _options(listed: str) -> dict[str, str]:
    pairs = (part.partition("=") for part in _split(listed, ","))
    return {" ".join(name.split()): re.sub(r"^\{(.*)\}$", r"\1", x.strip()) for name, _, x in pairs}


def _plain(label: str) -> str:
    """Return a legend's entry without TeX's marks."""
    label = re.sub(
        r"\\(text|math|g?ls|ac|cite|footnotesize|scriptsize|small|tiny)[a-z]*", "", label
    )
    return " ".join(re.sub(r"[{}$\\]", "", re.sub(r"~|\\[,;! ]", " ", label)).split())
