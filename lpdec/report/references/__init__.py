"""Files of error rates that were measured elsewhere.

A format is recognised by its own marks. Its reader cuts the file into tables, `columns` says what
their names mean, and `curves` sorts their rows into curves.
"""

import logging
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from lpdec.codes.files import matlab
from lpdec.errors import InputError
from lpdec.report.references import aff3ct, layouts, pgfplots
from lpdec.report.references.columns import CURE, TITLES, axes_in, is_header, meaning, rates_in
from lpdec.report.references.curves import Reference, curves_of, scale_of
from lpdec.report.references.naming import channel_in
from lpdec.report.references.source import MAX_BYTES, Source
from lpdec.report.references.unnamed import with_names
from lpdec.report.references.weights import read_weights
from lpdec.textfiles import text
from lpdec.textfiles.sheet import Row
from lpdec.textfiles.table import Table, read_tables

__all__ = ["Reference", "described", "read_references", "read_weights"]

log = logging.getLogger(__name__)

#: Whether a text shows a format's marks, and its reader. TeX, JSON and tables stand apart.
_FORMATS: dict[str, tuple[Callable[[str], bool], Callable[[str, str], list[Source]]]] = {
    "AFF3CT's printout": (aff3ct.recognises, aff3ct.read),
    "a digitiser's pairs": (layouts.is_digitised, layouts.read_digitised),
    "named vectors": (layouts.has_vectors, layouts.read_vectors),
    "a log": (layouts.is_log, layouts.read_log),
}


def read_references(path: Path, columns: Sequence[str] = ()) -> list[Reference]:
    """Return every curve of a file. `columns` takes the place of the names that the file gives."""
    sources = _sources(_as_text(path), str(path), bool(columns))
    curves = []
    for source in sources:
        table = _renamed(source.table, columns) if columns else _named(source, path)
        stated_by = "" if columns or source.table.names else "its name or its labels"
        for curve in curves_of(path, table):
            traits = dict(source.traits) | dict(curve.traits)
            curves.append(replace(curve, traits=tuple(traits.items()), stated_by=stated_by))
    if not curves:
        raise InputError(f"{path} holds no error rate above zero.")
    return curves


def described(curves: Sequence[Reference]) -> str:
    """Return what was read from a file: the quantity, the axis and the number of points."""
    kinds: dict[tuple[str, str], list[int]] = {}
    for curve in curves:
        rates = [x for x in ("fer", "ber") if x in curve.rates]
        only_info = all(curve.rates[x] is curve.rates.get(f"info_{x}") for x in rates)
        quantity = " and ".join(map(str.upper, rates)) + " of the information bits" * only_info
        kinds.setdefault((quantity, curve.axis), []).append(len(curve.x))
    return "; ".join(
        f"{quantity} over {TITLES[axis]}, {sum(sizes)} point{'s' * (sum(sizes) > 1)}"
        + f" in {len(sizes)} curves" * (len(sizes) > 1)
        for (quantity, axis), sizes in kinds.items()
    )


def _as_text(path: Path) -> str:
    """Return a file's text. A MATLAB file becomes a script that sets its vectors."""
    content = text.read_bytes(path, MAX_BYTES)
    if content.startswith((b"\x93NUMPY", b"PK\x03\x04", b"%PDF", b"\x89PNG", b"\x80")):
        kinds = "a workbook, a picture, a pickle or a NumPy file"
        raise InputError(f"{path} is {kinds}. Save the curve as CSV.")
    if not matlab.recognises(content):
        return text.decode(content, str(path))
    vectors = matlab.vectors(content, str(path))
    script = "\n".join(f"{re.sub('[()]', '', name)} = {x}" for name, x in vectors.items())
    if not layouts.has_vectors(script):
        problem = "has no two vectors with the names of an SNR and an error rate"
        listed = f"Its vectors: {', '.join(vectors)[:200] or 'none'}"
        raise InputError(f"{path} {problem}. {listed}. Save two that are called ebn0_db and fer.")
    return script


def _sources(content: str, source: str, named: bool) -> list[Source]:
    if pgfplots.recognises(content):
        return pgfplots.read(content, source, named)
    if layouts.is_json(content):
        return layouts.read_json(content, source)
    fitting = [name for name, (recognises, _) in _FORMATS.items() if recognises(content)]
    if not fitting:
        return _plain_tables(content, source, named)
    if fitting[0] in ("named vectors", "a log") and _has_named_table(content, source):
        fitting.append("a table")
    if len(fitting) > 1 and named:  # `columns` describes a table, so the table is meant
        return _plain_tables(content, source, named)
    if len(fitting) > 1:
        raise InputError(f"{source} may be {' or '.join(fitting)}. For a table: {CURE}")
    return _numbered(_FORMATS[fitting[0]][1](content, source))


