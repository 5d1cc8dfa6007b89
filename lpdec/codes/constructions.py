"""How a polar or a convolutional code is encoded, for the decoders that follow its encoder.

Each has an inner encoder. That takes the k message bits and then those of the CRC, if there is one.
Bit i of a polynomial is its term of degree i, and the CRC polynomial 1 stands for no CRC.
"""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from lpdec.arrays import Binary, Ints
from lpdec.codes import gf2

NO_CRC = 1


def crc_parities(polynomial: int, k: int) -> Binary:
    """Return a row for each of k message bits, with what that bit adds to the CRC.

    As in 3GPP TS 38.212, the first bit is the highest term, and the register starts at zero.

    >>> crc_parities(0b1011, 2).tolist()
    [[1, 1, 0], [0, 1, 1]]
    """
    degree = polynomial.bit_length() - 1
    rows, remainder = np.zeros((k, degree), np.uint8), polynomial ^ 1 << degree
    for row in rows[::-1]:
        row[:] = [remainder >> power & 1 for power in reversed(range(degree))]
        remainder <<= 1
        remainder ^= polynomial * (remainder >> degree)
    return rows


@dataclass(frozen=True)
class Construction:
    """What the encoders share."""

    crc: int

    @property
    def crc_bits(self) -> int:
        """The degree of the CRC polynomial."""
        return self.crc.bit_length() - 1

    def inner_generator(self) -> Binary:
        """Return a row for each message bit and each bit of the CRC."""
        raise NotImplementedError

    def generator(self) -> Binary:
        """Return a row for each message bit."""
        inner = self.inner_generator()
        rows = inner[: len(inner) - self.crc_bits]
        for bits, row in zip(crc_parities(self.crc, len(rows)).T, inner[len(rows) :], strict=True):
            rows[bits == 1] ^= row
        return rows

    def inner_inverse(self) -> tuple[Ints, Binary]:
        """Return some positions, and the matrix that takes a word's bits there to its input."""
        inner = self.inner_generator()
        reduced, positions = gf2.row_reduce(np.hstack([inner, np.eye(len(inner), dtype=np.uint8)]))
        return positions, reduced[:, inner.shape[1] :]

    def to_dict(self) -> dict[str, Any]:
        """Return the form that a manifest stores."""
        return {"kind": type(self).__name__, **asdict(self)}


@dataclass(frozen=True)
class Polar(Construction):
    """The input goes to the `free` positions of v. Then u = v * convolution, and x = u F.

    F is the Kronecker power of [[1, 0], [1, 1]]. A PAC code has a convolution other than 1.
    """

    n: int
    free: tuple[int, ...]
    convolution: int = 1

    def inner_generator(self) -> Binary:
        rows, free = np.zeros((len(self.free), self.n), np.uint8), np.array(self.free)
        for delay in range(self.convolution.bit_length()):
            inside = free + delay < self.n
            rows[inside, free[inside] + delay] = self.convolution >> delay & 1
        return polar_transform(rows)


@dataclass(frozen=True)
class Convolutional(Construction):
    """A feedforward encoder of rate 1 / len(taps), whose outputs are sent step by step.

    Unless it is tail-biting, its input is followed by `memory` zeros.
    """

    taps: tuple[int, ...]
    inputs: int
    tail_biting: bool

    @property
    def memory(self) -> int:
        """The number of earlier input bits that the outputs depend on."""
        return max(self.taps).bit_length() - 1

    @property
    def steps(self) -> int:
        """The number of sections of the trellis."""
        return self.inputs + (0 if self.tail_biting else self.memory)

    def inner_generator(self) -> Binary:
        first = np.zeros((self.steps, len(self.taps)), np.uint8)
        for delay in range(self.memory + 1):
            first[delay] = [polynomial >> delay & 1 for polynomial in self.taps]
        return np.array([np.roll(first, shift, axis=0).ravel() for shift in range(self.inputs)])

    def inner_inverse(self) -> tuple[Ints, Binary]:
        """The feedforward inverse, in which a wrong bit spoils only a few input bits near it."""
        inverse = np.zeros((self.steps, len(self.taps), self.steps), np.uint8)
        steps = np.arange(self.steps)
        for output, polynomial in enumerate(_bezout(self.taps)):
            for delay in (x for x in range(polynomial.bit_length()) if polynomial >> x & 1):
                at = steps if self.tail_biting else steps[: max(0, self.steps - delay)]
                inverse[at, output, (at + delay) % self.steps] ^= 1
        rows = inverse.reshape(-1, self.steps)[:, : self.inputs]
        return (positions := np.flatnonzero(rows.any(axis=1))), rows[positions]


def _bezout(polynomials: tuple[int, ...]) -> list[int]:
    """Return factors that make some coprime polynomials add up to 1, by Euclid's algorithm.

    >>> _bezout((0b111, 0b101))
    [2, 3]
    """
    count = len(polynomials)
    rows = [[x, *(int(i == j) for j in range(count))] for i, x in enumerate(polynomials)]
    while len(rows := sorted(row for row in rows if row[0])) > 1:
        shift = rows[1][0].bit_length() - rows[0][0].bit_length()
        rows[1] = [x ^ y << shift for x, y in zip(rows[1], rows[0], strict=True)]
    return rows[0][1:]


def polar_transform(rows: Binary) -> Binary:
    """Multiply each row by the Kronecker power, in place. That matrix is its own inverse."""
    for level in range(rows.shape[1].bit_length() - 1):
        halves = rows.reshape(len(rows), -1, 2, 1 << level)
        halves[:, :, 0] ^= halves[:, :, 1]
    return rows


def construction_from_dict(stored: dict[str, Any]) -> Construction:
    """The inverse of `Construction.to_dict`."""
    fields: dict[str, Any] = {
        key: tuple(x) if isinstance(x, list) else x for key, x in stored.items() if key != "kind"
    }
    kinds: dict[str, type[Construction]] = {"Polar": Polar, "Convolutional": Convolutional}
    return kinds[stored["kind"]](**fields)
