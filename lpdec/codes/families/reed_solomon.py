"""Binary images of narrow-sense Reed-Solomon codes."""

import numpy as np

from lpdec.codes.code import Code
from lpdec.codes.families.bch import FIELD_POLYNOMIALS, field_powers
from lpdec.codes.families.common import as_shortened
from lpdec.errors import InputError


def reed_solomon(numbers: list[int]) -> Code:
    """RS(N, K), with the zeros alpha to alpha^(N - K).

    Position m j + b is the coefficient of alpha^b in symbol j, where N = 2^m - 1.

    >>> reed_solomon([15, 9])
    Code('RS(15,9)', n=60, k=36)
    """
    if len(numbers) < 2 or numbers[0] not in FIELD_POLYNOMIALS or not 0 < numbers[1] < numbers[0]:
        rule = "N must be 7, 15, 31, ..., 1023, and K from 1 to N - 1"
        hint = _shortening_hint(*numbers[:2]) if len(numbers) > 1 else ""
        raise InputError(f"RS(N,K) counts symbols, as in RS(15,9): {rule}. {hint}".rstrip())
    length, dimension = numbers[:2]
    m, powers = length.bit_length(), np.array(field_powers(length))
    symbol, bit = np.divmod(np.arange(length * m), m)
    elements = (powers[(zero * symbol + bit) % length] for zero in range(1, length - dimension + 1))
    matrix = np.array([(row >> b & 1).astype(np.uint8) for row in elements for b in range(m)])
    shift = tuple((j + m) % (length * m) for j in range(length * m))
    return Code(f"RS({length},{dimension})", matrix, (shift,), length - dimension + 1)


def _shortening_hint(n: int, k: int) -> str:
    for length in (x for x in FIELD_POLYNOMIALS if x > n > k):
        size = length, length - (n - k)
        return as_shortened({"RS({},{})".format(*size): size}, n, k, length.bit_length())
    return ""
