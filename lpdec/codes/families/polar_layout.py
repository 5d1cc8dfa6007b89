"""How a polar, Reed-Muller or PAC code lies on the tree of successive cancellation."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from lpdec.arrays import Binary, Floats, Ints
from lpdec.codes.code import Code
from lpdec.codes.constructions import NO_CRC, Polar, crc_parities, polar_transform
from lpdec.codes.families.polar_readings import bit_reversal

#: Stands in `Layout.places` for a position that shortening has removed. Its bit is a known 0.
REMOVED = -1
# The orders are compared on a BEC that erases this share of what a code of its rate could bear.
_LOAD = 0.7
# The natural order is kept unless the other lowers the bound on the FER to this share of it.
_CLEAR_GAIN = 0.9


@dataclass(frozen=True)
class Layout:
    """A code, with its positions in the order in which they are best decoded."""

    #: The free bits and the convolution, in the tree's order.
    built: Polar
    #: The checks that a CRC adds to those of the tree. There may be none.
    crc_checks: Binary
    #: For each position of the tree, the code's position, or REMOVED.
    places: Ints
    #: The tree takes the positions in bit-reversed order.
    is_reversed: bool


def free_bits(code: Code) -> Binary | None:
    """Return a 1 for each row of the Kronecker power that is a codeword, if those span the code.

    They are the bits that are not frozen. For any other code the result is None.
    """
    if code.n & (code.n - 1):
        return None
    free = _used_rows(code.space.sample_codewords)
    return free if free.sum() == code.k else None


@lru_cache(maxsize=8)
def polar_layout(code: Code) -> Layout | None:
    """Return the layout of a code, or None if it has no such tree.

    Reversing the bits of every position keeps the Kronecker power as it is. So any polar code can
    be decoded in two orders, of which one is usually far better.
    """
    if (built := _construction(code.mother or code)) is None:
        return None
    places, crc_checks = np.full(built.n, REMOVED), _crc_checks(built)
    places[np.setdiff1d(np.arange(built.n), code.shortened)] = np.arange(code.n)
    if built.convolution != 1:
        return Layout(built, crc_checks, places, False)
    if code.mother:  # shortening may freeze more bits
        words = np.pad(code.space.sample_codewords, ((0, 0), (0, 1)))[:, places]
        built = replace(built, free=tuple(np.flatnonzero(_used_rows(words)).tolist()))
    erased = np.where(places == REMOVED, 0, _LOAD * (1 - code.rate))
    erased[np.isin(places, code.punctured)] = 1
    mirror = bit_reversal(built.n)
    free, mirrored = np.array(built.free), np.sort(mirror[list(built.free)])
    if (
        _erasure_rates(erased[mirror])[mirrored].sum()
        < _CLEAR_GAIN * _erasure_rates(erased)[free].sum()
    ):
        built = replace(built, free=tuple(mirrored.tolist()))
        return Layout(built, crc_checks[:, mirror], places[mirror], True)
    return Layout(built, crc_checks, places, False)


def _construction(code: Code) -> Polar | None:
    """Return the code's own construction or, for a Reed-Muller code or a matrix, one that fits."""
    if isinstance(code.construction, Polar):
        return code.construction
    free = free_bits(code)
    return None if free is None else Polar(NO_CRC, code.n, tuple(np.flatnonzero(free).tolist()))


def _used_rows(words: Binary) -> Binary:
    return polar_transform(np.array(words, order="C")).max(axis=0, initial=0)


def _crc_checks(built: Polar) -> Binary:
    rows = np.zeros((built.crc_bits, built.n), np.uint8)
    if built.crc_bits:
        positions, inverse = built.inner_inverse()
        parities = crc_parities(built.crc, len(built.free) - built.crc_bits)
        parities = np.vstack([parities, np.eye(built.crc_bits, dtype=np.uint8)])
        rows[:, positions] = (inverse.astype(np.float32) @ parities.astype(np.float32) % 2).T
    return rows


def _erasure_rates(erased: Floats) -> Floats:
    """Return the chance that each bit of u is erased under SC, from that of each position."""
    blocks = erased[None]
    while blocks.shape[1] > 1:
        a, b = np.hsplit(blocks, 2)
        blocks = np.stack([a + b - a * b, a * b], axis=1).reshape(2 * len(a), -1)
    return blocks.ravel()
