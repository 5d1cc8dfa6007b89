"""Recognising a BCH code in a matrix, whichever convention wrote it.

Tools differ in the primitive polynomial, in the end of the word that holds x^0, and in the first
root. All such codes are cyclic, and their zeros are a run b^f, b^(f+1), ... for a primitive b.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from lpdec.arrays import Binary, Ints
from lpdec.codes import gf2
from lpdec.codes.code import Code
from lpdec.codes.families.bch import FIELD_POLYNOMIALS, conjugates, field_logarithms, field_powers

PARITY_BIT = -1


class NotBch(Exception):
    """The reason why a code is not taken for a BCH code."""


@dataclass(frozen=True)
class Roots:
    """A word is a codeword if the sum of X^i over its ones vanishes for a run of powers i."""

    #: The number of non-zero elements of the field.
    order: int
    #: Position j has X = alpha^locators[j], or X = 0 if it is the PARITY_BIT of an extended code.
    locators: Ints
    first: int
    count: int
    #: Shortening has removed the parity bit, so the other positions have an even weight.
    lacks_parity_bit: bool = False

    @property
    def is_extended(self) -> bool:
        """Whether a position makes the weight of every codeword even."""
        return PARITY_BIT in self.locators


def find_roots(code: Code) -> Roots:
    """The run of roots that defines the code. Raises `NotBch` if there is none.

    >>> from lpdec.codes import load_code
    >>> roots = find_roots(load_code(load_code("BCH[15,7]").parity_check[:, ::-1]))
    >>> roots.first, roots.count, roots.locators[:4].tolist()
    (1, 4, [0, 7, 14, 6])
    """
    if code.mother:
        roots = find_roots(code.mother)
        lacks = PARITY_BIT in roots.locators[list(code.shortened)]
        return replace(
            roots, locators=np.delete(roots.locators, code.shortened), lacks_parity_bit=lacks
        )
    n = code.n
    if n - 1 in FIELD_POLYNOMIALS:
        return _roots_of_extended(code)
    if n not in FIELD_POLYNOMIALS:
        raise NotBch(
            f"its length is {n}, and BM takes BCH codes of length 7, 15, 31, ..., 1023, "
            "their extensions, and those that the key 'shortened' makes of them"
        )
    cyclic = False
    for cycle in _cycles(code):
        words = code.generator[:, cycle]
        if gf2.orthogonal(np.roll(words, 1, axis=1), code.parity_check[:, cycle]):
            cyclic = True
            if run := _defining_run(_zeros(words), n):
                return Roots(n, np.argsort(cycle) * run[0] % n, *run[1:])
    if n == 2 ** (n - code.k) - 1:  # a Hamming code's columns are its locators, in any order
        columns = 2 ** np.arange(n - code.k) @ gf2.row_reduce(code.parity_check)[0]
        if len(set(columns.tolist()) - {0}) == n:
            return Roots(n, field_logarithms(n)[columns], 1, 2)
    if cyclic:
        raise NotBch("it is cyclic, but no run of consecutive zeros defines it as a BCH code")
    raise NotBch(
        "it is not cyclic with its columns in this order. If it is a BCH code with its columns "
        "shuffled, give the cyclic shift under the code's 'automorphisms' key"
    )


def _roots_of_extended(code: Code) -> Roots:
    """Tools put the parity bit last or first. Without it, the code must be a BCH code."""
    for place in () if (code.generator.sum(axis=1) % 2).any() else (code.n - 1, 0):
        fixing = (np.delete(x, place) for x in code.automorphisms if x[place] == place)
        automorphisms = tuple(tuple((x - (x > place)).tolist()) for x in fixing)
        checks = gf2.null_space(np.delete(code.generator, place, axis=1))
        with suppress(NotBch):
            if (
                len(checks)
                and (roots := find_roots(Code("", checks, automorphisms))).count % 2 == 0
            ):
                return replace(roots, locators=np.insert(roots.locators, place, PARITY_BIT))
    raise NotBch("it is no BCH code with a parity bit after it or before it")


def bch_distance(code: Code) -> int | None:
    """The designed distance, if the code is a BCH code."""
    try:
        roots = find_roots(code)
    except NotBch:
        return None
    return roots.count + 1 + roots.is_extended


def _cycles(code: Code) -> Iterator[list[int]]:
    """The positions as they stand, and then along each automorphism that is one cycle."""
    yield list(range(code.n))
    for generator in code.automorphisms:
        cycle = [0]
        while generator[cycle[-1]]:
            cycle.append(generator[cycle[-1]])
        if len(cycle) == code.n:
            yield cycle


def _zeros(words: Binary) -> set[int]:
    """The powers of alpha at which a cyclic code vanishes."""
    n = words.shape[1]
    terms = np.flatnonzero(gf2.row_reduce(words)[0][-1])  # a shift of the generator polynomial
    values = np.array(field_powers(n))[np.outer(np.arange(n), terms) % n]
    return set(np.flatnonzero(np.bitwise_xor.reduce(values, axis=1) == 0).tolist())


def _defining_run(zeros: set[int], n: int) -> tuple[int, int, int] | None:
    """The step, first power and length of a run whose conjugates are all the zeros.

    A run from the first power is the narrow-sense code's own, and is preferred to any other.
    """
    runs = []
    for step in range(1, n):
        if math.gcd(step, n) > 1 or step != min(conjugates(n, step)):
            continue
        powers = {power for power in range(n) if power * step % n in zeros}
        for first in (power for power in powers if (power - 1) % n not in powers):
            count = next(count for count in range(n) if (first + count) % n not in powers)
            if powers == set().union(*(conjugates(n, first + i) for i in range(count))):
                runs.append((step, first, count))
    runs = [run for run in runs if run[2] > 1]
    return max(runs, key=lambda run: (run[1] == 1, run[2], -run[0], -run[1]), default=None)
