"""`encoder: generator`: a code that encodes with its file's G, or as its family does."""

import numpy as np

from lpdec.arrays import Binary, Ints
from lpdec.codes import gf2
from lpdec.codes.code import Code
from lpdec.codes.constructions import Convolutional
from lpdec.codes.limits import MAX_DENSE_LENGTH
from lpdec.errors import InputError

ENCODERS = ("systematic", "generator")


def with_generator(code: Code, generator: Binary) -> Code:
    """The code, with the rows of `generator` for its information bits."""
    if len(generator) != code.k:
        raise InputError(
            f"'encoder: generator' needs a row of G for each information bit, but the "
            f"{len(generator)} rows of this G have rank {code.k}. Remove the dependent rows."
        )
    generator = np.array(generator, np.uint8)
    generator.flags.writeable = False
    return code.changed(own_generator=generator)


def family_generator(code: Code) -> Binary:
    """The G of a polar, Reed-Muller or convolutional code, or a cyclic code's shifts of g(x).

    >>> from lpdec.codes import load_code
    >>> family_generator(load_code("BCH(7,4)"))[:2].tolist()
    [[1, 1, 0, 1, 0, 0, 0], [0, 1, 1, 0, 1, 0, 0]]
    """
    if code.construction:
        return code.construction.generator()
    if code.n <= MAX_DENSE_LENGTH and not code.file:
        points = np.arange(code.n)
        if code.name.startswith(("Polar[", "RM[")):
            rows = ((points & row == points).astype(np.uint8) for row in range(code.n))
            ones, starts = code.checks.positions, code.checks.starts[:-1]
            return np.array([x for x in rows if not np.bitwise_xor.reduceat(x[ones], starts).any()])
        lowest = code.generator[0]  # of a cyclic code, the codeword of the lowest degree
        shifts = np.array([np.roll(lowest, shift) for shift in range(code.k + 1)])
        if not lowest[code.n - code.k + 1 :].any() and gf2.orthogonal(shifts, code.parity_check):
            return shifts[:-1]
    raise no_generator(code.name)


def no_generator(name: str) -> InputError:
    """The error for a code that has no G of its own."""
    return InputError(
        f"'encoder: generator' needs a G, and {name} comes with none. A matrix that is read as "
        "'generator' or 'parity_part' has one, as do cyclic, polar and Reed-Muller codes."
    )


def shortened_generator(generator: Binary, removed: tuple[int, ...]) -> Binary:
    """G without some positions, and without the information bits that they repeat."""
    columns = generator[:, list(removed)]
    if (columns.sum(axis=0) > 1).any():
        raise InputError(
            "With 'encoder: generator', a shortened position must hold a single information bit, "
            "and these are sums of several. Use the default encoder, or give the shortened G."
        )
    return np.delete(generator[~columns.any(axis=1)], list(removed), axis=1)


def message_of_bit(code: Code) -> Binary:
    """A row for each position of the information set: the message of the codeword that has its
    only 1 on that set there. The message of any word is the sum of these rows over its ones."""
    both = np.hstack([code.generator[:, code.information_set], np.eye(code.k, dtype=np.uint8)])
    return gf2.row_reduce(both)[0][:, code.k :]


def message_reader(code: Code) -> tuple[Ints, Binary]:
    """Return some positions, and the matrix that takes any word's bits there to its message.

    A word whose CRC fails has the message that the inner encoder was given, as a receiver reads it.
    """
    whole = code.mother if code.mother and code.mother.k == code.k else code
    if (built := whole.construction) and (built.crc_bits or isinstance(built, Convolutional)):
        positions, inverse = built.inner_inverse()
        kept = ~np.isin(positions, code.shortened)
        return positions[kept] - np.searchsorted(code.shortened, positions[kept]), inverse[
            kept, : code.k
        ]
    return code.information_set, message_of_bit(code)
