"""From a matrix, in a file or an array, to a `Code`."""

import logging
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lpdec.codes import automorphisms as symmetry
from lpdec.codes import gf2
from lpdec.codes.code import Code
from lpdec.codes.families.bch_roots import bch_distance
from lpdec.codes.files import converter, read_matrix
from lpdec.codes.files.kinds import PARITY_PART_CURE, stated_kind
from lpdec.codes.files.matrix import Matrix, from_entries
from lpdec.codes.files.names import kind_of_variable
from lpdec.codes.files.quasi_cyclic import Lifting
from lpdec.codes.files.stated_sizes import check_sizes, statements
from lpdec.codes.limits import MAX_DENSE_LENGTH, check_size
from lpdec.codes.own_encoder import no_generator, with_generator
from lpdec.codes.rate_matching import matched
from lpdec.codes.sparse import Sparse
from lpdec.errors import InputError
from lpdec.values import whole_number

log = logging.getLogger(__name__)

#: The words for each kind of matrix, and its customary name.
MATRIX_KINDS = {"parity_check": "H", "parity-check": "H", "h": "H", "generator": "G", "g": "G"}
MATRIX_KINDS |= {"parity_part": "P", "parity-part": "P", "p": "P"}


@dataclass(frozen=True)
class Reading:
    """What the user says of a matrix. The fields are arguments of `load_code`."""

    #: "H", "G" or "P".
    kind: str | None
    variable: str | None
    transpose: bool | None
    lifting: Lifting
    format: str | None
    n: int | None = None

    @classmethod
    def checked(cls, matrix: Any, **keys: Any) -> "Reading":
        """From the keys of a code, if their values make sense."""
        kind = None if matrix is None else MATRIX_KINDS.get(str(matrix).lower())
        if matrix is not None and kind is None:
            words = "'parity_check', 'generator' or 'parity_part'"
            raise InputError(f"matrix must be {words}, not {matrix!r}.")
        for key in ("lifting", "designed_for", "n"):
            if keys.get(key) is not None:
                keys[key] = whole_number(keys[key], key, 1, 10**9)
        if (shifts := keys.pop("shifts")) is not None and str(shifts).lower() != "modulo":
            raise InputError(
                f"shifts must be 'modulo', not {shifts!r}. To scale them, give 'designed_for'."
            )
        keys["lifting"] = Lifting(keys["lifting"], keys.pop("designed_for"), shifts is not None)
        keys["format"] = keys["format"] and str(keys["format"]).lower()
        return cls(kind, **keys)


def what_was_read(code: Code) -> str:
    """A line on the code of a file."""
    sent = f", {code.transmitted} bits sent" * bool(code.punctured)
    own = ", encoded by its own G" * (code.encoder == "generator")
    return f"{code.file}: {code.file_format} format, n = {code.n}, k = {code.k}{sent}{own}."


def from_file(path: Path, how: Reading, own_encoder: bool) -> Code:
    """The code of a matrix file, with the positions that the file punctures or shortens."""
    kind, variable, transpose = how.kind, how.variable, how.transpose
    if not os.path.exists(path):  # noqa: PTH110
        raise InputError(
            f"{path}: no such file, and not the name of a code, "
            "such as BCH[63,39,9], eBCH[64,39,10], Hamming[7,4], Golay[24,12] or RM(2,5)."
        )
    wanted = (variable,) if variable else (kind,) if kind else ("H", "G")
    found = read_matrix(path, wanted, how.lifting, how.format, how.n)
    _check_lifting(how.lifting, found)
    if found.format == "dvb":
        if transpose or kind not in (None, "H"):
            raise InputError(f"{path} is read as a DVB table, which gives H as it stands.")
        kind, own_encoder = "H", False
    called = kind_of_variable(found.variable or "")
    if kind is None:
        kind = stated_kind(found, path)
    elif called in ("H", "G") and called != kind and not variable:
        log.warning("%s: reading the matrix called %s as %s.", path, found.variable, kind)
    label = "".join(x if x.isprintable() else "?" for x in path.stem).strip()
    if (found.punctured or found.shortened) and (transpose or kind == "P"):
        raise InputError(
            f"{path} has a puncturing pattern for its columns, so they are the code's."
        )
    if transpose is None and kind != "P":
        transpose = _is_transposed(found, path)
    code = _from_matrix(found, kind, transpose, str(path), own_encoder)
    if found.punctured or found.shortened:
        code = matched(code.changed(name=str(path)), found.punctured, found.shortened)
    check_sizes(code, found, path, settled=bool(how.kind or how.lifting.size))
    code = code.changed(message_first=found.format == "dvb")
    return code.changed(name=label or "code", file=str(path), file_format=found.format)


