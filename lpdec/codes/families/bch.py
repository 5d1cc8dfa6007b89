"""Primitive narrow-sense BCH codes. A binary polynomial is an integer: bit i is the x^i term."""

from functools import cache

import numpy as np

from lpdec.arrays import Binary, Ints
from lpdec.codes.automorphisms import cyclic_generators
from lpdec.codes.code import Code
from lpdec.codes.families.common import as_shortened
from lpdec.errors import InputError

#: The customary primitive polynomial for each length 2^m - 1.
FIELD_POLYNOMIALS = {
    7: 0b1011,
    15: 0b10011,
    31: 0b100101,
    63: 0b1000011,
    127: 0b10001001,
    255: 0b100011101,
    511: 0b1000010001,
    1023: 0b10000001001,
}


def bch(n: int, k: int) -> Code:
    """The BCH code whose H is n - k shifts of the reversed check polynomial.

    >>> bch(63, 39)
    Code('BCH[63,39,9]', n=63, k=39)
    """
    if n not in FIELD_POLYNOMIALS:
        nearest = min(FIELD_POLYNOMIALS, key=lambda length: abs(length - n))
        hint = f"{shortening_hint(n, k)} The nearest: {nearest_names(nearest, k)}.".lstrip()
        problem = f"No primitive BCH code has length {n}: lengths are 7, 15, 31, ..., 1023"
        raise InputError(f"{problem}. {hint}")
    distance = designed_distances(n).get(k)
    if distance is None:
        hints = f"The nearest: {nearest_names(n, k)}. {shortening_hint(n, k)}"
        raise InputError(f"No BCH code has n = {n}, k = {k}. {hints}".rstrip())
    checks = cyclic_checks(n, _check_polynomial(n, distance))
    return Code(f"BCH[{n},{k},{distance}]", checks, cyclic_generators(n), distance)


def shortening_hint(n: int, k: int, extensions: tuple[int, ...] = (0, 1)) -> str:
    """How to get an (n, k) code from a BCH code with 0 or 1 parity bits added, if one gives it."""
    mothers = {
        f"{'e' * added}BCH[{length + added},{dimension},{distance + added}]": (
            length + added,
            dimension,
        )
        for length in FIELD_POLYNOMIALS
        for dimension, distance in designed_distances(length).items()
        for added in extensions
    }
    return as_shortened(mothers, n, k)


def nearest_names(n: int, k: int, extended: bool = False) -> str:
    """The codes of length n with the dimensions next above and below k."""
    distances = designed_distances(n)
    above, below = [d for d in distances if d >= k], [d for d in distances if d <= k]
    prefix = "e" if extended else ""
    return " and ".join(
        f"{prefix}BCH[{n + extended},{near},{distances[near] + extended}]"
        for near in dict.fromkeys(above[-1:] + below[:1])
    )


@cache
def designed_distances(n: int) -> dict[int, int]:
    """The largest designed distance for each dimension, from the highest dimension down."""
    zeros: set[int] = set()
    distances = {}
    for power in range(1, n - 1, 2):
        zeros |= conjugates(n, power)
        distances[n - len(zeros)] = power + 2
    return distances


@cache
def field_powers(n: int) -> tuple[int, ...]:
    """alpha^0, ..., alpha^(n-1) in the field with n + 1 elements."""
    powers = [1]
    for _ in range(n - 1):
        doubled = powers[-1] << 1
        powers.append(doubled ^ FIELD_POLYNOMIALS[n] if doubled > n else doubled)
    return tuple(powers)


def field_logarithms(n: int) -> Ints:
    """The inverse of `field_powers`. The entry for 0 means nothing."""
    logarithms = np.zeros(n + 1, np.int64)
    logarithms[list(field_powers(n))] = np.arange(n)
    return logarithms


def cyclic_checks(n: int, check_polynomial: int) -> Binary:
    """The shifts of the reversed check polynomial, one a row."""
    reversed_terms = [int(digit) for digit in f"{check_polynomial:b}"]
    first = np.zeros(n, np.uint8)
    first[: len(reversed_terms)] = reversed_terms
    return np.array([np.roll(first, shift) for shift in range(n - len(reversed_terms) + 1)])


def conjugates(n: int, power: int) -> set[int]:
    """The powers of alpha that share a minimal polynomial with alpha^power."""
    return {(power << doubling) % n for doubling in range(n.bit_length())}


def _check_polynomial(n: int, distance: int) -> int:
    """The product of (x - alpha^i) over the powers that are not zeros of the code."""
    zeros = set().union(*(conjugates(n, power) for power in range(1, distance)))
    powers, logarithm = np.array(field_powers(n)), field_logarithms(n)
    terms = np.ones(1, np.int64)
    for root in set(range(n)) - zeros:
        scaled = np.where(terms, powers[(logarithm[terms] + root) % n], 0)
        terms = np.append(scaled, 0) ^ np.append(0, terms)
    return sum(int(term) << degree for degree, term in enumerate(terms))
