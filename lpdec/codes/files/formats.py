"""The table of text formats, and the choice among them. A new format is one line in `FORMATS`.

A file is read in a format only if it shows that format's marks and the format's reader accounts
for every number in it. A file that two formats read differently is refused, as is one that none
reads.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

from lpdec.codes.files import alist, check_lists, plain, positions, quasi_cyclic
from lpdec.codes.files.matrix import LIFTING_CURE, Matrix
from lpdec.errors import InputError
from lpdec.textfiles.sheet import Sheet


@dataclass(frozen=True)
class Format:
    """One way to write a matrix as rows of numbers."""

    #: What the rows hold, for messages.
    layout: str
    #: Whether the rows show the format's marks. A damaged file may show them too.
    recognises: Callable[[Sheet], bool]
    #: Returns the matrix, or raises an `InputError` that names the first number out of place.
    read: Callable[[Sheet], Matrix]
    #: A header that agrees with the rows below it is no accident, so it outweighs other readings.
    has_header: bool = False


FORMATS = {
    "alist": Format(
        "MacKay's lists", alist.recognises, lambda x: Matrix(alist.read(x), either_way=True), True
    ),
    "qc": Format("sizes, then shifts", quasi_cyclic.recognises, quasi_cyclic.read, True),
    "peg": Format("n, m, a width, then checks", check_lists.is_peg, check_lists.read_peg, True),
    "base": Format("shifts alone", quasi_cyclic.is_bare, quasi_cyclic.ask_for_lifting),
    "dense": Format("zeros and ones", plain.looks_dense, lambda x: Matrix(plain.dense(x))),
    "entries": Format("an entry a line", positions.lists_entries, positions.read_entries),
    "checks": Format("a check a line", check_lists.recognises, check_lists.read),
}


def read_rows(sheet: Sheet, named: str | None = None) -> Matrix:
    """The matrix that some rows stand for, in the `named` format or in the one that fits."""
    if named:
        return replace(FORMATS[named].read(sheet), format=named)
    outcomes = {name: _attempt(sheet, name) for name, x in FORMATS.items() if x.recognises(sheet)}
    readings = {name: x for name, x in outcomes.items() if isinstance(x, Matrix)}
    faults = {name: x for name, x in outcomes.items() if isinstance(x, InputError)}
    confirmed = {name: x for name, x in readings.items() if FORMATS[name].has_header}
    if not confirmed and (damaged := [name for name in faults if FORMATS[name].has_header]):
        raise InputError(f"{faults[damaged[0]]} {_cure(damaged[0], list(readings))}")
    readings = confirmed or readings
    if len(readings) > 1 and len({_identity(x) for x in readings.values()}) > 1:
        raise InputError(f"{sheet.source} fits more than one format. {_choices(list(readings))}")
    for name, fault in () if readings else faults.items():
        raise InputError(f"{fault} {_cure(name, _possible(sheet))}".rstrip())
    if not readings:
        raise _unknown(sheet)
    return next(iter(readings.values()))


def _attempt(sheet: Sheet, name: str) -> Matrix | InputError:
    try:
        return read_rows(sheet, name)
    except InputError as error:
        return error


def _possible(sheet: Sheet) -> list[str]:
    """The formats that would account for every number, with or without their marks."""
    return [name for name in FORMATS if isinstance(_attempt(sheet, name), Matrix)]


def _identity(matrix: Matrix) -> tuple[object, ...]:
    ones = matrix.sparse
    return ones.shape, ones.starts.tobytes(), ones.positions.tobytes(), matrix.punctured


def _cure(taken_for: str, others: list[str]) -> str:
    if taken_for == "base" and not others:
        return ""
    other = _choices(others) if others else "'format' or --format names another."
    return f"The file was taken for the format {taken_for}. {other}"


def _choices(names: list[str]) -> str:
    listed = " or ".join(f"'format: {name}' ({FORMATS[name].layout})" for name in names)
    return f"Say {listed}, or give --format, if that is what it holds."


def _unknown(sheet: Sheet) -> InputError:
    lengths = [len(row.cells) for row in sheet.rows]
    start = ", ".join(map(str, lengths[:4])) + ", ..." * (len(lengths) > 4)
    problem = f"{sheet.source} shows the marks of no format: its lines hold {start} numbers."
    if possible := _possible(sheet):
        return InputError(f"{problem} {_choices(possible)}")
    if len(lengths) > 1 and min(lengths) > 2 and quasi_cyclic.base_graph(sheet) is not None:
        return InputError(
            f"{sheet.source}: the numbers are not bits. As positions of ones they leave some out "
            f"or list some twice. Are they the shifts of a base graph? {LIFTING_CURE} "
            "Otherwise name the file's 'format'."
        )
    return InputError(
        f"{problem} With 'format' or --format, lpdec says what keeps it from being one of: "
        f"{', '.join(FORMATS)}."
    )
