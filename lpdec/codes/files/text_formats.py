"""From a text file to one matrix: its notation, its variables, and then its rows."""

import json
import re
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

from lpdec.codes.files import plain, positions, quasi_cyclic
from lpdec.codes.files.formats import read_rows
from lpdec.codes.files.matrix import Matrix, is_size_name, pick, stated_sizes
from lpdec.codes.files.quasi_cyclic import Lifting
from lpdec.codes.files.sections import Section, sections
from lpdec.errors import InputError
from lpdec.textfiles.sheet import Sheet, read_sheet

# How GAP, Python, R and spreadsheets print bits, and how standards print a block of zeros.
_SYMBOLS = {".": "0", "-": "-1", "\u2013": "-1"}
_SYMBOLS |= dict.fromkeys(("true", "wahr", "vrai"), "1")
_SYMBOLS |= dict.fromkeys(("false", "falsch", "faux"), "0")
_NOTATION = (
    (re.compile(r"0\*Z\(2\)"), "0"),  # GAP
    (re.compile(r"Z\(2\)(\^0)?"), "1"),
    (re.compile(r"\\(begin|end)\{\w+\}(\{[clr|]+\})?|\\hline|\\\\(?=\s*$)|&(?= *\d)", re.M), " "),
    (re.compile(r"(?m)^ *\[\d+,\]"), ""),  # R's label of a row
    (re.compile(r"(?m)^ *\[,(\d+)\](?:.*\[,(\d+)\])? *$"), r"Columns \1 through \2"),
)
_LETTER = re.compile("[nkNK]")
_SCALAR = re.compile(r"(?m)(?:^|;)[ \t]*((?:\w+\.)*[nkNK]) *(?:=|<-) *(\d{1,9}) *(?=[;#%]|$)")
_OCTAVE_SCALAR = re.compile(r"# name: ([nkNK])\s*# type: (?:\w+ )?scalar\s+(\d{1,9})\s")
_COLUMNS = re.compile(r"(?m)^[ \t]*Columns? (\d+)(?: (?:through|and) (\d*))?:?[ \t]*$")


def read(
    text: str,
    source: str,
    wanted: tuple[str, ...],
    lifting: Lifting,
    format: str | None = None,
) -> Matrix:
    """One matrix of a text file. A `format` is a key of `FORMATS`, or "mtx"."""
    banner = re.search(r"(?i)%MatrixMarket\W+(.*)", text[:10_000])
    named_sizes = format in (None, "entries") and positions.has_named_sizes(text)
    if lifting.size and (banner or named_sizes or format not in (None, "base")):
        raise _no_base_graph(source)
    if format == "mtx" or (banner and not format):
        if not banner:
            raise InputError(f"{source} lacks the %%MatrixMarket line that starts the format mtx.")
        words = re.findall(r"[a-z]+", banner[1].lower())
        entries = plain.matrix_market(read_sheet(text, source), words)
        title = "\n".join(re.findall(r"(?m)^%.*", text[:10_000]))
        return Matrix(entries, title=title, format="mtx")
    if named_sizes:
        return positions.read_named_sizes(text, source)
    text = _from_json(text, source)
    for pattern, plain_form in _NOTATION:
        text = pattern.sub(plain_form, text)
    found = {section.name or "unnamed": section for section in sections(text, source)}
    chosen = next(iter(found), "")
    if len(found) != 1 or not set(wanted) <= {"H", "G", "P"}:
        chosen = pick({name: _shape(x, source) for name, x in found.items()}, wanted, source)
    section = found[chosen]
    matrix = _read_section(section, source, lifting, format)
    sizes = stated_sizes(_scalars(text), section.name)
    return replace(matrix, variable=section.name or None, title=section.title, sizes=sizes)


