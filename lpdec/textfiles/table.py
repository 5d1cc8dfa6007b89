"""Tables with named columns, as simulators, spreadsheets and pandas write them."""

import csv
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from lpdec.errors import InputError
from lpdec.textfiles.sheet import NUMBER, Row, read_sheet

_DELIMITERS = ("|", ";", "\t", "&", ",", " ")
_COMMENT = re.compile(r'\s*"?(#(?!N/A|[A-Z/0]+[!?])|%|//|!)[#%/!]*')
_MISSING = re.compile(r"(?i)\s*(n/?a|null|none|[-?]+|#\S+)\s")
_RULE = re.compile(r"[-=+|_:;,\s\"]*|\s*\\(hline|\w+rule|begin|end)\b.*")
_UNIT = re.compile(r"(?i)\s+(?=[(\[][^\s)\]]*[)\]]|(in +)?dB\b)|(?<= in) +(?=dB\b)")


@dataclass(frozen=True)
class Table:
    """Rows of one width under one header. A file may hold several."""

    source: str
    #: Empty if there is no header.
    names: list[str]
    #: The lines of text above it, comments included.
    titles: list[str]
    rows: list[Row] = field(default_factory=list)

    def error(self, row: Row, problem: str) -> InputError:
        """A mistake in one row."""
        return InputError(f"{self.source}, line {row.line}: {problem}")


def number(cell: str) -> float | None:
    """The value of a cell, which may have a decimal comma, or None if it holds text.

    >>> number("1,5E-03"), number("1.234,5"), number("NSA")
    (0.0015, 1234.5, None)
    """
    cell = re.sub(r"(?<=\d)['\u2019](?=\d{3})", "", cell.strip())
    if re.fullmatch(r"[-+]?[1-9]\d{0,2}((\.\d{3}){2,}|(\.\d{3})+,\d+)", cell):
        cell = cell.replace(".", "")
    elif re.fullmatch(r"[-+]?[1-9]\d{0,2}((,\d{3}){2,}|(,\d{3})+\.\d+)", cell):
        cell = cell.replace(",", "")
    cell = cell.replace(",", ".")
    return float(cell) if NUMBER.fullmatch(cell) else None


def count(cell: str) -> int | None:
    """The value of a cell that counts something, so that a mark before three digits groups them.

    >>> count("1.000"), count("12 345"), count("2e3"), count("1.5")
    (1000, 12345, 2000, None)
    """
    if re.fullmatch(r"\d+|[1-9]\d{0,2}([., ']\d{3})+", cell.strip(), re.ASCII):
        return int(re.sub(r"\D", "", cell))
    value = number(cell)
    return int(value) if value is not None and value >= 0 and value.is_integer() else None


def read_tables(text: str, source: str, is_header: Callable[[list[str]], bool]) -> list[Table]:
    """The tables of a file. A header may stand in a comment, and `is_header` tells which is one."""
    lines = [
        (line_number, line.removesuffix("\\\\"))
        for line_number, line in enumerate(text.split("\n"), 1)
        if not _RULE.fullmatch(line) and not re.fullmatch(r'"?sep=.?"?\s*', line)
    ]
    body = [line for _, line in lines if not _COMMENT.match(line)]
    bracketed = any(re.match(r"[\w\s=.(]*\[[\s\[]*([-\d]|$)", line) for line in body[:40])
    if bracketed and not any(is_header(_split(x, y)) for x in body[:40] for y in _DELIMITERS):
        return [Table(source, [], [], read_sheet(text, source).rows)]
    delimiter = max(_DELIMITERS, key=lambda mark: _fit(body[:200], mark))
    tables: list[Table] = []
    above: list[str] = []
    after_text = False
    for line_number, line in lines:
        cells = [] if _COMMENT.match(line) else _split(line, delimiter)
        under_header = bool(_header(above[-1:], len(cells), delimiter, is_header))
        under_row = bool(tables) and not above and len(cells) == len(tables[-1].rows[-1].cells)
        # With only spaces between the cells, a title such as "Run 2" may also follow a row.
        in_place = under_header or (under_row and (delimiter != " " or _MISSING.match(line)))
        if not (_is_data(cells, bool(tables)) or (in_place and _numbers(cells))) or is_header(
            cells
        ):
            above.append(line)
            after_text |= bool(cells)
            continue
        names = _header(above, len(cells), delimiter, is_header)
        if names or after_text or not tables:
            names = names or (tables[-1].names if tables else [])
            tables.append(Table(source, names, [_COMMENT.sub("", x, 1).strip() for x in above]))
        _append(tables[-1], Row(line_number, cells), padded=delimiter != " ")
        above, after_text = [], False
    if not tables:
        raise InputError(f"{source}: the file holds no rows of two or more numbers.")
    return tables


def _split(line: str, delimiter: str) -> list[str]:
    line = re.sub(r'(?<=\d)\s+(#|%\s|//)[^"]*$', "", line)
    if delimiter == "|":
        return [cell.strip() for cell in re.split(r"\|+", line.strip().strip("|"))]
    if delimiter == " ":
        line = " ".join(line.split())
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        cells = [line]
    return [cell.strip() for cell in cells]


def _numbers(cells: Iterable[str]) -> int:
    return sum(number(cell.removesuffix("%")) is not None for cell in cells)


def _fit(lines: list[str], delimiter: str) -> tuple[int, float]:
    """How well a delimiter cuts lines into numbers."""
    rows = [cells for line in lines if _numbers(cells := _split(line, delimiter)) > 1]
    cells = [cell for row in rows for cell in row if cell]
    return len(rows), _numbers(cells) / max(1, len(cells))


def _is_data(cells: list[str], within_table: bool) -> bool:
    """Within a table, what starts as a row is one, so that a slip in it is not passed over."""
    numbers = _numbers(cells)
    if within_table and cells and (re.match(r"[-+.]?\d", cells[0]) or (numbers and not cells[-1])):
        return True
    return numbers > 1 and (within_table or 4 * numbers > sum(map(bool, cells)) or len(cells) > 8)


def _header(
    above: list[str], width: int, delimiter: str, is_header: Callable[[list[str]], bool]
) -> list[str]:
    for line in reversed(above):
        bare = _COMMENT.sub("", line, 1) if _COMMENT.match(line) else line
        spaced = re.split(r"\s{2,}|\t", bare.strip())  # names may hold single spaces
        if delimiter == " " and len(spaced) == width and is_header(spaced):
            return spaced
        for mark in (delimiter, *_DELIMITERS):
            names = _split(_UNIT.sub("", bare) if mark == " " else bare, mark)
            in_table = mark == delimiter != " " and bare is line
            if is_header(names) and (len(names) == width or (in_table and len(names) > width)):
                return names
            if is_header(names) and bare is line and mark == delimiter:
                unnamed_index = len(names) == width - 1 and (mark == " " or line.startswith('"'))
                return [""] * unnamed_index + names
    return []


def _append(table: Table, row: Row, padded: bool) -> None:
    width = len(table.names or (table.rows or [row])[0].cells)
    while len(row.cells) > width and not row.cells[-1]:
        row.cells.pop()
    if len(row.cells) > width or (len(row.cells) < width and not (padded and table.names)):
        may_be_commas = width < len(row.cells) <= 2 * width and "." not in "".join(row.cells)
        hint = " With decimal commas, separate the columns by semicolons." * may_be_commas
        raise table.error(row, f"{len(row.cells)} values, in a table of {width} columns.{hint}")
    table.rows.append(Row(row.line, row.cells + [""] * (width - len(row.cells))))
