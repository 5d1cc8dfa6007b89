"""From what a user gives to a `Code`."""

import logging
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from lpdec.codes import automorphisms as symmetry
from lpdec.codes import gf2
from lpdec.codes.code import Code
from lpdec.codes.families import looks_like_name, named_code
from lpdec.codes.families.bch_roots import bch_distance
from lpdec.codes.files import converter, read_matrix
from lpdec.codes.files.kinds import PARITY_PART_CURE, stated_kind
from lpdec.codes.files.matrix import Matrix, binary
from lpdec.codes.files.names import kind_of_variable
from lpdec.errors import InputError
from lpdec.textfiles.paths import user_path

log = logging.getLogger(__name__)

CodeSource = Code | str | os.PathLike[str] | ArrayLike

#: The words for each kind of matrix, and its customary name.
MATRIX_KINDS = {"parity_check": "H", "parity-check": "H", "h": "H", "generator": "G", "g": "G"}
MATRIX_KINDS |= {"parity_part": "P", "parity-part": "P", "p": "P"}


def load_code(
    source: CodeSource,
    *,
    matrix: str | None = None,
    variable: str | None = None,
    transpose: bool | None = None,
    automorphisms: Sequence[Sequence[int]] | None = None,
    name: str | None = None,
    lifting: int | None = None,
) -> Code:
    """A code from its name, a matrix file or an array of zeros and ones.

    `matrix` is "parity_check", "generator" or "parity_part", the P of G = [I | P]. Without it a
    matrix is H, unless its variable, its title or its file's name says that it is a generator.
    `variable` picks one matrix of a file with several, and `lifting` expands a base graph.
    `automorphisms` are permutations of the positions; they are checked, and join those that are
    known or detected.

    >>> code = load_code("BCH[63,39,9]")
    >>> code.n, code.k, code.parity_check.shape
    (63, 39, (24, 63))
    >>> load_code([[1, 1, 1]], matrix="generator").parity_check.tolist()
    [[1, 1, 0], [1, 0, 1]]
    """
    kind = None if matrix is None else MATRIX_KINDS.get(str(matrix).lower())
    if matrix is not None and kind is None:
        words = "'parity_check', 'generator' or 'parity_part'"
        raise InputError(f"matrix must be {words}, not {matrix!r}.")
    if lifting is not None and not (isinstance(lifting, int | np.integer) and lifting > 0):
        raise InputError(f"lifting must be a whole number from 1, not {lifting!r}.")
    if isinstance(source, Code) or (isinstance(source, str) and names_a_code(source)):
        if (matrix, variable, transpose, lifting) != (None, None, None, None):
            keys = "matrix, variable, transpose and lifting"
            raise InputError(f"{keys} apply to a matrix, not to a name.")
        code = source if isinstance(source, Code) else named_code(source)
    elif isinstance(source, str | os.PathLike):
        code = _from_file(user_path(source), kind, variable, transpose, lifting)
    else:
        code = _from_matrix(_from_array(source, lifting), kind or "H", transpose, "The matrix")
    if automorphisms is not None:
        given = symmetry.checked(code, automorphisms)
        code = replace(code, automorphisms=tuple(dict.fromkeys(code.automorphisms + given)))
    return replace(code, name=name) if name else code


def names_a_code(text: str, folder: Path = Path()) -> bool:
    """Whether a text is to be read as a name. A file of that name comes first."""
    return looks_like_name(text) and not os.path.isfile(folder / text)  # noqa: PTH113


def _from_file(
    path: Path, kind: str | None, variable: str | None, transpose: bool | None, lifting: int | None
) -> Code:
    if not os.path.exists(path):  # noqa: PTH110
        raise InputError(
            f"{path}: no such file, and not the name of a code, "
            "such as BCH[63,39,9], eBCH[64,39,10], Hamming[7,4], Golay[24,12] or RM(2,5)."
        )
    wanted = (variable,) if variable else (kind,) if kind else ("H", "G")
    found = read_matrix(path, wanted, lifting)
    called = kind_of_variable(found.variable or "")
    if kind is None:
        kind = stated_kind(found, path)
    elif called in ("H", "G") and called != kind and not variable:
        log.warning("%s: reading the matrix called %s as %s.", path, found.variable, kind)
    label = "".join(x if x.isprintable() else "?" for x in path.stem).strip()
    return replace(
        _from_matrix(found, kind, transpose, str(path)), name=label or "code", file=str(path)
    )


def _from_array(source: ArrayLike, lifting: int | None) -> Matrix:
    try:
        array = source.toarray() if hasattr(source, "toarray") else np.asarray(source)
    except ValueError:
        raise InputError("The matrix has rows of different lengths.") from None
    return Matrix(converter(lifting)(array, "The matrix"))


def _from_matrix(found: Matrix, kind: str, transpose: bool | None, where: str) -> Code:
    entries = found.entries
    rows, columns = entries.shape
    if transpose is None and found.either_way and kind != "P" and rows > columns:
        transpose = len(gf2.row_reduce(entries)[1]) == columns  # as it stands, it is no code
        if not transpose:
            log.warning(
                "%s: reading %d rows of length %d. If the file lists rows before columns, "
                "say 'transpose: true' or --transpose.",
                *(where, rows, columns),
            )
    entries = binary(entries.T, where) if transpose else entries
    if not entries.any():
        raise InputError(f"{where} holds only zeros.")
    if kind == "P":
        entries = binary(np.hstack([entries.T, np.eye(entries.shape[1], dtype=np.uint8)]), where)
    code = Code("", gf2.null_space(entries) if kind == "G" else entries)
    if not 0 < code.k < code.n:
        problem = f"has rank {code.n}, its number of columns, so k would be {code.k}"
        cure = (
            "If it is transposed, say 'transpose: true' or --transpose. Is it only a parity part?"
        )
        raise InputError(f"{where} {problem}. {cure} {PARITY_PART_CURE}")
    name = f"Code[{code.n},{code.k}]-{code.matrix_fingerprint[:4]}"
    return Code(name, code.parity_check, symmetry.detect(code), bch_distance(code))
