"""The linear algebra of one parity-check matrix. A sparse H stays sparse throughout."""

import hashlib
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any
from weakref import WeakValueDictionary

import numpy as np

from lpdec.arrays import Binary, Ints, pack, unpack
from lpdec.codes import gf2
from lpdec.codes.encoding import Encoder
from lpdec.codes.limits import MAX_DENSE_LENGTH, MAX_ENTRIES
from lpdec.codes.peeling import first_information_set
from lpdec.codes.sparse import Sparse

_BLOCK_ROWS = 256
_SAMPLE_CODEWORDS = 128

_known: WeakValueDictionary[str, "Space"] = WeakValueDictionary()


class Space:
    """The words that satisfy H. What is worked out once serves every code with this H."""

    def __init__(self, checks: Sparse, matrix_fingerprint: str) -> None:
        self.checks, self.matrix_fingerprint, self.n = checks, matrix_fingerprint, checks.n
        rows, n = checks.shape
        self.is_sparse = n > MAX_DENSE_LENGTH or checks.ones < rows * min(64, n / 16)

    @staticmethod
    def of(matrix: Any) -> "Space":
        """The space of a dense or a sparse H."""
        if isinstance(matrix, Space):
            return matrix
        checks = Sparse.of(matrix if isinstance(matrix, Sparse) else np.asarray(matrix, np.uint8))
        rows, n = checks.shape
        if n > MAX_DENSE_LENGTH or rows * n > MAX_ENTRIES:
            name = _digest(
                checks.shape, [checks.starts.astype("<i8"), checks.positions.astype("<i4")]
            )
        else:
            blocks = (checks.dense(i, i + _BLOCK_ROWS) for i in range(0, rows, _BLOCK_ROWS))
            name = _digest(checks.shape, map(np.packbits, blocks))
        return _known.setdefault(name, Space(checks, name))

    def __reduce__(self) -> Any:
        matrix = self.checks if self.is_sparse else (pack(self.dense), self.n)
        facts = {x: getattr(self, x) for x in ("information_set", "encoder", "fingerprint")}
        return _unpickle, (matrix, facts)

    @cached_property
    def dense(self) -> Binary:
        """H with a byte an entry. Read-only."""
        matrix = self.checks.dense()
        matrix.flags.writeable = False
        return matrix

    @property
    def k(self) -> int:
        """The dimension."""
        return len(self.information_set)

    @cached_property
    def information_set(self) -> Ints:
        """The first k positions that are independent."""
        if self.is_sparse:
            return first_information_set(self.checks)
        return np.setdiff1d(np.arange(self.n), self.n - 1 - gf2.row_reduce(self.dense[:, ::-1])[1])

    @cached_property
    def message_set(self) -> Ints:
        """Where the generator has its unit columns: the last independent positions.

        Standard codes are built to be encoded from the first ones, so those serve a long code.
        The frames of a run depend on this, so it is part of the results format.
        """
        if self.n > MAX_DENSE_LENGTH:
            return self.information_set
        if self.is_sparse:
            mirrored = self.checks.with_columns(np.arange(self.n)[::-1])
            return self.n - 1 - first_information_set(mirrored)[::-1]
        return np.setdiff1d(np.arange(self.n), gf2.row_reduce(self.dense)[1])

    @cached_property
    def encoder(self) -> Encoder:
        """The one that multiplies by the generator."""
        return self.encoder_for(self.message_set)

    @cached_property
    def systematic_encoder(self) -> Encoder:
        """The one that puts a message on the information set."""
        return self.encoder_for(self.information_set)

    def encoder_for(self, message: Ints) -> Encoder:
        """The one that puts a message on some k independent positions."""
        if self.is_sparse:
            return Encoder.by_peeling(self.checks, message)
        return Encoder.by_elimination(self.dense, message)

    def generator_blocks(self) -> Iterator[Binary]:
        """The generator, some rows at a time."""
        if not self.is_sparse:
            yield gf2.null_space(self.dense)
            return
        for first in range(0, max(1, self.k), size := 4 * _BLOCK_ROWS):
            yield self.encoder.encode(np.eye(min(size, self.k - first), self.k, first, np.uint8))

    @cached_property
    def sample_codewords(self) -> Binary:
        """A basis or, for a long code, enough random codewords to err once in 2^128."""
        if self.k <= _SAMPLE_CODEWORDS:
            return np.vstack(list(self.generator_blocks()))
        noise = hashlib.shake_128(b"witnesses").digest(_SAMPLE_CODEWORDS * self.k // 8)
        return self.encoder.encode(
            np.unpackbits(np.frombuffer(noise, np.uint8)).reshape(-1, self.k)
        )

    @cached_property
    def fingerprint(self) -> str:
        """Names the set of codewords, whichever H describes it."""
        blocks = [self.sample_codewords] if self.n > MAX_DENSE_LENGTH else self.generator_blocks()
        return _digest((self.k, self.n), map(np.packbits, blocks))


def _unpickle(matrix: Any, facts: dict[str, Any]) -> Space:
    space = Space.of(matrix if isinstance(matrix, Sparse) else unpack(*matrix))
    vars(space).update(facts)
    return space


def _digest(shape: tuple[int, int], parts: Iterable[Any]) -> str:
    digest = hashlib.sha256(f"{shape[0]}x{shape[1]}".encode())
    for part in parts:
        digest.update(part.tobytes())
    return digest.hexdigest()[:16]
