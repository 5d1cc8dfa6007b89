"""From what a user gives to a `Code`."""

import logging
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lpdec.codes import automorphisms as symmetry
from lpdec.codes import gf2
from lpdec.codes.code import Code
from lpdec.codes.families import looks_like_name, named_code
from lpdec.codes.families.bch_roots import bch_distance
from lpdec.codes.families.cyclic import cyclic
from lpdec.codes.families.polar import polar
from lpdec.codes.files import converter, read_matrix
from lpdec.codes.files.kinds import PARITY_PART_CURE, stated_kind
from lpdec.codes.files.matrix import Matrix, from_entries
from lpdec.codes.files.names import kind_of_variable
from lpdec.codes.limits import MAX_DENSE_LENGTH, check_size
from lpdec.codes.rate_matching import matched
from lpdec.codes.sparse import Sparse
from lpdec.errors import InputError, suggest
from lpdec.textfiles.paths import user_path

log = logging.getLogger(__name__)

CodeSource = Code | str | os.PathLike[str] | ArrayLike | Mapping[str, Any]

#: Families that are given by a length under their own key, and by one more key.
CONSTRUCTIONS = {"cyclic": ("polynomial", cyclic), "polar": ("frozen", polar)}

#: The keys that any code may have.
OPTIONS = (
    "matrix",
    "variable",
    "transpose",
    "lifting",
    "automorphisms",
    "punctured",
    "shortened",
    "label",
)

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
    punctured: Any = None,
    shortened: Any = None,
) -> Code:
    """A code from its name, a matrix file, an array of zeros and ones, or a mapping as in a spec.

    `matrix` is "parity_check", "generator" or "parity_part", the P of G = [I | P]. Without it a
    matrix is H, unless its variable, its title or its file's name says that it is a generator.
    `variable` picks one matrix of a file with several, and `lifting` expands a base graph.
    `automorphisms` are permutations of the positions; they are checked, and join those that are
    known or detected. `punctured` and `shortened` are positions, such as [0, 1] or "0-95".

    >>> code = load_code("BCH[63,39,9]")
    >>> code.n, code.k, code.parity_check.shape
    (63, 39, (24, 63))
    >>> load_code([[1, 1, 1]], matrix="generator").parity_check.tolist()
    [[1, 1, 0], [1, 0, 1]]
    """
    if isinstance(source, Mapping):
        given = {"matrix": matrix, "variable": variable, "transpose": transpose, "lifting": lifting}
        more = {
            "automorphisms": automorphisms,
            "label": name,
            "punctured": punctured,
            "shortened": shortened,
        }
        return _from_mapping(
            {**source, **{key: x for key, x in {**given, **more}.items() if x is not None}}
        )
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
        generators = code.automorphisms + symmetry.checked(code, automorphisms)
        code = code.changed(automorphisms=tuple(dict.fromkeys(generators)))
    if code.punctured and punctured is not None:
        log.warning(
            "%s punctures %d positions itself. They stay punctured.", code.name, len(code.punctured)
        )
    if code.punctured or punctured is not None or shortened is not None:
        code = matched(code, punctured, shortened)
    return code.changed(name=name) if name else code


def _from_mapping(keys: dict[str, Any]) -> Code:
    sources = [key for key in ("name", "file", *CONSTRUCTIONS) if key in keys]
    if len(sources) != 1:
        example, others = "{file: g.txt, matrix: generator}", " or ".join(map(repr, CONSTRUCTIONS))
        raise InputError(f"A code needs a 'file' or a 'name', as in {example}, or else {others}.")
    source = keys.pop(sources[0])
    if sources[0] in CONSTRUCTIONS:
        second, build = CONSTRUCTIONS[sources[0]]
        if second not in keys or not isinstance(source, int | np.integer):
            raise InputError(f"A {sources[0]} code needs a length, and the key {second!r}.")
        source = build(int(source), keys.pop(second))
    for key in keys.keys() - set(OPTIONS):
        owner = next(
            (family for family, (second, _) in CONSTRUCTIONS.items() if second == key), None
        )
        hint = f"It goes with {owner!r}." if owner else suggest(key, OPTIONS)
        raise InputError(f"This code takes no key {key!r}. {hint}")
    return load_code(source, name=keys.pop("label", None), **keys)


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
    if found.punctured and (transpose or kind == "P"):
        raise InputError(
            f"{path} has a puncturing pattern for its columns, so they are the code's."
        )
    code = _from_matrix(found, kind, transpose, str(path))
    return code.changed(name=label or "code", file=str(path), punctured=found.punctured)


def _from_array(source: ArrayLike, lifting: int | None) -> Matrix:
    if (
        hasattr(source, "tocoo")
        and lifting is None
        and (listed := source.tocoo(copy=True)).ndim == 2
    ):
        listed.sum_duplicates()
        return Matrix(from_entries(listed.shape, listed.row, listed.col, listed.data, "The matrix"))
    try:
        array = source.toarray() if hasattr(source, "toarray") else np.asarray(source)
    except ValueError:
        raise InputError("The matrix has rows of different lengths.") from None
    return Matrix(converter(lifting)(array, "The matrix"))


def _from_matrix(found: Matrix, kind: str, transpose: bool | None, where: str) -> Code:
    entries = found.sparse
    rows, columns = entries.shape
    if transpose is None and found.either_way and kind != "P" and rows > columns:
        # As it stands it is no code if it has full rank, which a long one is taken to have.
        transpose = rows > MAX_DENSE_LENGTH or len(gf2.row_reduce(found.entries)[1]) == columns
        if not transpose:
            log.warning(
                "%s: reading %d rows of length %d. If the file lists rows before columns, "
                "say 'transpose: true' or --transpose.",
                *(where, rows, columns),
            )
    entries = entries.transposed() if transpose else entries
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
    return Code(name, code.space, symmetry.detect(code), bch_distance(code))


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
