"""Rows of numbers, from text as people, spreadsheets, MATLAB and NumPy write them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from lpdec.errors import InputError
from lpdec.textfiles.literals import Lines, plain_brackets, unwrap, without_wrappers

NUMBER = re.compile(r"[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|inf|infinity|nan)", re.I | re.ASCII)
_COMMA_NUMBER = re.compile(r"[-+]?(\d+(,\d+)?(e[-+]?\d+)?|inf|infinity|nan)", re.I | re.ASCII)
# A spreadsheet's error value, such as #N/A, is not a comment.
COMMENT = re.compile(r"(#(?!N/A|NV\b|NUM!|DIV/0!|VALUE!|REF!|NAME\?)|(?<![\d])%|//).*")
ASSIGNMENT = re.compile(r"\s*([A-Za-z_][\w.]*)\s*(?::?=|<-)\s*")
_DIGITS = re.compile(r"[0-9 \t\n]*")
# A number with one wrong character, or with letters that look like digits.
_SLIP = re.compile(r"\d+.\d+|\d{2,}.|.\d{2,}|[-+.\dOolI]+")
_MOST_TITLES = 40


@dataclass(frozen=True)
class Row:
    """The cells of one row, with decimal points, and the line where it starts."""

    line: int
    cells: list[str]


@dataclass(frozen=True)
class Sheet:
    """The numbers of a file."""

    source: str
    rows: list[Row]

    def error(self, row: Row, problem: str) -> InputError:
        """A mistake in one row."""
        return InputError(f"{self.source}, line {row.line}: {problem}")


def read_sheet(
    text: str,
    source: str,
    first_line: int = 1,
    symbols: Mapping[str, str] | None = None,
    decimal_commas: bool = True,
) -> Sheet:
    """Drop comments, blank lines, titles, labels and brackets, and split the rest into numbers.

    `symbols` gives the number that each of some other cells, in lower case, stands for.

    >>> [row.cells for row in read_sheet("Results\\nx = 1,5; 2; 3\\n4; 5; 6", "x.csv").rows]
    [['1.5', '2', '3'], ['4', '5', '6']]
    """
    if _DIGITS.fullmatch(text) and text.strip():  # the usual long file, and the quick way
        rows = _rows([(n, line.split()) for n, line in enumerate(text.split("\n"), first_line)])
        _drop_margin(rows, "")
        return Sheet(source, rows)
    symbols, lines = symbols or {}, []
    for number, line in enumerate(text.split("\n"), first_line):
        line = COMMENT.sub("", line).replace("\u221e", "inf")
        if "(" in line or "=" in line:
            line = without_wrappers(line)
        if '"' in line:  # a quoted cell holds one number, so its comma is a decimal comma
            line = re.sub(r'"([-+]?\d+),(\d+([eE][-+]?\d+)?)"', r"\1.\2", line)
        if line.strip(" \t,;\"'"):
            lines.append((number, line))
    titles, lines = _cut_titles(lines, source, symbols)
    lines, transposed = unwrap(lines, source)
    if not decimal_commas:
        lines = [(number, re.sub("[,;]", " ", line)) for number, line in lines]
    sheet = Sheet(source, _split(lines))
    if not sheet.rows:
        raise InputError(f"{source}: the file holds no numbers.")
    for row in sheet.rows if symbols else ():
        row.cells[:] = [symbols.get(cell.lower(), cell) for cell in row.cells]
    _drop_margin(sheet.rows, titles[-1] if titles else "")
    for row in sheet.rows:
        if wrong := {cell for cell in set(row.cells) if not NUMBER.fullmatch(cell)}:
            place = min(map(row.cells.index, wrong))
            raise sheet.error(row, _not_a_number(row.cells[place], place))
    return _transposed(sheet) if transposed else sheet


def _not_a_number(cell: str, place: int) -> str:
    if cell in ("...", "..", "\u2026", "\u22ee"):
        return f"{cell!r} stands for entries that were left out in printing. Save them all."
    return f"{f'{cell[:30]!r} is not a number' if cell else 'a cell is empty'} (value {place + 1})."


def _transposed(sheet: Sheet) -> Sheet:
    first = sheet.rows[0]
    for row in sheet.rows:
        if len(row.cells) != len(first.cells):
            raise sheet.error(row, f"{len(row.cells)} values, after a row of {len(first.cells)}.")
    columns = zip(*(row.cells for row in sheet.rows), strict=True)
    return Sheet(sheet.source, [Row(first.line, list(cells)) for cells in columns])


def _words(line: str) -> list[str]:
    return re.findall(r"[^\s,;\[\]]+", plain_brackets(line))


def _cut_titles(lines: Lines, source: str, symbols: Mapping[str, str]) -> tuple[list[str], Lines]:
    """The lines of words at the top, and the rest. A first row may stand beside a name."""
    words = [
        [symbols.get(word.lower(), word) for word in _words(line)]
        for _, line in lines[: _MOST_TITLES + 1]
    ]
    titles: list[str] = []
    for count, (number, line) in enumerate(lines[:_MOST_TITLES]):
        below = words[count + 1] if count + 1 < len(words) else []
        name = ASSIGNMENT.match(line) or re.match(r"[^:=]*[^\W\d][^:=]*[:=]", line)
        rest = line[name.end() :] if name else ""
        labelled = bool(below) and ":" in lines[count + 1][1] and ":" in line
        if name and not labelled and starts_numbers(rest, below, name.re is ASSIGNMENT):
            return titles, [(number, rest), *lines[count + 1 :]]
        if not (name and not labelled) and not _is_title(line, words[count], below):
            break
        if _is_row(below) and _is_row_like(words[count][-len(below) :], below):
            problem = "a row of numbers follows other text. Put it on a line of its own"
            raise InputError(f"{source}, line {number}: {problem}, or make the line a comment.")
        titles.append(line)
    return titles, lines[len(titles) :]


def starts_numbers(text: str, below: list[str], assigned: bool) -> bool:
    """Whether the text beside a name is data, given the words of the line below it."""
    words = _words(text)
    numeric = bool(words) and all(NUMBER.fullmatch(x) or x == "." for x in words)
    if numeric and (len(words) > 3 or _is_row_like(words, below)):
        return True
    wraps_on = text.count("(") > text.count(")") or text.count("[") > text.count("]")
    is_literal = bool(re.search(r"(?<![A-Za-z])[\[{]", text)) and (len(words) > 3 or not below)
    return (assigned or numeric) and (wraps_on or is_literal or (numeric and not below))


def _is_row(words: list[str]) -> bool:
    return bool(words) and all(map(NUMBER.fullmatch, words))


def _is_row_like(words: list[str], row: list[str]) -> bool:
    """Whether some words could be another row of the same matrix, and hardly anything else."""
    if len(words) != len(row) or not _is_row(words) or words == list(map(str, range(len(row)))):
        return False
    bits = "".join(words)
    return len(row) > 3 or (len(bits) == len("".join(row)) > 2 and set(bits) <= set("01"))


def _is_title(line: str, words: list[str], below: list[str]) -> bool:
    """A row of numbers with a slip or a label in it is not a title."""
    texts = sum(not NUMBER.fullmatch(word) for word in words)
    if not texts or not re.search(r"[^\W\d]|^[-=*_ ]+$", line) or re.match(r"\s*\w+\(\s*\[", line):
        return False
    if (len(below) == len(words) and 2 * texts <= len(words)) or 6 * texts < len(words):
        return False
    return not (len(words) == 1 and _SLIP.fullmatch(words[0]))


def _split(lines: Lines) -> list[Row]:
    """One reading of `;` and `,` serves the whole file."""
    if any(";" in line for _, line in lines):
        pieces = [(number, line.split(";")) for number, line in lines]
        cells = (cell.strip() for _, row in pieces for cell in row)
        if not any(re.search(r"\s|,.*,|,[-+]|\..*,|,.*\.", cell) for cell in cells):
            return _rows([(n, [x.strip().replace(",", ".") for x in row]) for n, row in pieces])
        lines = [(number, piece) for number, row in pieces for piece in row]  # MATLAB's row ends
    if any("," in line for _, line in lines):
        spaced = [line.split() for _, line in lines]
        if max(map(len, spaced)) > 1 and all(_COMMA_NUMBER.fullmatch(x) for r in spaced for x in r):
            lines = [(number, line.replace(",", ".")) for number, line in lines]
    return _rows([(number, re.split(r"\s*,\s*|\s+", line.strip())) for number, line in lines])


def _rows(split: list[tuple[int, list[str]]]) -> list[Row]:
    for _, cells in split:
        while cells and not cells[-1]:
            cells.pop()
    return [Row(number, cells) for number, cells in split if cells]


def _drop_margin(rows: list[Row], heading: str) -> None:
    """Remove empty columns on the left, and the labels that pandas and R give rows and columns."""
    indent = 0
    while all(not row.cells[0] for row in rows):
        _drop_first_column(rows)
        indent += 1
    first = rows[0].cells
    if len(rows) > 1 and len(first) > 2 and not first[0] and _counts(first[1:]):
        del rows[0]
        _drop_first_column(rows)
    elif len(rows) > 1 and len(first) == len(rows[1].cells) - 1 > 2 and _counts(first):
        if _are_labels(rows[1:]) or _counts([row.cells[0] for row in rows[1:]]):
            del rows[0]
            _drop_first_column(rows)
    elif all(len(row.cells) > 1 for row in rows):
        unnamed = re.match(
            rf'(""|)([,;\t]){{{indent + 1}}}[^,;\t]|\s*(index|Unnamed: 0)\b', heading
        )
        too_few = len(_words(heading)) == len(first) - 1 > 2 and heading[0] in " \t"
        if _are_labels(rows) or ((unnamed or too_few) and _counts([x.cells[0] for x in rows])):
            _drop_first_column(rows)


def _drop_first_column(rows: list[Row]) -> None:
    for row in rows:
        del row.cells[0]
        row.cells.extend([""] * (not row.cells))  # a label alone: the row is cut short


def _counts(cells: list[str]) -> bool:
    """Whether the cells read 0, 1, 2, ... or 1, 2, 3, ..."""
    return any(all(x == str(i) for i, x in enumerate(cells, start)) for start in (0, 1))


def _are_labels(rows: list[Row]) -> bool:
    """Whether each row starts with a name of its own."""
    names = [row.cells[0] for row in rows]
    named = (re.fullmatch(r"[^\W\d]\w*:?|\d+:", x) and not NUMBER.fullmatch(x) for x in names)
    return len(rows) > 1 and all(named) and len(set(names)) == len(names)


def is_column_numbers(row: Row, start: int = 0) -> bool:
    """Whether a row reads 0, 1, 2, ..., as the header of a table without names does."""
    return len(row.cells) > 2 and all(x == str(i) for i, x in enumerate(row.cells, start))
