"""What the readers return, and the checks they share."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lpdec.arrays import Binary, IntRows
from lpdec.codes.files.names import kind_of_variable
from lpdec.codes.limits import check_size
from lpdec.codes.sparse import Sparse
from lpdec.errors import InputError
from lpdec.textfiles.sheet import Row, Sheet


@dataclass(frozen=True)
class Matrix:
    """A matrix from a file."""

    content: Binary | Sparse
    #: Its name in the file, if it has one.
    variable: str | None = None
    #: The format is also written with rows and columns exchanged.
    either_way: bool = False
    #: The words above it.
    title: str = ""
    #: The columns that the file says are not sent.
    punctured: tuple[int, ...] = ()
    #: The columns that the file says are fixed at 0.
    shortened: tuple[int, ...] = ()
    #: The name of the format that it was read in.
    format: str = ""
    #: For the format qc, its shifts and the size of its blocks.
    base: tuple[IntRows, int] | None = None
    #: The values of the file's variables n and k, by their names there.
    sizes: Mapping[str, int] = field(default_factory=dict)

    @cached_property
    def sparse(self) -> Sparse:
        """The positions of its ones."""
        return Sparse.of(self.content)

    @property
    def entries(self) -> Binary:
        """A byte an entry."""
        return self.content.dense() if isinstance(self.content, Sparse) else self.content


#: Turns an array of numbers into a binary matrix. Its second argument says where the array is.
Convert = Callable[[NDArray[Any], str], Binary | Sparse]

LIFTING_CURE = "Give the lifting size, as in {file: ..., lifting: 27} or with --lifting."
BASE_GRAPH = "holds shifts and negative numbers, as a quasi-cyclic code's base graph does"


def is_base_graph(array: NDArray[Any]) -> bool:
    """Whether an array holds whole numbers, some of which are negative."""
    return bool(array.min() < 0 and np.isfinite(array).all() and (array == np.floor(array)).all())


def is_size_name(name: str) -> bool:
    """Whether a variable, or a struct's field, is called n or k."""
    return name.rpartition(".")[2] in ("n", "N", "k", "K")


def stated_sizes(scalars: Mapping[str, Any], variable: str) -> dict[str, int]:
    """The whole numbers among the scalars called n and k that stand beside a variable."""
    owner = variable.rpartition(".")[0]
    beside = {x: float(value) for x, value in scalars.items() if x.rpartition(".")[0] == owner}
    return {x: int(value) for x, value in beside.items() if is_size_name(x) and value.is_integer()}


def binary(array: NDArray[Any], where: str) -> Binary:
    """An array, if it is a matrix of zeros and ones."""
    if array.ndim != 2 or array.dtype.kind not in "biuf":
        found = f"shape {array.shape} and type {array.dtype}"
        raise InputError(f"{where}: expected a 2-D matrix of zeros and ones, but found {found}.")
    check_size(len(array), array.shape[1], where)
    with np.errstate(invalid="ignore"):
        wrong, ones = (array != 0) & (array != 1), array == 1
    if wrong.any():
        if is_base_graph(array):
            raise InputError(f"{where} {BASE_GRAPH}. {LIFTING_CURE}")
        row, column = np.unravel_index(wrong.argmax(), wrong.shape)
        place = f"row {row + 1}, column {column + 1}"
        raise InputError(f"{where}: {place} holds {array[row, column]}, which is not 0 or 1.")
    return ones.view(np.uint8)


def from_entries(
    shape: tuple[int, int],
    rows: NDArray[Any],
    columns: NDArray[Any],
    values: NDArray[Any],
    where: str,
) -> Sparse:
    """A matrix from the lists of a sparse format."""
    check_size(*shape, where, int(np.count_nonzero(values)))
    if not rows.shape == columns.shape == values.shape or rows.ndim != 1:
        raise InputError(f"{where}: the lists of the sparse matrix differ in length.")
    if ((rows < 0) | (rows >= shape[0]) | (columns < 0) | (columns >= shape[1])).any():
        raise InputError(f"{where}: an entry lies outside the {shape[0]} by {shape[1]} matrix.")
    if not np.isin(values, (0, 1)).all():
        raise InputError(f"{where}: the sparse matrix holds a value that is not 0 or 1.")
    matrix = Sparse.from_pairs(shape, rows[values == 1], columns[values == 1])
    if matrix.ones != np.count_nonzero(values):
        raise InputError(f"{where}: the sparse matrix lists an entry twice.")
    return matrix


def owners(starts: NDArray[Any], count: int, most: int, where: str) -> NDArray[np.int64]:
    """For each entry of a compressed sparse matrix, the one of `count` lines that it is in."""
    starts = starts.astype(np.int64)
    if (
        starts.shape != (count + 1,)
        or starts[0]
        or (np.diff(starts) < 0).any()
        or starts[-1] > most
    ):
        raise InputError(f"{where}: the index of the sparse matrix is damaged.")
    return np.repeat(np.arange(count), np.diff(starts))


def pick(shapes: Mapping[str, tuple[int, ...] | None], wanted: tuple[str, ...], where: str) -> str:
    """The variable to read: a wanted one, or else the only matrix.

    "H" and "G" also stand for names such as Hsys. A shape is None if the variable cannot be read.
    A row vector is more likely a polynomial or a message than a matrix with one row.
    """
    by_kind = set(wanted) <= {"H", "G", "P"}
    tables = [name for name, shape in shapes.items() if shape and len(shape) == 2 and shape[1] > 1]
    matrices = [name for name in tables if (shapes[name] or (0,))[0] > 1]
    for want in wanted:
        named = [name for name, x in shapes.items() if kind_of_variable(name) == want and not x]
        named += [name for name in matrices if kind_of_variable(name) == want]
        for found in (
            [name for name in shapes if name == want and (name in tables or not shapes[name])],
            [name for name in shapes if name.rpartition(".")[2] == want and name in tables],
            named if by_kind else [name for name in shapes if name.lower() == want.lower()],
        ):
            if len(found) == 1:
                return found[0]
            if found:
                problem = f"has several matrices that may be {want}: {', '.join(found)}"
                raise InputError(f"{where} {problem}. Name one with 'variable'.")
    others = [name for name, shape in shapes.items() if shape is None]
    if by_kind and len(matrices) == 1:
        return matrices[0]
    if by_kind and len(tables + others) == 1 and not {"g", "h"} & set(tables):
        return (tables + others)[0]
    listed = ", ".join("{} ({} by {})".format(name, *shapes[name] or ()) for name in tables)
    raise InputError(
        f"{where} has no variable {' or '.join(wanted)}. Its matrices: "
        f"{(', '.join(tables) if matrices == tables else listed) or 'none'}. "
        "Name one with 'variable'."
    )


def integers(sheet: Sheet, row: Row) -> list[int]:
    """A row's cells, if they are whole numbers."""
    with suppress(ValueError):
        return list(map(int, row.cells))
    values = [float(cell) for cell in row.cells]
    for cell, value in zip(row.cells, values, strict=True):
        if not value.is_integer():
            raise sheet.error(row, f"{cell[:30]} is not a whole number.")
    return list(map(int, values))