def _is_transposed(found: Matrix, path: Path) -> bool:
    """Some programs write a format's rows where others write its columns."""
    rows, columns = found.sparse.shape
    if not found.either_way or rows <= columns:
        return False
    # As it stands it is no code if it has full rank, which a long one is taken to have.
    if rows > MAX_DENSE_LENGTH or len(gf2.row_reduce(found.entries)[1]) == columns:
        return True
    stated = {x.n for place in statements(found, path).values() for x in place if x.is_marked}
    if (rows in stated) == (columns in stated):
        raise InputError(
            f"{path} may hold {rows} checks of length {columns}, or {columns} of length {rows}. "
            f"For n = {columns}, say 'transpose: false' or --no-transpose. For n = {rows}, say "
            "'transpose: true' or --transpose."
        )
    return rows in stated


def from_array(source: ArrayLike, how: Reading, own_encoder: bool) -> Code:
    """The code of a NumPy array, a SciPy sparse matrix or a list of rows."""
    if how.format or how.n:
        raise InputError(f"{'format' if how.format else 'n'} applies to a file, not to an array.")
    found = _from_array(source, how)
    _check_lifting(how.lifting, found)
    return _from_matrix(found, how.kind or "H", how.transpose, "The matrix", own_encoder)


def _check_lifting(lifting: Lifting, found: Matrix) -> None:
    if (lifting.designed_for or lifting.is_modulo) and not (lifting.size or found.base):
        key = "designed_for scales shifts to" if lifting.designed_for else "shifts are taken modulo"
        raise InputError(f"{key} the size 'lifting', which is missing.")


def _from_array(source: ArrayLike, how: Reading) -> Matrix:
    if (
        hasattr(source, "tocoo")
        and how.lifting.size is None
        and (listed := source.tocoo(copy=True)).ndim == 2
    ):
        listed.sum_duplicates()
        return Matrix(from_entries(listed.shape, listed.row, listed.col, listed.data, "The matrix"))
    try:
        array = source.toarray() if hasattr(source, "toarray") else np.asarray(source)
    except ValueError:
        raise InputError("The matrix has rows of different lengths.") from None
    return Matrix(converter(how.lifting)(array, "The matrix"))


def _from_matrix(
    found: Matrix, kind: str, transpose: bool | None, where: str, own_encoder: bool
) -> Code:
    entries = found.sparse.transposed() if transpose else found.sparse
    check_size(*entries.shape, where, entries.ones)
    if not entries.ones:
        raise InputError(f"{where} holds only zeros.")
    code = Code("", _checks_of(entries, kind, where))
    if not 0 < code.k < code.n:
        problem = f"has rank {code.n}, its number of columns, so k would be {code.k}"
        cure = (
            "If it is transposed, say 'transpose: true' or --transpose. Is it only a parity part?"
        )
        raise InputError(f"{where} {problem}. {cure} {PARITY_PART_CURE}")
    name = f"Code[{code.n},{code.k}]-{code.matrix_fingerprint[:4]}"
    code = Code(name, code.space, symmetry.detect(code), bch_distance(code))
    if not own_encoder:
        return code
    if kind == "H":
        raise no_generator(f"{where}, which is read as H,")
    check_size(code.k, code.n, where)
    identity = [np.eye(code.k, dtype=np.uint8)] * (kind == "P")
    return with_generator(code, np.hstack([*identity, entries.dense()]))


def _checks_of(entries: Sparse, kind: str, where: str) -> Any:
    rows, columns = entries.shape
    if kind == "P":
        check_size(columns, rows + columns, where, entries.ones + columns)
        lists = entries.transposed().lists()
        return Sparse.from_lists([[*x, rows + i] for i, x in enumerate(lists)], rows + columns)
    if kind == "G" and columns > MAX_DENSE_LENGTH:
        raise InputError(
            f"{where}: a generator may have {MAX_DENSE_LENGTH:,} columns. Give H instead."
        )
    return gf2.null_space(entries.dense()) if kind == "G" else entries