def _from_json(text: str, source: str) -> str:
    """A JSON object as a script that sets its numbers and tables. Any other text stays."""
    try:
        stored = json.loads(text) if text.lstrip().startswith("{") else None
    except (ValueError, RecursionError):
        return text
    if not stored:
        return text
    tables = {
        name: x
        for name, x in stored.items()
        if isinstance(x, list) and x and isinstance(x[0], list)
    }
    if not tables:
        problem = f"none of its keys holds a matrix as a list of rows: {', '.join(stored)[:200]}"
        raise InputError(f"{source} is a JSON object, but {problem}.")
    sizes = {name: x for name, x in stored.items() if is_size_name(name)}
    return "\n".join(f"{name} = {json.dumps(x)}" for name, x in (tables | sizes).items())


def _scalars(text: str) -> dict[str, str]:
    """The variables n and k that a script or an Octave file sets, if it sets them only once."""
    found = [*_SCALAR.findall(text), *_OCTAVE_SCALAR.findall(text)] if _LETTER.search(text) else []
    names = [name for name, _ in found]
    return {name: value for name, value in found if names.count(name) == 1}


def _shape(section: Section, source: str) -> tuple[int, ...] | None:
    """Enough of it to choose by: one row or more, and one column or more."""
    with suppress(InputError):
        if not section.fault:
            rows = read_sheet(section.text, source, symbols=_SYMBOLS).rows
            width = len(rows[0].cells)
            return len(rows), width if width > 1 or len(rows) == 1 else len(rows[0].cells[0])
    return None


def _read_section(section: Section, source: str, lifting: Lifting, format: str | None) -> Matrix:
    if section.fault:
        raise section.fault
    if format in (None, "entries"):
        entries = positions.printed_sparse(section.text, source, section.first_line)
        if entries is not None and not lifting.size:
            return Matrix(entries, format="entries")
        if entries is not None:
            raise _no_base_graph(source)
    sheet = _joined_columns(section, source)
    if lifting.size is None:
        if not (matrix := read_rows(sheet, format)).base:
            return matrix
        shifts, size = matrix.base
        if size == 1 or not (lifting.designed_for or shifts.max() >= size or shifts.min() < -1):
            return matrix
        return replace(
            matrix, content=quasi_cyclic.lifted(shifts, source, replace(lifting, size=size))
        )
    if not format and quasi_cyclic.recognises(sheet) and quasi_cyclic.has_header(sheet):
        problem = "this header gives the size of the blocks, so leave out 'lifting'"
        raise sheet.error(sheet.rows[0], f"{problem}. If it is no header, say 'format: base'.")
    if (base := quasi_cyclic.base_graph(sheet)) is None:
        raise _no_base_graph(source)
    return Matrix(quasi_cyclic.lifted(base, source, lifting), format="base")


def _no_base_graph(source: str) -> InputError:
    cause = "'lifting' is for a bare base graph, whose rows all have one length"
    return InputError(f"{source}: {cause}, and this is none.")


def _joined_columns(section: Section, source: str) -> Sheet:
    """The section's numbers. MATLAB, Octave and R print a wide matrix some columns at a time."""
    text, heads = section.text, list(_COLUMNS.finditer(section.text))
    if not heads:
        return read_sheet(text, source, section.first_line, _SYMBOLS)
    whole = Sheet(source, [])
    for head, following in pairwise([*heads, None]):
        assert head
        line = section.first_line + text.count("\n", 0, head.end())
        block = text[head.end() : following.start() if following else None]
        rows = read_sheet(block, source, line, _SYMBOLS).rows
        first, last = int(head[1]), int(head[2] or head[1])
        before = len(whole.rows[0].cells) if whole.rows else 0
        fits = all(len(row.cells) == last - first + 1 for row in rows)
        if first != before + 1 or not fits or len(rows) != len(whole.rows or rows):
            problem = f"this is not columns {before + 1} to {last} of every row"
            raise InputError(f"{source}, line {line}: {problem}. Is the file cut short?")
        for row, more in zip(whole.rows, rows, strict=False):
            row.cells.extend(more.cells)
        whole = whole if whole.rows else Sheet(source, rows)
    return whole
