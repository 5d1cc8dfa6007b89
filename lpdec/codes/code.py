"""The record that describes a code."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lpdec.arrays import Binary, BitRows, Ints, unpack
from lpdec.codes.space import Space
from lpdec.codes.sparse import Sparse
from lpdec.errors import InputError

#: Position j goes to permutation[j].
Permutation = tuple[int, ...]


class _Matrix:
    """A field that takes H dense or sparse, and makes it dense only when it is read."""

    def __get__(self, code: "Code | None", owner: type) -> Binary:
        if code is None:
            raise AttributeError("the field has no default")
        return code.space.dense

    def __set__(self, code: "Code", matrix: ArrayLike | Sparse | Space) -> None:
        vars(code)["_space"] = Space.of(matrix)


@dataclass(frozen=True, eq=False, repr=False)
class Code:
    """A binary linear code, with the parity-check matrix that its decoders start from."""

    name: str
    #: H exactly as given, dependent rows included. Read-only. For a long code, use `checks`.
    parity_check: _Matrix = _Matrix()
    #: Generators of a group of automorphisms. Empty if none is known.
    automorphisms: tuple[Permutation, ...] = ()
    #: A lower bound on the minimum distance, where the construction gives one.
    designed_distance: int | None = None
    #: The file that it was read from, if any.
    file: str | None = None
    #: The positions that are not sent. A decoder gets the LLR 0 for them.
    punctured: tuple[int, ...] = ()
    #: For a shortened code: the code that it comes from, and the positions there that it lacks.
    mother: "Code | None" = None
    shortened: tuple[int, ...] = ()
    #: The format that `file` was read in.
    file_format: str | None = None
    #: With `encoder: generator`, the G of the file or the family. Read it through `generator`.
    own_generator: Binary | None = None

    def __repr__(self) -> str:
        return f"Code({self.name!r}, n={self.n}, k={self.k})"

    def __reduce__(self) -> Any:
        return Code, tuple(self._fields().values())

    def _fields(self) -> dict[str, Any]:
        names = (field.name for field in fields(self))
        return {x: self.space if x == "parity_check" else getattr(self, x) for x in names}

    def changed(self, **changes: Any) -> "Code":
        """As `dataclasses.replace`, without making H dense."""
        return Code(**{**self._fields(), **changes})

    @property
    def space(self) -> Space:
        """The linear algebra of H."""
        return vars(self)["_space"]

    @property
    def checks(self) -> Sparse:
        """H, as the positions of its ones."""
        return self.space.checks

    @property
    def n(self) -> int:
        """The length, punctured positions included."""
        return self.space.n

    @property
    def k(self) -> int:
        """The dimension, n - rank(H)."""
        return self.space.k

    @property
    def transmitted(self) -> int:
        """The number of bits that are sent."""
        return self.n - len(self.punctured)

    @property
    def rate(self) -> float:
        """Information bits over bits sent."""
        return self.k / self.transmitted

    @property
    def information_set(self) -> Ints:
        """The k positions that the information bits of a decoded word are read from.

        They are the unit columns of a code's own generator, if it has one for each row, and
        otherwise the first k positions that are independent.
        """
        if (own := self.own_generator) is not None:
            units = own & (own.sum(axis=0) == 1)
            if units.any(axis=1).all():
                return units.argmax(axis=1)
        return self.space.information_set.copy()

    @cached_property
    def generator(self) -> Binary:
        """A k by n generator matrix. With the default encoder, every H of a code gives the same."""
        if self.own_generator is not None:
            return self.own_generator
        return np.vstack(list(self.space.generator_blocks()))

    @property
    def encoder(self) -> str:
        """Either "systematic", the default, or "generator" for the file's or the family's own G."""
        return "systematic" if self.own_generator is None else "generator"

    @cached_property
    def encoder_fingerprint(self) -> str:
        """Names the code's own generator. It is empty with the default encoder."""
        own = self.own_generator
        return "" if own is None else Space.of(own).matrix_fingerprint

    @property
    def fingerprint(self) -> str:
        """Names the set of codewords, whichever H describes it."""
        return self.space.fingerprint

    @property
    def matrix_fingerprint(self) -> str:
        """Names H itself."""
        return self.space.matrix_fingerprint

    def encode(self, messages: ArrayLike, systematic: bool = False) -> Binary:
        """The codewords of messages of shape (k,) or (frames, k): each times the generator.

        With `systematic`, each is the codeword that has the message on the information set.

        >>> from lpdec.codes import load_code
        >>> load_code("Hamming[7,4]").encode([1, 0, 1, 1], systematic=True).tolist()
        [1, 0, 1, 1, 1, 0, 0]
        """
        try:
            bits = np.asarray(messages)
        except ValueError:
            raise InputError("The messages have different lengths.") from None
        if bits.ndim not in (1, 2) or bits.shape[-1] != self.k:
            shapes = f"({self.k},) or (frames, {self.k})"
            raise InputError(f"{self.name} needs messages of shape {shapes}, not {bits.shape}.")
        if bits.dtype.kind not in "biuf" or not ((bits == 0) | (bits == 1)).all():
            raise InputError("A message must be made of zeros and ones.")
        rows = np.atleast_2d(bits).astype(np.uint8)
        if self.own_generator is None:
            encoder = self.space.systematic_encoder if systematic else self.space.encoder
            words = encoder.encode(rows)
        elif systematic:
            words = self.space.encoder_for(self.information_set).encode(rows)
        else:
            words = (rows.astype(np.float32) @ self.own_generator % 2).astype(np.uint8)
        return words[0] if bits.ndim == 1 else words


def _unpickle(name: str, rows: BitRows, n: int, *rest: Any) -> Code:
    """Pickles of release 0.1 call this."""
    return Code(name, unpack(rows, n), *rest)
