"""The record that describes a code."""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from lpdec.arrays import Binary, BitRows, pack, unpack
from lpdec.codes import gf2

#: Position j goes to permutation[j].
Permutation = tuple[int, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Code:
    """A binary linear code, with the parity-check matrix that its decoders start from."""

    name: str
    #: H exactly as given, dependent rows included. Read-only.
    parity_check: Binary
    #: Generators of a group of automorphisms. Empty if none is known.
    automorphisms: tuple[Permutation, ...] = ()
    #: A lower bound on the minimum distance, where the construction gives one.
    designed_distance: int | None = None
    #: The file that it was read from, if any.
    file: str | None = None

    def __post_init__(self) -> None:
        matrix = np.array(self.parity_check, np.uint8, order="C")
        matrix.flags.writeable = False
        object.__setattr__(self, "parity_check", matrix)

    def __repr__(self) -> str:
        return f"Code({self.name!r}, n={self.n}, k={self.k})"

    def __reduce__(self) -> Any:
        packed = pack(self.parity_check), self.n
        return _unpickle, (self.name, *packed, self.automorphisms, self.designed_distance)

    @property
    def n(self) -> int:
        """The length."""
        return self.parity_check.shape[1]

    @property
    def k(self) -> int:
        """The dimension, n - rank(H)."""
        return len(self.generator)

    @property
    def rate(self) -> float:
        """k / n."""
        return self.k / self.n

    @cached_property
    def generator(self) -> Binary:
        """A k by n generator matrix. Every H of one code gives the same."""
        return gf2.null_space(self.parity_check)

    @cached_property
    def fingerprint(self) -> str:
        """Names the set of codewords, whichever H describes it."""
        return _digest(self.generator)

    @cached_property
    def matrix_fingerprint(self) -> str:
        """Names H itself."""
        return _digest(self.parity_check)


def _unpickle(name: str, rows: BitRows, n: int, *rest: Any) -> Code:
    return Code(name, unpack(rows, n), *rest)


def _digest(matrix: Binary) -> str:
    shape = f"{matrix.shape[0]}x{matrix.shape[1]}".encode()
    return hashlib.sha256(shape + np.packbits(matrix).tobytes()).hexdigest()[:16]
