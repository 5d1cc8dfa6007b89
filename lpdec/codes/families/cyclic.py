"""Cyclic codes by their generator polynomial. Bit i of an integer is the x^i term."""

import math
import re
from typing import Any

import numpy as np

from lpdec.codes.automorphisms import cyclic_generators, preserved
from lpdec.codes.code import Code
from lpdec.codes.families.bch import cyclic_checks
from lpdec.codes.families.bch_roots import bch_distance
from lpdec.codes.limits import MAX_DENSE_LENGTH
from lpdec.errors import InputError

_TERM = re.compile(r"1|([a-z])(?:(?:\^|\*\*)[{(]?(\d{1,6})[})]?|(\d{1,6}))?", re.ASCII)
_SUPERSCRIPTS = {ord(raised): str(digit) for digit, raised in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")}
_MAX_SEARCHED = 1024  # lengths at which every multiplier is tried


def cyclic(n: int, polynomial: Any = None) -> Code:
    """The multiples of g(x), where position j holds the coefficient of x^j.

    >>> cyclic(63, "x^6 + x + 1")
    Code('Cyclic[63,57]-103', n=63, k=57)
    """
    if polynomial is None or not isinstance(n, int | np.integer):
        raise InputError("A cyclic code needs a length, and the key 'polynomial'.")
    n = int(n)
    if not 2 <= n <= MAX_DENSE_LENGTH:
        raise InputError(f"A cyclic code's length must be from 2 to {MAX_DENSE_LENGTH:,}, not {n}.")
    generator = parse_polynomial(polynomial)
    degree = generator.bit_length() - 1
    if not 0 < degree < n:
        raise InputError(
            f"The polynomial's degree must be from 1 to n - 1 = {n - 1}, not {degree}."
        )
    check, rest = divide(1 << n | 1, generator)
    if rest:
        raise InputError(
            f"The polynomial {polynomial} does not divide x^{n} - 1, so it generates no cyclic "
            f"code of length {n}.{_period(generator)}"
        )
    code = Code("", cyclic_checks(n, check), cyclic_generators(n))
    tag = f"{generator:o}" if degree < 24 else code.matrix_fingerprint[:4]
    return with_multipliers(code).changed(
        name=f"Cyclic[{n},{n - degree}]-{tag}", designed_distance=bch_distance(code)
    )


def with_multipliers(code: Code) -> Code:
    """The code, with every j -> a j that preserves it in its group."""
    n, generators = code.n, code.automorphisms
    group = {pow(2, i, n) for i in range(n)} if n % 2 else {1}
    tried = set(group)
    for a in range(2, n if n <= _MAX_SEARCHED else 0):
        if a not in tried and math.gcd(a, n) == 1:
            if found := preserved(code, [(a * np.arange(n) % n).tolist()]):
                generators += found
                group = {x * pow(a, i, n) % n for x in group for i in range(n)}
            tried |= {a * x % n for x in group} | group
    return code.changed(automorphisms=generators)


def parse_polynomial(given: Any) -> int:
    """A sum of powers, or a number that states its base.

    >>> parse_polynomial("1 + D + D**3"), parse_polynomial("0o13")
    (11, 11)
    """
    text = (
        re.sub(r"\s", "", given).lower().translate(_SUPERSCRIPTS) if isinstance(given, str) else ""
    )
    if re.fullmatch(r"0b[01]+|0o[0-7]+|0x[\da-f]+", text, re.ASCII):
        return int(text, 0)
    terms = [_TERM.fullmatch(term) for term in re.split("[-+]", text)]
    if not all(terms) or len({term[1] for term in terms if term} - {None}) > 1:
        raise InputError(
            f"Write the polynomial as a sum of powers, such as x^6+x+1, or as a number with its "
            f"base, such as 0o103. {str(given)[:60]!r} is neither."
        )
    powers = [int(term[2] or term[3] or bool(term[1])) for term in terms if term]
    for power in (power for power in powers if powers.count(power) > 1):
        raise InputError(f"The polynomial {given} has the power {power} twice.")
    return sum(1 << power for power in powers)


def divide(dividend: int, divisor: int) -> tuple[int, int]:
    """The quotient and the remainder."""
    quotient = 0
    while (shift := dividend.bit_length() - divisor.bit_length()) >= 0:
        quotient, dividend = quotient | 1 << shift, dividend ^ divisor << shift
    return quotient, dividend


def _period(generator: int) -> str:
    power = 1
    for n in range(1, MAX_DENSE_LENGTH + 1):
        if (power := divide(power << 1, generator)[1]) == 1:
            return f" The least length that it suits is {n}."
    return ""
