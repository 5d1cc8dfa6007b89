"""The record that describes a code."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lpdec.arrays import Binary, Ints
from lpdec.codes.constructions import Construction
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
    """A binary linear code, with the parity-check matrix that its decoders start from.

    Make one with `load_code`. A code cannot be changed. Positions count from 0.

    Attributes
    ----------
    name : str
        The name in results and figures.
    parity_check : uint8 array of shape (rows, n)
        H exactly as it was given, dependent rows included. For a long code, use `checks`.
    automorphisms : tuple of permutations
        Generators of a group of automorphisms, each a tuple p that sends position j to
        p[j]. It is empty if none is known.
    designed_distance : int or None
        A lower bound on the minimum distance of the bits sent, if the construction gives
        one.
    file, file_format : str or None
        The file that the code was read from, and its format.
    punctured : tuple of int
        The positions that are not sent. A decoder gets the LLR 0 for them.
    mother : Code or None
        For a shortened code, the code that it comes from.
    shortened : tuple of int
        The positions of `mother` that this code lacks.
    own_generator : uint8 array of shape (k, n), or None
        With `encoder="generator"`, the G of the file or the family. Read it through
        `generator`.
    message_first : bool
        Whether the family's own encoder puts the message on `information_set`, as that of a
        CRC code does. Such a code needs no `own_generator`.
    construction
        For a polar, PAC or convolutional code, its encoder's polynomials and free positions,
        which `SC`, `SCL` and `ML` use. Otherwise it is None. Its type is internal.

    Examples
    --------
    >>> import lpdec
    >>> code = lpdec.load_code("BCH(15,7)", punctured=[0])
    >>> code.n, code.k, code.transmitted, code.rate, code.designed_distance
    (15, 7, 14, 0.5, 4)
    """

    name: str
    parity_check: _Matrix = _Matrix()
    automorphisms: tuple[Permutation, ...] = ()
    designed_distance: int | None = None
    file: str | None = None
    punctured: tuple[int, ...] = ()
    mother: "Code | None" = None
    shortened: tuple[int, ...] = ()
    file_format: str | None = None
    own_generator: Binary | None = None
    message_first: bool = False
    construction: Construction | None = None

    def __repr__(self) -> str:
        return f"Code({self.name!r}, n={self.n}, k={self.k})"

    def __reduce__(self) -> Any:
        return Code, tuple(self._fields().values())

    def _fields(self) -> dict[str, Any]:
        names = (field.name for field in fields(self))
        return {x: self.space if x == "parity_check" else getattr(self, x) for x in names}

    def changed(self, **changes: Any) -> "Code":
        """Return a copy with some attributes replaced, without making H dense.

        Parameters
        ----------
        **changes
            New values of attributes, such as `name`. They are not checked against H.

        Returns
        -------
        Code
            The copy.

        Examples
        --------
        >>> import lpdec
        >>> lpdec.load_code("BCH(7,4)").changed(name="mine")
        Code('mine', n=7, k=4)
        """
        return Code(**{**self._fields(), **changes})

    @property
    def space(self) -> Space:
        """The linear algebra of H, such as its encoders. Its type is internal."""
        return vars(self)["_space"]

    @property
    def checks(self) -> Sparse:
        """H as a sparse matrix. `checks.lists()` gives the positions of the ones in each row."""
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
        """The rate: k over the number of bits sent."""
        return self.k / self.transmitted

    @property
    def information_set(self) -> Ints:
        """The k positions from which a decoded word's information bits are read, as an int array.

        They are the unit columns of the code's own generator, if it has one for each row. Otherwise
        they are the first k positions that are independent.
        """
        if (own := self.own_generator) is not None:
            units = own & (own.sum(axis=0) == 1)
            if units.any(axis=1).all():
                return units.argmax(axis=1)
        return self.space.information_set.copy()

    @cached_property
    def generator(self) -> Binary:
        """A generator matrix, as a uint8 array of shape (k, n).

        With the default encoder it is systematic, and every H of one code gives the same.
        """
        if self.own_generator is not None:
            return self.own_generator
        if self.message_first:
            return self.encode(np.eye(self.k, dtype=np.uint8))
        return np.vstack(list(self.space.generator_blocks()))

    @property
    def encoder(self) -> str:
        """Either "systematic", the default, or "generator" for the file's or the family's own G."""
        return (
            "systematic" if self.own_generator is None and not self.message_first else "generator"
        )

    @cached_property
    def encoder_fingerprint(self) -> str:
        """A hash of the code's own generator, or "" with the default encoder."""
        own = self.own_generator
        return "" if own is None else Space.of(own).matrix_fingerprint

    @property
    def fingerprint(self) -> str:
        """A hash of the set of codewords. It is the same for every H of one code."""
        return self.space.fingerprint

    @property
    def matrix_fingerprint(self) -> str:
        """A hash of H itself."""
        return self.space.matrix_fingerprint

    def encode(self, messages: ArrayLike, systematic: bool = False) -> Binary:
        """Encode messages.

        Parameters
        ----------
        messages : array of zeros and ones, of shape (k,) or (frames, k)
            The information bits.
        systematic : bool, default False
            If false, a codeword is its message times `generator`. If true, it is the codeword
            that has the message on `information_set`.

        Returns
        -------
        uint8 array of shape (n,) or (frames, n)
            The codewords, with their punctured positions.

        Raises
        ------
        InputError
            If the messages have another shape, or hold other values.

        Examples
        --------
        >>> import lpdec
        >>> lpdec.load_code("Hamming[7,4]").encode([1, 0, 1, 1], systematic=True).tolist()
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
            in_place = systematic or self.message_first
            encoder = self.space.systematic_encoder if in_place else self.space.encoder
            words = encoder.encode(rows)
        elif systematic:
            words = self.space.encoder_for(self.information_set).encode(rows)
        else:
            words = (rows.astype(np.float32) @ self.own_generator % 2).astype(np.uint8)
        return words[0] if bits.ndim == 1 else words
