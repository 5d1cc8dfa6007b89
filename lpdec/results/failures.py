"""Reading the rows of the failed frames back from a frames file."""

import csv
from collections.abc import Collection
from itertools import chain
from pathlib import Path

import numpy as np

from lpdec.arrays import Floats, IntRows

# A file is read in pieces of so many rows, so that a large one takes little memory.
_ROWS_AT_ONCE = 2**14


def failed_rows(path: Path, column: str, others: Collection[str]) -> dict[str, Floats]:
    """Return the rows that are above 0 in a column: that column, and the others that the file has.

    A folder has thousands of small files, and pandas takes a millisecond just to start on each.
    """
    # Only numbers are wanted, and in Latin-1 the bytes of any label can be passed over.
    with path.open(encoding="latin-1", newline="") as file:
        header = next(csv.reader(file), [])
        names = [column, *(name for name in others if name in header)]
        places, pieces = list(map(header.index, names)), [np.zeros((0, len(names)))]
        while first_line := file.readline():
            rows = np.loadtxt(
                chain([first_line], file),
                delimiter=",",
                quotechar='"',
                comments=None,
                usecols=places,
                max_rows=_ROWS_AT_ONCE,
                ndmin=2,
            )
            pieces.append(rows[rows[:, 0] > 0])
    return dict(zip(names, np.concatenate(pieces).T, strict=True))


def failed_frames(path: Path, column: str) -> IntRows:
    """Return the numbers of a file's frames that are above 0 in a column, and those values."""
    rows = failed_rows(path, column, ["frame"])
    return np.array([rows["frame"], rows[column]], np.int64)
