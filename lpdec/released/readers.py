"""Readers of release 0.2 that return None for rows of another format."""

from lpdec.codes.files.formats import FORMATS
from lpdec.codes.sparse import Sparse
from lpdec.textfiles.sheet import Sheet


def triplets(sheet: Sheet) -> Sparse | None:
    """The matrix, if each line is `row column 1`."""
    return _if_recognised(sheet, "entries")


def row_lists(sheet: Sheet) -> Sparse | None:
    """The matrix, if each line lists the positions of a check."""
    return _if_recognised(sheet, "checks")


def _if_recognised(sheet: Sheet, name: str) -> Sparse | None:
    return FORMATS[name].read(sheet).sparse if FORMATS[name].recognises(sheet) else None