def _has_named_table(content: str, source: str) -> bool:
    try:
        tables = read_tables(content, source, is_header)
    except InputError:
        return False
    return any(len(x.rows) > 1 and any(map(rates_in, x.names)) for x in tables)


def _refuse_if_axis_is_missing(content: str, source: str) -> None:
    if problem := layouts.why_unreadable(content):
        cure = "The axis must be called ebn0_db, esn0_db or probability."
        raise InputError(f"{source} {problem}. {cure}") from None


def _plain_tables(content: str, source: str, named: bool) -> list[Source]:
    try:
        tables, found = read_tables(content, source, is_header), []
    except InputError:
        _refuse_if_axis_is_missing(content, source)
        raise
    # The lines of a log also form a table, whose cells are names and numbers in turn.
    if not named and all(not x.names and len(x.rows[0].cells) > 2 for x in tables):
        _refuse_if_axis_is_missing(content, source)
    for place, table in enumerate(tables, 1):
        title = next((x for x in table.titles if not re.search(r"(?i)e_?[bs].?n|snr", x)), "")
        traits = {"table": title[:40] or f"#{place}"} if len(tables) > 1 else {}
        if channel := channel_in(" ".join(table.titles)):
            traits["channel"] = channel
        words = {"its title": "\n".join(table.titles[-2:])}
        found.append(Source(table, tuple(traits.items()), words))
    return found


def _numbered(sources: list[Source]) -> list[Source]:
    """Give a number to the tables that nothing else tells apart."""
    marks = [(x.traits, x.table.names) for x in sources]
    return [
        replace(x, traits=(*x.traits, ("table", f"#{place}"))) if marks.count(mark) > 1 else x
        for place, (x, mark) in enumerate(zip(sources, marks, strict=True), 1)
    ]


def _renamed(table: Table, columns: Sequence[str]) -> Table:
    if len(table.rows) == len(columns) != len(table.rows[0].cells) > 3 and not table.names:
        cells = zip(*(row.cells for row in table.rows), strict=True)  # a quantity a row
        table = replace(table, rows=[Row(table.rows[0].line, list(x)) for x in cells])
        log.warning("%s: each of its %d rows is read as a column.", table.source, len(columns))
    if len(columns) != (width := len(table.rows[0].cells)):
        problem = f"this row has {width} values, and 'columns' has {len(columns)} names"
        raise table.error(table.rows[0], f"{problem}. Write skip for a column that is of no use.")
    pairs = zip(columns, table.names or [""] * width, strict=True)
    return replace(table, names=[f"{new} {scale_of(old)}".strip() for new, old in pairs])


def _named(source: Source, path: Path) -> Table:
    """Return the table, with what the words around it add to its header."""
    table, words = source.table, {**source.words, "its name": path.stem}
    last = table.titles[-1] if table.titles else ""
    has_own_names = len(re.split(r"\s*[,;\t|]\s*", last)) == 2 and not axes_in(last)
    if not table.names and len(table.rows[0].cells) == 2 and not has_own_names:
        table = with_names(table, words)
    meanings = list(map(meaning, table.names))
    if "snr" in meanings and not {"ebn0_db", "esn0_db"} & set(meanings):
        stated = {axis for x in words.values() for axis in axes_in(x)} & {"ebn0_db", "esn0_db"}
        if len(stated) != 1:
            raise InputError(f"{path}: its SNR may be Eb/N0 or Es/N0. {_naming(meanings)}")
        axis = stated.pop()
        names = [
            axis if x == "snr" else name for name, x in zip(table.names, meanings, strict=True)
        ]
        table = replace(table, names=names)
    return table


def _naming(meanings: list[str]) -> str:
    """Return how to say which SNR a table has."""
    rates = [x if meanings.count(x) == 1 and x else "skip" for x in meanings]
    listed = ", ".join("ebn0_db" if x == "snr" else x for x in rates)
    return (
        f"Call it ebn0_db or esn0_db in the file, or give --reference '{{file: ..., columns: "
        f"[{listed}]}}', with esn0_db for Es/N0."
    )
