"""The syndrome decoder that users call."""

import os
import threading
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from lpdec import values
from lpdec.arrays import Binary, BitRows, pack, unpack
from lpdec.codes.sparse import Sparse
from lpdec.decoders.syndromes.model import Model, model_of_matrices
from lpdec.decoders.syndromes.search import SyndromeSearch
from lpdec.decoders.syndromes.shots import ANSWERS, BATCH, Shots, decode_shots
from lpdec.decoders.syndromes.stim_models import model_of, read_model
from lpdec.errors import InputError
from lpdec.jit.functions import require_compiler
from lpdec.lp.sparse.engine import SparseEngine

#: About two seconds. It proves over 99.9% of the shots of the circuits that the manual lists.
WORK_LIMIT = 10**9


@dataclass(frozen=True)
class DecodedSyndromes:
    """A syndrome decoder's answers.

    The shapes below are for a batch of shots. For a syndrome of shape (m,), the first axis is
    absent.

    Attributes
    ----------
    observables : uint8 array of shape (shots, number of observables)
        The observables that the error flips.
    cost : float array of shape (shots,)
        The sum of log((1 - p) / p) over the error's mechanisms, without those whose p is 1.
    lower_bound : float array of shape (shots,)
        No error with this syndrome costs less.
    ml_certified : bool array of shape (shots,)
        Whether the error is proven to be a likeliest one.
    limit_hit : bool array of shape (shots,)
        Whether the search gave up, so that the error is only the best one that it found.
    time_us : float array of shape (shots,)
        The decoder's time by the wall clock, in microseconds.
    work : int array of shape (shots,)
        The decoder's work, in the units of `work_limit`.

    Examples
    --------
    >>> import lpdec
    >>> decoder = lpdec.make_syndrome_decoder([[1, 1, 0], [0, 1, 1]], 0.1)
    >>> decoder.decode([[1, 0], [1, 1]]).errors.tolist()
    [[1, 0, 0], [0, 1, 0]]
    """

    observables: Binary
    cost: NDArray[np.float64]
    lower_bound: NDArray[np.float64]
    ml_certified: NDArray[np.bool_]
    limit_hit: NDArray[np.bool_]
    time_us: NDArray[np.float64]
    work: NDArray[np.int64]

    @cached_property
    def errors(self) -> Binary:
        """An error that has the syndrome, as a uint8 array of shape (shots, n).

        It is made when it is first read, as it may be far larger than all else.
        """
        likeliest, counts, positions = vars(self)["_flips"]
        errors = np.tile(likeliest, (len(counts), 1))
        errors[np.repeat(np.arange(len(counts)), counts), positions] ^= 1
        return errors.reshape(*np.shape(self.cost), len(likeliest))


class SyndromeDecoder:
    """A decoder that is set up for one model of errors. Make one with `make_syndrome_decoder`.

    It can be pickled, and threads may share it.

    Attributes
    ----------
    checks : SciPy sparse array of shape (m, n)
        The checks that each of the n mechanisms flips.
    probabilities : float array of shape (n,)
        The chance of each mechanism.
    observables : SciPy sparse array of shape (number of observables, n)
        The observables that each mechanism flips.
    work_limit : int
        The work after which the search on a shot gives up.

    Examples
    --------
    >>> import lpdec
    >>> lpdec.make_syndrome_decoder([[1, 1, 0], [0, 1, 1]], 0.1)
    <SyndromeDecoder for 2 checks and 3 mechanisms>
    """

    def __init__(self, model: Model, work_limit: int) -> None:
        require_compiler()
        self._model, self._lock, p = model, threading.Lock(), model.probabilities
        self.checks, self.observables = _as_scipy(model.checks), _as_scipy(model.observables)
        self.probabilities, self.work_limit = p.copy(), work_limit
        with np.errstate(divide="ignore"):
            llr = np.where(p == 0.5, 0.0, np.log1p(-p) - np.log(p))
        # The search flips the likeliest error of all, which has each mechanism with p > 1/2.
        self._likeliest = (llr < 0).astype(np.uint8)
        self._least_cost = llr[(llr < 0) & (p < 1)].sum()
        self._its_syndrome = pack(model.checks.times(self._likeliest)[None])
        self._its_observables = model.observables.times(self._likeliest)
        self._search = SyndromeSearch(model.checks, abs(llr))
        frame = self._search.frame
        self._engine = SparseEngine(frame.program)
        self._shots = Shots(frame.graph, model.observables)

    def __repr__(self) -> str:
        return "<SyndromeDecoder for {:,} checks and {:,} mechanisms>".format(*self.checks.shape)

    def __reduce__(self) -> Any:
        return SyndromeDecoder, (self._model, self.work_limit)

    def decode(self, syndromes: ArrayLike) -> DecodedSyndromes:
        """Find a likeliest error for one syndrome, or for each of a batch.

        Parameters
        ----------
        syndromes : array of zeros and ones, of shape (m,) or (shots, m)
            The checks that are violated, such as Stim's detection events.

        Returns
        -------
        DecodedSyndromes
            The errors, with their proofs.

        Raises
        ------
        InputError
            If the syndromes have another shape or other values, or if no error has one of them.

        Examples
        --------
        >>> import lpdec
        >>> decoder = lpdec.make_syndrome_decoder([[1, 1, 0], [0, 1, 1]], [0.001, 0.2, 0.2])
        >>> out = decoder.decode([1, 0])
        >>> out.errors.tolist(), bool(out.ml_certified)
        ([0, 1, 1], True)
        """
        given = _checked_syndromes(syndromes, self.checks.shape[0])
        with self._lock:
            self._engine.work_limit = self.work_limit
            found = self._decode_all(pack(np.atleast_2d(given)) ^ self._its_syndrome)
        fields = {
            "observables": unpack(found["observables"], self.observables.shape[0])
            ^ self._its_observables,
            "cost": found["cost"] + self._least_cost,
            "lower_bound": found["lower_bound"] + self._least_cost,
            "ml_certified": found["is_proven"] != 0,
            "limit_hit": found["is_proven"] == 0,
            "time_us": found["time_ns"] / 1000,
            "work": found["work"],
        }
        if given.ndim == 1:
            fields = {name: value[0] for name, value in fields.items()}
        answer = DecodedSyndromes(**fields)
        vars(answer)["_flips"] = self._likeliest, found["counts"], found["flips"]
        return answer

    def _decode_all(self, syndromes: BitRows) -> dict[str, Any]:
        """Return the answers that `Shots` holds, for all the shots."""
        shots, pieces, first = self._shots, list[dict[str, Any]](), 0
        while first < len(syndromes) or not pieces:
            waiting = syndromes[first : first + BATCH]
            shots.syndromes[: len(waiting)] = waiting
            count = decode_shots(self._engine, self._search, shots, len(waiting))
            if count and shots.cost[count - 1] == np.inf:
                raise InputError(
                    f"No error has the syndrome of shot {first + count - 1}. Is it from another "
                    "model, or does it need a mechanism whose probability is 0?"
                )
            piece = {name: getattr(shots, name)[:count].copy() for name in ANSWERS}
            pieces.append(piece | {"flips": shots.flips[: piece["counts"].sum()].copy()})
            first += count
        return {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]}


