"""Whether a file's matrix is H, G or the parity part P, when the user does not say."""

import logging
import re
from pathlib import Path

import numpy as np

from lpdec.codes.files.matrix import Matrix
from lpdec.codes.files.names import kind_of_title, kind_of_variable, kinds_in_name
from lpdec.codes.files.stated_sizes import statements
from lpdec.codes.space import Space
from lpdec.errors import InputError

log = logging.getLogger(__name__)

PARITY_PART_CURE = (
    "For the P of G = [I | P], say 'matrix: parity_part' or --matrix parity_part; "
    "for that of H = [P | I], add 'transpose: true' or --transpose."
)
_IF_H = "If it is H, say 'matrix: parity_check' or --matrix parity_check."
_IF_G = "If it is G, say 'matrix: generator' or --matrix generator."


def stated_kind(found: Matrix, path: Path) -> str:
    """G or H, by the variable's name, the title or the file's name, in that order."""
    in_name = {"G"} if path.suffix.lower() in (".gmat", ".gen") else kinds_in_name(path.stem)
    signs = {
        f"it is called {found.variable}": kind_of_variable(found.variable or ""),
        "its title says so": kind_of_title(found.title),
        "the file's name says so": min(in_name) if len(in_name) == 1 else None,
    }
    reason, kind = next(((why, kind) for why, kind in signs.items() if kind), ("", None))
    if kind != "H" and (stated := _as_parity_part(found, path)):
        raise InputError(stated)
    by_size = None if kind == "H" else _by_size(found, path)
    if kind is None or reason.startswith("the file"):  # the sizes say more than a file's name
        reason, kind = (
            ("that gives the n and k in its name", by_size) if by_size else (reason, kind)
        )
    if kind == "P" and not _has_identity(found):
        problem = "seems to hold only the parity part P of a systematic matrix"
        raise InputError(f"{path} {problem}. {PARITY_PART_CURE} {_IF_H}")
    if kind == "G":
        log.warning("%s is read as a generator matrix, as %s.", path, reason)
        return "G"
    if not (found.variable or by_size or kind == "H") and "G" in in_name:
        raise InputError(f"The name of {path} speaks of both H and G. {_IF_H} {_IF_G}")
    return "H"


def _as_parity_part(found: Matrix, path: Path) -> str:
    """The message for a matrix that is k by n - k or n - k by k, for an n and k that are stated."""
    rows, columns = found.sparse.shape
    for place, stated in statements(found, path).items():
        for one in stated:
            if one.n == rows + columns and one.k in (rows, columns):
                keys = "'matrix: parity_part'" + " and 'transpose: true'" * (one.k != rows)
                flags = "--matrix parity_part" + " --transpose" * (one.k != rows)
                return (
                    f"{path}: {place} {one}, and its matrix is {rows} by {columns}, so it holds "
                    f"only the parity part P of a systematic matrix. Say {keys}, or give {flags}. "
                    f"{_IF_H}"
                )
    return ""


def _by_size(found: Matrix, path: Path) -> str | None:
    """The only kind that gives the n and k of a name such as BCH_63_39."""
    columns = found.sparse.shape[1]
    for pair in re.finditer(r"(?<!\d)(\d{1,6})(?=\D{1,3}(\d{1,6})(?!\d))", path.stem):
        n, k = int(pair[1]), int(pair[2])
        if n == columns and 2 * k != n:
            rank = n - Space.of(found.sparse).k
            # The second number may be that of the rows, unless it is marked as k.
            marked = path.stem[pair.start(2) - 1] in "Kk" or re.search(r"(?i)bch|ham", path.stem)
            return "H" if rank == n - k else "G" if rank == k and marked else None
    return None


def _has_identity(found: Matrix) -> bool:
    """Whether it is whole: wider than high, and sparse or with a unit column for each row."""
    matrix = found.sparse
    rows, columns = matrix.shape
    with_unit = np.unique(matrix.rows[matrix.column_weights[matrix.positions] == 1])
    return columns > rows and (matrix.ones < rows * columns / 8 or len(with_unit) == rows)
