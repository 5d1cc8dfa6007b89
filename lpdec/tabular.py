"""Rows of numbers, from text as people, spreadsheets, MATLAB and NumPy write them."""

import re
from dataclasses import dataclass

from lpdec.errors import InputError

_NUMBER = re.compile(r"[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|inf|infinity|nan)", re.I | re.ASCII)
_COMMA_NUMBER = re.compile(r"[-+]?(\d+(,\d+)?(e[-+]?\d+)?|inf|infinity|nan)", re.I | re.ASCII)
# A spreadsheet's error value, such as #N/A, is not a comment.
_COMMENT = re.compile(r"(#(?!N/A|NUM!|DIV/0!|VALUE!|REF!|NAME\?)|(?<![\d])%|//).*")
_WRAPPING = re.compile(r"\b(np\.|numpy\.)?(array|matrix)(?=\()|,?\s*dtype=[\w.']+")
_ASSIGNMENT = re.compile(r"^\s*([A-Za-z_]\w*)\s*=\s*(?=[\[({]|$)")
_BRACKETS = str.maketrans("({)}", "[[]]", "\"'")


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
    #: The words of the last line above the numbers: a title or column names.
    heading: list[str]
    #: H, for a file that starts `H = [`.
    variable: str | None

    def error(self, row: Row, problem: str) -> InputError:
        """A mistake in one row."""
        return InputError(f"{self.source}, line {row.line}: {problem}")


def read_sheet(text: str, source: str) -> Sheet:
    """Drop comments, blank lines, titles and brackets, and split the rest into numbers."""
    lines, variable = [], None
    for number, line in enumerate(text.split("\n"), 1):
        line = _WRAPPING.sub("", _COMMENT.sub("", line).replace("\u221e", "inf"))
        if found := _ASSIGNMENT.match(line):
            if variable:
                raise InputError(f"{source}, line {number}: a second variable. Keep one a file.")
            variable, line = found[1], line[found.end() :]
        if '"' in line:  # a quoted cell holds one number, so its comma is a decimal comma
            line = re.sub(r'"([-+]?\d+),(\d+([eE][-+]?\d+)?)"', r"\1.\2", line)
        if line.strip(" \t,;\"'"):
            lines.append((number, line.translate(_BRACKETS).strip(" ")))
    titles = _count_titles([line for _, line in lines[:12]])
    heading = _words(lines[titles - 1][1]) if titles else []
    sheet = Sheet(source, _split(_join_brackets(lines[titles:], source)), heading, variable)
    if not sheet.rows:
        raise InputError(f"{source}: the file holds no numbers.")
    _drop_margin(sheet.rows)
    for row in sheet.rows:
        for cell in set(row.cells):
            if not _NUMBER.fullmatch(cell):
                what = f"{cell[:30]!r} is not a number" if cell else "a cell is empty"
                raise sheet.error(row, f"{what} (value {row.cells.index(cell) + 1}).")
    return sheet


def _words(line: str) -> list[str]:
    return re.findall(r"[^\s,;\[\]]+", line)


def _count_titles(lines: list[str]) -> int:
    """How many lines at the top are words. A row of numbers with a slip in it is not a title."""
    for count, line in enumerate(lines):
        words = _words(line)
        is_text = [not _NUMBER.fullmatch(word) for word in words]
        if not any(is_text) or not re.search(r"[^\W\d]|^[-=*_ ]+$", line):
            return count
        same_width = count + 1 < len(lines) and len(_words(lines[count + 1])) == len(words)
        if (same_width and 2 * sum(is_text) <= len(words)) or 6 * sum(is_text) < len(words):
            return count
        if len(words) == 1 and re.fullmatch(r"[01]*.[01]*", words[0]) and len(words[0]) > 2:
            return count
    return len(lines)


def _join_brackets(lines: list[tuple[int, str]], source: str) -> list[tuple[int, str]]:
    """With several pairs of brackets, a row is what an innermost pair holds, however it wraps."""
    opened = sum(line.count("[") for _, line in lines)
    if opened != sum(line.count("]") for _, line in lines):
        problem = "the brackets do not match. Is the file cut short?"
        raise InputError(f"{source}, line {lines[-1][0]}: {problem}")
    if opened <= 1:
        return [(number, re.sub(r"\];?|\[", "", line)) for number, line in lines]
    rows: list[tuple[int, str]] = []
    inside = False
    for number, line in lines:
        for piece in re.split(r"([\[\]])", line):
            if piece in ("[", "]"):
                inside = False
            elif inside:
                rows[-1] = rows[-1][0], f"{rows[-1][1]} {piece}"
            elif piece.strip(" \t,;"):
                rows.append((number, piece))
                inside = True
    return rows


def _split(lines: list[tuple[int, str]]) -> list[Row]:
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


def _drop_margin(rows: list[Row]) -> None:
    """Remove empty columns on the left, and the row and column numbers that pandas writes."""
    while all(not row.cells[0] for row in rows):
        for row in rows:
            del row.cells[0]
    first = rows[0].cells
    if len(rows) > 1 and first == ["", *map(str, range(len(first) - 1))]:
        del rows[0]
        for row in rows:
            del row.cells[0]


def is_column_numbers(row: Row, start: int = 0) -> bool:
    """Whether a row reads 0, 1, 2, ..., as the header of a table without names does."""
    return len(row.cells) > 2 and all(x == str(i) for i, x in enumerate(row.cells, start))
