"""Laying out a table as text that fits 80 columns, with no cell left out or cut short."""

import textwrap
from itertools import groupby

WIDTH = 80

# Shorter names for some columns.
_SHORT = {"frame_errors": "errors", "mean_time_us": "time_us", "shared_frames": "frames"}
_SHORT |= {"undetected_errors": "undetected"}
#: Columns that may become headings, in the order in which they do, and how they read there.
_HEADINGS = {
    "code": "{}",
    "channel": "{}",
    "baseline": "baseline {}",
    "at_fer": "at FER {}",
    "at_ber": "at BER {}",
    "decoder": "{}",
}
#: Columns that may go on a line below their row.
_REMARKS = {"notes": "{}", "paired": "paired: {}"}
# A decoder's label with more letters than this becomes a heading, even if it has only one row.
_LONG_NAME = 30

_Row = dict[str, str]


def narrow_text(lines: list[list[str]], numeric: list[bool]) -> str:
    """Return the text of a table. `lines[0]` is its header, and `numeric` columns are aligned
    right.

    While the table is too wide, columns whose values many rows share become headings, and remarks
    move to a line below their row. A table that is too wide even then is split into several.
    """
    names = [_SHORT.get(name, name) for name in lines[0]]
    rows = [dict(zip(names, line, strict=True)) for line in lines[1:]]
    widths = {name: max(len(name), *(len(row[name]) for row in rows)) for name in names}
    right, columns = dict(zip(names, numeric, strict=True)), list(names)
    headings: list[str] = []

    def fits(some: list[str]) -> bool:
        return sum(widths[name] + 2 for name in some) - 2 <= WIDTH

    for name in (x for x in (*list(_HEADINGS)[:-1], *_REMARKS, "decoder") if x in names):
        groups = len({_heading(row, headings) + row[name] for row in rows})
        worth_it = name != "decoder" or 2 * groups <= len(rows) or widths[name] > _LONG_NAME
        if not fits(columns) and worth_it:
            columns.remove(name)
            headings += [name] * (name in _HEADINGS)
    remarks = [name for name in _REMARKS if name in names and name not in columns]

    def line(row: _Row, some: list[str]) -> str:
        return "  ".join(f"{row[x]:{'<>'[right[x]]}{widths[x]}}" for x in some).rstrip()

    parts = [columns[:1]]
    for name in columns[1:]:
        if not fits([*parts[-1], name]) and len(parts[-1]) > 1:
            parts.append(columns[:1])
        parts[-1].append(name)
    blocks = []
    for heading, group in groupby(rows, lambda row: _heading(row, headings)):
        block, members = wrapped(heading), list(group)
        for some in parts:
            block.append(line(dict(zip(names, names, strict=True)), some))
            for row in members:
                block.append(line(row, some))
                said = [_REMARKS[x].format(row[x]) for x in remarks if row[x] and some is parts[-1]]
                block += wrapped("; ".join(said), "    ")
        blocks.append("\n".join(block))
    return "\n\n".join(blocks)


def wrapped(text: str, indent: str = "") -> list[str]:
    """Break a text into lines that fit the terminal."""
    return textwrap.wrap(text, WIDTH, initial_indent=indent, subsequent_indent=indent)


def _heading(row: _Row, names: list[str]) -> str:
    """Return the heading that a row's values in the named columns make."""
    return ", ".join(_HEADINGS[name].format(row[name]) for name in names if row[name])