def make_syndrome_decoder(
    model: Any,
    probabilities: ArrayLike | None = None,
    *,
    observables: Any = None,
    work_limit: int = WORK_LIMIT,
) -> SyndromeDecoder:
    """Set up a decoder that finds a likeliest error with a given syndrome, and proves it.

    Parameters
    ----------
    model : matrix, Code, stim.DetectorErrorModel or path
        A dense or SciPy sparse matrix of zeros and ones, with a row for each check and a column
        for each independent mechanism of error; a code, for its H; a detector error model; or a
        .dem file.
    probabilities : number, or array of shape (n,)
        With a matrix, the chance of each mechanism, from 0 to 1.
    observables : matrix
        With a matrix, another with a row for each observable.
    work_limit : int
        The work after which the search on a shot gives up. A unit is about one entry of a matrix,
        and the default takes a few seconds. Work is counted and not timed, so every machine gives
        the same answers. If the search has found no error by then, Gaussian elimination finds one,
        which can take a minute on an LDPC code with 30,000 checks.

    Returns
    -------
    SyndromeDecoder
        The decoder. Its first use compiles it, unless it is in the cache.

    Raises
    ------
    InputError
        If the model is damaged, or has more than 32,768 checks, 2^20 mechanisms, 4,096
        observables or 2^24 ones.
    ImportError
        For a file, if Stim is not installed.

    Examples
    --------
    >>> import lpdec
    >>> h = lpdec.load_code("BCH(15,7)").parity_check
    >>> decoder = lpdec.make_syndrome_decoder(h, 0.05)
    >>> decoder.decode(h[:, 3] ^ h[:, 9]).errors.nonzero()[0].tolist()
    [3, 9]
    """
    limit = values.whole_number(work_limit, "work_limit", 1, 10**18)
    if hasattr(model, "detector_error_model"):
        raise InputError("This is a circuit. Give its detector_error_model().")
    is_file = isinstance(model, str | os.PathLike)
    if not (is_file or hasattr(model, "num_errors")):
        read = model_of_matrices(model, probabilities, observables)
    elif probabilities is None and observables is None:
        read = read_model(Path(model)) if is_file else model_of(model)
    else:
        raise InputError("A detector error model has its own probabilities and observables.")
    return SyndromeDecoder(read, limit)


def _as_scipy(matrix: Sparse) -> Any:
    parts = np.ones(matrix.ones, np.uint8), matrix.positions, matrix.starts
    return sparse.csr_array(parts, shape=matrix.shape, copy=True)


def _checked_syndromes(syndromes: Any, m: int) -> NDArray[np.bool_]:
    try:
        given = np.asarray(syndromes.toarray() if sparse.issparse(syndromes) else syndromes)
    except ValueError:
        raise InputError("The syndromes have different lengths.") from None
    if given.ndim not in (1, 2) or given.shape[-1] != m:
        is_packed = given.dtype == np.uint8 and given.shape[-1:] == (-(-m // 8),)
        cure = " Sample them without bit_packed." * is_packed
        raise InputError(
            f"Syndromes must have the shape ({m},) or (shots, {m}), not {given.shape}.{cure}"
        )
    if given.dtype.kind not in "biuf":
        raise InputError(f"Syndromes must be made of zeros and ones, and not of {given.dtype}.")
    if given.dtype == bool:
        return given
    bits = given == 1
    for shot, check in np.argwhere(np.atleast_2d(~bits & (given != 0)))[:1]:
        value = np.atleast_2d(given)[shot, check]
        raise InputError(f"Shot {shot} has {value:g} for check {check}, and not 0 or 1.")
    return bits
