"""A model of errors: independent mechanisms, each with the checks and observables that it flips."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from lpdec.arrays import Floats
from lpdec.codes import Code
from lpdec.codes.sparse import Sparse
from lpdec.errors import InputError

#: The limits of a model. `completion` may need a bit for each pair of checks, which is 128 MB.
MAX_CHECKS, MAX_MECHANISMS, MAX_OBSERVABLES, MAX_ONES = 2**15, 2**20, 2**12, 2**24


@dataclass(frozen=True)
class Model:
    """Both matrices have a column for each mechanism."""

    checks: Sparse
    probabilities: Floats
    observables: Sparse


def check_size(checks: int = 0, mechanisms: int = 0, observables: int = 0, ones: int = 0) -> None:
    """Refuse a model that has at least so many of each, if that is past a limit."""
    for count, limit, what in (
        (checks, MAX_CHECKS, "checks"),
        (mechanisms, MAX_MECHANISMS, "error mechanisms"),
        (observables, MAX_OBSERVABLES, "observables"),
        (ones, MAX_ONES, "ones in its matrices"),
    ):
        if count > limit:
            problem = f"The model is too large: it has at least {count:,} {what}"
            raise InputError(f"{problem}, and the limit is {limit:,}.")


def model_of_matrices(h: Any, probabilities: ArrayLike | None, observables: Any) -> Model:
    """Check the arguments of `make_syndrome_decoder`."""
    checks = _as_sparse(h, "The matrix of checks")
    flipped = _as_sparse(
        np.zeros((0, checks.n)) if observables is None else observables, "observables"
    )
    if flipped.n != checks.n:
        problem = f"observables needs a column for each of the {checks.n:,} mechanisms"
        raise InputError(f"{problem}, and has the shape {flipped.shape}.")
    check_size(observables=flipped.shape[0], ones=checks.ones + flipped.ones)
    return Model(checks, _checked_probabilities(probabilities, checks.n), flipped)


def _as_sparse(matrix: Any, name: str) -> Sparse:
    matrix = matrix.checks if isinstance(matrix, Code) else matrix
    if isinstance(matrix, Sparse):
        check_size(*matrix.shape)
        return matrix
    try:
        given = matrix if sparse.issparse(matrix) else np.asarray(matrix)
    except ValueError:
        raise InputError(f"{name} has rows of different lengths.") from None
    if given.ndim != 2 or given.dtype.kind not in "biuf":
        found = f"{given.dtype} of shape {given.shape}" if given.ndim else f"{matrix!r:.40}"
        raise InputError(f"{name} must be a matrix of zeros and ones, not {found}.")
    check_size(*given.shape)
    entries = sparse.coo_array(given, dtype=np.float64, copy=True)
    entries.sum_duplicates()
    entries.eliminate_zeros()
    for at in np.flatnonzero(entries.data != 1)[:1]:
        place = f"row {entries.row[at]}, column {entries.col[at]}"
        raise InputError(
            f"{name} must hold zeros and ones, and has {entries.data[at]:g} in {place}."
        )
    return Sparse.from_pairs(entries.shape, entries.row, entries.col)


def _checked_probabilities(given: ArrayLike | None, n: int) -> Floats:
    wanted = f"probabilities must be one number, or one for each of the {n:,} columns"
    if given is None:
        raise InputError(f"With a matrix, give the chance of each error too: {wanted}.")
    try:
        values = np.broadcast_to(np.squeeze(given), n).astype(np.float64, casting="same_kind")
    except (TypeError, ValueError):
        raise InputError(f"{wanted}, not {' '.join(repr(given).split()):.60}.") from None
    for j in np.flatnonzero(~((values >= 0) & (values <= 1)))[:1]:
        raise InputError(f"The probability of column {j} is {values[j]:g}, and not from 0 to 1.")
    return values
